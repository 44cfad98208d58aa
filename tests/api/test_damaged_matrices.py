"""A matrix file that has lost some of its cells is called damaged, and not read as "no route"."""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import roadclock as rc
from roadclock.tdsp.matrix.checkpoint import Checkpoint
from tests.api.towns import awkward_town, on_the_streets
from tests.solver.days import trip, vehicle

SAMPLES = Path(__file__).parents[1] / "samples"
TRIPS = pd.DataFrame([trip("A", "09001", "NA", pickup_time="08:00")])
FLEET = pd.DataFrame([vehicle(place="09001")])


@pytest.fixture
def samples(tmp_path):
    return Path(shutil.copytree(SAMPLES, tmp_path / "samples"))


def cut(path, length):
    path.write_bytes(path.read_bytes()[:length])


def garble(path):
    path.write_bytes(b"\xff" * 12 + path.read_bytes()[12:])


def refused(path, words="damaged"):
    with pytest.raises(rc.InputError, match=f"{path.name}.*{words}"):
        rc.solve(path, TRIPS, FLEET, iterations=0)


@pytest.mark.parametrize("harm", [Path.unlink, lambda path: cut(path, 0), lambda path: cut(path, -4), garble])
@pytest.mark.parametrize("file", ["travel_time/1.0.0", "from_id/0", "departure/0", "travel_time/.zarray"])
def test_zarr(samples, file, harm):
    harm(samples / "matrix-1.zarr" / file)
    refused(samples / "matrix-1.zarr")


@pytest.mark.parametrize("zarr_format", [2, 3])
def test_another_programs_zarr_may_leave_out_chunks_with_no_route(tmp_path, caplog, zarr_format):
    ids, path = np.array(["09001", "NA", "island"], object), tmp_path / "other.zarr"
    seconds = xr.DataArray([[0, 60, np.nan], [60, 0, np.nan], [np.nan] * 3], {"from_id": ids, "to_id": ids})
    layout = {"travel_time": {"chunks": (1, 3)}}
    seconds.rename("travel_time").to_zarr(path, zarr_format=zarr_format, consolidated=False, encoding=layout)
    assert rc.solve(path, TRIPS, FLEET, iterations=0).summary["served"] == 1
    assert "1 of 3 chunks" in caplog.text
    chunks = [file for file in (path / "travel_time").rglob("*0") if file.is_file()]
    cut(chunks[0], 5)
    refused(path)
    for chunk in chunks:
        chunk.unlink()
    refused(path)


@pytest.mark.parametrize("length", [0, 400, -3])
@pytest.mark.parametrize("suffix", ["csv", "omx", "parquet"])
def test_a_file_cut_short(samples, suffix, length):
    cut(samples / f"matrix-1.{suffix}", length)
    refused(samples / f"matrix-1.{suffix}")


def test_an_omx_whose_cells_were_never_written(samples):
    with h5py.File(samples / "matrix-1.omx", "r+") as file:
        name = next(iter(file["data"]))
        del file["data"][name]
        file["data"].create_dataset(name, (3, 3), "float32", chunks=(1, 3))[0] = [0, 60, 60]
    refused(samples / "matrix-1.omx")


def test_a_csv_cut_between_rows(samples, caplog):
    path = samples / "matrix-1.csv"
    lines = path.read_text().splitlines(keepends=True)
    path.write_text("".join(lines[:-4]))
    refused(path)
    (samples / "matrix-1.csv.json").unlink()  # without its record it may be anyone's table
    rc.solve(path, TRIPS, FLEET, iterations=0)
    assert "cut short" in caplog.text


def test_a_pair_taken_out_of_a_csv_is_no_damage(samples, caplog):
    path = samples / "matrix-1.csv"
    lines = path.read_text().splitlines(keepends=True)
    path.write_text("".join(lines[:8] + lines[9:]))
    assert rc.solve(path, TRIPS, FLEET, iterations=0).summary["served"] == 1
    assert not caplog.messages


def test_a_resumed_run_computes_lost_chunks_again(tmp_path, monkeypatch):
    def interrupt(draft):
        raise KeyboardInterrupt

    network = awkward_town(tmp_path)
    asked = network, on_the_streets(network, 4), None, ["07:00", "08:00", "09:00"]
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Checkpoint, "label", interrupt)
        rc.write_matrix(*asked, out=tmp_path / "m.zarr", memory=160)
    first, *_, last = sorted(tmp_path.glob("m.zarr.unfinished-*/store/travel_time/[0-9]*"))
    first.unlink()
    cut(last, 0)
    rc.write_matrix(*asked, out=tmp_path / "m.zarr", memory=160)
    written = xr.open_dataarray(tmp_path / "m.zarr", engine="zarr")
    np.testing.assert_array_equal(written, rc.travel_time_matrix(*asked))
