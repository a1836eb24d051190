"""Warehouses and source files for the tests. Without them a test is skipped, which in CI is a failure."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import settings

import midis
from warehouse.connection import is_simulated
from warehouse.location import ROOT, cache_path, warehouse_path

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"CI allows no skipped test: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def mirror():
    folder = os.environ.get("MIDIS_MIRROR")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs the real source files in MIDIS_MIRROR")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def real_warehouse():
    path = warehouse_path()
    if path.exists():
        with midis.connect(path) as connection:
            if not is_simulated(connection):
                return path
    pytest.skip("needs the real data: run `make all` with the network or MIDIS_MIRROR")


@pytest.fixture(scope="session")
def simulated_warehouse():
    path = cache_path() / "demo" / "midis.duckdb"
    path.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(path.with_name("tests.lock")):
        if not path.exists():
            subprocess.run(
                [sys.executable, "-m", "midis", "build", "--demo", "--warehouse", path], cwd=ROOT, check=True
            )
    return path


@pytest.fixture
def real(real_warehouse):
    with midis.connect(real_warehouse) as connection:
        yield connection


@pytest.fixture
def simulated(simulated_warehouse):
    with midis.connect(simulated_warehouse) as connection:
        yield connection
