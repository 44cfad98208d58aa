"""Small days for the solver's tests: places on a plane, with exact travel times that need no roads."""

import numpy as np
import pandas as pd

from roadclock.core.clock import format_clock
from roadclock.data.model.problem import Problem
from roadclock.data.readers.day import read_day
from roadclock.data.readers.rules_file import load_rules
from roadclock.solver.checker.plans import check_plan
from roadclock.solver.evaluators.road.data import RoadData
from roadclock.solver.evaluators.road.solution import Solution
from roadclock.solver.model.optional_columns import as_planned
from roadclock.solver.planner import plan_problem

HOUR = 3600.0
STEADY = np.ones(24)
RUSH_HOURS = np.array([1, 1, 1, 1, 1, 1, 0.9, 0.7, 0.6, 0.7, 0.8, 0.8] * 2)
VIOLENT = np.array([1, 1, 1, 1, 1, 1, 1, 0.2, 1.5, 1e-6, 1, 0.3, 1, 2, 0.25, 1] + [1] * 8)


class Plane:
    """Straight drives at 10 m/s × the factor of the hour. Coordinates are in minutes of free driving."""

    def __init__(self, minutes, factors=STEADY, interval=600.0):
        points = 60.0 * np.asarray(minutes, float).reshape(len(minutes), -1)
        self.free = np.linalg.norm(points[:, None] - points[None], axis=2)
        self.hours = HOUR * np.arange(4 * 24 + 1)
        self.covered = np.append(0, np.cumsum(HOUR * np.tile(factors, 4)))
        self.spacing = interval if np.ptp(factors) else 86_400.0
        self.rows_asked = 0

    def interval(self):
        return self.spacing

    def legs(self, origins, departures, destinations):
        free = self.free[origins, destinations]
        arrivals = np.interp(np.interp(departures, self.hours, self.covered) + free, self.covered, self.hours)
        return np.where(free == 0, 0, arrivals - departures), 10 * free

    def rows(self, origins, departures, destinations):
        self.rows_asked += len(origins)
        return self.legs(origins[:, None], departures[:, None], destinations[None])[0].astype(np.float32)

    def metres(self, origins, departures, destinations):
        return (10 * self.free[np.ix_(origins, destinations)]).astype(np.float32)


def trip(name, origin, destination, **columns):
    """Return a row of the trips table, for one ambulatory rider unless it says otherwise."""
    return {"trip_id": name, "pickup_place": origin, "dropoff_place": destination, "ambulatory": 1} | columns


def vehicle(name="van", place=0, **columns):
    return {"vehicle_id": name, "depot": f"depot {place}", "place": place, "ambulatory": 4} | columns


def problem_of(times, trips, fleet, rules="mta"):
    """Read the rows as a user's tables, whose place ids are place numbers of ``times``."""
    rules = load_rules(rules)
    trips, fleet = read_day(pd.DataFrame(trips), pd.DataFrame(fleet), rules)
    sites = (trips.pickup.sites, trips.dropoff.sites, fleet.sites, fleet.end_sites)
    places = (np.array(each.matrix_id).astype(np.int64) for each in sites)
    return Problem(trips, fleet, rules, times, *places, np.zeros((len(trips), 2), bool))


def solution_of(problem):
    return Solution(RoadData(problem, np.arange(len(problem.trips)), np.arange(len(problem.fleet))))


def violations(problem, record):
    return check_plan(as_planned(problem, record.summary), record)


def checked_plan(problem, effort, start=None):
    record = plan_problem(problem, effort, start)
    assert violations(problem, record) == []
    return record


def plain_day(seed, count, factors=STEADY, rules="mta", hours=(7, 12), vehicles=None):
    """Return a day of ambulatory trips with a time at one end, and two depots."""
    random = np.random.default_rng(seed)
    places = count + 3
    trips = [
        trip(f"T{number}", number + 3, random.integers(places), **_one_time(random, hours))
        for number in range(count)
    ]
    fleet = [vehicle(f"van{depot}", depot, count=vehicles or count) for depot in (0, 1)]
    return problem_of(Plane(random.uniform(0, 20, (places, 2)), factors), trips, fleet, rules)


def day_with_everything(seed, count, places=12):
    """Return trips, fleet and rules in which every optional column and setting may turn up."""
    random = np.random.default_rng(seed)

    def maybe(share, **columns):
        return columns if random.random() < share else {}

    def pick(*choices):
        return choices[random.integers(len(choices))]

    fleet = [
        vehicle(f"V{number}", random.integers(2), count=pick(1, 1, 2), ambulatory=pick(1, 3, 8))
        | {"wheelchair": pick(0, 1, 2), "transferable": pick(0, 0, 1)}
        | maybe(0.4, layouts="ambulatory=1 wheelchair=3")
        | maybe(0.4, shift_start=pick("06:00", "08:30"), shift_end=pick("10:30", "16:00"))
        | maybe(0.4, break_min=pick(10, 45), break_earliest=pick("08:00", "09:30"), break_latest="10:00")
        | maybe(0.3, max_duration_min=pick(60, 200))
        | maybe(0.3, fixed_cost=pick(0, 50, 700), cost_per_minute=pick(0, 2))
        | maybe(0.2, cost_per_km=0.8)
        for number in range(random.integers(1, 5))
    ]
    trips = []
    for number in range(count):
        time = 300 * random.integers(7 * 12, 12 * 12)
        clock = [format_clock(time + 60 * minutes) for minutes in (0, 10, 45)]
        times = pick(
            *[{"pickup_time": clock[0]}, {"dropoff_time": clock[0]}] * 3,
            {"pickup_time": clock[0], "dropoff_time": clock[2]},
            {"pickup_earliest": clock[0], "pickup_latest": clock[1]},
            {"pickup_earliest": clock[0]},
            {"dropoff_latest": clock[2]},
        )
        riders = pick({}, {}, {"ambulatory": 2}, {"wheelchair": 1}, {"ambulatory": 0, "transferable": 1})
        trips.append(
            trip(f"T{number}", *random.integers(places, size=2), **times, **riders)
            | maybe(0.15, max_ride_min=pick(5, 25, 90))
            | maybe(0.15, service_min=pick(0, 12))
            | maybe(0.1, private="yes")
            | maybe(0.1, vehicle_id=pick(*fleet)["vehicle_id"])
        )
    rules = {
        "preset": pick("mta", "ada"),
        "windows": maybe(0.3, pickup_before=10, pickup_after=20),
        "limits": maybe(0.3, wait=pick(0, 10, 600)) | maybe(0.2, wait_aboard=8) | maybe(0.2, pickup_delay=5),
        "costs": maybe(0.3, wait=pick(0, 2)) | maybe(0.3, delay=pick(0, 3)) | maybe(0.2, taxi=40),
        "may_use": maybe(0.4, transferable=["wheelchair", "ambulatory"]),
    }
    return trips, fleet, rules


def _one_time(random, hours):
    time = format_clock(60 * random.integers(60 * hours[0], 60 * hours[1]))
    return {"pickup_time" if random.random() < 0.5 else "dropoff_time": time}
