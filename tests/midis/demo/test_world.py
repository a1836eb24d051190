import json
import re

import numpy as np
import polars as pl
import pytest

from ingest.manifest import describe_folder, read_manifest
from midis.demo.countries import COUNTRIES, Pattern, Quirk
from midis.demo.history import histories
from midis.demo.world import write_world

PAPER_SOURCES = ("apple", "bruegel", "google", "hief", "jhu", "oxcgrt", "pwt", "spi", "worldbank")


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    folder = tmp_path_factory.mktemp("world")
    write_world(folder)
    return folder


def having(quirk):
    return next(country.iso3 for country in COUNTRIES if quirk in country.quirks)


def series(simulated, quirk, column, vintage="2023-03-10"):
    query = f"select {column} from case_vintages where iso3 = ? and vintage = ? order by date"
    return simulated.sql(query, params=[having(quirk), vintage]).pl().to_series()


def test_the_world_is_the_same_every_time(world, tmp_path):
    write_world(tmp_path)
    assert describe_folder(tmp_path, "", "") == describe_folder(world, "", "")


def test_no_code_belongs_to_a_real_place(world):
    lookup = pl.read_csv(world / "jhu/UID_ISO_FIPS_LookUp_Table.csv").select("iso2", "iso3", "code3").unique()
    assert all(lookup[code].is_unique().all() for code in lookup.columns)
    for iso2, iso3, numeric in lookup.iter_rows():
        assert re.fullmatch("X[A-JL-Z]|Q[M-Z]|ZZ", iso2) and 900 <= numeric <= 999
        assert re.fullmatch("X[A-Z]{2}", iso3) and iso3 not in ("XKS", "XKX")


def test_the_files_have_the_real_names_and_headings(world, mirror):
    def headings(path):
        lines = path.read_text("utf-8-sig").splitlines()
        return lines[{"API": 4, "201": 2}.get(path.name[:3], 0)].replace('"', "")

    pairs = {
        world / source.file: mirror / source.file
        for source in read_manifest()
        if source.file.startswith(PAPER_SOURCES) and not source.file.startswith("google")
    }
    pairs[world / "google/XBE_gmob_data.csv"] = mirror / "google/BEL_gmob_data.csv"
    for ours, real in pairs.items():
        if ours.parent.name == "spi":
            assert headings(real).startswith(headings(ours))
        else:
            assert headings(ours) == headings(real), ours.name


def test_each_country_has_a_clockwise_shape_of_its_own_on_the_globe(world):
    topology = json.loads((world / "maps/world-110m.json").read_text())
    shapes = topology["objects"]["countries"]["geometries"]
    assert [shape["id"] for shape in shapes] == [country.iso_numeric for country in COUNTRIES]
    rings = np.array([topology["arcs"][shape["arcs"][0][0]] for shape in shapes])
    x, y = rings.transpose(2, 0, 1)
    assert (np.abs(rings) < (180, 90)).all()
    assert ((x[:, :-1] * y[:, 1:] - x[:, 1:] * y[:, :-1]).sum(axis=1) < 0).all()
    centres = rings[:, :-1].mean(axis=1)
    distances = np.linalg.norm(centres[:, None] - centres, axis=2)[np.triu_indices(len(centres), 1)]
    assert distances.min() > 0.99 * np.ptp(x[0])


def test_true_distancing_follows_each_countrys_pattern():
    for history in histories():
        first, middle, last = (history.distancing[history.day == day].item() for day in (0, 15, 29))
        assert {
            Pattern.FAST_RISE: middle > first + 0.3 and last == pytest.approx(middle),
            Pattern.STEADY_RISE: last > middle + 0.1 > first + 0.2,
            Pattern.TRENDLESS: np.ptp([first, middle, last]) < 0.05,
            Pattern.INVERTED_U: middle > max(first, last) + 0.1,
        }[history.country.pattern], history.country.name
        assert history.confirmed[history.day == 0] == pytest.approx(500, rel=0.01)


def test_the_quirks_reach_the_warehouse(simulated):
    assert series(simulated, Quirk.NO_RECOVERIES, "recovered").is_null().all()
    assert series(simulated, Quirk.CASES_WITHDRAWN, "confirmed").diff().min() < 0
    assert (series(simulated, Quirk.WEEKLY, "confirmed").diff().tail(700) > 0).sum() == 100
    new = series(simulated, Quirk.CASE_DUMP, "confirmed").diff().head(200)
    assert new.max() > 5 * new[new.arg_max() - 1]
    early, final = (series(simulated, Quirk.REVISED, "confirmed", vintage) for vintage in ("2021-07-02", "2023-03-10"))
    assert early[100] < final[100]


def test_provinces_add_up_to_the_true_country(simulated):
    (history,) = (history for history in histories() if Quirk.PROVINCES in history.country.quirks)
    assert series(simulated, Quirk.PROVINCES, "confirmed")[-1] == pytest.approx(history.confirmed[-1], rel=0.05)


def test_real_data_come_with_no_truth(real):
    assert real.sql("from raw.simulated_truth").fetchall() == []
