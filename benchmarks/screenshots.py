"""Photograph pages of the app. ``python -m benchmarks.screenshots`` makes the images in docs/images."""

from pathlib import Path
from typing import Annotated, Literal

import typer
from playwright.sync_api import Page

from benchmarks.browser import ROOT, chromium, errors, new_page, serve, settle
from streamlit_app.navigation import VIEWS
from warehouse.location import warehouse_path

DRAWING_MILLISECONDS = 700


def photograph(page: Page, file: Path, is_whole: bool) -> None:
    settle(page)
    if is_whole and page.viewport_size:
        height = page.get_by_test_id("stMainBlockContainer").evaluate("block => block.scrollHeight")
        page.set_viewport_size({"width": page.viewport_size["width"], "height": max(height, 600)})
    # Tables are painted on a canvas, which gives no sign of being done.
    page.wait_for_timeout(DRAWING_MILLISECONDS)
    page.screenshot(path=file)
    typer.echo("\n".join([str(file), *errors(page)]))


def main(
    pages: Annotated[list[str] | None, typer.Argument(help="Such as 'country?country=Italy'. Default: all.")] = None,
    warehouse: Path | None = None,
    out: Path = ROOT / "docs" / "images",
    theme: Literal["light", "dark", "both"] = "light",
    whole: Annotated[bool, typer.Option(help="The whole page, and not just its first screen.")] = False,
    width: int = 1400,
    upload: Annotated[Path | None, typer.Option(help="A file for the page's uploader.")] = None,
) -> None:
    out.mkdir(parents=True, exist_ok=True)
    themes: list[Literal["light", "dark"]] = ["light", "dark"] if theme == "both" else [theme]
    addresses = pages or [view.name for view in VIEWS]
    names = [address.partition("?")[0] for address in addresses]
    with serve(warehouse_path(warehouse)) as url, chromium() as browser:
        for position, (name, address) in enumerate(zip(names, addresses, strict=True)):
            repeat = names[:position].count(name)
            for shade in themes:
                with new_page(browser, shade, width) as page:
                    page.goto(f"{url}/{address.removeprefix(VIEWS[0].name)}")
                    if upload:
                        page.locator("input[type=file]").first.set_input_files(upload)
                        page.wait_for_timeout(3 * DRAWING_MILLISECONDS)
                    stem = name + (f"_{repeat + 1}" if repeat else "") + ("_dark" if shade == "dark" else "")
                    photograph(page, out / f"{stem}.png", whole)


if __name__ == "__main__":
    command = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
    command.command()(main)
    command()
