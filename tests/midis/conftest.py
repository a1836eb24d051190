import os
import shutil
import subprocess
import sys

import pytest

from warehouse.location import ROOT


@pytest.fixture
def start():
    """Start the command line; whatever still runs when the test ends is killed."""
    processes = []

    def start_midis(*arguments, **environment):
        process = subprocess.Popen(
            [sys.executable, "-m", "midis", *map(str, arguments)],
            cwd=ROOT,
            env=os.environ | {name: str(value) for name, value in environment.items()},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
        )
        processes.append(process)
        return process

    yield start_midis
    for process in processes:
        process.kill()
        process.wait()


@pytest.fixture
def command(start):
    """Run the command line to its end. No run may show a traceback."""

    def run(*arguments, status=0, stdin="", **environment):
        process = start(*arguments, **environment)
        out, err = process.communicate(stdin)
        assert "Traceback" not in err, err
        assert process.returncode == status, out + err
        return subprocess.CompletedProcess(arguments, status, out, err)

    return run


@pytest.fixture
def copy(simulated_warehouse, tmp_path):
    """An up-to-date simulated warehouse that a test may change."""
    folder = tmp_path / "l'été 2020"
    folder.mkdir()
    return shutil.copy(simulated_warehouse, folder / "midis.duckdb")
