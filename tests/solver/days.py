"""Small days for the solver's tests: places on a plane, with exact travel times that need no roads."""

import numpy as np
import pandas as pd

from roadclock.core.clock import format_clock, parse_clock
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
_TIME_ENDINGS = ("_time", "_earliest", "_latest")  # of the trips' columns of times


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
    maybe, pick = _choosers(random)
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


def agency_day(seed, count, preset, places=12):
    """Return a `day_with_everything` in which the columns and settings of an agency's day turn up too."""
    trips, fleet, rules = day_with_everything(seed, count, places)
    random = np.random.default_rng([seed, 1])
    maybe, pick = _choosers(random)
    for row in fleet:
        row |= _run_columns(random, row)
    if len(fleet) > 1 and random.random() < 0.3:  # a split shift in two rows
        for row, (start, end) in zip(fleet, (("06:00", "09:30"), ("09:30", "15:00")), strict=False):
            row |= {"driver": "Dee", "count": 1, "shift_start": start, "shift_end": end}
            row |= {"shift2_start": "", "shift2_end": ""}
    for number, row in enumerate(trips):
        if number and random.random() < 0.2:  # one of a group
            row = trips[number] = trips[number - 1] | {"trip_id": row["trip_id"], "rider_id": ""}
        elif random.random() < 0.15:
            row |= dict.fromkeys((column for column in row if column.endswith(_TIME_ENDINGS)), "")
            row |= {"pickup_time": "will call"} | maybe(0.7, expected_time=pick("08:10", "10:00", "11:33"))
        elif random.random() < 0.15:
            row |= _promise(row, pick(-45, -30, 0), pick(10, 30))
        row |= maybe(0.6, rider_id=f"R{random.integers(1 + count // 3)}") | maybe(
            0.1, min_stay_min=pick(0, 40)
        )
        row |= maybe(0.15, attendants=1) | maybe(0.1, companions=pick(1, 2))
    rules["windows"] |= maybe(0.2, end_by_appointment=pick(True, False)) | maybe(0.1, will_call=20)
    rules["riders"] = maybe(0.2, door=pick(0, 4)) | maybe(0.2, stay=pick(0, 30))
    rules["reliability"] = maybe(0.3, on_time=pick(0, 0.9))
    return trips, fleet, rules | {"preset": preset}


def _run_columns(random, row):
    maybe, pick = _choosers(random)
    columns = maybe(0.3, end_place=random.integers(3))
    if random.random() < 0.6:
        columns |= {"wage_per_hour": pick(20, 60)} | maybe(0.3, committed="yes")
        columns |= maybe(0.5, guarantee_hours=pick(2, 8))
        columns |= maybe(0.4, overtime_after_hours=pick(1, 3), overtime_wage=90)
    if "break_min" in row:
        columns |= maybe(0.6, break_after_hours=pick(0.5, 2, 3.5)) | maybe(0.4, break_latest="10:45")
        columns |= maybe(0.4, break2_min=15, break2_earliest="11:00", break2_latest=pick("11:20", "13:00"))
    split = {"shift_start": "06:00", "shift_end": "09:30", "shift2_start": pick("09:30", "10:30")}
    return columns | maybe(0.3, **split, shift2_end="15:00")


def _promise(row, offset, width):
    """Return a window of ``width`` minutes, which opens ``offset`` minutes after the trip's first time."""
    first = min(parse_clock(row[column]) for column in row if column.endswith(_TIME_ENDINGS))
    opens = first + 60 * offset
    return {"promised_from": format_clock(opens), "promised_until": format_clock(opens + 60 * width)}


def _choosers(random):
    def maybe(share, **columns):
        return columns if random.random() < share else {}

    def pick(*choices):
        return choices[random.integers(len(choices))]

    return maybe, pick


def _one_time(random, hours):
    time = format_clock(60 * random.integers(60 * hours[0], 60 * hours[1]))
    return {"pickup_time" if random.random() < 0.5 else "dropoff_time": time}
