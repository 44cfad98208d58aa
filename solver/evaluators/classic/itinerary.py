"""The times of a finished route, and why a request is on none."""

from collections.abc import Sequence

import numpy as np

from ....core.arrays import Ints32
from ....data.instances.solution import Visit
from ....data.model.problem import Problem
from ...lns.worker import refresh_routes
from ...model.loads import groups_of
from ...model.routes import Records, lay_out
from ..interface import Task
from .model import EPSILON, ClassicModel
from .task import NO_ROUTE
from .windows_and_breaks import earliest_return, first_opening, take_break


def itineraries(task: Task, orders: Sequence[Ints32]) -> dict[int, list[Visit]]:
    """Return the visits of each vehicle that is used. It leaves as late as it can at no loss."""
    model = task.new_model()
    routes = lay_out(orders, len(task.time), task.visit, task.most_stops)
    refresh_routes(model, routes, np.arange(len(orders)))
    return {
        vehicle: (_with_ride_limits if model.vehicles[vehicle]["has_ride_limits"] else _with_breaks)(
            model, vehicle, routes.visits[vehicle, : len(order) + 2]
        )
        for vehicle, order in enumerate(orders)
        if len(order)
    }


def _visit(visits: Records, position: int, arrival: float, start: float) -> Visit:
    trip, end = divmod(int(visits[position]["stop"]), 2)
    kinds = ("pickup", "dropoff") if 0 < position < len(visits) - 1 else ("depot_start", "depot_end")
    return Visit(kinds[end], trip, float(arrival), float(start))


def _with_ride_limits(model: ClassicModel, vehicle: int, visits: Records) -> list[Visit]:
    starts = visits["start"].copy()
    starts[0] = max(starts[0], min(starts[1] - visits[0]["leg"], visits[0]["latest"]))
    arrivals = np.minimum(np.r_[starts[0], (starts + visits["service"] + visits["leg"])[:-1]], starts)
    return [_visit(visits, position, arrivals[position], starts[position]) for position in range(len(visits))]


def _with_breaks(model: ClassicModel, vehicle: int, visits: Records) -> list[Visit]:
    size, leaving = len(visits) - 2, float(visits[0]["start"])
    back = earliest_return(model, vehicle, visits, size, leaving)
    for step in 2.0 ** np.arange(int(np.log2(back - leaving + 1)), -1, -1):
        if earliest_return(model, vehicle, visits, size, leaving + step) <= back:
            leaving += step
    earliest_return(model, vehicle, visits, size, leaving)
    vehicle_data = model.vehicles[vehicle]
    breaks = model.breaks[vehicle_data["first_break"] : vehicle_data["last_break"]]
    taken, steps = len(breaks), list[Visit]()
    for position in range(size + 1, 0, -1):
        # Find the number of breaks behind the previous visit from which this one's start was reached.
        legs = [_leg(model, visits, position, breaks, before, taken) for before in range(taken + 1)]
        taken = min(range(taken + 1), key=lambda before: legs[before][-1].start)
        steps[:0] = legs[taken]
    return [_visit(visits, 0, leaving, leaving), *steps]


def _leg(
    model: ClassicModel, visits: Records, position: int, breaks: Records, first: int, last: int
) -> list[Visit]:
    """Return the breaks from ``first`` up to ``last``, taken on the way to a visit, and then that visit."""
    previous, steps = visits[position - 1], []
    time, to_drive = model.ready[position - 1, first] + previous["service"], previous["leg"]
    for number in range(first, last):
        if time < np.inf:
            end, left = take_break(model.windows, breaks[number], time, to_drive)
            steps.append(Visit("break", number, time + to_drive - left, end - breaks[number]["service"]))
            time, to_drive = end, left
    start = first_opening(model.windows, model.stops[visits[position]["stop"]], time + to_drive)
    return [*steps, _visit(visits, position, time + to_drive, start)]


def reason_unserved(problem: Problem, task: Task, model: ClassicModel, trip: int) -> str:
    """Return the first thing that keeps a request off every route."""
    skills, groups = problem.trips.skills[trip], groups_of(problem)
    if not any(skills <= own for own in problem.fleet.skills):
        return "no vehicle has all the skills that it needs"
    if not groups.allowed[groups.of_trip[trip]].any():
        return f"no vehicle {'with its skills ' * bool(skills)}has the capacity for it"
    direct = model.seconds[problem.pickup[trip], problem.dropoff[trip]]
    if direct >= NO_ROUTE:
        return "there is no route from its pickup to its drop-off"
    if direct > problem.trips.max_ride[trip] + EPSILON:
        return "the direct drive is longer than its ride limit"
    pickup = model.stops[2 * trip]
    if pickup["open"] > pickup["close"] + EPSILON:
        return "no ride fits both the pickup's window and the drop-off's"
    capable = np.flatnonzero(model.allowed[trip])
    capable = capable[np.unique(task.kind[capable], return_index=True)[1]]
    alone = lay_out([[2 * trip, 2 * trip + 1]] * len(task.kind), len(task.time), task.visit, 2)
    refresh_routes(model, alone, capable)
    if np.isinf(alone.totals["cost"][capable]).all():
        return "no vehicle can serve it within its windows and the vehicle's own limits, even alone"
    return "a vehicle could serve it alone, but the search found no room beside the other requests"
