"""Make one ordered series of each place's rows, with one row for each date."""

import polars as pl

from ingest.user_files import limits
from ingest.user_files.options import COUNTS, ReadOptions, UnclearInputError, and_others, shown
from ingest.user_files.table import Table

IS_SAME_PLACE = pl.col("place") == pl.col("place").shift()
LONG_GAP_DAYS = 366


def _key() -> pl.Expr:
    return pl.col("place").to_physical().cast(pl.Int64) * 2**20 + pl.col("date").cast(pl.Int64)


def in_order(rows: pl.DataFrame, table: Table, options: ReadOptions, notes: list[str]) -> pl.DataFrame:
    """``rows``, whose place is an ``Enum``, sorted and with one row for each place and date."""
    if (rows.select(_key().diff().min()).item() or 0) > 0:
        return rows
    rows = rows[rows.select(_key().arg_sort()).to_series()]
    is_repeat = rows.select((_key().diff() == 0).fill_null(False)).to_series()
    if not is_repeat.any():
        return rows
    is_twin = is_repeat | is_repeat.shift(-1, fill_value=False)
    twins = rows.filter(is_twin).sort("place", "date", "row")
    values = [name for name in rows.columns if name not in ("place", "date", "row")]
    first = twins.filter(_key().diff() == 0).row(0, named=True)
    rule = options.duplicates
    if rule is None:
        _refuse_conflict(twins, values, table)
    repeat = f"{table.at(first['row'])}{and_others(int(is_repeat.sum()))} repeats a place and date"
    outcome = {"sum": "the counts were summed", None: "the values agree and count once"}.get(rule)
    notes.append(f"{repeat}: {outcome or f'the {rule} value was kept'}.")

    def settled(name: str) -> pl.Expr:
        known = pl.col(name).drop_nulls()
        if rule == "sum" and name in COUNTS:
            return pl.when(known.len() > 0).then(known.sum())
        return known.last() if rule == "last" else known.max() if rule == "max" else known.first()

    merged = twins.group_by("place", "date", maintain_order=True).agg(pl.col("row").first(), *map(settled, values))
    if rule == "sum" and (clashes := [name for name in values if name not in COUNTS]):
        for name in clashes:
            if twins.select((pl.col(name).drop_nulls().n_unique().over("place", "date") > 1).any()).item():
                notes.append(f"The summed rows differ in {name}, which is not summed: the first value was kept.")
    return pl.concat([rows.filter(~is_twin), merged.select(rows.columns)]).sort(_key())


def _refuse_conflict(twins: pl.DataFrame, values: list[str], table: Table) -> None:
    for name in values:
        known = twins.drop_nulls(name).with_columns(before=pl.col(name).shift(), row_before=pl.col("row").shift())
        clashes = known.filter(_key().diff() == 0, pl.col(name) != pl.col("before"))
        if clashes.height:
            clash = clashes.sort("row").row(0, named=True)
            raise UnclearInputError(
                f"{table.name}, rows {clash['row_before']} and {clash['row']}: {shown(clash['place'])} appears twice "
                f"on {clash['date']} with different values, {name} {clash['before']:.15g} and {clash[name]:.15g}"
                f"{and_others(clashes.height)}. If they are different places, name the columns that tell them apart "
                "with --place-column.",
                "duplicates",
                {
                    "last": "later rows correct earlier ones",
                    "first": "the reverse",
                    "max": "keep the highest",
                    "sum": "they are parts, such as age groups",
                },
            )


def check_calendar(rows: pl.DataFrame, table: Table, notes: list[str]) -> None:
    """A mistyped year shows as a long gap, and the model lays out every day of it."""
    gap = pl.when(IS_SAME_PLACE).then(pl.col("date").cast(pl.Int32).diff())
    span, longest = rows.select(span=gap.cast(pl.Int64).sum(), longest=gap.max()).row(0)
    limits.check_rows(table.name, span, "days between the first and last dates of its places")
    if (longest or 0) > LONG_GAP_DAYS:
        gaps = rows.with_columns(gap=gap, before=pl.col("date").shift()).filter(pl.col("gap") > LONG_GAP_DAYS)
        first = gaps.row(0, named=True)
        notes.append(
            f"{table.at(first['row'])}{and_others(gaps.height)}: {shown(first['place'])} jumps from {first['before']} "
            f"to {first['date']}. Check the year."
        )
