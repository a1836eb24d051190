"""The published and the corrected index, as the Overview and Country pages show them: both on the published scale."""

import polars as pl

from compute.index.anchoring import on_scale
from compute.index.patterns import classify
from compute.index.summary import statistics
from streamlit_app import shell

TABLES = ("midis_daily", "midis_variants", "variant_countries", "variants")
METHODS = {"benchmark": "Published", "corrected": "Corrected"}


@shell.cached
def paths(variant: str) -> pl.DataFrame:
    """One row per country and day, with the flags, and the band where the method has one."""
    days = shell.query(
        """
        select iso3, country, day, date, distancing, midis_benchmark_scale as midis, distancing_low, distancing_high,
            columns('^is_')
        from midis_variants join (select iso3, country from countries) using (iso3)
        where variant = ?
        order by country, day
        """,
        variant,
    )
    return days.with_columns(
        midis_low=_on_published_scale(pl.col("distancing_low")),
        midis_high=_on_published_scale(pl.col("distancing_high")),
    )


@shell.cached
def ranking(variant: str) -> pl.DataFrame:
    """The paper's Table 1 for every country, from the highest average down."""
    days = paths(variant).rename({"iso3": "place"})
    starts = days.group_by("place").agg(start_date=pl.col("date").min(), path=pl.col("midis").drop_nulls().round(1))
    return (
        shell.query("select iso3 as place, country, region, iso_numeric from countries")
        .join(starts, on="place")
        .join(statistics(days, "midis"), on="place")
        .join(classify(days).select("place", "pattern_group", "pattern"), on="place")
        .rename({"place": "iso3"})
        .with_columns(rank=pl.col("average").rank("min", descending=True).cast(pl.Int32))
        .sort("rank", "country")
    )


@shell.cached
def normal_contact() -> float:
    """The index at a distancing of 0."""
    return pl.select(_on_published_scale(pl.lit(0.0))).item()


def for_download(frame: pl.DataFrame, variant: str) -> pl.DataFrame:
    """With the variant, and with the index under the name that it has in ``midis_variants``."""
    named = frame if variant == "benchmark" else frame.rename({"midis": "midis_benchmark_scale"}, strict=False)
    return named.select(pl.lit(variant).alias("variant"), pl.all())


def _on_published_scale(distancing: pl.Expr) -> pl.Expr:
    return on_scale(distancing, shell.query("select distancing from midis_daily")["distancing"])
