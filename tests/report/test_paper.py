"""The call list, the taxi sheet, and what an agency's manifests and report add."""

import re

import pandas as pd
import pytest

import roadclock as rc
from tests.report.street import MATRIX
from tests.solver.days import trip, vehicle

RULES = {"preset": "agency", "reports": {"miles": True}}
RIDER = {"rider_name": "Rider <1>", "phone": "555-0101", "date": "2027-01-04"}
TRIPS = pd.DataFrame(
    [
        trip("A", 10, 30, dropoff_time="09:00", rider_id="007", **RIDER),
        trip("B", 30, 10, pickup_time="will call", expected_time="11:00", rider_id="007", **RIDER),
        trip("C", 20, 40, pickup_time="08:00", wheelchair=1, pickup_address="1 Elm St", rider_name="Rider 2"),
    ]
)
FLEET = pd.DataFrame([vehicle(driver="Driver 9", bus="V12", wage_per_hour=20, guarantee_hours=8)])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    rc.solve(MATRIX, TRIPS, FLEET, RULES, iterations=50).save(folder := tmp_path_factory.mktemp("plan"))
    return folder


def words(path):
    return " ".join(
        re.sub(r"<(style|script).*?</\1>|<.*?>", " ", path.read_text("utf-8"), flags=re.DOTALL).split()
    )


def test_the_call_list_has_each_promise_and_no_will_call(folder):
    calls = pd.read_csv(folder / "promises.csv", dtype=str, keep_default_na=False).set_index("trip_id")
    assert calls.loc["C", ["promised_from", "promised_until", "vehicle_id"]].tolist() == [
        "08:00",
        "08:30",
        "taxi",
    ]
    assert calls.loc["A", ["rider_id", "phone", "appointment", "vehicle_id"]].tolist() == [
        "007",
        "555-0101",
        "09:00",
        "van",
    ]
    assert len(calls) == len(pd.read_excel(folder / "plan.xlsx", "promises")) == 2


def test_a_manifest_has_its_date_driver_bus_promises_and_appointments(folder):
    text, promise = (
        words(folder / "manifests.html"),
        pd.read_csv(folder / "promises.csv", index_col=0).loc["A"],
    )
    for fact in (
        "Monday 4 January 2027",
        "Driver: Driver 9",
        "Bus: V12",
        "Appt 09:00",
        "Will-call",
        "Rider &lt;1&gt;",
    ):
        assert fact in text
    assert f"Promised {promise['promised_from']}–{promise['promised_until']}" in text


def test_the_taxi_sheet_says_whom_to_fetch_where_and_when(folder):
    assert "08:00 Promised 08:00–08:30 Rider 2 C 1 Elm St 40 1 ambulatory + 1 wheelchair" in words(
        folder / "taxis.html"
    )


def test_the_report_has_the_weakest_trips_and_the_paid_hours_and_names_no_rider(folder):
    text = words(folder / "report.html")
    assert "Weakest trips" in text and "Hours paid 8.0" in text and "Hours miles" in text
    assert "555-0101" not in (folder / "report.html").read_text("utf-8")


def test_an_existing_schedule_is_timed_under_an_agencys_rules():
    trips = pd.DataFrame(
        [
            *(trip(name, 10, 30, dropoff_time="09:00", rider_id=name) for name in "AB"),
            trip("C", 30, 10, pickup_time="09:00", rider_id="A", min_stay_min=40),
            trip("D", 10, 20, pickup_time="15:00"),
        ]
    )
    lunch = {"break_min": 30, "break_earliest": "09:00", "break_latest": "13:00", "break_after_hours": 4}
    fleet = pd.DataFrame([vehicle(name, end_place=60, wage_per_hour=20, **lunch) for name in ("one", "two")])
    order = [("one", name) for name in "ABABDD"] + [("two", "C")] * 2
    schedule = pd.DataFrame(order, columns=["vehicle_id", "trip_id"])
    comparison = rc.compare(MATRIX, trips, fleet, schedule, rules="agency", iterations=50)
    stops = comparison.existing.stops
    assert comparison.violations.empty
    assert stops.query("kind == 'break'")["vehicle_id"].tolist() == ["one"]
    assert stops.query("kind == 'depot_end'")["place"].tolist() == ["60", "60"]
    assert (stops["departure_s"] - stops["start_s"])[1:3].round().tolist() == [120, 30]
