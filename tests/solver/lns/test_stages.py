"""Planning to an on-time target, and planning with wages."""

import pandas as pd
import pytest

from roadclock.solver.model.effort import Effort
from tests.solver.days import RUSH_HOURS, Plane, checked_plan, plain_day, problem_of, trip, vehicle

EFFORT = Effort(iterations=4000, threads=1)


def aiming_at(target):
    return {"preset": "agency", "reliability": {"on_time": target}}


def test_a_higher_target_is_met_at_a_higher_cost_and_with_no_taxi():
    plans = [
        checked_plan(plain_day(1, 60, RUSH_HOURS, aiming_at(target)), EFFORT).summary
        for target in (0, 0.9, 0.98)
    ]
    assert plans[0]["expected_on_time"] < 0.88 and "on_time_target" not in plans[0]
    for plan, target in zip(plans[1:], (0.9, 0.98), strict=True):
        assert plan["expected_on_time"] >= target and plan["weak_share"] <= 0.05
        assert plan["meets_target"] and plan["served"] == 60
    assert plans[0]["cost"]["total"] < plans[2]["cost"]["total"]


def test_a_fleet_too_small_for_the_target_says_so_and_sends_no_trip_by_taxi(caplog):
    windows = [("08:00", "08:02"), ("08:24", "08:26"), ("08:48", "08:50")]
    trips = [
        trip(f"T{number}", number, number + 1, pickup_earliest=opens, pickup_latest=closes)
        for number, (opens, closes) in enumerate(windows)
    ]
    summary = checked_plan(problem_of(Plane([0, 20, 40, 60]), trips, [vehicle()], "agency"), EFFORT).summary
    assert summary["served"] == 3 and not summary["meets_target"]
    assert "short of its on-time target" in caplog.text


def test_a_seed_gives_one_plan_on_any_number_of_threads():
    one, two = (
        checked_plan(plain_day(2, 30, rules="agency"), Effort(iterations=1500, threads=count))
        for count in (1, 2)
    )
    pd.testing.assert_frame_equal(one.stops, two.stops)


def morning_and_evening(*fleet):
    trips = [trip("A", 0, 1, pickup_time="07:00"), trip("B", 1, 0, pickup_time="15:00")]
    return checked_plan(problem_of(Plane([0, 26]), trips, list(fleet), aiming_at(0)), Effort(iterations=300))


def test_a_long_idle_gap_is_split_between_two_runs_only_where_a_wage_pays_for_it():
    assert morning_and_evening(vehicle(count=2, fixed_cost=40)).summary["vehicles"] == 1
    paid = morning_and_evening(vehicle(count=2, fixed_cost=40, wage_per_hour=30)).summary
    minutes = 4 * 26 + 4 * 0.5 + 3 * 1.5  # the first pickup is at the depot's door
    assert paid["vehicles"] == 2 and paid["cost"]["wages"] == pytest.approx(30 * minutes / 60)


def test_a_committed_run_is_used_first_and_is_paid_even_if_it_stays_in():
    pay = {"fixed_cost": 0, "wage_per_hour": 30, "guarantee_hours": 9, "overtime_after_hours": 9}
    fleet = (
        vehicle("casual", **pay | {"wage_per_hour": 20}),
        vehicle("staff", count=2, committed="yes", **pay),
    )
    record = morning_and_evening(*fleet)
    assert not record.stops["vehicle_id"].eq("casual").any()
    assert record.summary["cost"]["wages"] == pytest.approx(2 * 270)


def test_a_split_shift_pays_its_guarantee_and_its_fixed_cost_once():
    pay = {"fixed_cost": 50, "wage_per_hour": 30, "guarantee_hours": 4}
    split = vehicle(
        "split", shift_start="06:00", shift_end="10:00", shift2_start="14:00", shift2_end="18:00", **pay
    )
    record = morning_and_evening(vehicle("plain", count=2, **pay | {"fixed_cost": 45}), split)
    assert set(record.stops["vehicle_id"]) == {"split", "split/2"}
    assert (record.summary["cost"]["fixed"], record.summary["cost"]["wages"]) == (50, 120)
