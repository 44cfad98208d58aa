"""Every kind of output, on a disk that fills up at some point while it is written."""

from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest

import roadclock as rc
from roadclock.core.output import whole_file, write_csv, write_layer, write_workbook
from roadclock.solver.programme import Programme
from roadclock.synthetic import city
from tests.api.towns import awkward_town, on_the_streets, pairs_of
from tests.network.osm_files import Town
from tests.report.days import worked_plan

resource = pytest.importorskip("resource")
NAMES = (
    "matrix.csv matrix.parquet matrix.omx matrix.zarr drives.csv drives.parquet drives.xlsx drives.gpkg "
    "drives.geojson town.roadclock city.osm city.osm.pbf model.mps plan"
)
pytestmark = pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")


@contextmanager
def room_for(size):
    """Fail every write past this size of a file. Unlike a small disk, that needs no special rights."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.fixture(scope="module")
def writers(tmp_path_factory):
    network = awkward_town(tmp_path_factory.mktemp("town"))
    points = on_the_streets(network, 60)
    drives = rc.route(network, pairs_of(points, points[::-1], departure="08:00"))
    table = pd.DataFrame(drives.drop(columns="geometry"))
    programme = Programme()
    programme.row((programme.variables("x", np.arange(500)), 1), upper=1)

    def whole(write):
        def to(path):
            with whole_file(path) as draft:
                write(draft)

        return to

    def matrix(path):
        rc.write_matrix(network, points, departures=["08:00", "09:00"], out=path)

    return {f"matrix{suffix}": matrix for suffix in (".csv", ".parquet", ".omx", ".zarr")} | {
        "drives.csv": whole(lambda path: write_csv(table, path)),
        "drives.parquet": whole(table.to_parquet),
        "drives.xlsx": whole(lambda path: write_workbook({"routes": table}, path)),
        "drives.gpkg": whole(lambda path: write_layer(drives, path)),
        "drives.geojson": whole(lambda path: write_layer(drives, path)),
        "town.roadclock": network.save,
        "city.osm": lambda path: city.write_osm(city.generate_city(300), path),
        "city.osm.pbf": lambda path: city.write_osm(city.generate_city(300), path),
        "model.mps": programme.save,
        "plan": worked_plan().save,
    }


@pytest.mark.parametrize("name", NAMES.split())
def test_a_full_disk_is_named_and_leaves_no_output(writers, tmp_path, name):
    write = writers[name]
    write(tmp_path / "roomy" / name)
    needed = max(path.stat().st_size for path in (tmp_path / "roomy").rglob("*") if path.is_file())
    for size in np.linspace(0, needed - 100, 7, dtype=int):
        folder = tmp_path / str(size)
        with pytest.raises(rc.InputError, match=f"{name} cannot be written: .*disk"), room_for(size):
            write(folder / name)
        # Only the finished blocks of a matrix stay, for the next run to resume from.
        assert {path.name for path in folder.glob("*/*")} <= {"store", "done"}
        assert all(path.name.startswith(f"{name}.unfinished-") for path in folder.iterdir())
    write(folder / name)
    assert {path.name for path in folder.iterdir()} == {path.name for path in (tmp_path / "roomy").iterdir()}


def test_a_full_temporary_folder_is_not_blamed_on_the_extract(tmp_path):
    town = Town(tmp_path)
    town.grid(2)
    extract = town.write()
    with pytest.raises(rc.InputError, match="temporary folder is full"), room_for(10_000):
        rc.load_network(extract, clip=(9, -1, 11, 1))
