"""Replanning with no news never makes the day later."""

import numpy as np
import pandas as pd
import pytest

import roadclock as rc
from roadclock.solver.evaluators.road.relaxation import RouteRelaxation
from roadclock.solver.evaluators.road.stops import given_stops
from tests.dispatch.town import HOUR, QUICK, point, random_events, request, roads, town


def lateness(planner):
    """Return the seconds after windows close, and those after shifts end, that the vehicles now expect."""
    day, closes, late, past_shift = planner.day, given_stops(planner.problem)["close"], 0.0, 0.0
    for vehicle, own in enumerate(day.vehicles):
        for call in own.ahead:
            if call.kind in ("pickup", "dropoff"):
                late += max(call.start - closes[call.trip, int(call.kind == "dropoff")], 0)
            elif call.kind == "depot_end":
                past_shift += max(call.start - day.fleet.shift_end[vehicle], 0)
    return np.array([late, past_shift])


def stops_of(vehicles):
    return [[(call.kind, call.trip) for call in own.ahead if call.trip >= 0] for own in vehicles]


def compare_ticks(dispatcher):
    """Return a list that gets the lateness of the old routes and of the new, at each tick that changes any.

    Both are timed on the travel times that the tick ends with.
    """
    planner, found = dispatcher._live.planner, []
    day, tick = planner.day, planner.tick

    def lateness_of(vehicles):
        day.vehicles[:] = vehicles
        for vehicle in day.in_service():
            planner.routes.retime(vehicle)
        return lateness(planner)

    def watched_tick(random):
        has_news = day.trips_that_are("pending") or (day.unsettled and not planner.settings.searches)
        old = list(day.vehicles)
        tick(random)
        new = list(day.vehicles)
        if not has_news and stops_of(old) != stops_of(new):
            found.append((lateness_of(old), lateness_of(new)))

    planner.tick = watched_tick
    return found


@pytest.mark.parametrize(("policy", "rules"), [("lns", "mta"), ("lns", "ada"), ("insertion", "mta")])
def test_a_tick_adds_no_lateness_and_no_time_past_a_shift(policy, rules):
    good, ticks = town(40, rules), []
    poor = good._replace(plan=rc.solve(*good[:3], rules, iterations=0, threads=1))
    for seed, own in [(seed, own) for seed in range(4) for own in (good, poor)]:
        dispatcher = rc.Dispatcher(*own, rules=rules, policy=policy, seed=seed, move_cost=0, **QUICK)
        found = compare_ticks(dispatcher)
        jam = {"time": f"{7 + 2 * seed:02}:10:00", "event": "speeds", "road_class": "all", "factor": 0.5}
        for row in sorted([*random_events(own, seed), jam | {"minutes": 240}], key=lambda row: row["time"]):
            dispatcher.send(**row)
        dispatcher.advance("30:00")
        ticks += found
    old, new = np.swapaxes(ticks, 0, 1)
    assert len(ticks) >= 3 and old[:, 0].max() > 600
    assert (new - old).max() < 1


def one_van():
    """Return a dispatcher whose van is off at noon, its routes, and the number of its one drop-off."""
    trips = pd.DataFrame([request("A", 10, 250, pickup_time="09:00")])
    fleet = pd.DataFrame([{"vehicle_id": "van", **point(150), "ambulatory": 4, "shift_end": "12:00"}])
    plan = rc.solve(roads(), trips, fleet, iterations=10, threads=1)
    dispatcher = rc.Dispatcher(roads(), trips, fleet, plan, **QUICK)
    dispatcher.advance(plan.stops["departure_s"][0] + 60)
    routes = dispatcher._live.planner.routes
    return dispatcher, routes, routes.solution.order(0)[-1]


def takes_no_trip_past_its_shift(dispatcher):
    answer = dispatcher.book(dispatcher.clock, **request("B", 250, 10, pickup_time="09:30", service_min=90))
    return answer.outcome == "refused" and dispatcher._day.vehicles[0].ahead[-1].start < 12 * HOUR


@pytest.mark.parametrize("seconds", [2e-6, 4e-5, 2e-4, 1, 300])
def test_a_stop_that_is_late_by_however_little_leaves_the_other_limits_in_force(seconds):
    dispatcher, routes, dropoff = one_van()
    routes.table.model.stops["latest"][dropoff] = routes.solution.timetable(0)["start"][-2] - seconds
    assert routes.relax(0).seconds == pytest.approx(seconds, abs=1e-5)
    assert routes.table.model.stops["extra_delay"][dropoff] < seconds + 1
    assert takes_no_trip_past_its_shift(dispatcher)


@pytest.mark.parametrize("failures", [{2, 3}, {3}, {3, 5}])
def test_limits_that_were_lifted_to_find_a_schedule_are_put_back(monkeypatch, failures):
    dispatcher, routes, dropoff = one_van()
    routes.table.model.stops["latest"][dropoff] = routes.solution.timetable(0)["start"][-2] - 300
    holds, calls = RouteRelaxation._has_schedule, iter(range(1, 100))
    with monkeypatch.context() as patch:
        patch.setattr(
            RouteRelaxation, "_has_schedule", lambda self: holds(self) & (next(calls) not in failures)
        )
        assert routes.relax(0).seconds == pytest.approx(300)
    assert routes.table.model.stops[["latest", "extra_delay"]][routes.table.depot(0) + 1].item() == (
        12 * HOUR,
        0,
    )
    assert takes_no_trip_past_its_shift(dispatcher)
