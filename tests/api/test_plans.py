"""Plan folders: written, read back, drawn and checked."""

import csv
import json
import re
import shutil
from pathlib import Path

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

import roadclock as rc
from roadclock.cli.check import check as check_command
from roadclock.data.model.plan import STOP_TEXTS
from roadclock.data.readers.plan_folder import read_driven_tables, read_tables, write_tables
from roadclock.synthetic.city import generate_city, write_osm
from tests.data.instances.instance_files import CORDEAU
from tests.report import street

SAMPLE = Path(__file__).parents[1] / "samples" / "plan-v1"
MARKUP = "</script><b id=oops>$x"


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(SAMPLE, tmp_path / "plan"))


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_a_version_1_folder_opens_and_saves_unchanged(tmp_path):
    plan = rc.load_plan(SAMPLE)
    assert (plan.stops["vehicle_id"][0], plan.stops["trip_id"][1], plan.unserved["trip_id"][0]) == (
        "007",
        "09001",
        "NA",
    )
    assert "1 of 2 on vehicles (50%), 1 by taxi" in str(plan)
    plan.save(tmp_path / "copy")
    for file in SAMPLE.iterdir():
        assert (tmp_path / "copy" / file.name).read_text() == file.read_text()


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("summary.json", '"format_version": 1', '"format_version": 3', "format version 3.*Upgrade"),
        ("summary.json", "743.0", '"dear"', "a number is needed for cost.total"),
        ("summary.json", "}\n}", "", "not valid JSON"),
        ("stops.csv", "start_s", "begin", "column start_s: this column is missing"),
        ("stops.csv", "28920.000", "", "row 3, column departure_s: the value is missing"),
    ],
)
def test_a_newer_or_damaged_folder_is_refused(folder, file, old, new, message):
    edit(folder / file, old, new)
    with pytest.raises(rc.InputError, match=f"{file}.*{message}"):
        rc.load_plan(folder)


def test_a_plan_with_no_route_is_saved(folder):
    (folder / "stops.csv").write_text((SAMPLE / "stops.csv").read_text().splitlines()[0])
    rc.load_plan(folder).save(folder)
    assert rc.load_plan(folder).stops.empty
    assert gpd.read_file(folder / "routes.gpkg", layer="routes").empty


def test_routes_follow_the_streets(tmp_path):
    write_osm(generate_city(), tmp_path / "city.osm.pbf")
    network = rc.load_network(tmp_path / "city.osm.pbf")
    rc.load_plan(SAMPLE, network=network).save(tmp_path / "plan")
    routes = gpd.read_file(tmp_path / "plan" / "routes.gpkg", layer="routes")
    assert (routes.crs, routes["vehicle_id"][0], routes["trips"][0]) == ("EPSG:4326", "007", 1)
    along = routes.geometry[0].interpolate(np.linspace(0, 1, 200), normalized=True)
    assert shapely.distance(shapely.multilinestrings(network.roads.lines()), along).max() < 1e-6
    assert routes.to_crs(routes.estimate_utm_crs()).length[0] / 1000 == pytest.approx(
        routes["km"][0], rel=0.01
    )
    measures = rc.load_plan(SAMPLE, network=network).measures
    miles = measures["revenue_miles"] + measures["deadhead_miles"]
    assert 1.609344 * miles == pytest.approx(routes["km"][0], abs=0.001)


@pytest.fixture
def odd_ids(folder):
    edit(folder / "stops.csv", "007,", f"{MARKUP},")
    edit(folder / "stops.csv", "09001", "=SUM(A1)")
    edit(folder / "unserved.csv", "NA", MARKUP)
    rc.load_plan(folder).save(folder)
    return folder


def test_users_text_stays_text_in_every_file(odd_ids):
    assert pd.read_csv(odd_ids / "stops.csv")["trip_id"][1] == "=SUM(A1)"
    assert gpd.read_file(odd_ids / "routes.gpkg", layer="stops")["trip_id"][1] == "=SUM(A1)"
    cell = openpyxl.load_workbook(odd_ids / "plan.xlsx")["stops"]["D3"]
    assert (cell.value, cell.data_type) == ("=SUM(A1)", "s")
    page = (odd_ids / "report.html").read_text(encoding="utf-8")
    assert "<b id=oops>" not in page
    assert page.count("&lt;/script&gt;&lt;b id=oops&gt;$x") == 2
    assert not re.search(r"https?:|src=", page)


def test_a_drivers_details_go_from_the_trips_to_the_manifest_and_no_further(tmp_path):
    details = {"Client": "Rosa", "PU Address": "1 Elm St", "DO Address": "Clinic", "Comments": "Ring twice"}
    plan = rc.solve(street.MATRIX, street.TRIPS[:1].assign(**details), street.FLEET, method="hpi")
    plan.save(tmp_path)
    assert rc.load_plan(tmp_path).stops["address"].tolist() == ["", "1 Elm St", "Clinic", ""]
    manifests, report = ((tmp_path / f"{name}.html").read_text("utf-8") for name in ("manifests", "report"))
    assert all(text in manifests and text not in report for text in details.values())


def run_check(*arguments):
    result = CliRunner().invoke(
        check_command, list(map(str, arguments)), standalone_mode=False, catch_exceptions=False
    )
    return result.return_value, result.output


def test_another_programs_plan_is_checked_against_a_users_matrix(folder, tmp_path):
    files = {
        "matrix.csv": "from_id,to_id,seconds\nD,A,300\nA,B,600\nB,D,480\n",
        "trips.csv": "trip_id,pickup_place,dropoff_place,pickup_time,ambulatory,wheelchair\n"
        "09001,A,B,8:00,1,\nNA,A,B,9:00,,1",
        "fleet.csv": "vehicle_id,place,ambulatory\n007,D,3\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    pd.read_csv(folder / "stops.csv", dtype=str).iloc[::-1, :9].to_csv(folder / "stops.csv", index=False)
    (folder / "unserved.csv").write_text("trip_id,outcome,cost,reason\nNA,taxi,520,no lift\n")
    edit(folder / "summary.json", '"format_version": 1,', "")
    inputs = [tmp_path / name for name in files]
    assert rc.check(*inputs, folder).empty
    edit(tmp_path / "trips.csv", "8:00", "8:01")
    status, output = run_check(*inputs, folder)
    assert status == 1
    assert (
        "vehicle 007, stop 1, trip 09001: early: it starts 1 min before its window opens at 08:01" in output
    )


def test_another_programs_plan_is_checked_against_an_instance(tmp_path):
    (tmp_path / "tiny.txt").write_text(CORDEAU)
    stops = pd.DataFrame(
        {"kind": ["depot_start", *["pickup", "dropoff"] * 2, "depot_end"], "trip_id": ["", 1, 1, 2, 2, ""]}
    )
    starts = 60 * pd.Series([7, 10, 15, 20, 26, 31])
    stops = stops.assign(vehicle_id=0, sequence=stops.index, arrival_s=starts, start_s=starts)
    stops.assign(departure_s=starts + 60 * (stops["trip_id"] != "")).to_csv(
        tmp_path / "stops.csv", index=False
    )
    (tmp_path / "unserved.csv").write_text("trip_id,outcome,cost,reason\n")
    (tmp_path / "summary.json").write_text(
        json.dumps({"trips": 2, "served": 2, "vehicles": 1, "cost": {"total": 20}})
    )
    assert run_check("--instance", tmp_path / "tiny.txt", tmp_path)[0] is None
    edit(tmp_path / "summary.json", "20", "19")
    assert rc.check(plan=tmp_path, instance=tmp_path / "tiny.txt")["rule"].tolist() == ["cost"]


@pytest.mark.parametrize(
    ("columns", "date"),
    [
        ({"date": "3/14/2025"}, "2025-03-14"),
        ({"pickup_time": "2025-03-14 08:00"}, "2025-03-14"),
        ({"date": "03.04.2025"}, "2025-04-03"),
        ({"date": "14 March"}, None),
        ({}, None),
    ],
)
def test_the_summary_has_the_trips_date(columns, date):
    assert plan_with(**columns).summary.get("service_date", "absent") == (date or "absent")


def plan_with(**columns):
    return rc.solve(street.MATRIX, street.TRIPS[:1].assign(**columns), street.FLEET, method="hpi")


def test_text_like_a_formula_is_made_safe_and_ids_and_phones_stay_exact(tmp_path, caplog):
    texts = {"rider_name": "=SUM(A1)", "pickup_address": "@home", "notes": "-ring\rtwice"}
    plan = plan_with(trip_id="=A1", phone="+1 410 555 0100", **texts)
    plan.save(tmp_path)
    pickup = pd.read_csv(tmp_path / "stops.csv", dtype=str).iloc[1]
    assert pickup[["rider_name", "address", "notes"]].tolist() == [f"'{text}" for text in texts.values()]
    assert pickup[["trip_id", "phone"]].tolist() == ["=A1", "+1 410 555 0100"]
    assert "stops.csv: a spreadsheet may run these ids as formulas: '=A1'" in caplog.text
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["escaped_columns"] == {
        "stops.csv": ["address", "rider_name", "notes"],
        "promises.csv": ["rider_name"],
    }
    loaded = rc.load_plan(tmp_path)
    assert loaded.stops.filter(STOP_TEXTS).to_dict() == plan.stops.filter(STOP_TEXTS).to_dict()
    assert loaded.summary == plan.summary


@given(st.lists(st.text("=+-@'\"\r\n\t ,1a\0\x01\x1a", max_size=8), min_size=4, max_size=4))
def test_any_text_comes_back_from_a_plan_folder(tmp_path, texts):
    record = read_tables(SAMPLE)
    record.stops["phone"], record.stops["notes"] = texts, texts
    write_tables(record, tmp_path, {"events": pd.DataFrame({"time": "08:00", "notes": texts})})
    stops = read_tables(tmp_path).stops
    assert stops["notes"].tolist() == stops["phone"].tolist() == texts
    assert read_driven_tables(tmp_path)["events"]["notes"].tolist() == texts
    with (tmp_path / "stops.csv").open(newline="") as file:
        cells = [cell for row in csv.reader(file) for cell in row]
    assert not any(re.match(r"\s*[=@].|\s*[+-]a", cell) for cell in cells)


def test_a_version_1_folder_keeps_its_apostrophes_and_its_notes_that_look_like_rows(folder):
    notes = ["'=A1", "=A1", "as in\n" + (SAMPLE / "stops.csv").read_text().splitlines()[1], "a\r\nb"]
    stops = pd.read_csv(folder / "stops.csv", dtype=str).assign(notes=notes)
    stops.to_csv(folder / "stops.csv", index=False, lineterminator="\n")
    assert rc.load_plan(folder).stops["notes"].tolist() == [*notes[:3], "a\nb"]


def test_a_version_2_folder_opens_and_saves_unchanged(tmp_path):
    sample = SAMPLE.with_name("plan-v2")
    plan = rc.load_plan(sample)
    assert plan.stops["notes"].tolist() == ["", "=SUM(A1)", "'=as typed", ""]
    plan.save(tmp_path)
    for file in sample.iterdir():
        assert (tmp_path / file.name).read_text() == file.read_text()
