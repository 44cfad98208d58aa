"""Hand edits of a plan before its day."""

import pandas as pd
import pytest
from click.testing import CliRunner

import roadclock as rc
from roadclock.cli.edit import edit as edit_command
from tests.dispatch.agency_days import agency_town
from tests.dispatch.town import QUICK, point, request, table, violations

EDITS = [
    {
        "event": "add_vehicle",
        "vehicle_id": "spare",
        **point(7),
        "ambulatory": 3,
        "wheelchair": 1,
        "transferable": 1,
    },
    {"event": "assign", "trip_id": "T002", "vehicle_id": "spare"},
    {"event": "change", "trip_id": "T004", "pickup_time": "18:30"},
    {"event": "to_taxi", "trip_id": "T006"},
    {"event": "cancel", "trip_id": "T008"},
    {"event": "request", **request("new", 5, 99, dropoff_time="11:00", rider_name="Rider 99")},
    {"event": "delay", "vehicle_id": "spare", "minutes": 5},
    {"event": "done", "vehicle_id": "spare"},
]


def edited(rows, plan=None):
    own = agency_town()
    return rc.edit_plan(*own[:3], plan or own.plan, pd.DataFrame(rows), threads=1)


def vehicle_of(plan, name):
    return plan.stops.query("trip_id == @name")["vehicle_id"].iloc[0]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    plan, answers = edited(EDITS)
    assert answers["outcome"].tolist() == [*["applied"] * 5, "booked", "applied", "refused"]
    plan.save(folder := tmp_path_factory.mktemp("edited"))
    return folder


def test_an_edited_plan_passes_its_check_with_the_same_tables(folder):
    plan = rc.load_plan(folder)
    assert violations(agency_town(), folder, rules="agency") == []
    assert vehicle_of(plan, "T002") == "spare" and plan.summary["cancelled"] == ["T008"]
    calls = pd.read_csv(folder / "promises.csv", dtype=str)
    assert calls[["trip_id", "promise"]].head(2).to_numpy().tolist() == [["T004", "changed"], ["new", "new"]]
    assert pd.read_csv(folder / "taxis.csv")["trip_id"].tolist() == ["T006"]


def test_planning_on_and_the_live_day_keep_the_edits(folder):
    own = agency_town()
    further = rc.solve(*own[:3], "agency", start=folder, iterations=300, threads=1)
    for plan in (further, rc.simulate(*own[:3], folder, table([]), **QUICK)):
        assert violations(own, plan, rules="agency") == []
        assert vehicle_of(plan, "T002") == "spare" and "T008" not in {*plan.stops["trip_id"]}
        assert plan.unserved.set_index("trip_id")["cause"]["T006"] == "dispatcher"


def test_a_cancellation_of_an_earlier_edit_can_be_undone(folder):
    plan, answers = edited([{"event": "reinstate", "trip_id": "T008"}], folder)
    assert answers["outcome"].tolist() == ["applied"] and vehicle_of(plan, "T008")
    assert violations(agency_town(), plan, rules="agency") == []


def test_runs_that_no_edit_touches_keep_their_times():
    own, (plan, _) = agency_town(), edited([{"event": "to_taxi", "trip_id": "T006"}])
    touched, columns = (
        vehicle_of(own.plan, "T006"),
        ["vehicle_id", "trip_id", "arrival_s", "start_s", "on_time_chance"],
    )
    before, after = (
        each.stops[each.stops["vehicle_id"] != touched][columns].reset_index(drop=True)
        for each in (own.plan, plan)
    )
    assert len(before) > 30
    pd.testing.assert_frame_equal(before, after, check_exact=False, atol=0.002, rtol=0)


def test_a_forced_edit_is_recorded_and_reported_by_the_check_and_can_be_driven():
    own = agency_town()
    plan, _ = edited([{"event": "change", "trip_id": "T002", "wheelchair": 6, "force": "yes"}])
    assert "load" in plan.stops.query("trip_id == 'T002'")["breach"].iloc[0]
    assert "load" in {rule for *_, rule, _ in violations(own, plan, rules="agency")}
    driven = rc.simulate(*own[:3], plan, table([]), **QUICK)
    assert vehicle_of(driven, "T002") and violations(own, driven, rules="agency") == []


def test_the_command_says_what_came_of_each_edit(tmp_path):
    own = agency_town()
    own.network.save(tmp_path / "town.roadclock")
    own.plan.save(tmp_path / "plan")
    for name, rows in {"trips": own.trips, "fleet": own.fleet, "edits": pd.DataFrame(EDITS)}.items():
        rows.to_csv(tmp_path / f"{name}.csv", index=False)
    names = [
        "town.roadclock",
        "trips.csv",
        "fleet.csv",
        "--plan",
        "plan",
        "--events",
        "edits.csv",
        "--out",
        "plan",
    ]
    arguments = [name if name.startswith("--") else str(tmp_path / name) for name in names]
    result = CliRunner().invoke(edit_command, arguments, catch_exceptions=False, standalone_mode=False)
    assert "assign T002, applied: spare calls at about" in result.output and result.return_value == 1
    assert len(rc.load_plan(tmp_path / "plan").summary["edits"]) == len(EDITS) - 1


def test_a_plan_that_an_edit_makes_late_states_its_true_cost_and_flags_a_return():
    own, late = agency_town(), {"vehicle_id": "late", **point(7), "ambulatory": 3, "shift_start": "09:00"}
    rows = [
        {"event": "add_vehicle", **late},
        {"event": "assign", "trip_id": "T001", "vehicle_id": "late", "force": "y"},
    ]
    plan, _ = edited([*rows, {"event": "cancel", "trip_id": "T003"}])
    assert {rule for *_, rule, _ in violations(own, plan, rules="agency")} == {"delay"}
    assert set(plan.stops.query("flag != ''")["trip_id"]) == {"T004"}
