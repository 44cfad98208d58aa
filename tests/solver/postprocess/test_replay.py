"""A trip's chance of being on time, against the normal distribution and against driving day by day."""

import math
import random
from itertools import pairwise

import numpy as np
import pytest
from scipy.stats import norm

from roadclock.solver.model.effort import Effort
from tests.solver.days import RUSH_HOURS, Plane, checked_plan, plain_day, problem_of, trip, vehicle

IGNORING_SCATTER = {"preset": "agency", "reliability": {"on_time": 0}}


def chances_of(record):
    return record.stops[record.stops["kind"] == "pickup"].set_index("trip_id")["on_time_chance"]


def test_one_drive_is_late_as_often_as_its_lognormal_says():
    trips = [trip("A", 1, 2, pickup_earliest="08:00", pickup_latest="08:05")]
    record = checked_plan(
        problem_of(Plane([0, 40, 45]), trips, [vehicle(shift_start="07:20")], "ada"), Effort(iterations=0)
    )
    allowed = (8 * 3600 + 300 - record.stops["departure_s"].iloc[0]) / 2400
    expected = norm.cdf(math.log(allowed) / math.hypot(0.05, 0.25))
    assert 0.4 < expected < 0.8
    assert chances_of(record)["A"] == pytest.approx(expected, abs=0.015)
    assert record.summary["expected_on_time"] == pytest.approx(expected, abs=0.015)


def drive_one_day(stops, draw):
    """Yield each trip of one route, and whether it was on time."""
    day, time, picked_up = draw.gauss(0, 0.05), stops[0].departure_s, {}
    for before, stop in pairwise(stops[:-1]):
        time += (stop.arrival_s - before.departure_s) * math.exp(day + draw.gauss(0, 0.25))
        start = np.nanmax([time, stop.window_open_s, stop.promised_from_s])
        time = start + (stop.departure_s - stop.start_s) * math.exp(draw.gauss(-0.08, 0.4))
        if stop.kind == "pickup":
            picked_up[stop.trip_id] = start <= stop.promised_until_s
        else:
            yield stop.trip_id, picked_up[stop.trip_id] and not time > stop.appointment_s


@pytest.mark.parametrize("rules", ["mta", IGNORING_SCATTER])
def test_the_stated_chances_are_those_of_driving_the_plan_many_times(rules):
    record = checked_plan(plain_day(5, 24, RUSH_HOURS, rules), Effort(iterations=500))
    stated, draw, days = chances_of(record), random.Random(0), 1200
    driven = stated * 0
    counts = dict.fromkeys(stated.index, 0)
    for _, route in record.stops.groupby("vehicle_id"):
        stops = list(route.itertuples())
        for _ in range(days):
            for name, on_time in drive_one_day(stops, draw):
                counts[name] += on_time
    driven += [count / days for count in counts.values()]
    assert stated.min() < 0.8 < stated.max()
    assert (stated - driven).abs().max() < 0.05
    assert record.summary["expected_on_time"] == pytest.approx(driven.mean(), abs=0.01)


def test_a_will_call_has_no_promise_and_is_no_part_of_the_share():
    trips = [
        trip("A", 1, 2, pickup_time="08:00"),
        trip("B", 2, 1, pickup_time="will call", expected_time="11:00"),
    ]
    record = checked_plan(problem_of(Plane([0, 10, 20]), trips, [vehicle()], "agency"), Effort(iterations=50))
    pickups = record.stops[record.stops["kind"] == "pickup"].set_index("trip_id")
    assert 11 * 3600 <= pickups.loc["B", "start_s"] <= 12 * 3600
    assert pickups.loc["B", ["promised_from_s", "promised_until_s", "on_time_chance"]].isna().all()
    assert record.summary["expected_on_time"] == pytest.approx(pickups.loc["A", "on_time_chance"], abs=0.001)
