"""Lower bounds on a route's f with one more stop, so that few positions need to be scheduled.

With fixed drives that keep the triangle inequality, one more stop never shortens the driving, lowers a load,
makes an earliest start sooner or a ride without its waits shorter. The bounds count nothing else, so they
hide no better move. On roads they rest on rough times and are estimates.
"""

import numpy as np

from ....core.arrays import Floats
from ....core.compiled import inner
from ...evaluators.road.model import FAR
from ...model.routes import Record, Records
from .model import IDLE, LOAD, NONE, RIDE, ROUTING, WAIT, WINDOW, Graph

_MARGIN = 1e-6  # seconds taken off each violation, so that rounding cannot lift a bound over the truth
_ROUGH_TIME_FACTOR = (
    1.15  # rough times are on the short side; a test against arriving too soon lengthens them by this
)


@inner
def summarise_route(graph: Graph, visits: Records, size: int, unpaired: int) -> None:
    """Fill in a route's visits from their stops. The stop ``unpaired`` is without its other end."""
    terms, calls = graph.terms, graph.calls
    start, reach, aboard = -np.inf, np.inf, 0
    clock = driven = late = ride_overrun = excess = 0.0
    for position in range(size + 2):
        visit = visits[position]
        stop = visit.stop
        call = calls[stop]
        start = max(start, call.open)
        reach = max(min(reach, call.latest), start)
        late += max(start - call.latest - _MARGIN, 0.0)
        if 0 < position <= size and stop != unpaired:
            aboard += 1 - 2 * (stop & 1)
            if stop & 1 == 0:
                graph.boarded_at[stop >> 1] = position
            else:
                boarded = graph.boarded_at[stop >> 1]
                ride = clock - visits[boarded].clock - visits[boarded].service
                ride_overrun += max(ride - call.ride_limit - _MARGIN, 0.0)
                excess += ride - graph.drives[stop - 1, stop]
                for passed in range(boarded, position):
                    visits[passed].room = min(visits[passed].room, max(call.ride_limit - ride, 0.0) + _MARGIN)
        visit.start, visit.reach, visit.service, visit.room = start, reach, call.service, np.inf
        visit.aboard, visit.max_wait = aboard, terms.max_wait_aboard if aboard > 0 else terms.max_wait
        visit.clock, visit.driven, visit.late = clock, driven, late
        visit.ride_overrun, visit.excess = ride_overrun, excess
        visit.leg = graph.drives[stop, visits[position + 1].stop] if position <= size else 0.0
        took = call.service + visit.leg
        start, reach, clock, driven = (
            start + took,
            reach + took + visit.max_wait,
            clock + took,
            driven + visit.leg,
        )
    due, min_start = np.inf, -FAR
    for position in range(size + 1, -1, -1):
        visit = visits[position]
        call, took = calls[visit.stop], visit.service + visit.leg
        due = min(due - took, max(call.latest, visit.start))
        min_start = min(max(min_start - _ROUGH_TIME_FACTOR * took - visit.max_wait, call.open), due)
        visit.due, visit.min_start = due + _MARGIN, min_start


@inner
def summary_value(terms: Record, vehicle_data: Record, last: Record, weights: Floats) -> float:
    """Return the part of a route's f that its summary shows. ``last`` is its last visit."""
    violations = weights[WINDOW] * last.late + weights[RIDE] * last.ride_overrun
    return vehicle_data.fixed_cost + _summary_cost(terms, vehicle_data, last) + violations


@inner
def remaining_value(
    terms: Record, vehicle_data: Record, last: Record, measure: Floats, weights: Floats
) -> float:
    """Return the part of a route's f that its summary misses, and that no further stop can lower."""
    cost = measure[ROUTING] - terms.wait_cost * measure[IDLE] - _summary_cost(terms, vehicle_data, last)
    return cost + weights[LOAD] * measure[LOAD]


@inner
def _summary_cost(terms: Record, vehicle_data: Record, last: Record) -> float:
    return vehicle_data.second_cost * last.driven + terms.excess_ride_cost * last.excess


@inner
def bound_positions(
    graph: Graph,
    visits: Records,
    size: int,
    stop: int,
    partner: int,
    second_cost: float,
    idle: float,
    weights: Floats,
    bounds: Floats,
) -> float:
    """Write the least that ``stop`` adds to f after each visit, and return the least of all.

    ``partner`` is the position of the trip's other stop, if that is on the route. The route now waits for
    ``idle`` seconds, and it keeps those that the new stop does not fill.
    """
    terms, call, drives = graph.terms, graph.calls[stop], graph.drives
    first, last = (0, size) if partner == NONE else (partner, size) if stop & 1 else (0, partner - 1)
    direct = drives[stop & ~1, stop | 1]
    to_come = call.ride_limit + graph.calls[stop ^ 1].service if partner == NONE else 0.0
    least = np.inf
    for position in range(size + 1):
        if not first <= position <= last:
            bounds[position] = np.inf
            continue
        before, after = visits[position], visits[position + 1]
        into, onward = drives[before.stop, stop], drives[stop, after.stop]
        detour = into + onward - before.leg
        added = detour + call.service
        start = max(before.start + before.service + into, call.open)
        late = max(start - call.latest - _MARGIN, 0.0) + max(start + call.service + onward - after.due, 0.0)
        ride_overrun, excess = max(added - before.room, 0.0), before.aboard * added
        if partner != NONE:
            if stop & 1:
                ride = before.clock + before.service + into - visits[partner].clock - visits[partner].service
            else:
                ride = onward + visits[partner].clock - after.clock
            ride_overrun += max(ride - call.ride_limit - _MARGIN, 0.0)
            excess += ride - direct
        bound = second_cost * detour + weights[WINDOW] * late + weights[RIDE] * ride_overrun
        if terms.is_timed:
            gap = max(
                call.open - before.reach - before.service - _ROUGH_TIME_FACTOR * into - to_come * (stop & 1),
                after.min_start
                - call.latest
                - call.service
                - _ROUGH_TIME_FACTOR * onward
                - to_come * (~stop & 1),
            )
            bound += terms.excess_ride_cost * excess + terms.wait_cost * max(idle - added, 0.0)
            bound += weights[WAIT] * max(gap - before.max_wait, 0.0)
        bounds[position] = bound
        least = min(least, bound)
    return least
