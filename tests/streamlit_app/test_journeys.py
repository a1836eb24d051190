"""The main journeys, in Chromium against `midis app`. Each also fails if a request leaves this machine."""

import shutil
import subprocess
import sys
from urllib.parse import parse_qs, urlsplit

import duckdb
import polars as pl
from playwright.sync_api import expect

from benchmarks.app import menu_entry
from benchmarks.browser import PATIENCE_SECONDS, ROOT, choose, errors, interact, run_sql, settle
from midis.example import example
from streamlit_app.navigation import VIEWS

expect.set_options(timeout=PATIENCE_SECONDS * 1000)
LINES = '[data-testid="stVegaLiteChart"] .mark-line path'


def url_of(page):
    return parse_qs(urlsplit(page.url).query)


def shapes(page):
    return page.locator(LINES).evaluate_all("paths => paths.map(path => path.getAttribute('d'))")


def download(page, label):
    with page.expect_download() as started:
        page.get_by_role("button", name=label).first.click()
    return started.value


def test_figure_2_is_drawn_changed_shared_and_downloaded(visit, real_warehouse):
    page = visit("", real_warehouse)
    expect(page.locator(LINES)).to_have_count(120 + 8)
    interact(page, lambda: (choose(page, "countries", "Spain"), page.keyboard.press("Escape")))
    interact(page, page.get_by_text("Corrected", exact=True).first.click)
    expect(page.locator(LINES)).to_have_count(120 + 9)
    assert url_of(page)["index"] == ["Corrected"]
    drawn = shapes(page)
    page.reload()
    settle(page)
    expect(page.locator("svg.marks").get_by_text("Spain")).to_be_visible()
    assert len(shapes(page)) == len(drawn)

    data = download(page, "Data (CSV)")
    assert data.suggested_filename == "midis_corrected.csv"
    assert pl.read_csv(data.path()).filter(country="Spain").height == 30
    page.get_by_role("button", name="Figure").click()
    assert "Spain" in download(page, "SVG").path().read_text("utf-8")
    page.keyboard.press("Escape")

    interact(page, page.get_by_role("tab", name="Map").click)
    assert page.locator(".mark-shape path[d]").count() > 176 + 100


def test_a_selection_stays_on_its_page_and_returns_with_the_back_button(visit, real_warehouse):
    page = visit("?countries=Spain", real_warehouse)
    interact(page, page.get_by_role("link", name="Regressions").click)
    interact(page, page.get_by_role("tab").last.click)
    assert "Spain" not in page.locator(".st-key-countries").inner_text()
    while "countries" not in url_of(page):
        interact(page, page.go_back)
    assert page.locator(".st-key-countries").inner_text().split()[3:] == ["Spain"]


def test_every_page_draws_in_the_dark_theme(visit, real_warehouse):
    page = visit("", real_warehouse, "dark")
    expect(page.get_by_test_id("stApp")).to_have_css("background-color", "rgb(17, 23, 31)")
    for view in VIEWS[1:]:
        interact(page, menu_entry(page, view))
        assert (page.title(), errors(page)) == (f"{view.title} · MIDIS", [])
        assert page.locator('svg.marks, table, [data-testid="stDataFrame"], input[type=file]').count(), view.title


def test_charts_follow_the_country_and_keep_their_dates_west_of_greenwich(visit, real_warehouse):
    page = visit("country", real_warehouse)
    italy = shapes(page)
    interact(page, lambda: choose(page, "country", "Spain"))
    assert len(shapes(page)) == len(italy)
    assert set(shapes(page)).isdisjoint(italy)
    interact(page, lambda: choose(page, "country", "Italy"))
    plot = page.locator("svg.marks path.background").first.bounding_box()
    page.mouse.move(plot["x"] + 3, plot["y"] + plot["height"] / 2, steps=3)
    expect(page.locator("#vg-tooltip-element")).to_contain_text("27 February 2020")


def test_a_slider_recomputes_the_index(visit, real_warehouse):
    page = visit("robustness?tab=Your+settings", real_warehouse)
    before = shapes(page)
    interact(page, lambda: page.locator(".st-key-window").get_by_role("slider").press("ArrowRight"))
    assert url_of(page)["window"] == ["27"]
    assert shapes(page) != before != []


def test_a_query_is_answered_after_a_refused_one(visit, real_warehouse, tmp_path):
    page = visit("sql", real_warehouse)
    interact(page, lambda: run_sql(page, f"copy countries to '{tmp_path}/out.csv'"))
    expect(page.get_by_test_id("stAlert")).to_contain_text("read-only")
    assert list(tmp_path.iterdir()) == []
    query = "select count(*) as n_days from midis_daily"
    interact(page, lambda: run_sql(page, query))
    assert url_of(page)["sql"] == [query]
    assert download(page, "Data (CSV)").path().read_text().split() == ["n_days", "3600"]


def test_an_upload_needs_no_warehouse_and_its_names_stay_text(visit, tmp_path):
    page = visit("", tmp_path / "absent.duckdb")
    expect(page.get_by_text("There is no warehouse yet")).to_be_visible()
    interact(page, page.get_by_text("page works without it").click)
    name = "**A** ![b](b.png) <i>c</i> :red[d] www.e.test $f$"
    table = example()
    table = table.filter(pl.col("place") == table["place"][0]).with_columns(place=pl.lit(name))
    table.write_csv(file := tmp_path / "cases.csv")
    page.locator(".st-key-cases input[type=file]").set_input_files(file)
    expect(page.locator(LINES).first).to_be_attached()
    settle(page)
    assert page.get_by_test_id("stMain").locator('img, i, a[href*="e.test"], .katex').count() == 0
    assert set(pl.read_csv(download(page, "Result (CSV)").path())["place"]) == {name}


def test_a_rebuild_succeeds_while_a_page_is_open_and_the_next_click_shows_it(visit, simulated_warehouse, tmp_path):
    path = shutil.copy(simulated_warehouse, tmp_path / "midis.duckdb")
    marked = "**Old** ![a](a.png) <i>b</i> :red[c] :smile: www.d.test e@f.test $g$ h -> i"
    with duckdb.connect(path) as connection:
        connection.execute("update build_info set midis_version = ?", [marked])
    page = visit("country", path)
    sidebar = page.get_by_test_id("stSidebarUserContent")
    assert marked in sidebar.inner_text().replace("\u2060", "")
    assert sidebar.locator("a, img").count() == 0
    expect(page.get_by_text("Simulated data.")).to_be_visible()

    build = [sys.executable, "-m", "midis", "build", "--demo", "--core", "--warehouse", path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    interact(page, page.get_by_role("tab", name="Behind the index").click)
    assert "Old" not in sidebar.inner_text()
    assert download(page, "Data (CSV)").suggested_filename.startswith("simulated_")
