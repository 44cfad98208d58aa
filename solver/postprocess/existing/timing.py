"""Timing routes on exact travel times.

A drive's time depends on its departure, and the best departure on the drives. So the two are worked out in
turn until they agree, which takes a few rounds where speeds change gently.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....core.errors import InputError
from ....core.progress import stage
from ....data.model.problem import Problem
from ...evaluators.road.model import ROUNDING
from .timetable import Route, Timetable, Visit, best_times

ROUNDS = 12
AGREEMENT = 0.5  # seconds by which a drive of a settled route may differ from exact search


def time_routes(problem: Problem, routes: list[Route]) -> None:
    """Give each visit its start, beginning from the one that it has, and fit in the breaks that are owed."""
    with stage("Timing the existing schedule"):
        _iterate_to_agreement(problem, routes)
        _iterate_to_agreement(problem, [route for route in routes if _fit_break(problem, route)])


def break_after(problem: Problem, vehicle: int, before: Visit) -> Visit:
    fleet = problem.fleet
    window = {"opens": fleet.break_earliest[vehicle], "latest": fleet.break_latest[vehicle]}
    return Visit("break", -1, before.location, fleet.break_seconds[vehicle], start=before.departure, **window)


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


def _fit_break(problem: Problem, route: Route) -> bool:
    """Give a route the break that it is owed, if it lists none and one fits without breaking other rules."""
    if not problem.fleet.break_seconds[route.vehicle] or any(visit.kind == "break" for visit in route.visits):
        return False
    options = [(best_times(problem, option), option) for option in _break_options(problem, route)]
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


def _break_options(problem: Problem, route: Route) -> Iterator[Route]:
    """Yield the route with its break after it, before it, and at each stop that it leaves empty."""
    first, *between, last = visits = route.visits
    break_visit = break_after(problem, route.vehicle, first)
    yield Route(route.vehicle, [first, *between, replace(last, latest=min(last.latest, break_visit.latest))])
    yield Route(
        route.vehicle,
        [replace(first, opens=max(first.opens, break_visit.opens + break_visit.service)), *between, last],
    )
    for at, aboard in enumerate(route.aboard()[:-1], start=1):
        if not aboard:
            yield Route(
                route.vehicle,
                [*visits[:at], break_after(problem, route.vehicle, visits[at - 1]), *visits[at:]],
            )
