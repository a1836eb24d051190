"""Dates and numbers in their usual spellings."""

from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ingest.user_files.dates import read_dates, readings
from ingest.user_files.options import UnclearInputError

DAYS = [date(2020, 2, 25) + timedelta(day) for day in range(30)]
SPELLINGS = [
    *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d.%m.%y", "%-m/%-d/%y", "%y-%m-%d"),
    *("%d-%b-%y", "%d%b%Y", "%B %-d, %Y", "%a, %d %b %Y", "%A %-d %B %Y", "%Y年%-m月%-d日", "%Y-%b-%d", "X%-m.%-d.%y"),
    *("%Y-%m-%dT23:30:00-05:00", "%Y-%m-%d 00:00:00.000", "%m/%d/%Y 11:59 PM", "%Y-%m-%dT00:00:00Z", "%d. %m. %Y"),
]


def table(dates=DAYS, separator=";", **columns):
    columns = columns or {"cases": range(1, 99)}
    rows = zip(dates, *columns.values(), strict=False)
    return "\n".join(separator.join(f'"{cell}"' for cell in row) for row in [("date", *columns), *rows])


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_dates(read, spelling):
    assert read(table([day.strftime(spelling) for day in DAYS])).panel["date"].to_list() == DAYS


@pytest.mark.parametrize(
    "text",
    ["1. März 2020", "1er mars 2020", "1 de marzo de 2020", "March 1st, 2020", "43891", "43891.75", "1583020800"],
)
def test_other_dates(text):
    assert readings(text) == {"any": date(2020, 3, 1)}


@pytest.mark.parametrize("text", ["2020-W10", "2020-03", "March 2020", "31/02/2020", "17", "21975", "0202-03-01", "²"])
def test_not_dates(text):
    assert readings(text) == {}


@given(st.dates(date(1970, 1, 1), date(2060, 1, 1)), st.integers(1, 40), st.sampled_from(SPELLINGS[:8]))
def test_dates_are_right_or_asked_about(start, length, spelling):
    truth = {(day := start + timedelta(at)).strftime(spelling): day for at in range(length)}
    try:
        assert read_dates(truth, None, str) == truth
    except UnclearInputError:
        assert all(day.day <= 12 for day in truth.values())


def test_day_and_month_that_cannot_be_told_apart(read):
    content = table([f"{day:02}/03/2020" for day in range(3, 12)])
    with pytest.raises(UnclearInputError, match=r"row 3: day and month .*'04/03/2020'.*--date-order dmy .*04 March"):
        read(content)
    assert read(content, date_order="dmy").panel["date"][1] == date(2020, 3, 4)
    assert read(content, date_order="mdy").panel["date"][1] == date(2020, 4, 3)


def test_orders_that_contradict(read):
    with pytest.raises(UnclearInputError, match=r"'13/03/2020' \(f.csv, row 2\).*'03/14/2020' \(f.csv, row 3\)"):
        read(table(["13/03/2020", "03/14/2020"]))
    with pytest.raises(UnclearInputError, match="row 3: '13/03/2020' is not a date"):
        read(table(["12/03/2020", "13/03/2020"]), date_order="mdy")


def test_dates_that_a_spreadsheet_half_converted(read):
    content = table([f"{day:%Y-%d-%m}" if day.day <= 12 else f"{day:%d/%m/%Y}" for day in DAYS])
    with pytest.raises(UnclearInputError, match=r"swapped day and month.*--date-order ydm"):
        read(content)
    assert read(content, date_order="ydm").panel["date"].to_list() == DAYS


def test_a_mistyped_year_is_noted(read):
    assert "row 4: 'all' jumps from 2020-03-02 to 2030-03-03" in str(
        read(table(["2020-03-01", "2020-03-02", "2030-03-03"])).notes
    )


@pytest.mark.parametrize(
    "cells",
    [
        ["999", "1,230", "1,234,567"],
        ["999", "1.230", "1.234.567"],
        ["999", "1 230", "1\u202f234\xa0567"],
        ["999", "1'230", "1’234’567"],
        ["999", "1,230", "12,34,567"],
        ["999,0", "1.230,00", "1234567,0"],
        ["999.0", "1,230.00", "1.234567e6"],
        [" 999 ", "１２３０", "+1234567"],
    ],
)
def test_counts(read, cells):
    assert read(table(cases=cells)).panel["confirmed"].to_list() == [999, 1230, 1234567]


@pytest.mark.parametrize("cell", ["-2.5", "−2,5", "(2.5)", "2,5-", "-2.5 %", "-2,500", "-2.500"])
def test_percentages(read, cell):
    assert read(table(cases=[1, 2], residential=[cell, 30])).panel["residential_pct"].to_list() == [-2.5, 30]


def test_a_mark_that_the_column_does_not_settle(read):
    whole = read(table(cases=["999", "1.234"]))
    assert whole.panel["confirmed"].to_list() == [999, 1234]
    assert "'1.234' was read as 1234" in whole.notes[0]
    assert read(table(cases=["999.125", "1000.250"])).panel["confirmed"].to_list() == [999.125, 1000.25]
    unclear = [
        table(separator=",", cases=["1.234", "1.345"]),
        table(cases=["1.234", "999"], residential=["2.5", "9"]),
        table(cases=["1.234", "999", "1.204", "1.23", "1.257", "1.301"]),
    ]
    for content in unclear:
        with pytest.raises(UnclearInputError, match=r"row 2: the mark in '1.234'.*--decimal point"):
            read(content)
    assert read(unclear[0], decimal="comma").panel["confirmed"].to_list() == [1234, 1345]
    assert read(unclear[0], decimal="point").panel["confirmed"].to_list() == [1.234, 1.345]


@given(st.lists(st.integers(0, 10**9), min_size=1, max_size=8), st.sampled_from(",. '"))
def test_grouped_counts_come_back(read, counts, mark):
    cells = [f"{count:,}".replace(",", mark) for count in sorted(counts)]
    assert read(table(cases=cells)).panel["confirmed"].to_list() == sorted(counts)


@pytest.mark.parametrize("cell", ["NA", "n/a", "NaN", "-", "#DIV/0!", "NULL", "-999"])
def test_missing_is_null_and_noted(read, cell):
    reading = read(table(cases=[5, cell, 7]))
    assert reading.panel["confirmed"].to_list() == [5, None, 7]
    assert "row 3" in reading.notes[0]


@pytest.mark.parametrize("cell", ["about 6", "<5", "inf", "1e999", "6%", "1,2,3", "6k"])
def test_unreadable_cells_stop_or_are_skipped(read, cell):
    with pytest.raises(UnclearInputError, match=r"row 3: .* in column 'cases' is not a number.*--unreadable skip"):
        read(table(cases=[5, cell, 7]))
    assert read(table(cases=[5, cell, 7]), unreadable="skip").panel["confirmed"].to_list() == [5, None, 7]


@pytest.mark.parametrize(("cell", "value"), [("9.000", 9000), ("9000.5", 9000.5), ("9 000", 9000), ("n/a", None)])
def test_a_late_cell_that_is_no_plain_integer(read, cell, value):
    days = [DAYS[0] + timedelta(day) for day in range(6001)]
    assert read(table(days, cases=[*[999] * 6000, cell])).panel["confirmed"][-1] == value
