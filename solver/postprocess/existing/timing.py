"""Timing routes on exact travel times.

A drive's time depends on its departure, and the best departure on the drives. So the two are worked out in
turn until they agree, which takes a few rounds where speeds change gently.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ....core.errors import InputError
from ....core.progress import stage
from ....data.model.fleet import Break
from ....data.model.problem import Problem
from ...evaluators.road.model import ROUNDING
from ...model.links import rider_chains, stay_before
from .timetable import Route, Timetable, Visit, best_times

ROUNDS = 12
AGREEMENT = 0.5  # seconds by which a drive of a settled route may differ from exact search


def time_routes(problem: Problem, routes: list[Route]) -> None:
    """Give each visit its start, beginning from the one that it has, and fit in the breaks that are owed."""
    with stage("Timing the existing schedule"):
        _iterate_to_agreement(problem, routes)
        for number in range(max(map(len, problem.fleet.breaks), default=0)):
            _iterate_to_agreement(problem, [route for route in routes if _fit_break(problem, route, number)])


def keep_riders_apart(problem: Problem, routes: list[Route]) -> None:
    """Time routes anew on which a rider is fetched too soon after their trip before, or arrives too late."""
    stops = {(visit.trip, visit.kind): (route, visit) for route in routes for visit in route.visits}
    left_out = [trip for trip in range(len(problem.trips)) if (trip, "pickup") not in stops]
    pairs = [pair for chain in rider_chains(problem, left_out) for pair in pairwise(chain)]
    for turn in range(ROUNDS):
        retimed: dict[int, Route] = {}
        for first, second in pairs:
            (earlier, dropoff), (later, pickup) = stops[first, "dropoff"], stops[second, "pickup"]
            stay = stay_before(problem, second)
            if dropoff.departure + stay > pickup.start + ROUNDING:
                # The first trip is brought forward as far as it can be, and only then the second put off.
                if turn % 2:
                    pickup.opens = min(dropoff.departure + stay + AGREEMENT, pickup.latest)
                else:
                    dropoff.hurry_to = pickup.start - stay - dropoff.service - AGREEMENT
                retimed |= {earlier.vehicle: earlier, later.vehicle: later}
        _iterate_to_agreement(problem, list(retimed.values()))


def break_after(owed: Break, before: Visit) -> Visit:
    [(opens, latest)] = owed.windows
    return Visit(
        "break", -1, before.location, owed.seconds, start=before.departure, opens=opens, latest=latest
    )


def _iterate_to_agreement(problem: Problem, routes: list[Route]) -> None:
    for route, drives in zip(routes, _exact_drives(problem, routes), strict=True):
        _set_drives(route, drives)
    for _ in range(ROUNDS):
        for route in routes:
            for visit, start in zip(route.visits, best_times(problem, route).starts.tolist(), strict=True):
                visit.start = start
        unsettled = []
        for route, drives in zip(routes, _exact_drives(problem, routes), strict=True):
            stated = [visit.leg for visit in route.visits[1:]]
            agrees = np.abs(drives[0, : len(stated)] - stated).max() <= AGREEMENT
            _set_drives(route, drives, keep_legs=agrees)
            unsettled += [] if agrees else [route]
        routes = unsettled
    for route in routes:
        _drive_through(problem, route)


def _exact_drives(problem: Problem, routes: list[Route]) -> Iterator[np.ndarray]:
    """Yield each route's seconds and metres: of its legs, and then of its trips' direct drives."""
    pairs = [
        [(route.visits[first], route.visits[second]) for first, second in _drive_ends(route)]
        for route in routes
    ]
    if routes:
        found = _drives_between(problem, [pair for own in pairs for pair in own])
        yield from np.split(found, np.cumsum([len(own) for own in pairs])[:-1], axis=1)


def _drive_ends(route: Route) -> list[tuple[int, int]]:
    return [*((at - 1, at) for at in range(1, len(route.visits))), *route.rides()]


def _drives_between(problem: Problem, pairs: list[tuple[Visit, Visit]]) -> np.ndarray:
    legs = [(first.location, max(round(first.departure, 3), 0.0), second.location) for first, second in pairs]
    found = np.array(problem.times.legs(*(np.array(column) for column in zip(*legs, strict=True))))
    for index in np.flatnonzero(~np.isfinite(found[0]))[:1]:
        origin, destination = (_location_in_words(problem, visit) for visit in pairs[index])
        raise InputError(
            f"the schedule has a vehicle drive from {origin} to {destination}, and there is no route"
        )
    return found


def _location_in_words(problem: Problem, visit: Visit) -> str:
    if visit.trip >= 0:
        return f"the {visit.kind} of trip {problem.trips.ids[visit.trip]}"
    return "the stop before" if visit.kind == "break" else "its depot"


def _set_drives(route: Route, drives: np.ndarray, keep_legs: bool = False) -> None:
    for number, ((_, at), (seconds, metres)) in enumerate(
        zip(_drive_ends(route), drives.T.tolist(), strict=True)
    ):
        visit = route.visits[at]
        if number >= len(route.visits) - 1:
            visit.direct = seconds
        else:
            visit.leg, visit.metres = visit.leg if keep_legs else seconds, metres


def _drive_through(problem: Problem, route: Route) -> None:
    """Drive a route that will not settle, as at a closure. It keeps to its times only while it is empty."""
    visits = route.visits
    for before, visit, aboard in zip(visits, visits[1:], route.aboard(), strict=False):
        arrival = before.departure + _drives_between(problem, [(before, visit)])[0, 0]
        preferred_start = visit.not_before if aboard or visit is visits[-1] else visit.start
        visit.start = max(arrival, preferred_start)
    _set_drives(route, next(_exact_drives(problem, [route])))


def _fit_break(problem: Problem, route: Route, number: int) -> bool:
    """Give a route a break that it owes and does not list, if that fits without breaking other rules."""
    breaks, after = problem.fleet.breaks[route.vehicle], problem.fleet.break_after[route.vehicle]
    if number >= len(breaks) or sum(visit.kind == "break" for visit in route.visits) > number:
        return False
    if route.visits[-1].start - route.visits[0].start <= after:
        route.max_duration = after
        return False
    options = [
        (best_times(problem, option), option) for option in _break_options(route, breaks[number], after >= 0)
    ]
    tolerable = best_times(problem, route).breach + AGREEMENT
    options = [
        (times, option)
        for times, option in options
        if times.breach <= tolerable and _break_in_window(option, times)
    ]
    if not options:
        return False
    times, best = min(options, key=lambda option: option[0].objective)
    route.visits = [
        replace(visit, start=start) for visit, start in zip(best.visits, times.starts, strict=True)
    ]
    return True


def _break_in_window(route: Route, times: Timetable) -> bool:
    return all(
        visit.opens - ROUNDING <= start <= visit.latest + ROUNDING
        for visit, start in zip(route.visits, times.starts, strict=True)
        if visit.kind == "break"
    )


def _break_options(route: Route, owed: Break, for_length: bool) -> Iterator[Route]:
    """Yield the route with its break after it, before it, and at each stop that it leaves empty."""
    first, *between, last = visits = route.visits
    [(opens, latest)] = owed.windows
    back_by, out_from = (opens, latest) if for_length else (latest, opens + owed.seconds)
    yield Route(route.vehicle, [first, *between, replace(last, latest=min(last.latest, back_by))])
    yield Route(route.vehicle, [replace(first, opens=max(first.opens, out_from)), *between, last])
    for at, aboard in enumerate(route.aboard()[:-1], start=1):
        if not aboard:
            yield Route(
                route.vehicle,
                [*visits[:at], break_after(owed, visits[at - 1]), *visits[at:]],
            )
