"""`matrix` and `route` as a shell sees them."""

import sys

import geopandas as gpd
import pandas as pd
import pytest

from roadclock.cli import main as command_line
from tests.network.osm_files import Town, degrees

(LON, LAT), (LON2, LAT2) = degrees((100, 0)), degrees((400, 300))


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    town = Town(tmp_path)
    town.grid(3, maxspeed="36")
    town.write()
    monkeypatch.chdir(tmp_path)
    slow = pd.DataFrame({"time": ["00:00", "06:10", "06:30", "09:20", "10:00"], "minor": [1, 0.5, 1, 0.5, 1]})
    slow.assign(major=1, highway=1).to_csv("slow.csv", index=False)
    (tmp_path / "points.csv").write_text(f"id,lon,lat\n007,{LON},{LAT}\nNA,{LON2},{LAT2}\n")
    (tmp_path / "twice.csv").write_text(f"id,lon,lat\na,{LON},{LAT}\na,{LON2},{LAT2}\n")
    (tmp_path / "pairs.csv").write_text(
        f"note,from_lon,from_lat,to_lon,to_lat,departure\n"
        f"007,{LON},{LAT},{LON2},{LAT2},7:05 AM\nNA,{LON},{LAT},11,1,08:00\n"
    )

    def run(line):
        monkeypatch.setattr(sys, "argv", ["roadclock", *line.split(), "--speeds=limit", "--factors=slow.csv"])
        with pytest.raises(SystemExit) as stopped:
            command_line.main()
        return stopped.value.code or 0, capsys.readouterr()

    return run


def test_matrix_runs_from_a_time_until_another(run):
    status, said = run("matrix town.osm points.csv --from 06:00 --until 06:30 --every 15 --out m.csv")
    table = pd.read_csv("m.csv", dtype=str, keep_default_na=False)
    assert status == 0 and "2 departures, by exact search" in said.out
    assert table.columns.tolist() == ["from_id", "to_id", "departure", "seconds"]
    assert table.departure.tolist() == ["06:00"] * 4 + ["06:15"] * 4
    assert table.iloc[1, :2].tolist() == ["007", "NA"]
    assert table.seconds[[1, 5]].astype(float).tolist() == pytest.approx([60, 120], abs=0.01)


@pytest.mark.parametrize("suffix", ["gpkg", "geojson"])
def test_route_writes_lines_and_reads_deadlines(run, tmp_path, suffix):
    due = (tmp_path / "pairs.csv").read_text().replace("departure", "Arrive by").replace("note", "fid")
    (tmp_path / "due.csv").write_text(due)
    status, said = run(f"route town.osm due.csv --out r.{suffix}")
    routes = gpd.read_file(f"r.{suffix}")
    assert status == 0 and "1 of 2 drives" in said.out and routes.fid.tolist() == ["007", "NA"]
    assert routes.departure_s[0] == pytest.approx(7 * 3600 + 240, abs=0.01)
    assert routes.geometry[0].coords[-1] == pytest.approx((LON2, LAT2)) and routes.geometry[1] is None


def test_route_finds_the_best_time_to_leave(run):
    assert run("route town.osm pairs.csv --leave-between 09:00 09:30 --out r.csv")[0] == 0
    best = pd.read_csv("r.csv").iloc[0]
    assert (best.departure_given, best.departure, best.arrival) == ("7:05 AM", "09:19:00", "09:20:00")


@pytest.mark.parametrize("suffix", ["csv", "parquet", "xlsx"])
def test_route_keeps_every_row_and_names_the_far_one(run, suffix):
    status, said = run(f"route town.osm pairs.csv --out r.{suffix}")
    text = {"dtype": {"note": str}, "keep_default_na": False, "na_values": [""]}
    read = {"csv": pd.read_csv, "xlsx": pd.read_excel}.get(suffix)
    table = read(f"r.{suffix}", **text) if read else pd.read_parquet("r.parquet")
    assert status == 0 and "off the network" in said.err and "row 3" in said.err
    assert table.note.tolist() == ["007", "NA"]
    assert table.seconds.tolist() == pytest.approx([60, float("nan")], abs=0.01, nan_ok=True)
    assert table.metres[0] == pytest.approx(600, abs=0.1)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("matrix town.osm twice.csv --out o.csv", "twice.csv"),
        ("matrix town.osm absent.csv --out o.csv", "absent.csv"),
        ("matrix town.osm points.csv --out o.txt", ".parquet"),
        ("matrix town.osm points.csv --out o.csv --from 09:00 --until 08:00", "--until"),
        ("matrix town.osm points.csv --out o.csv --from noonish", "--from"),
        ("matrix town.osm points.csv --out o.csv --every 0", "--every"),
        ("matrix town.osm points.csv --out o.csv --memory lots", "lots"),
        ("matrix town.osm points.csv --out o.csv --memory 10", "too small"),
        ("matrix town.osm points.csv --out o.csv --percentiles median", "--percentiles"),
        ("matrix town.osm points.csv --out o.zarr --minutes", "always in seconds"),
        ("matrix town.osm points.csv --out points.csv/o.csv", "points.csv"),
        ("route town.osm points.csv --out o.csv", "from_lon"),
        ("route town.osm pairs.csv --out o.zarr", ".xlsx"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(run, tmp_path, line, message):
    before = set(tmp_path.iterdir())
    status, said = run(line)
    assert status == 2 and message in said.err and "Traceback" not in said.err
    assert set(tmp_path.iterdir()) == before
