"""Promises and paid hours in the measures and the summary, against values worked by hand."""

import numpy as np
import pandas as pd
import pytest

import roadclock as rc
from tests.report.days import MORNING, SAMPLES, agency_plan, worked_plan
from tests.report.street import FLEET, MATRIX
from tests.solver.days import trip

PAID = ["paid_hours", "worked_hours", "unused_guarantee_hours", "overtime_hours", "paid_share_with_riders"]


def test_a_trip_is_on_time_if_it_keeps_its_promise_and_ends_by_its_appointment():
    # A keeps both. B's pickup is late. C starts its drop-off by the appointment, and ends after it.
    # D is a will-call with no promise.
    measures = agency_plan().measures
    assert measures["on_time_promised"] == 1 / 3
    assert measures["on_time_share"] == worked_plan().measures["on_time_share"]
    assert measures[["expected_on_time", "taxi_trips", "will_call_trips"]].tolist() == [0.6, 1, 1]


def test_a_will_call_counts_once_it_has_a_promise():
    plan = agency_plan(morning=MORNING)
    plan.stops.loc[10, "promised_until_s"] = 11 * 3600
    assert plan.measures["on_time_promised"] == 1 / 4  # its drop-off ends after its appointment
    assert "On time        25.0% as promised" in str(plan)


def test_paid_hours_and_their_use():
    # Riders are boarding or aboard for 50 + 40 minutes in the van, and for 30 in the car.
    assert agency_plan().measures[PAID].tolist() == pytest.approx([8, 3.5833, 4.4167, 0.5833, 2 / 8])


def test_the_summary_states_each_drivers_day_once():
    trips = pd.DataFrame([trip("A", 10, 30, pickup_time="08:00"), trip("B", 10, 30, pickup_time="15:00")])
    run = FLEET.assign(count=1, wage_per_hour=20, guarantee_hours=4, overtime_after_hours=1, overtime_wage=30)
    fleet = pd.concat(
        [
            run.assign(vehicle_id="am", driver="D1", shift_start="06:00", shift_end="11:00"),
            run.assign(vehicle_id="pm", driver="D1", shift_start="13:00", shift_end="18:00"),
            run.assign(vehicle_id="late", shift_start="20:00", shift_end="23:00", committed="yes"),
            run.assign(vehicle_id="spare", shift_start="20:00", shift_end="23:00"),
        ]
    )
    plan = rc.solve(MATRIX, trips, fleet, "agency", iterations=20)
    routes = plan.stops.groupby("vehicle_id")
    worked = (routes["arrival_s"].last() - routes["departure_s"].first()).sum() / 3600
    assert [day["vehicle_ids"] for day in plan.summary["pay"]] == [["am", "pm"], ["late"]]
    assert 1 < worked < 4
    assert plan.measures[[*PAID[:4], "cost_wages"]].tolist() == pytest.approx(
        [8, worked, 8 - worked, worked - 1, 20 * 8 + 10 * (worked - 1)], abs=1e-3
    )
    assert sum(day["wages"] for day in plan.summary["pay"]) == pytest.approx(
        plan.measures["cost_wages"], 1e-4
    )


@pytest.mark.parametrize("pay", [None, "weekly", [3], [{"vehicle_ids": "van"}]])
def test_an_older_or_foreign_folder_has_no_promises_and_no_pay(pay):
    plan = rc.load_plan(SAMPLES / "plan-v1")
    plan.summary |= {"pay": pay, "expected_on_time": pay, "meets_target": False}
    assert np.isnan(plan.measures[[*PAID, "on_time_promised", "expected_on_time", "cost_wages"]]).all()
    assert [word for word in ("On time", "paid", "Wages", "target") if word in str(plan)] == []


def test_the_printed_summary_gives_punctuality_pay_and_will_calls():
    lines = str(agency_plan()).splitlines()
    assert "Trips          4 of 6 on vehicles (66.7%), 1 by taxi, 1 on will-call" in lines
    assert "On time        60.0% expected (target 95%). 66.7% are late even as planned" in lines
    assert "Hours paid     8.0, of which 3.6 worked" in lines
    assert "  Wages          165.83" in lines


@pytest.mark.parametrize(
    ("expected", "weak", "fault"),
    [
        (0.93, 0.05, "93.0% are expected on time"),
        (0.96, 0.1, "10.00% have a chance below 80%, where 5% may"),
        (0.93, 0.1, "93.0% are expected on time and 10.00% have a chance below 80%, where 5% may"),
    ],
)
def test_a_plan_says_how_it_is_short_of_its_target(expected, weak, fault):
    plan = agency_plan(expected_on_time=expected, weak_share=weak)
    for shown in (str(plan), plan._repr_html_()):
        assert f"The plan is short of its on-time target of 95%. Of its trips, {fault}." in shown
    assert "short" not in str(agency_plan(meets_target=True))


def test_wages_are_not_shown_where_there_are_none():
    shown = str(worked_plan(cost={"total": 5, "fixed": 5, "wait": 0, "wages": 0}))
    assert "Waiting" in shown and "Wages" not in shown
    assert "On time        50.0% within their windows" in shown
