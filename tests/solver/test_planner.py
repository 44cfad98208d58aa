"""Whole days, with the independent checker as the judge."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from roadclock.solver import regions
from roadclock.solver.methods import METHODS
from roadclock.solver.model.effort import Effort
from roadclock.solver.planner import plan_problem
from roadclock.solver.postprocess import verification
from tests.solver.days import (
    RUSH_HOURS,
    STEADY,
    VIOLENT,
    Plane,
    checked_plan,
    day_with_everything,
    plain_day,
    problem_of,
    trip,
    vehicle,
    violations,
)

RANDOMISED = ("lns", "hcr", "hsi", "hpi")
LINE = Plane([0, 6, 12, 18])


def planned(problem, method="lns", start=None, **effort):
    return checked_plan(problem, Effort(method, **({"iterations": 300} | effort)), start)


def calls(record):
    return [
        f"{row.kind} {row.trip_id}".strip() for row in record.stops.itertuples() if "depot" not in row.kind
    ]


@pytest.mark.parametrize("method", METHODS)
@given(
    seed=st.integers(0, 10**6),
    count=st.integers(1, 25),
    factors=st.sampled_from([STEADY, RUSH_HOURS, VIOLENT]),
)
def test_any_day_passes_the_checker(method, seed, count, factors):
    times = Plane(np.random.default_rng(seed).uniform(0, 15, (12, 2)), factors)
    record = planned(problem_of(times, *day_with_everything(seed, count)), method, seed=seed)
    assert record.summary["served"] + len(record.unserved) == count


@pytest.mark.parametrize("method", METHODS)
def test_a_drop_off_time_gives_a_pickup_just_before(method):
    record = planned(problem_of(LINE, [trip("A", 1, 2, dropoff_time="08:25")], [vehicle()]), method)
    out, pickup, dropoff, _ = record.stops.itertuples()
    assert "07:55:00" <= dropoff.start <= "08:25:00"
    assert dropoff.start_s - pickup.departure_s == 360
    assert pickup.start_s - out.departure_s == 360
    assert record.summary["cost"]["total"] == 200 + 24


def test_the_same_leg_takes_the_time_of_its_own_departure():
    times = Plane([0, 10], np.where(np.arange(24) < 17, 1.0, 0.5))
    trips = [trip("A", 0, 1, pickup_time="15:00"), trip("B", 0, 1, pickup_time="18:00")]
    stops = planned(problem_of(times, trips, [vehicle(count=2)])).stops.set_index(["kind", "trip_id"])
    rides = stops.loc["dropoff", "arrival_s"] - stops.loc["pickup", "departure_s"]
    assert rides.to_dict() == {"A": 600, "B": 1200}


@pytest.mark.parametrize("method", RANDOMISED)
def test_one_seed_gives_one_plan_on_any_number_of_threads(method):
    one, two, other = (
        planned(plain_day(0, 50, RUSH_HOURS), method, seed=seed, threads=threads).stops
        for seed, threads in ((1, 1), (1, 3), (2, 1))
    )
    pd.testing.assert_frame_equal(one, two)
    assert not one.equals(other)


def test_the_search_beats_every_heuristic():
    problem = plain_day(5, 60, RUSH_HOURS, hours=(6, 18))
    costs = {
        method: planned(problem, method, iterations=4000).summary["cost"]["total"] for method in RANDOMISED
    }
    assert costs.pop("lns") < 0.92 * min(costs.values())


TOGETHER = [trip("A", 1, 3, pickup_time="08:00"), trip("B", 1, 3, pickup_time="08:00")]
SHARED = ["pickup", "pickup", "dropoff", "dropoff"]


@pytest.mark.parametrize(
    ("second", "van", "rules", "shared"),
    [
        ({}, {}, {}, True),
        ({"private": "yes"}, {}, {}, False),
        ({"max_ride_min": 13}, {}, {"limits": {"ride_base": 1, "ride_factor": 1}}, False),
        ({"wheelchair": 1, "ambulatory": 0}, {"layouts": "wheelchair=1"}, {}, False),
        ({"wheelchair": 1, "ambulatory": 0}, {"layouts": "wheelchair=1 ambulatory=1"}, {}, True),
        ({"transferable": 1, "ambulatory": 0}, {}, {"may_use": {"transferable": ["ambulatory"]}}, True),
    ],
)
def test_who_may_share_a_vehicle(second, van, rules, shared):
    record = planned(problem_of(LINE, [TOGETHER[0], TOGETHER[1] | second], [vehicle(**van)], rules))
    assert record.summary["served"] == 2
    assert (record.stops["kind"][1:5].tolist() == SHARED) == shared


def test_the_cheaper_vehicle_is_used_unless_the_trip_is_pinned():
    fleet = [vehicle("dear", fixed_cost=100, cost_per_km=10), vehicle("cheap", cost_per_minute=0.5)]
    free, pinned = (
        planned(problem_of(LINE, [TOGETHER[0] | pin], fleet)) for pin in ({}, {"vehicle_id": "dear"})
    )
    assert (free.stops["vehicle_id"][0], free.summary["cost"]["total"]) == ("cheap", 200 + 18)
    assert (pinned.stops["vehicle_id"][0], pinned.summary["cost"]["total"]) == ("dear", 100 + 36 + 216)


def test_a_break_is_taken_empty_and_bridges_a_gap_too_long_to_wait():
    trips = [trip("A", 1, 2, pickup_time="10:30"), trip("B", 2, 1, pickup_time="12:50")]
    lunch = {"break_min": 60, "break_earliest": "11:30", "break_latest": "12:00"}
    record = planned(problem_of(LINE, trips, [vehicle(**lunch)]))
    assert calls(record) == ["pickup A", "dropoff A", "break", "pickup B", "dropoff B"]
    assert planned(problem_of(LINE, trips, [vehicle()])).summary["served"] == 1


def test_ada_lets_a_rider_wait_aboard_briefly():
    tight = trip("A", 1, 2, pickup_earliest="08:00", pickup_latest="08:00", dropoff_earliest="08:12")
    assert planned(problem_of(LINE, [tight], [vehicle()], "ada")).summary["cost"]["wait"] == 2
    hard = {"limits": {"pickup_delay": 0}}
    assert planned(problem_of(LINE, [tight], [vehicle()], hard)).summary["served"] == 0


def test_a_plan_is_kept_as_the_start_of_the_next():
    problem = plain_day(6, 30)
    first = planned(problem, iterations=2000)
    again = planned(problem, start=first, iterations=0, seed=9)
    assert calls(again) == calls(first)
    first.stops.loc[first.stops["trip_id"] == "T3", "trip_id"] = "cancelled"
    changed = planned(problem, start=first, iterations=0)
    assert changed.summary["served"] == 30
    assert changed.summary["cost"]["total"] < 1.1 * first.summary["cost"]["total"]


def test_violent_factors_are_repaired_and_would_fail_otherwise(monkeypatch):
    problem = plain_day(7, 60, VIOLENT, hours=(6, 16))
    assert planned(problem).summary["served"] >= 54
    monkeypatch.setattr(verification, "_beyond_tolerance", lambda drives: np.zeros(len(drives.stated), bool))
    assert "travel_time" in {
        found.rule for found in violations(problem, plan_problem(problem, Effort(iterations=300)))
    }


def test_a_trip_whose_times_never_settle_is_given_up(monkeypatch):
    monkeypatch.setattr(verification, "_MOST_TRIES", 0)
    assert "unsteady_times" in planned(plain_day(7, 60, VIOLENT, hours=(6, 16))).unserved["cause"].tolist()


@pytest.mark.parametrize("method", ["lns", "hpi"])
def test_a_large_day_is_planned_in_regions(monkeypatch, method):
    problem = plain_day(8, 120, RUSH_HOURS, vehicles=15)
    whole = planned(problem, method)
    monkeypatch.setattr(regions, "MOST_TRIPS", 40)
    assert [len(region.trips) for region in regions.find_regions(problem, np.arange(120), {})] == [40] * 3
    parts = planned(problem, method)
    assert parts.summary["served"] == 120
    assert parts.summary["cost"]["total"] < 1.35 * whole.summary["cost"]["total"]
    assert (
        planned(problem, start=whole, iterations=0).summary["cost"]["total"]
        <= whole.summary["cost"]["total"] + 1
    )


@given(seed=st.integers(0, 10**6))
def test_regions_keep_every_rule(seed):
    times = Plane(np.random.default_rng(seed).uniform(0, 15, (12, 2)), RUSH_HOURS)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(regions, "MOST_TRIPS", 7)
        planned(problem_of(times, *day_with_everything(seed, 20)), iterations=50)
