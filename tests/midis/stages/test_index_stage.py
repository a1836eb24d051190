"""The index's tables on the real files, against the paper and a plain implementation, and in the simulated world."""

import csv
from datetime import date

import numpy as np
import polars as pl
import pytest

from compute.index.variants import VARIANTS
from compute.tasks import run_serially
from midis.stages import index
from midis.stages.context import Context
from tests.compute.index import plain_recipe
from warehouse.location import ROOT

# Written out again, so that a slip in the product's list shows.
PAPER_RUNS = {
    "benchmark": {},
    "incubation_5": {"incubation": 5},
    "incubation_9": {"incubation": 9},
    "threshold_100": {"threshold": 100},
    "days_60": {"days": 60},
    "fixed_1": {"factors": (3, 3, 3)},
    "fixed_2": {"factors": (7, 7, 7)},
    "fixed_3": {"factors": (7, 3, 3)},
    "fixed_4": {"factors": (2.9, 2.2, 2.2)},
    "fixed_5": {"factors": (2.9, 1.6, 2.2)},
    "declining_1": {"factors": (2.9, 1.6, 2.2), "decay": (0.985, 0.985, 0.985)},
    "declining_2": {"factors": (2.9, 2.9, 2.9), "decay": (0.995, 0.975, 0.985)},
    "declining_3": {"factors": (2.9, 1.6, 2.2), "decay": (0.995, 0.975, 0.985)},
    "declining_4": {"factors": (2.9, 1.6, 2.2), "decay": (0.975, 0.925, 0.950)},
    "window_15": {"window": 15},
    "window_35": {"window": 35},
    "vintage_2023": {},
}
SLIDES_RUNS = {
    "edition_2020": {"zeta": 0.111 / 0.2376**2},
    "edition_2020_incubation_5": {"zeta": 0.111 / 0.2376**2, "incubation": 5},
    "edition_2020_incubation_9": {"zeta": 0.111 / 0.2376**2, "incubation": 9},
    "edition_2020_beta_low": {"zeta": 0.108 / 0.2376**2},
    "edition_2020_beta_high": {"zeta": 0.114 / 0.2376**2},
}


def printed(exhibit):
    """{(country, column): value} of a table in the paper or the slides."""
    with (ROOT / "dbt_project" / "seeds" / "published_index.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["exhibit"] == exhibit and ": " in row["item"]]
    return {tuple(row["item"].split(": ")): float(row["published"]) for row in rows}


def run_of(connection, variant):
    return connection.sql("from midis_variants where variant = ? order by iso3, day", params=[variant]).pl()


def codes(connection, query):
    return tuple(sorted(connection.sql(query).pl()["iso3"]))


def test_table_1(real):
    summary = real.sql("from midis_summary").pl().rows_by_key("country", named=True, unique=True)
    cells = printed("Table 1")
    assert (len(summary), len(cells)) == (120, 120)
    for (country, column), value in cells.items():
        if column.startswith("start date"):
            assert f"{summary[country]['start_date']:%Y%m%d}" == f"{value:.0f}", country
        else:
            tolerance = 0.001 if column == "autocorrelation" else 0.015
            assert summary[country][column] == pytest.approx(value, abs=tolerance), (country, column)


def test_table_b3(real):
    row = (
        real.sql("select count(midis), avg(midis), stddev(midis), min(midis), max(midis) from midis_daily").pl().row(0)
    )
    assert row == pytest.approx((3600, 61.20, 14.92, 0, 100), abs=0.015)


def test_the_benchmark_flags_its_known_edge_cases(real):
    def flagged(flag):
        return dict(real.sql(f"select iso3, count(*) from midis_daily where {flag} group by all").pl().rows())

    assert flagged("is_contact_floored") == flagged("distancing = 1") == {"HKG": 11, "MLT": 3, "SVK": 4}
    assert flagged("is_filled") == {"FJI": 8}
    assert flagged("is_anchor_floored") == {"TWN": 30}
    assert flagged("is_zeta_replaced") == {}
    assert {"SWE", "NLD", "GBR"} <= flagged("is_recovery_unreported").keys()
    assert not {"DEU", "KOR", "ITA"} & flagged("is_recovery_unreported").keys()


@pytest.mark.parametrize("variant", PAPER_RUNS)
def test_a_variant_equals_the_plain_recipe_on_the_source_files(real, mirror, variant):
    vintage = "2023-03-10" if variant == "vintage_2023" else "2021-07-02"
    countries = plain_recipe.read_countries(mirror, vintage, codes(real, "from countries where in_paper_sample"))
    expected = plain_recipe.run(countries, last_date=date(2021, 6, 25), **PAPER_RUNS[variant]).values()
    ours = run_of(real, variant)
    assert ours.filter(day=0)["date"].to_list() == [start for start, _, _ in expected]
    # Compared before the square root, which turns a rounding error of 1e-12 around no contact into one of 1e-6.
    contact = (1 - np.concatenate([path for _, path, _ in expected])) ** 2
    np.testing.assert_allclose((1 - ours["distancing"]) ** 2, contact, rtol=0, atol=1e-8)
    np.testing.assert_allclose(ours["midis"], np.concatenate([midis for _, _, midis in expected]), rtol=0, atol=1e-4)


@pytest.mark.parametrize("variant", SLIDES_RUNS)
def test_a_2020_edition_equals_the_plain_recipe_on_the_source_files(real, mirror, variant):
    sample = codes(
        real, "from case_vintages where vintage = '2020-05-12' and date = '2020-05-11' and confirmed > 10000"
    )
    expected = plain_recipe.run(plain_recipe.read_countries(mirror, "2020-05-12", sample), **SLIDES_RUNS[variant])
    paths = np.concatenate([path for _, path, _ in expected.values()])
    assert len(paths) == 44 * 30
    np.testing.assert_allclose(run_of(real, variant)["midis"], 100 * paths, rtol=0, atol=1e-6)


def test_the_2020_edition_is_near_the_slides_summary_tables(real):
    query = """
        select country, arg_min(distancing, day) as initial, avg(distancing) as average, stddev(distancing) as std_dev,
            max(distancing) as maximum, min(distancing) as minimum
        from midis_variants join countries using (iso3) where variant = 'edition_2020' group by all
    """
    ours = real.sql(query).pl().rows_by_key("country", named=True, unique=True)
    cells = {key: value for key, value in printed("Slides: summary").items() if key[1] != "autocorrelation"}
    assert len(cells) == 21 * 5
    assert np.mean([abs(ours[country][column] - value) for (country, column), value in cells.items()]) < 0.02


@pytest.mark.parametrize(("variant", "start"), [("edition_2020_china_40", 0.4), ("edition_2020_china_60", 0.6)])
def test_one_zeta_is_calibrated_to_chinas_start(real, variant, start):
    assert run_of(real, variant).filter(iso3="CHN")["distancing"][0] == pytest.approx(start, abs=1e-12)
    zetas = "select zeta from variants where variant = $1 union select zeta from variant_countries where variant = $1"
    assert real.sql(zetas, params=[variant]).pl().height == 1


def test_the_rule_places_the_papers_examples_and_most_of_the_rest(real):
    named = real.sql("from pattern_agreement").pl()
    assert named.height == 63
    assert named.filter("is_in_figure_2")["is_agreed"].to_list() == [True] * 8
    assert named.filter(~pl.col("is_in_figure_2"))["is_agreed"].mean() > 2 / 3


def test_every_printed_figure_is_computed_and_every_difference_has_a_reason(real):
    rows = real.sql("from audit.index").pl()
    assert rows["computed"].null_count() == 0
    assert rows.filter(exhibit="Table 1")["status"].to_list() == ["match"] * 120
    assert (rows.filter(status="differs")["note"].fill_null("Unexplained.") != "Unexplained.").all()


@pytest.mark.parametrize("world", ["real", "simulated"])
def test_the_tables_agree_with_one_another(request, world):
    connection = request.getfixturevalue(world)
    daily, benchmark = connection.sql("from midis_daily order by iso3, day").pl(), run_of(connection, "benchmark")
    np.testing.assert_allclose(daily.select("susceptible", "exposed", "infectious", "removed").sum_horizontal(), 1)
    assert daily["midis"].equals(benchmark["midis"])
    np.testing.assert_allclose(benchmark["midis_benchmark_scale"], benchmark["midis"], atol=1e-9)
    days = connection.sql("from midis_variants").pl()
    assert set(days["variant"]) == {variant.name for variant in VARIANTS}
    assert days.drop_nulls("distancing_low")["variant"].unique().to_list() == ["corrected"]
    listed = connection.sql("select variant, iso3, n_days from variant_countries where is_computed").pl()
    assert set(listed.rows()) == set(days.group_by("variant", "iso3").agg(pl.col("distancing").count()).rows())
    # The benchmark's scale is one straight line for every variant.
    slope, intercept = np.polyfit(benchmark["distancing"], benchmark["midis"], 1)
    np.testing.assert_allclose(days["midis_benchmark_scale"], intercept + slope * days["distancing"], atol=1e-8)


def test_a_country_that_cannot_be_computed_is_listed_with_the_reason(simulated):
    absent, small = codes(simulated, "from countries where in_paper_sample")[:2]

    def read(name):
        table = simulated.sql(f"from {name} order by all").pl()
        if name != "case_vintages":
            return table
        capped = pl.when(iso3=small).then(pl.col("confirmed").clip(upper_bound=300)).otherwise("confirmed")
        return table.filter(pl.col("iso3") != absent, pl.col("vintage") != "2020-05-12").with_columns(confirmed=capped)

    tables = index.run(Context(read, run_serially, print, is_simulated=True))
    left_out = tables["variant_countries"].filter(~pl.col("is_computed"), variant="benchmark")
    assert left_out["iso3"].to_list() == [absent, small]
    assert left_out["note"].str.contains("never reach").all()
    counts = dict(tables["variant_comparison"].select("variant", "n_not_computed").rows())
    assert (counts["benchmark"], counts["edition_2020"]) == (2, 0)
    assert not {absent, small} & set(tables["midis_summary"]["iso3"])
