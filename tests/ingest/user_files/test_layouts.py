"""Publishers' layouts, repeated rows, and daily against cumulative counts."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from ingest.user_files.options import UnclearInputError
from warehouse.errors import MidisError

DAYS = [date(2020, 3, 11) + timedelta(day) for day in range(3)]
LAYOUTS = {
    "OWID": (
        "iso_code,continent,location,date,new_cases,total_cases,total_cases_per_million,total_deaths,population",
        "ITA,Europe,Italy,{day},{new},{total}.0,0.1,{dead},6e7",
        "Italy",
    ),
    "NYT": ("date,county,state,fips,cases,deaths", "{day},Kent,Delaware,10001,{total},{dead}", "Kent"),
    "WHO": (
        "Date_reported,Country_code,Country,WHO_region,New_cases,Cumulative_cases,New_deaths,Cumulative_deaths",
        "{day},NA,Namibia,AFRO,{new},{total},1,{dead}",
        "Namibia",
    ),
    "ECDC": (
        "dateRep,day,month,year,cases,deaths,countriesAndTerritories,geoId,popData2019",
        "{day:%d/%m/%Y},{day.day},3,2020,{new},1,Italy,IT,6e7",
        "Italy",
    ),
    "COVID Tracking": (
        "date,state,death,deathConfirmed,deathIncrease,positive,positiveIncrease",
        "{day:%Y%m%d},AK,{dead},0,1,{total},{new}",
        "AK",
    ),
    "daily": ("Country,Region,Date,New cases,New deaths", "Italy,Europe,{day},{new},1", "Italy"),
    "no place": ("Datum,Fälle,Todesfälle", "{day},{total},{dead}", "all"),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_publishers(read, name):
    header, row, place = LAYOUTS[name]
    rows = [
        row.format(day=day, new=new, total=total, dead=dead)
        for day, new, total, dead in zip(DAYS, (5, 9, 2), (5, 14, 16), (1, 2, 3), strict=True)
    ]
    panel = read("\n".join([header, *reversed(rows)])).panel
    expected = list(zip([place] * 3, DAYS, (5, 14, 16), (1, 2, 3), strict=True))
    assert panel.select("place", "date", "confirmed", "deaths").rows() == expected


def test_places_of_one_name_stay_apart(read):
    content = "date,county,state,cases\n2020-03-01,Kent,Delaware,1\n2020-03-01,Kent,Texas,2\n2020-03-01,,Texas,3"
    assert read(content).panel["place"].to_list() == ["Kent, Delaware", "Kent, Texas", "Texas"]


def test_options_name_the_columns(read):
    content = "Site,Onset,Sick,cases,deaths_covid\nA,2020-03-01,4,99,1"
    names = {"place_column": "site", "date_column": "Onset", "confirmed_column": "SICK"}
    reading = read(content, **names)
    assert reading.panel.rows() == [("A", date(2020, 3, 1), 4)]
    assert "'deaths_covid'" in reading.notes[0]
    assert read(content, **names, deaths_column="deaths_covid").panel["deaths"].to_list() == [1]
    assert "deaths" not in read("date,cases,deaths\n2020-03-01,4,1", deaths_column="none").panel
    with pytest.raises(UnclearInputError, match="no columns called 'Ill'"):
        read(content, **names | {"confirmed_column": "Ill"})


REPEATED = "place,date,cases\nA,2020-03-01,5\nB,2020-03-01,1\nA,2020-03-01,9\nA,2020-03-01,7\n"


def test_different_values_for_a_place_and_date(read):
    with pytest.raises(UnclearInputError, match=r"rows 2 and 4: 'A' appears twice on 2020-03-01 .*--duplicates last"):
        read(REPEATED)


@pytest.mark.parametrize(("rule", "value"), [("first", 5), ("last", 7), ("max", 9), ("sum", 21)])
def test_duplicates_option(read, rule, value):
    assert read(REPEATED, duplicates=rule).panel["confirmed"].to_list() == [value, 1]


def series(**places):
    frames = [
        pl.DataFrame({"place": place, "date": np.datetime64("2020-03-01") + np.arange(len(cases)), "confirmed": cases})
        for place, cases in places.items()
    ]
    return pl.concat(frames)


WAVE = np.random.default_rng(1).poisson(900 * np.exp(-(((np.arange(60) - 35) / 15) ** 2)) + 5)
GROWING = (100 * 1.1 ** np.arange(40) * np.resize([0.8, 1.1, 1.2, 1.1, 1, 1, 0.8], 40)).astype(int)


@pytest.mark.parametrize("daily", [WAVE, GROWING, np.arange(2000, 1950, -1), np.array([600, 550, 700, 640, 800, 760])])
def test_daily_counts_labelled_cumulative(read, daily):
    row = np.flatnonzero(np.diff(daily) < 0)[0] + 3
    with pytest.raises(UnclearInputError, match=rf"look daily.*row {row}\).*--counts daily"):
        read(series(A=daily).write_csv())
    assert read(series(A=daily), counts="daily").panel["confirmed"].to_list() == daily.cumsum().tolist()
    assert read(series(A=daily), counts="cumulative").panel["confirmed"].to_list() == daily.tolist()


def test_revisions_are_not_daily_counts(read):
    revised = WAVE.cumsum() - 1500 * (np.arange(60) > 30) - 900 * (np.arange(60) > 45)
    revised[20] = 0
    reading = read(series(A=revised))
    assert reading.panel["confirmed"].to_list() == revised.tolist()
    assert f"row 20: the cases of 'A' fall from {revised[19]} to 0 on 2020-03-21" in reading.notes[0]


def test_one_daily_place_is_named_and_the_others_stay(read):
    reading = read(series(A=WAVE.cumsum(), B=WAVE))
    assert set(reading.panel["place"]) == {"A"}
    assert "--counts cumulative" in reading.left_out["B"]


def test_each_count_has_its_own_kind(read):
    frame = series(A=WAVE.cumsum()).with_columns(deaths=WAVE // 10)
    with pytest.raises(UnclearInputError, match="--counts deaths=daily"):
        read(frame)
    assert read(frame, counts="deaths=daily").panel.row(-1)[2:] == (WAVE.sum(), (WAVE // 10).sum())
    assert "column 'confirmed' hardly ever falls" in " ".join(read(frame, counts="daily").notes)
    swapped = series(A=WAVE).with_columns(deaths=WAVE.cumsum() // 10)
    with pytest.raises(UnclearInputError, match="--counts deaths=cumulative"):
        read(swapped, counts="daily")
    assert read(swapped, counts="daily,deaths=cumulative").panel.row(-1)[2:] == (WAVE.sum(), WAVE.sum() // 10)


def test_a_missing_daily_count_stays_missing(read):
    reading = read("date,new_cases\n2020-03-01,5\n2020-03-02,\n2020-03-04,-1\n")
    assert reading.panel["confirmed"].to_list() == [5, None, 4]
    assert "2 days without a count" in reading.notes[0]


def wide(*rows, columns="Province/State,Country/Region,Lat,Long"):
    return "\n".join([f"{columns},3/11/20,3/12/20,3/13/20", *rows])


JHU = {
    "time_series_covid19_recovered_global.csv": wide(",Canada,0,0,3,4,5", ",France,0,0,1,1,1"),
    "time_series_covid19_confirmed_global.csv": wide(
        *("Ontario,Canada,0,0,10,20,30", "Quebec,Canada,0,0,1,2,3", "Grand Princess,CANADA.,0,0,7,7,7"),
        *(",France,0,0,40,50,60", "Reunion,France,0,0,7,7,7", "Hubei,China,0,0,80,,90", "Henan,China,0,0,1,1,1"),
        *("Hong Kong,China,0,0,4,5,6", ',"Korea, South",0,0,1,2,3', "Quebec,Canada,0,0,1,2,3"),
    ),
}


def test_jhu_geography(read):
    reading = read(JHU)
    series = reading.panel.group_by("place", maintain_order=True).agg("confirmed", pl.col("recovered").last())
    assert series.rows() == [
        ("Canada", [11, 22, 33], 5),
        ("China", [81, None, 91], None),
        ("France", [40, 50, 60], 1),
        ("Hong Kong", [4, 5, 6], None),
        ("Korea, South", [1, 2, 3], None),
    ]
    assert reading.panel["date"].head(3).to_list() == DAYS
    assert "'Reunion'" in " ".join(reading.notes)
    assert "Reunion, France" in read(JHU, provinces=True).panel["place"]


def test_wide_files_must_pair(read):
    recovered, confirmed = JHU.values()
    with pytest.raises(MidisError, match="file of recovered, and the index needs confirmed cases"):
        read({"recovered.csv": recovered})
    with pytest.raises(MidisError, match="--deaths or --recovered"):
        read({"a.csv": confirmed, "b.csv": recovered})
    with pytest.raises(MidisError, match="'3/32/20' is no date"):
        read(confirmed.replace("3/12/20", "3/12/20,3/32/20", 1))


def test_jhu_counties(read):
    columns = "UID,iso2,iso3,code3,FIPS,Admin2,Province_State,Country_Region,Lat,Long_,Combined_Key"
    kent, other = '1,US,USA,840,1.0,Kent,Delaware,US,0,0,"Kent, Delaware, US"', "2,US,USA,840,2.0,Kent,Texas,US,0,0,K"
    files = {
        "time_series_covid19_confirmed_US.csv": wide(f"{kent},5,6,7", f"{other},1,2,3", columns=columns),
        "time_series_covid19_deaths_US.csv": wide(
            f"{other},0,0,0,1", f"{kent},180786,0,1,2", columns=columns + ",Population"
        ),
    }
    last_day = read(files).panel.filter(date=DAYS[-1]).drop("date")
    assert last_day.rows() == [("Kent, Delaware", 7, 2, 180786), ("Kent, Texas", 3, 1, None)]


def test_wide_frames_and_several_tidy_tables(read, clean):
    cases = clean.select("place", "date", "confirmed")
    assert_frame_equal(read(cases.pivot("date", index="place")).panel, cases)
    assert_frame_equal(read({"b": clean[20:], "a": clean[:20]}).panel, clean)


def test_impossible_counts_are_noted(read):
    notes = read("date,cases,deaths,population\n2020-03-01,600,900,59\n").notes
    assert [note[:27] for note in notes] == ["Cases exceed the population", "There are more deaths than "]


def test_real_covid_tracking(read, mirror):
    path = mirror / "us_states" / "covidtracking_all-states-history.csv"
    expected = pl.read_csv(path, try_parse_dates=True, infer_schema_length=None).sort("state", "date")
    reading = read(path)
    assert reading.left_out == {}
    assert reading.panel.rows() == expected.select("state", "date", "positive", "death", "recovered").rows()


def test_daily_counts_are_read_from_the_daily_column(read):
    both = series(A=WAVE).with_columns(total_cases=WAVE.cumsum())
    assert read(both, counts="daily").panel["confirmed"].to_list() == WAVE.cumsum().tolist()


def test_names_that_are_nearly_alike_stay_apart_and_are_noted(read):
    reading = read(series(**{"San José": [1], "San Jose": [2]}))
    assert reading.panel.height == 2
    assert "'San Jose', 'San José' were read as different places" in reading.notes[0]


def test_a_few_daily_places_cast_doubt_on_the_rising_ones(read):
    rising = {name: np.arange(600, 660) for name in "CDE"}
    with pytest.raises(UnclearInputError, match="look daily"):
        read(series(A=WAVE, B=WAVE, **rising))
