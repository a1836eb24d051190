"""Set computed figures beside printed ones and grade the distance."""

import polars as pl

KEYS = ["exhibit", "item"]
SCHEMA = pl.Schema(
    dict.fromkeys(["paper", *KEYS], pl.String)
    | dict.fromkeys(["published", "computed", "tolerance"], pl.Float64)
    | dict.fromkeys(["status", "note"], pl.String)
)
# A difference equal to the tolerance must not fail on the last bit of a float.
ROUNDING = 1e-9


def audit(published: pl.DataFrame, computed: pl.DataFrame) -> pl.DataFrame:
    """One row of ``replication`` per printed figure.

    ``published`` has paper, exhibit, item, published, tolerance and note; ``computed`` has exhibit, item and computed.
    A figure is a ``match`` within its tolerance and ``close`` within twice that. Any other ``differs``, as does one
    that could not be computed.
    """
    distance = (pl.col("computed") - pl.col("published")).abs() - ROUNDING
    status = (
        pl.when(distance <= pl.col("tolerance"))
        .then(pl.lit("match"))
        .when(distance <= 2 * pl.col("tolerance"))
        .then(pl.lit("close"))
        .otherwise(pl.lit("differs"))
    )
    fallback = pl.when(pl.col("computed").is_null()).then(pl.lit("Not computed.")).otherwise(pl.lit("Unexplained."))
    ours = computed.select(pl.col(KEYS).cast(pl.String), pl.col("computed").cast(pl.Float64).fill_nan(None))
    return (
        published.cast({"published": pl.Float64, "tolerance": pl.Float64, "note": pl.String})
        .join(ours, on=KEYS, how="left", validate="1:1", maintain_order="left")
        .with_columns(status=status)
        .with_columns(note=pl.coalesce("note", pl.when(pl.col("status") == "differs").then(fallback)))
        .select(SCHEMA.names())
    )
