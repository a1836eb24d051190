"""Choose between the real files and the simulated world, and turn the choice into clean tables."""

from pathlib import Path
from typing import Literal

from ingest.manifest import MANIFEST, describe_folder, read_manifest
from ingest.obtain import NoDataError, obtain
from midis.pipeline.dbt import DATABASE, project_files, run_dbt
from midis.pipeline.fingerprint import fingerprint
from midis.reporter import Reporter
from warehouse.errors import MidisError
from warehouse.location import ROOT, build_command, cache_path

Dataset = Literal["real", "simulated"]

SIMULATED_NOTICE = (
    "SIMULATED DATA: the countries are fictional, and no number here describes the real world.\n"
    "For the real data, connect to the network or set MIDIS_MIRROR to a folder of the source files, "
    f"then run `{build_command()}`."
)


def data_fingerprint(dataset: Dataset) -> str:
    publishers = [f"ingest.publishers.{file.stem}" for file in (ROOT / "ingest" / "publishers").glob("*.py")]
    modules = ["ingest.land", *publishers, *(["midis.demo.world"] if dataset == "simulated" else [])]
    return fingerprint(modules, [MANIFEST, *project_files()], dataset)


def prepare(dataset: Dataset, scratch: Path, reporter: Reporter) -> Path:
    """Land the files and run dbt in a new database, and return its path."""
    from ingest.files import Files
    from ingest.land import land

    with reporter.step("Landing the source files"):
        if dataset == "real":
            files = Files(_source_folder(), read_manifest())
        else:
            from midis.demo.world import write_world

            world = scratch / "world"
            world.mkdir()
            write_world(world)
            files = Files(world, describe_folder(world, "Simulated by MIDIS", "MIT"))
        land(files, scratch / DATABASE)
    with reporter.step("Cleaning, joining and testing them with dbt"):
        run_dbt(scratch, dataset)
    return scratch / DATABASE


def choose_dataset(wanted: Dataset | None, present: str | None, mirror: Path | None, reporter: Reporter) -> Dataset:
    """``present`` is the dataset of the warehouse that is there now. Real files are obtained and verified here."""
    if wanted != "simulated":
        try:
            obtain(read_manifest(), _source_folder(), mirror, reporter)
            return "real"
        except NoDataError as error:
            if present == "real":
                raise MidisError(f"{error} The real warehouse is still there, unchanged.") from None
            if wanted == "real":
                raise
            reporter.say(f"{error}\nBuilding a simulated world instead.")
    elif present == "real":
        raise MidisError("That warehouse holds real data, which a simulation never replaces. Choose another path.")
    reporter.say(SIMULATED_NOTICE)
    return "simulated"


def _source_folder() -> Path:
    return cache_path() / "sources"
