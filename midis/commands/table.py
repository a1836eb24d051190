"""``midis table``: a table of the paper, ready for a manuscript."""

from pathlib import Path
from typing import Annotated

import typer

from midis.commands.options import Warehouse


def table(
    name: Annotated[
        str, typer.Argument(help="2, 3, 4, 5, B3, slides-mobility, slides-heterogeneity or slides-output.")
    ],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write to this .tex, .md or .csv file instead of printing.")
    ] = None,
    kind: Annotated[
        str | None, typer.Option("--format", help="latex, markdown or csv. Default: the file's ending, or markdown.")
    ] = None,
    variant: Annotated[str | None, typer.Option(help="Estimate it on this variant of the index.")] = None,
    scale: Annotated[str, typer.Option(help="own, or benchmark to compare variants.")] = "own",
    errors: Annotated[
        str | None, typer.Option(help="clustered, driscoll_kraay, robust or classical. Default: the paper's.")
    ] = None,
    printed: Annotated[bool, typer.Option("--printed", help="Show the figures that the authors printed.")] = False,
    warehouse: Warehouse = None,
) -> None:
    """Print or write a table of the paper as LaTeX, Markdown or CSV."""
    from midis.regressions import TABLE_FORMATS, paper_table, render
    from warehouse.errors import MidisError
    from warehouse.formats import format_of, replacing

    if output is not None:
        kinds = {ending.lstrip("."): known for known, ending in TABLE_FORMATS.items()}
        implied = kinds[format_of(output, tuple(kinds))]
        if kind not in (None, implied):
            raise MidisError(f"{output} asks for {implied} and --format for {kind}. Leave --format out.")
        kind = implied
    chosen = paper_table(name, variant=variant, scale=scale, errors=errors, printed=printed, warehouse=warehouse)
    text = render(chosen, kind or "markdown")
    if output is None:
        typer.echo(text, nl=False)
        return
    with replacing(output) as stream:
        stream.write(text.encode())
    typer.echo(f"Wrote {chosen.name} to {output}.")
