"""The search's five kernels for the road model, as `evaluators.interface` defines them."""

import numpy as np

from ....core.arrays import Ints32
from ...model.routes import ABOARD, Records, Routes
from ..interface import drive, implements, insertion_cost, refresh, route_cost, screen
from .model import ROUNDING, RoadModel
from .prefetch import prefetch_rough_times
from .route_summary import summarise_empty_route, summarise_route
from .schedule import schedule
from .screening import is_within_reach, offer_dropoffs, offer_insertions


@implements(refresh, RoadModel)
def _refresh(model: RoadModel, routes: Routes, vehicle: int) -> float:
    visits, total = routes.visits[vehicle], routes.totals[vehicle]
    if total.size == 0:
        total.cost = total.penalty = 0.0
        summarise_empty_route(model, model.vehicles[vehicle], visits)
        return 0.0
    for index in range(total.size):
        model.order[index] = visits[index + 1].stop
    total.cost, total.penalty, count = schedule(model, vehicle, model.order, total.size, np.inf)
    if total.cost < np.inf:
        summarise_route(model, model.vehicles[vehicle], visits, count, total.penalty)
    return total.cost


@implements(screen, RoadModel)
def _screen(
    model: RoadModel, routes: Routes, vehicle: int, trip: int, bound: float, offers: Records, count: int
) -> int:
    if model.stops[2 * trip].is_made:
        return offer_dropoffs(model, routes, vehicle, trip, offers, count)
    if model.terms.last_screened != trip:
        model.terms.last_screened = trip
        prefetch_rough_times(model, trip)
    if is_within_reach(model, routes, vehicle, trip, bound):
        count = offer_insertions(model, routes, vehicle, trip, bound, offers, count)
    return count


@implements(insertion_cost, RoadModel)
def _insertion_cost(
    model: RoadModel, routes: Routes, vehicle: int, trip: int, pickup: int, dropoff: int, bound: float
) -> float:
    visits, total, order = routes.visits[vehicle], routes.totals[vehicle], model.order
    boards = int(pickup != ABOARD)
    for index in range(total.size):
        order[index + boards * (index >= pickup) + (index >= dropoff)] = visits[index + 1].stop
    if boards:
        order[pickup] = 2 * trip
    order[dropoff + boards] = 2 * trip + 1
    cost, penalty, _ = schedule(model, vehicle, order, total.size + 1 + boards, total.cost + bound)
    # An insertion may mend a wait that is too long, or leave it, but never makes one.
    return np.inf if penalty > total.penalty * (1 + ROUNDING) else cost - total.cost


@implements(route_cost, RoadModel)
def _route_cost(model: RoadModel, vehicle: int, stops: Ints32, size: int, bound: float) -> float:
    return schedule(model, vehicle, stops, size, bound)[0] if size > 0 else 0.0


@implements(drive, RoadModel)
def _drive(model: RoadModel, origin: int, destination: int) -> float:
    return float(model.rough_from[origin, model.stops[destination].location])
