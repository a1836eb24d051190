"""The whole chain, from the publishers' layouts to the public tables, against the distancing that made the files."""

import polars as pl

TRUTH = "(select iso3, date::date as date, distancing::double as actual from raw.simulated_truth)"


def errors(simulated, table, condition="true"):
    query = f"""
        select iso3, sqrt(avg((distancing - actual) ** 2)) as rmse, corr(distancing, actual) as correlation
        from {table} join {TRUTH} using (iso3, date)
        where {condition}
        group by iso3
    """
    return simulated.sql(query).pl()


def test_the_corrected_index_tracks_the_truth(simulated):
    corrected = errors(simulated, "midis_variants", "variant = 'corrected'")
    assert corrected["rmse"].count() == 30
    assert corrected["rmse"].median() < 0.06
    assert corrected["rmse"].max() < 0.15


def test_it_does_so_better_than_the_published_method(simulated):
    corrected = errors(simulated, "midis_variants", "variant = 'corrected'")
    both = corrected.join(errors(simulated, "midis_daily"), on="iso3", suffix="_published")
    assert both.select((pl.col("rmse") < pl.col("rmse_published")).mean()).item() > 0.75


def test_later_waves_are_tracked(simulated):
    waves = errors(simulated, "midis_pandemic", "day >= 110")
    assert waves["correlation"].count() >= 30
    assert waves["correlation"].median() > 0.8
