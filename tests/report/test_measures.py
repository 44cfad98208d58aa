"""Service measures, against values worked by hand from the stops in `days`."""

import json
import shutil
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import roadclock as rc
from roadclock.report.labels import LABELS, format_measure
from roadclock.report.pages.charts import TimeAxis, peak_by_slot
from roadclock.report.route_shapes import route_table, straight_shapes
from tests.report.days import MORNING, NAN, SAMPLES, STOPS, driven_day, worked_plan


def test_the_transit_database_measures():
    measures = worked_plan().measures
    # The van serves from 08:00 to 10:30 less a break of 30 minutes, and the car from 10:10 to 10:40.
    assert measures["revenue_hours"] == pytest.approx(2 + 0.5)
    assert measures["revenue_miles"] == pytest.approx((3 + 4 + 2 + 6 + 10) + 7)
    assert measures["deadhead_hours"] == pytest.approx((15 + 25 + 10 + 10) / 60)
    assert measures["deadhead_miles"] == pytest.approx(5 + 8 + 2 + 3)
    assert measures["unlinked_passenger_trips"] == 2 + 1 + 1 + 3
    assert measures["passenger_miles"] == pytest.approx(2 * 3 + 3 * 4 + 1 * 2 + 1 * 10 + 3 * 7)
    assert measures["peak_vehicles"] == 2
    assert measures["trips_per_revenue_hour"] == pytest.approx(4 / 2.5)


def test_punctuality_rides_and_cost():
    measures = worked_plan().measures
    # B is picked up 7 minutes late, D is dropped off 3 minutes late, and C just as its window closes.
    assert measures[["on_time_share", "on_time_pickups", "on_time_dropoffs"]].tolist() == [
        2 / 4,
        2 / 3,
        1 / 2,
    ]
    assert measures["delay_hours"] == pytest.approx(10 / 60)
    assert measures["mean_ride_min"] == (30 + 26 + 36 + 26) / 4
    assert measures["ride_to_direct"] == pytest.approx(118 / 95)
    assert measures["excess_ride_hours"] == pytest.approx(23 / 60)
    assert measures[["driving_hours", "wait_hours"]].tolist() == pytest.approx([176 / 60, 15 / 60])
    assert measures["cost_per_trip"] == pytest.approx(1101.5 / 5)
    assert set(measures.index) == set(LABELS) - {"operating_cost"}


def test_a_no_show_is_revenue_service_and_a_transfer_is_a_second_boarding():
    stops = [
        ("van", "depot_start", "", "07:50", "07:50", "07:50", 0, NAN, None, NAN),
        ("van", "no_show", "N", "08:00", "08:00", "08:05", 2, 4, "08:30", NAN),
        ("van", "pickup", "A", "08:15", "08:15", "08:17", 3, 2, "08:30", NAN),
        ("van", "breakdown", "", "08:30", "08:30", "08:30", 4, NAN, None, NAN),
        ("car", "depot_start", "", "08:30", "08:30", "08:30", 0, NAN, None, NAN),
        ("car", "transfer", "A", "08:45", "08:45", "08:47", 5, 2, None, NAN),
        ("car", "dropoff", "A", "08:58", "08:58", "09:00", 1, 2, None, 20),
        ("car", "depot_end", "", "09:10", "09:10", "09:10", 6, NAN, None, NAN),
    ]
    measures = worked_plan(stops).measures
    expected = {
        "revenue_hours": 0.75,
        "revenue_miles": 8,
        "deadhead_miles": 13,
        "unlinked_passenger_trips": 4,
        "passenger_miles": 10,
        "mean_ride_min": 41,
        "peak_vehicles": 1,
    }
    assert measures[list(expected)].to_dict() == pytest.approx(expected)


def test_the_folder_gives_the_same_measures_in_every_file(tmp_path):
    plan = worked_plan()
    plan.save(tmp_path)
    pd.testing.assert_series_equal(rc.load_plan(tmp_path).measures, plan.measures)
    sheets = pd.read_excel(tmp_path / "plan.xlsx", sheet_name=None)
    assert list(sheets) == ["stops", "unserved", "measures", "vehicles", "trips", "promises", "taxis"]
    assert sheets["measures"]["value"].tolist() == pytest.approx(
        plan.measures.tolist(), abs=1e-4, nan_ok=True
    )
    assert sheets["trips"]["ride_min"].tolist() == [30, 26, 36, 26]
    routes, stops = (gpd.read_file(tmp_path / "routes.gpkg", layer=name) for name in ("routes", "stops"))
    for vehicles in (sheets["vehicles"], routes):
        assert vehicles[["vehicle_id", "revenue_hours"]].to_numpy().tolist() == [["van", 2], ["car", 0.5]]
    assert stops["aboard"].tolist() == [0, 2, 3, 1, 0, 0, 1, 0, 0, 0, 3, 0, 0, 0]


def test_what_an_older_folder_does_not_state_is_not_guessed():
    measures = rc.load_plan(SAMPLES / "plan-v1").measures
    assert measures["revenue_hours"] == pytest.approx(840.25 / 3600)
    unknown = [
        "on_time_share",
        "ride_to_direct",
        "revenue_miles",
        "unlinked_passenger_trips",
        "passenger_miles",
    ]
    assert measures[unknown].isna().all()


def test_another_programs_folder_keeps_all_that_it_holds(tmp_path):
    folder = Path(shutil.copytree(SAMPLES / "plan-v1", tmp_path / "plan"))
    stops = pd.read_csv(folder / "stops.csv", dtype=str).iloc[:, :7]
    own = {"riders": ["", "Ann", "Ann", ""], "delay": ["a", "b", "c", "007"], "metres": ["?", "", "", ""]}
    stops.assign(kind=["start", "pickup", "dropoff", "refuel"], **own).to_csv(
        folder / "stops.csv", index=False
    )
    (folder / "unserved.csv").write_text("trip_id,outcome,cost,reason,zone\nNA,sent back,,,09\n")
    summary = {"trips": 2, "served": 1, "vehicles": 1, "cost": {"total": 5, "fuel": "some"}}
    summary |= {"morning": "sunny", "closures": [{"time": "noon"}, 3], "lower_bound": "none", "events": 4}
    (folder / "summary.json").write_text(json.dumps(summary))
    rc.load_plan(folder).save(tmp_path / "copy")
    copy = rc.load_plan(tmp_path / "copy")
    assert copy.stops[list(own)].to_dict("list") == own
    assert (copy.summary, copy.unserved["zone"][0]) == (summary, "09")
    assert "1 of 2 on vehicles" in str(copy)
    assert "Refuel" in (tmp_path / "copy" / "manifests.html").read_text(encoding="utf-8")


def test_a_copy_of_a_driven_day_keeps_its_ticks_and_events(tmp_path):
    worked_plan(morning=MORNING).save(tmp_path / "day")
    texts = {
        "ticks.csv": "time,seconds\n08:00,0.50\n",
        "events.csv": "time,event,trip_id\n07:00,cancel,007\n",
    }
    for name, text in texts.items():
        (tmp_path / "day" / name).write_text(text)
    rc.load_plan(tmp_path / "day").save(tmp_path / "copy")
    assert {name: (tmp_path / "copy" / name).read_text() for name in texts} == texts


def test_a_route_with_no_rider_is_all_deadhead():
    measures = worked_plan([STOPS[0], STOPS[8]]).measures
    assert measures[["revenue_hours", "revenue_miles", "deadhead_miles"]].tolist() == pytest.approx([0, 0, 8])
    assert np.isnan(measures["trips_per_revenue_hour"])


def test_a_share_is_written_as_all_only_if_it_is():
    shares = (1, 0.99996, 0.8137, np.nan)
    assert [format_measure(share, "on_time_share") for share in shares] == ["100.0%", "99.9%", "81.4%", "–"]


@given(st.lists(st.tuples(st.integers(0, 50), st.integers(0, 9), st.integers(0, 3)), max_size=8))
def test_the_load_chart_agrees_with_counting_every_minute(spans):
    begins, lengths, weights = np.array(spans, int).reshape(-1, 3).T
    ends = begins + lengths
    counted = [weights[(begins <= minute) & (minute < ends)].sum() for minute in range(60)]
    drawn = peak_by_slot(pd.Series(60 * begins), pd.Series(60 * ends), TimeAxis(0, 3600, 3600), weights)
    assert drawn.tolist() == np.reshape(counted, (12, 5)).max(axis=1).tolist()


def test_a_vehicle_that_only_takes_over_riders_has_a_trip():
    stops = driven_day().stops
    routes = route_table(stops, straight_shapes(stops, is_geographic=True))
    assert routes.set_index("vehicle_id")["trips"].to_dict() == {"van": 1, "car": 1}
