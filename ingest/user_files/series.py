"""Make one ordered cumulative series of each place's rows, and check that its counts are what they claim to be."""

import polars as pl

from ingest.user_files import limits
from ingest.user_files.options import COUNTS, ReadOptions, UnclearInputError, and_others, listed, shown
from ingest.user_files.table import Table

IS_SAME_PLACE = pl.col("place") == pl.col("place").shift()
LONG_GAP_DAYS = 366
LONG_RISE = 20
"""So many rises without one fall do not happen in real daily counts."""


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


def cumulative(
    rows: pl.DataFrame, role: str, label: str, table: Table, is_daily: bool, is_said: bool, notes: list[str]
) -> tuple[pl.DataFrame, dict[str, str]]:
    """``rows`` with running totals in ``role``, and the reason for each place whose counts cannot be running totals.

    ``is_said`` tells that the user chose the kind of count, which then stands.
    """
    count = pl.col(role)
    if not is_daily and rows.select((count < 0).any()).item():
        bad = rows.filter(count < 0)
        first = f"{table.at(bad['row'][0])}: {bad[role][0]:g} in {label}{and_others(bad.height, 'cell')}"
        notes.append(f"{first} cannot be a running total and was read as missing.")
        rows = rows.with_columns(pl.when(count >= 0).then(count))
    if is_daily:
        _note_daily(rows, role, label, notes)
        return rows.with_columns(count.cum_sum().over("place")), {}
    return rows, {} if is_said else _falling_places(rows, role, label, table)


def _changes(rows: pl.DataFrame, role: str) -> pl.DataFrame:
    """For each place, how often its counts rise, fall and fall by over 1 %, and where they first fall."""
    count, before = pl.col(role), pl.col(role).shift()
    is_fall = IS_SAME_PLACE & (count < before)
    return (
        rows.lazy()
        .select("place", "row", role)
        .drop_nulls(role)
        .with_columns(rises=IS_SAME_PLACE & (count > before), falls=is_fall, drops=is_fall & (count < 0.99 * before))
        .group_by("place")
        .agg(pl.col("rises", "falls", "drops").sum(), peak=count.max())
        .sort("place")
        .collect()
    )


def _falling_places(rows: pl.DataFrame, role: str, label: str, table: Table) -> dict[str, str]:
    """Revisions are rare or slight. Daily counts fall often, and by much."""
    count, falls, drops = pl.col(role), pl.col("falls"), pl.col("drops")
    if not rows.select((IS_SAME_PLACE & (count < count.forward_fill().shift())).any()).item():
        return {}
    moves = pl.col("rises") + falls
    moving = _changes(rows, role).filter(moves >= 3)
    falling = moving.filter(((drops >= 3) & (drops >= 0.1 * moves)) | ((falls >= 3) & (falls >= 0.35 * moves)))
    is_general = 2 * falling.height > moving.height or (2 * falling.height == moving.height and role == "confirmed")
    if falling.is_empty() or not (is_general or role == "confirmed"):
        return {}
    firsts = (
        rows.filter(pl.col("place").is_in(falling["place"].implode()), count.is_not_null())
        .with_columns(before=count.shift())
        .filter(IS_SAME_PLACE, count < pl.col("before"))
        .unique("place", keep="first", maintain_order=True)
        .join(falling, on="place", maintain_order="left")
    )
    reasons = {
        fall["place"]: f"{label} falls {fall['falls']} times in {fall['falls'] + fall['rises']} changes, first from "
        f"{fall['before']:.15g} to {fall[role]:.15g} ({table.at(fall['row'])})"
        for fall in firsts.iter_rows(named=True)
    }
    if is_general and (falling.height > 1 or moving.height == 1):
        place = next(iter(reasons))
        scope = "" if role == "confirmed" else f"{role}="
        raise UnclearInputError(
            f"The counts look daily, not cumulative: for {shown(place)}{and_others(len(reasons), 'place')}, "
            f"{reasons[place]}.",
            "counts",
            {f"{scope}daily": "they are new each day", f"{scope}cumulative": "they are running totals, often revised"},
        )
    cure = ", so it looks daily where other places are cumulative; --counts cumulative keeps it"
    return {place: reason + cure for place, reason in reasons.items()}


def _note_daily(rows: pl.DataFrame, role: str, label: str, notes: list[str]) -> None:
    count = pl.col(role)
    skipped = pl.when(IS_SAME_PLACE).then(pl.col("date").cast(pl.Int32).diff() - 1)
    absent = rows.select(skipped.sum() + count.null_count()).item()
    gaps = f", and {absent:,} days without a count add nothing" if absent else ""
    notes.append(f"Daily counts in {label} were added up: they start from zero at each place's first row{gaps}.")
    moving = _changes(rows, role).filter(pl.col("rises") >= LONG_RISE)
    rising = moving.filter(pl.col("falls") <= 0.02 * pl.col("rises"))
    if 2 * rising.height > moving.height:
        notes.append(
            f"Check {label}: it hardly ever falls in {listed(rising['place'].to_list(), 3)}, which is unlike daily "
            f"counts. If it holds running totals, give --counts {role}=cumulative."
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
