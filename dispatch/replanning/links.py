"""Keeping one rider's trips apart while their times keep changing.

As in a plan, a time is set between two trips: the first must be done by then, and the second starts a stay
later. Here it is set anew before each replanning, halfway through the slack that the routes then leave.
"""

import numpy as np

from ...core.clock import format_clock
from ...data.model.problem import Problem
from ...solver.evaluators.road.model import FAR
from ...solver.lns.worker import refresh_routes
from ...solver.model.links import stay_before
from ...solver.postprocess.reasons import Unserved
from ..state.day import LiveDay
from ..state.riders import Riders
from .routes import OpenRoutes

_ROUNDING = 0.5  # seconds


def link_trips(routes: OpenRoutes, problem: Problem, placing: int = -1, retime: bool = True) -> None:
    """Bound the stops of each rider's trips, and time anew the routes on which a rider must be waited for.

    The trip ``placing``, which is about to be given a vehicle, gets all of the slack.
    """
    day, table, riders = routes.day, routes.table, Riders(routes.day, problem)
    bounds = np.tile([0.0, FAR], (len(table.trip_in), 1))
    waiting = set()
    for first, second in riders.pairs():
        end, stay, status = riders.end_of(first), stay_before(problem, second), day.bookings[first].status
        if day.bookings[second].status in ("aboard", "served") or day.bookings[second].stranded:
            continue
        vehicle, call = riders.pickups.get(second, (-1, None))
        start = call.start if call else routes.last_start(second)
        share = 0.0 if second == placing or status == "served" else 0.5
        handover = start - stay if first == placing else end + share * max(start - stay - end, 0.0)
        if first in table.slot_of:
            bounds[table.slot_of[first], 1] = min(handover + _ROUNDING, FAR)
        if second in table.slot_of and first != placing:
            bounds[table.slot_of[second], 0] = handover + stay
        if call and first != placing and start < end + stay - _ROUNDING:
            waiting.add(vehicle)
            if day.vehicles[vehicle].call == call:
                day.update_vehicle(
                    vehicle, call=call._replace(hold=round(end + stay, 3)).reached_at(call.arrival)
                )
    if table.set_rider_bounds(*bounds.T) and retime:
        solution = routes.solution
        solution.model.terms["has_end_rules"] = True
        refresh_routes(solution.model, solution.routes, np.arange(len(day.vehicles)))
        waiting.update(np.flatnonzero(np.isinf(solution.routes.totals["cost"])).tolist())
    for vehicle in sorted(waiting) if retime else ():
        routes.retime(vehicle)


def clash_of(routes: OpenRoutes, problem: Problem, trip: int) -> Unserved | None:
    """Say that a trip cannot follow its rider's trip before, if it cannot."""
    riders = Riders(routes.day, problem, problem.trips.rider_ids[trip])
    for first, second in riders.pairs():
        if second == trip and riders.ready_after(first, trip) > routes.last_start(trip):
            ends = f"its rider's trip {problem.trips.ids[first]} ends at {format_clock(riders.end_of(first))}"
            return Unserved("rider_clash", f"{ends}, which with the stay after it is too late for this one")
    return None


def free_between(day: LiveDay, problem: Problem, shift: float) -> tuple[float, float]:
    """Return the times between which the rider of the problem's last trip is free, if it is so shifted."""
    riders, quoted = Riders(day, problem, problem.trips.rider_ids[-1]), len(problem.trips) - 1
    free_from, free_until = 0.0, FAR
    for trip in riders.taking_place():
        if riders.turn(trip) <= problem.asked[quoted] + shift:
            free_from = max(free_from, riders.ready_after(trip, quoted))
        elif trip in riders.pickups:
            free_until = min(free_until, riders.pickups[trip][1].start - stay_before(problem, trip))
    return free_from, free_until
