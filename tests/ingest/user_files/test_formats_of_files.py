"""Files as people save them give the clean file's panel, or a message that names the cause."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
from contextlib import suppress
from datetime import datetime

import openpyxl
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from ingest.user_files import encoding, limits
from ingest.user_files.options import UnclearInputError
from warehouse.errors import MidisError


def zipped(**members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def open_document(text):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    rows = "".join(
        f"<table:table-row>{''.join(map(cell.format, line.split(',')))}</table:table-row>" for line in text.splitlines()
    )
    sheet = f'<office:spreadsheet><table:table table:name="Cases">{rows}</table:table></office:spreadsheet>'
    members = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": f"<office:document-content><office:body>{sheet}</office:body></office:document-content>",
    }
    return zipped(**members)


def with_header(text, change):
    header, _, body = text.partition("\n")
    return f"{change(header)}\n{body}"


SAVED = {
    "as is": lambda t: t,
    "bom": lambda t: t.encode("utf-8-sig"),
    "utf-16": lambda t: t.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 unmarked": lambda t: t.encode("utf-16-be"),
    "utf-32": lambda t: t.encode("utf-32"),
    "cp1252": lambda t: t.encode("cp1252"),
    "one stray byte": lambda t: t.encode().replace("ô".encode(), b"\xf4", 1),
    "crlf": lambda t: t.replace("\n", "\r\n"),
    "cr": lambda t: t.replace("\n", "\r"),
    "mixed line ends": lambda t: t.replace("\n", "\r\n", 5),
    "no last line end": lambda t: t.rstrip(),
    "semicolons and decimal commas": lambda t: t.replace(",", ";").replace(".", ","),
    "bars": lambda t: t.replace(",", "|"),
    "spaces": lambda t: t.replace("Côte d’Ivoire", '"Côte d’Ivoire"').replace(",", "   "),
    "space after commas": lambda t: t.replace(",", ", "),
    "all quoted": lambda t: re.sub(r"[^,\n]+", r'"\g<0>"', t),
    "quoted after spaces": lambda t: re.sub(r"[^,\n]+", r' "\g<0>"', t),
    "sep line": lambda t: "sep=;\n" + t.replace(",", ";"),
    "titles": lambda t: '\n\nCases by date, "provisional\nDate,2020-04-01\n,,\n' + t,
    "empty rows": lambda t: t.replace("\n", "\n\n,,,,,\n   \n"),
    "trailing separator": lambda t: t.replace("\n", ",\n"),
    "trailing separator in the body": lambda t: with_header(t.replace("\n", ",\n"), lambda h: h[:-1]),
    "index column": lambda t: re.sub(r"(?m)^(?=.)", ",", t),
    "capitals and spaces": lambda t: with_header(t, lambda h: h.upper().replace(",", " ,")),
    "wrapped header": lambda t: t.replace("confirmed", '"Confirmed\ncases"'),
    "units": lambda t: with_header(t, lambda h: h + "\n,,persons,persons,persons,%"),
    "header repeated": lambda t: t.replace("NA,", t.partition("\n")[0] + "\nNA,", 1),
    "total and footnote": lambda t: t + "Total,,99999,99,1,1\nSource: ministry, 2020, 3, a, b, c, d\n",
    "reversed": lambda t: "\n".join([t.partition("\n")[0], *t.splitlines()[:0:-1]]),
    "twice": lambda t: t + t.partition("\n")[2],
    "decomposed accents": lambda t: t.replace("ô", "o\u0302", 3),
    "spaces in names": lambda t: t.replace("Côte d", " Côte\xa0d", 3).replace("NA", "NA\0 ", 2),
    "case in names": lambda t: t.replace("Côte", "CÔTE", 3),
    "merged cells": lambda t: re.sub(r"(?m)^[^,]+(?=,2020-03-(?!01))", "", t),
    "gzip": lambda t: gzip.compress(t.encode()),
    "bzip2": lambda t: bz2.compress(t.encode()),
    "bzip2, fastest": lambda t: bz2.compress(t.encode(), compresslevel=1),
    "xz": lambda t: lzma.compress(t.encode()),
    "ods": open_document,
    "zip": lambda t: zipped(cases=t),
}


@pytest.mark.parametrize("name", SAVED)
def test_text_as_saved(read, clean, text, name):
    assert_frame_equal(read(SAVED[name](text)).panel, clean)


@pytest.mark.parametrize("size", [64, 101])
def test_pieces_may_end_anywhere(read, clean, text, monkeypatch, size):
    monkeypatch.setattr(encoding, "CHUNK_BYTES", size)
    assert_frame_equal(read("A title\n" * 12 + text.replace("Côte d’Ivoire", '"Côte\nd’Ivoire"')).panel, clean)


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("São Tomé", "cp1252"),
        ("Łódź", "cp1250"),
        ("Středočeský", "cp1250"),
        ("Şırnak", "cp1254"),
        ("Москва", "cp1251"),
        ("Ростов", "cp1251"),
        ("Αττική", "cp1253"),
        ("القاهرة", "cp1256"),
        ("湖北省", "gbk"),
        ("東京都", "cp932"),
        ("서울특별시", "cp949"),
    ],
)
def test_code_page_is_found_and_named(read, text, name, page):
    reading = read(text.replace("Côte d’Ivoire", name).encode(page))
    assert set(reading.panel["place"]) == {name, "NA"}
    assert name in reading.notes[0]
    assert "--encoding" in reading.notes[0]


def test_encoding_can_be_given(read, text):
    greek = text.replace("Côte d’Ivoire", "Αττική").encode("cp1253")
    assert "Αττική" in read(greek, encoding="cp1253").panel["place"]
    with pytest.raises(UnclearInputError, match="not valid utf-8"):
        read(greek, encoding="utf-8")


def test_typed_formats(read, clean):
    clean.write_parquet(parquet := io.BytesIO())
    clean.to_pandas().to_stata(stata := io.BytesIO(), write_index=False, version=118, convert_dates={"date": "td"})
    sheet = [["Report"], [], *([None, *row] for row in [clean.columns, *clean.rows()])]
    for content in (parquet.getvalue(), stata.getvalue(), workbook(About=[["Read me"]], Data=sheet)):
        assert_frame_equal(read(content).panel, clean)


def test_frames(read, clean):
    frame = clean.to_pandas()
    late = frame.assign(date=(frame["date"] + pd.Timedelta(hours=23)).dt.tz_localize("America/Lima"))
    mixed = frame.astype({"confirmed": object, "place": "category", "deaths": "Int64", "population": "Sparse[float]"})
    mixed.loc[1, "confirmed"] = "1 080"
    periods = frame.assign(date=frame["date"].dt.to_period("D"))
    unnamed = frame.set_index("date").rename_axis(None)
    dates = frame.assign(date=frame["date"].dt.date, extra=[{"a": 1}] * 40)
    for table in (clean.lazy(), frame.set_index(["place", "date"]), late, mixed, periods, unnamed, dates):
        assert_frame_equal(read(table).panel, clean)


def test_pandas_losing_namibia_is_noted(read, text):
    assert "keep_default_na" in read(pd.read_csv(io.StringIO(text))).notes[0]


def test_workbook_numbers_are_never_thousands_but_its_text_may_be(read):
    rows = [["date", "cases", "deaths"], [datetime(2020, 3, 1, 18), 500, 1], ["2020-03-02", 501.234, 2]]
    assert read(workbook(a=rows)).panel["confirmed"].to_list() == [500, 501.234]
    rows[2][1] = "1.234"
    assert read(workbook(a=rows)).panel["confirmed"].to_list() == [500, 1234]


def test_workbook_rows_and_sheets_are_named(read):
    good, bad = ([[], ["date", "cases"], ["2020-03-01", cell]] for cell in (7, "many"))
    content = workbook(North=good, South=bad)
    with pytest.raises(UnclearInputError, match=r"--sheet NAME, one of: 'North', 'South'"):
        read(content)
    assert read(content, sheet="north").panel["confirmed"].to_list() == [7]
    with pytest.raises(UnclearInputError, match="row 3: 'many'"):
        read(content, sheet="South")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf\r\n", "is empty"),
        (b"date,confirmed\n", "no rows"),
        (b"date,confirmed", "no rows"),
        (b"\0" * 500, "not a table"),
        (b"%PDF-1.4", "not a table"),
        (b"<!DOCTYPE html>\n<p>Not found, sorry</p>", "web page"),
        (b"PAR1 and no more", "damaged"),
        (b"PK\x03\x04 and no more", "damaged"),
        (b"\xd0\xcf\x11\xe0 and no more", "damaged"),
        (b"<stata_dta> and no more", "Stata"),
        (gzip.compress(b"date,confirmed\n" * 99, mtime=0)[:30], "damaged"),
        (zipped(a="1", b="2"), "archive of 'a', 'b'"),
        (b"date,cases,cases\n2020-03-01,1,2\n", "two columns called 'cases'"),
        (b"date,tests\n2020-03-01,1\n", "--confirmed-column NAME, one of: 'date', 'tests'"),
        (b"date,cases\n2020-03-01,999\n2020-03-02,1,234\n", "row 3 has more fields than the header"),
        (b"place,date,cases\nKorea, South,2020-03-01,5\n", "row 2: ' South' is not a date"),
        (b'place,date,cases\n"A,2020-03-01,5\n"B,2020-03-01,5\n', "line 2 opens a quote"),
        (b'place,date,cases\nA,2020-03-01,5\nA,2020-03-02,"6\nA,2020-03-03,7\n', "line 3 opens a quote"),
    ],
)
def test_refusals_name_the_cause(read, content, message):
    with pytest.raises(MidisError, match=message):
        read(content)


def test_stray_quotes_do_not_join_rows(read):
    panel = read('place,date,cases\n5" pipe,2020-03-01,5\n5" pipe,2020-03-02,6\n').panel
    assert panel.select("place", "confirmed").rows() == [('5" pipe', 5), ('5" pipe', 6)]


def test_a_shifted_or_cut_row_is_noted(read, text):
    shifted = "date,cases,deaths\n2020-03-01,998,\n2020-03-02,999,\n2020-03-03,1,234,\n"
    assert "row 4 has another number of fields" in read(shifted).notes[0]
    assert "row 41 has another number of fields" in read(text[:-22]).notes[0]


def test_size_limits(read, text, clean, tmp_path, monkeypatch):
    huge = tmp_path / "huge.csv"
    huge.write_text(text, encoding="utf-8")
    os.truncate(huge, limits.MAX_BYTES + 1)
    with pytest.raises(MidisError, match="limit is 16 GB"):
        read(huge)
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = "date"
    book.save(huge)
    with pytest.raises(MidisError, match="too large"):
        read(huge)
    monkeypatch.setattr(limits, "MAX_ROWS", 39)
    for content in (text, clean, "date,cases\n2020-01-01,1\n2021-01-01,2\n"):
        with pytest.raises(MidisError, match="limit is 39"):
            read(content)
    monkeypatch.setattr(limits, "MAX_BYTES", 1000)
    with pytest.raises(MidisError, match="too large"):
        read(gzip.compress(text.encode()))


def test_a_path_is_no_pattern(read, clean, text, tmp_path):
    (path := tmp_path / "cases [1] *.csv").write_text(text, encoding="utf-8")
    assert_frame_equal(read(path).panel, clean)
    for absent in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(MidisError, match="Cannot read"):
            read(absent)


@given(
    st.lists(st.tuples(st.integers(0, 400), st.integers(0, 3), st.sampled_from(list(',;"\n\r\0.-9 éx'))), max_size=6)
)
def test_damage_gives_a_panel_or_a_message(read, text, edits):
    for at, length, letter in edits:
        text = text[:at] + letter + text[at + length :]
    with suppress(MidisError):
        assert not read(text).panel.select(pl.struct("place", "date").is_duplicated().any()).item()
