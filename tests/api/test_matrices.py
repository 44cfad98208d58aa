import json
import logging
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import h5py
import numpy as np
import openmatrix
import pandas as pd
import pyarrow.parquet
import pytest
import xarray as xr

import roadclock as rc
from roadclock.tdsp.matrix.request import Worker
from tests.network.osm_files import Town, degrees

IDS = ["09001", "24510010100", "NA", "=SUM(A1)", 'São "João", <b>', "far"]
SPOTS = [(100, 0), (150, 0), (1_000, 900), (430, 400), (0, 700), (9_000, 9_000)]
POINTS = pd.DataFrame(
    [(name, *degrees(spot)) for name, spot in zip(IDS, SPOTS, strict=True)], columns=["id", "lon", "lat"]
)
FACTORS = pd.DataFrame({"time": ["00:00", "08:00", "09:00"], "minor": [1, 0.5, 1], "major": 1, "highway": 1})
TIMES = ["07:00", "07:59", "08:30", "25:10"]
SAMPLES = Path(__file__).parents[1] / "samples"


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    town = Town(tmp_path_factory.mktemp("town"))
    town.grid(6, maxspeed="36")
    return town.load(factors=FACTORS)


@pytest.fixture(scope="module")
def matrix(network):
    return rc.travel_time_matrix(network, POINTS, departures=TIMES, distances=True)


def crowd(count=60):
    lon, lat = np.array([degrees(spot) for spot in np.random.default_rng(0).uniform(0, 1_000, (count, 2))]).T
    return pd.DataFrame({"id": [f"p{number}" for number in range(count)], "lon": lon, "lat": lat})


def test_a_worked_example(matrix):
    assert (matrix.name, matrix.dims) == ("travel_time", ("departure", "from_id", "to_id"))
    drive = matrix.sel(from_id="09001", to_id="NA")  # 1,800 m at 10 m/s, and at half that from 08:00 to 09:00
    assert drive.to_series().to_dict() == pytest.approx(
        dict(zip(TIMES, [180, 300, 360, 180], strict=True)), abs=0.01
    )
    assert drive.metres.values == pytest.approx(1_800, abs=0.1)
    assert matrix.sel(departure="07:00", from_id="24510010100", to_id="09001") == pytest.approx(5, abs=0.01)
    assert np.diagonal(matrix.values[0])[:5].tolist() == [0] * 5
    assert matrix.attrs["method"] == "dijkstra"


def test_a_far_place_is_named_and_the_rest_is_done(network, caplog):
    with caplog.at_level(logging.WARNING):
        missing = rc.travel_time_matrix(network, POINTS, departures="08:00").isnull().values[0]
    assert missing[5].all() and missing[:, 5].all() and not missing[:5, :5].any()
    assert "off the network" in caplog.text and "far" in caplog.text


def test_swapped_destinations_are_refused(network):
    with pytest.raises(rc.InputError, match=r"destinations.*swapped"):
        rc.travel_time_matrix(network, crowd(), POINTS.rename(columns={"lon": "lat", "lat": "lon"}))


def test_matrix_and_route_agree_and_other_columns_pass_through(network, matrix):
    cells = matrix.to_dataframe().reset_index().rename(columns={"metres": "length"})
    pairs = cells.merge(POINTS.add_prefix("from_"), how="left").merge(POINTS.add_prefix("to_"), how="left")
    drives = rc.travel_times(network, pairs.assign(seconds="mine"))
    np.testing.assert_allclose(drives[["seconds", "metres"]], pairs[["travel_time", "length"]], atol=1e-3)
    pd.testing.assert_frame_equal(drives[pairs.columns], pairs)
    assert set(drives["seconds_given"]) == {"mine"}
    assert drives.loc[drives.from_id == "far", "from_walk_metres"].min() > 500


def test_the_hierarchy_records_its_error_and_covers_the_day_by_default(network):
    quick, exact = (
        rc.travel_time_matrix(network, crowd(), POINTS, method=m) for m in ("hierarchy", "dijkstra")
    )
    assert quick.shape == (144, 60, 6) and quick.departure.values[[0, -1]].tolist() == ["00:00", "23:50"]
    xr.testing.assert_allclose(quick, exact, atol=0.5)
    assert quick.attrs["method"] == "hierarchy" and quick.attrs["sampled_cells"] >= 40
    assert 0 < quick.attrs["max_error_s"] <= float(abs(quick - exact).max())


@pytest.mark.parametrize("method", ["dijkstra", "hierarchy"])
def test_cutoff_and_percentiles(network, matrix, method):
    cut = rc.travel_time_matrix(network, POINTS, None, TIMES, method, cutoff=175)
    np.testing.assert_allclose(cut, matrix.where(matrix <= 175), atol=0.5)
    ranks = rc.travel_time_matrix(network, POINTS, None, TIMES, method, percentiles=[0, 50, 85], cutoff=250)
    expected = np.percentile(matrix, [0, 50, 85], axis=0)
    np.testing.assert_allclose(ranks, np.where(expected <= 250, expected, np.nan), atol=0.5)
    assert ranks.percentile.values.tolist() == [0, 50, 85]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"departures": ["8 o'clock"]}, "departures: .*not a time"),
        ({"departures": []}, "from 1 to"),
        ({"departures": ["08:00", 28_800]}, "twice"),
        ({"method": "fast"}, "'fast'"),
        ({"threads": 0}, "threads"),
        ({"cutoff": float("nan")}, "cutoff"),
        ({"percentiles": [150]}, "150"),
        ({"percentiles": [50], "distances": True}, "cannot go with"),
    ],
)
def test_bad_requests_are_named(network, options, message):
    with pytest.raises(rc.InputError, match=message):
        rc.travel_time_matrix(network, POINTS, **options)


def test_a_matrix_too_big_is_refused_at_once(network, tmp_path):
    many, times = crowd(20_000), range(86_400)
    with pytest.raises(rc.InputError, match=r"86,400 × 20,000 × 20,000 needs 138,240.0 GB.*write_matrix"):
        rc.travel_time_matrix(network, many, None, times, "dijkstra")
    with pytest.raises(rc.InputError, match="GB of disk"):
        rc.write_matrix(network, many, None, times, "dijkstra", out=tmp_path / "m.zarr")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("memory", [1_000, "1GB"])
@pytest.mark.parametrize("suffix", ["csv", "parquet", "zarr", "omx"])
def test_every_format_holds_the_matrix_its_ids_and_its_record(network, matrix, tmp_path, suffix, memory):
    out = tmp_path / f"m.{suffix}"
    record = rc.write_matrix(network, POINTS, None, TIMES, out=out, memory=memory, distances=True)
    assert record == matrix.attrs
    assert {path.name for path in tmp_path.iterdir()} - {"m.csv.json"} == {out.name}
    if suffix == "zarr":
        with xr.open_dataarray(out, engine="zarr") as stored:
            xr.testing.assert_identical(stored, matrix)
    elif suffix == "omx":
        with openmatrix.open_file(str(out)) as file:
            assert (file.version(), tuple(file.shape()), len(file.list_matrices())) == (b"0.2", (6, 6), 8)
            assert [name.decode() for name in file.map_entries("from_id")] == IDS
            np.testing.assert_array_equal(file["travel_time_0759"], matrix[1])
            np.testing.assert_array_equal(file["metres_2510"], matrix.metres[3])
        with h5py.File(out) as file:
            assert file.attrs["method"] == b"dijkstra"
    else:
        if suffix == "csv":
            table = pd.read_csv(
                out, dtype={"from_id": str, "to_id": str}, keep_default_na=False, na_values=[""]
            )
            stored = Path(f"{out}.json").read_text()
        else:
            table, stored = pd.read_parquet(out), pyarrow.parquet.read_metadata(out).metadata[b"roadclock"]
        expected = matrix.to_dataframe("seconds").reset_index()[
            ["from_id", "to_id", "departure", "seconds", "metres"]
        ]
        pd.testing.assert_frame_equal(table, expected, check_dtype=False, atol=1e-3)
        assert json.loads(stored) == record


def test_long_tables_in_minutes_look_like_r5pys(network, tmp_path):
    rc.write_matrix(network, POINTS[:1], POINTS[2:3], "07:00", out=tmp_path / "one.csv", minutes=True)
    assert (tmp_path / "one.csv").read_text() == "from_id,to_id,travel_time\n09001,NA,3\n"
    rc.write_matrix(
        network, POINTS[:1], POINTS[2:3], TIMES, out=tmp_path / "p.csv", minutes=True, percentiles=[50, 100]
    )
    assert (
        tmp_path / "p.csv"
    ).read_text() == "from_id,to_id,travel_time_p50,travel_time_p100\n09001,NA,4,6\n"


def test_only_a_matrix_is_replaced(network, tmp_path):
    out = tmp_path / "m.zarr"
    for times in (TIMES, TIMES[:1]):
        rc.write_matrix(network, POINTS, None, times, out=out)
    assert xr.open_dataarray(out, engine="zarr").shape == (1, 6, 6)
    shutil.move(out / "travel_time", out / "rainfall")
    with pytest.raises(rc.InputError, match="left alone"):
        rc.write_matrix(network, POINTS, None, TIMES, out=out)


def counting(monkeypatch, stop_after=None):
    calls, compute = [], Worker.compute

    def counted(self, block, advance=None):
        if len(calls) == stop_after:
            raise KeyboardInterrupt
        calls.append(block)
        return compute(self, block, advance)

    monkeypatch.setattr(Worker, "compute", counted)
    return calls


@pytest.mark.parametrize(("change", "blocks"), [("nothing", 7), ("factors", 12), ("points", 12), ("ids", 12)])
def test_only_the_same_inputs_resume(network, tmp_path, monkeypatch, change, blocks):
    options = {"departures": TIMES, "out": tmp_path / "m.parquet", "memory": 240}
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        counting(patch, stop_after=5)
        rc.write_matrix(network, POINTS, **options)
    assert not options["out"].exists()
    roads = rc.load_network(network, FACTORS.assign(minor=[1, 0.6, 1])) if change == "factors" else network
    points = {"points": POINTS.assign(lon=POINTS.lon + 1e-5), "ids": POINTS.assign(id=IDS[::-1])}.get(
        change, POINTS
    )
    calls = counting(monkeypatch)
    rc.write_matrix(roads, points, **options)
    assert len(calls) == blocks
    assert list(tmp_path.iterdir()) == [options["out"]]
    expected = rc.travel_time_matrix(roads, points, None, TIMES)
    np.testing.assert_array_equal(pd.read_parquet(options["out"]).seconds, expected.values.ravel())


def test_a_killed_run_resumes_to_the_same_values(network, tmp_path, monkeypatch):
    network.save(tmp_path / "town.roadclock")
    crowd().to_csv(tmp_path / "points.csv", index=False)
    inputs, out = (tmp_path / "town.roadclock", tmp_path / "points.csv"), tmp_path / "m.zarr"
    options = {"method": "hierarchy", "memory": "72kB"}
    rc.write_matrix(*inputs, out=tmp_path / "whole.zarr", **options)
    flags = [f"--{name}={value}" for name, value in options.items()]
    with subprocess.Popen(
        [sys.executable, "-m", "roadclock", "matrix", *inputs, "--out", out, *flags]
    ) as run:
        while len(list(tmp_path.glob("m.zarr.*/done/[0-9]*"))) < 10 and run.poll() is None:
            time.sleep(0.002)
        run.kill()
    [draft] = tmp_path.glob("m.zarr.unfinished-*")
    assert not out.exists()
    with pytest.raises((FileNotFoundError, ValueError)):
        xr.open_dataarray(draft / "store", engine="zarr", consolidated=False)
    calls = counting(monkeypatch)
    rc.write_matrix(*inputs, out=out, **options)
    assert 0 < len(calls) <= 134
    xr.testing.assert_identical(
        *(xr.open_dataarray(path, engine="zarr") for path in (out, tmp_path / "whole.zarr"))
    )


def test_a_cluster_gives_the_same_values_though_a_worker_is_killed(network, tmp_path, monkeypatch):
    import psutil
    from distributed import Client, LocalCluster

    from roadclock.tdsp.matrix.checkpoint import Checkpoint

    options = {"departures": range(25_000, 33_000, 400), "method": "hierarchy", "memory": "72kB"}
    rc.write_matrix(network, crowd(), out=tmp_path / "here.zarr", **options)
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        victims, write = [psutil.Process(next(iter(client.run(os.getpid).values())))], Checkpoint.write

        def write_and_kill(self, block, values):
            write(self, block, values)
            if victims and len(self.missing()) < 17:
                victims.pop().kill()

        monkeypatch.setattr(Checkpoint, "write", write_and_kill)
        monkeypatch.setattr(Worker, "compute", None)  # nothing may be computed in this process
        rc.write_matrix(network, crowd(), out=tmp_path / "there.zarr", client=client, **options)
        in_memory = rc.travel_time_matrix(
            network, crowd(), None, options["departures"], "hierarchy", client=client
        )
        assert not victims
        assert not [name for name in cluster.scheduler.worker_plugins if name.startswith("roadclock")]
    here, there = (xr.open_dataarray(tmp_path / name, engine="zarr") for name in ("here.zarr", "there.zarr"))
    xr.testing.assert_identical(here, there)
    xr.testing.assert_allclose(here, in_memory, atol=0.01)


@pytest.mark.parametrize("suffix", ["csv", "parquet", "zarr", "omx"])
def test_matrices_of_format_1_still_open(suffix):
    from roadclock.tdsp.matrix.reading import open_matrix

    stored = open_matrix(SAMPLES / f"matrix-1.{suffix}")
    assert stored.sel(from_id="09001", to_id="NA").values == pytest.approx([180, 360], abs=0.01)
