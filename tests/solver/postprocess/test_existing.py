"""Timing a given schedule, with the planner's evaluator as its twin and the checker as the judge."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from roadclock.data.readers.schedule import read_schedule
from roadclock.solver.model.effort import Effort
from roadclock.solver.model.fleet_size import in_proportion, with_counts
from roadclock.solver.planner import plan_problem
from roadclock.solver.postprocess.existing.pricing import price_schedule
from tests.solver.days import (
    RUSH_HOURS,
    STEADY,
    VIOLENT,
    Plane,
    day_with_everything,
    problem_of,
    trip,
    vehicle,
    violations,
)

# What a schedule may break. Any other violation would be a fault in its timing or its price.
LIMITS = {
    "delay",
    "wait",
    "wait_aboard",
    "ride",
    "load",
    "duration",
    "shift",
    "private",
    "pinned",
    "break_missing",
    "break_window",
}


def any_day(seed, count, factors):
    times = Plane(np.random.default_rng(seed).uniform(0, 15, (12, 2)), factors)
    return problem_of(times, *day_with_everything(seed, count))


def priced(problem, schedule):
    return price_schedule(problem, read_schedule(schedule, problem.trips, problem.fleet), keep_times=False)


@settings(max_examples=25)
@given(seed=st.integers(0, 10**6), count=st.integers(3, 14))
def test_a_plans_order_of_stops_gets_sound_times_that_cost_no_more(seed, count):
    problem = any_day(seed, count, STEADY)
    plan = plan_problem(problem, Effort("hpi"))
    taxis = pd.DataFrame({"vehicle_id": "taxi", "trip_id": plan.unserved["trip_id"]})
    stops = plan.stops.loc[plan.stops["trip_id"] != "", ["vehicle_id", "trip_id"]]
    again = priced(problem, pd.concat([stops, taxis], ignore_index=True)).record
    assert violations(problem, again) == []
    assert again.summary["cost"]["total"] <= plan.summary["cost"]["total"] + 0.05


@settings(max_examples=25)
@given(
    seed=st.integers(0, 10**6),
    count=st.integers(1, 12),
    factors=st.sampled_from([STEADY, RUSH_HOURS, VIOLENT]),
)
def test_any_order_of_stops_is_timed_and_priced_truly(seed, count, factors):
    problem, random = any_day(seed, count, factors), np.random.default_rng(seed)
    vehicles = random.choice(problem.fleet.ids, count)
    schedule = pd.DataFrame({"vehicle_id": vehicles.repeat(2), "trip_id": np.repeat(problem.trips.ids, 2)})
    found = priced(problem, schedule.sample(frac=1, random_state=seed))
    assert found.record.summary["served"] == count
    assert {violation.rule for violation in violations(found.problem, found.record)} <= LIMITS


def test_a_fleet_keeps_its_proportions_and_its_pins():
    trips = [trip(name, 0, 1, pickup_time="8:00", vehicle_id=name) for name in ("van", "van-1", "car")]
    problem = problem_of(
        Plane([0, 5]), trips, [vehicle("van", count=6), vehicle("car", 1), vehicle("bus", count=3)]
    )
    sizes = [Counter(in_proportion(problem.fleet, size)) for size in range(1, 21)]
    assert all(smaller < larger for smaller, larger in pairwise(sizes))
    assert (sizes[9], sizes[19]) == ({"van": 6, "car": 1, "bus": 3}, {"van": 12, "car": 2, "bus": 6})
    changed = with_counts(problem, {"van": 2, "car": 2, "bus": 0})
    assert (changed.fleet.ids, changed.depot.tolist()) == (("van-1", "van-2", "car", "car+1"), [0, 0, 1, 1])
    assert changed.trips.vehicles == ((0, 1), (0,), (2,))
