"""A plan being built from Python, one insertion or removal at a time."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ....core.arrays import Ints, Ints32, signed
from ....core.compiled import inner, lean
from ...model.routes import ABOARD, OFFER, Orders, Record, Records, Routes, lay_out, orders_of
from ..interface import insertion_cost, refresh, screen
from .data import RoadData
from .model import VISIT, RoadModel
from .passes import drive_from
from .risk import lateness_cost
from .schedule import schedule

_LEEWAY = 600.0  # so wide that rough times hide no insertion from the exact test


class Insertion(NamedTuple):
    """Where a trip can go: each stop goes straight after the visit at its position."""

    cost: float
    vehicle: int
    pickup: int
    dropoff: int


class Solution:
    """The routes of a problem's vehicles, always scheduled and priced."""

    def __init__(self, data: RoadData) -> None:
        self.data = data
        self.routes = lay_out([[]] * len(data.vehicles), len(data.trips), VISIT, data.most_stops)
        self._offers = np.zeros(data.most_stops**2 // 2, OFFER)
        self.use_terms()

    def use_terms(self, **terms: float) -> None:
        """Schedule every route afresh under the problem's terms, with the given ones replaced."""
        self.model, self._kinds = self.data.new_model(leeway=_LEEWAY, **terms), self.data.kinds()
        for vehicle in range(len(self.data.vehicles)):
            _refresh(self.model, self.routes, vehicle)

    def order(self, vehicle: int) -> Ints32:
        return self.routes.visits["stop"][vehicle, 1 : self.routes.totals["size"][vehicle] + 1].copy()

    def orders(self) -> list[Ints32]:
        return orders_of(self.routes)

    def trips_of(self, vehicle: int) -> list[int]:
        """Return a route's trips in the order of their first stops."""
        return list(dict.fromkeys((self.order(vehicle) // 2).tolist()))

    def cost(self, vehicle: int) -> float:
        return float(self.routes.totals["cost"][vehicle])

    def is_feasible(self, vehicle: int) -> bool:
        """Say whether a route keeps every rule."""
        return self.cost(vehicle) < np.inf and self.routes.totals["penalty"][vehicle] == 0

    def used(self) -> Ints:
        return np.flatnonzero(self.routes.totals["size"] > 0)

    def idle(self) -> Ints:
        return np.flatnonzero(self.routes.totals["size"] == 0)

    def distinct(self) -> Ints:
        """Return the vehicles in use, and one idle vehicle of each kind."""
        idle = self.idle()
        return np.concatenate([self.used(), idle[np.unique(self._kinds[idle], return_index=True)[1]]])

    def unserved(self) -> Ints:
        return np.flatnonzero(self.routes.vehicle_of < 0)

    def set_order(self, vehicle: int, order: Sequence[int] | Ints32) -> float:
        """Replace a route and return its cost. Its former trips are unserved unless they have moved."""
        routes, former = self.routes, self.order(vehicle) // 2
        routes.vehicle_of[former[routes.vehicle_of[former] == vehicle]] = -1
        routes.vehicle_of[np.asarray(order, np.int64) // 2] = vehicle
        stops = routes.visits["stop"][vehicle]
        stops[1 : len(order) + 1], stops[len(order) + 1] = order, stops[0] + 1
        routes.totals["size"][vehicle] = len(order)
        return _refresh(self.model, routes, int(vehicle))

    def set_orders(self, orders: Orders) -> None:
        for vehicle, order in enumerate(orders):
            self.set_order(vehicle, order)

    def cheapest(self, trip: int, vehicles: Iterable[int], bound: float = np.inf) -> Insertion | None:
        """Return the cheapest way to put a trip on one of ``vehicles``, if any costs less than ``bound``."""
        numbers = vehicles if isinstance(vehicles, np.ndarray) else np.fromiter(vehicles, np.int64)
        found = Insertion(*_cheapest(self.model, self.routes, int(trip), numbers, self._offers))
        return found if found.cost < bound else None

    def count_able(self, trip: int, vehicles: Ints) -> int:
        """Return how many of these idle vehicles could serve a trip."""
        _, first, counts = np.unique(self._kinds[vehicles], return_index=True, return_counts=True)
        return sum(
            int(count)
            for one, count in zip(first, counts, strict=True)
            if self.cheapest(trip, vehicles[[one]])
        )

    def insert(self, trip: int, where: Insertion) -> None:
        order = self.order(where.vehicle).tolist()
        order.insert(where.dropoff, 2 * trip + 1)
        if where.pickup != ABOARD:
            order.insert(where.pickup, 2 * trip)
        self.set_order(where.vehicle, order)

    def insert_cheapest(self, trip: int, vehicles: Iterable[int], bound: float = np.inf) -> bool:
        """Insert a trip where `cheapest` says, and say whether there was room for it."""
        where = self.cheapest(trip, vehicles, bound)
        if where:
            self.insert(trip, where)
        return where is not None

    def remove(self, trip: int) -> float:
        """Take a trip off its route, and return what that route now costs. It may no longer be feasible."""
        vehicle = self.routes.vehicle_of[trip]
        order = self.order(vehicle)
        return self.set_order(vehicle, order[order // 2 != trip])

    def remove_until_feasible(self, vehicle: int) -> None:
        """Make a route feasible: drop the one trip that does it most cheaply, or else trips from its end."""
        if self.is_feasible(vehicle):
            return
        order, trips = self.order(vehicle), self.trips_of(vehicle)
        costs = {}
        for trip in trips:
            cost = self.set_order(vehicle, order[order // 2 != trip])
            if self.is_feasible(vehicle):
                costs[trip] = cost
        self.set_order(vehicle, order)
        if costs:
            self.remove(min(costs, key=costs.__getitem__))
        while not self.is_feasible(vehicle):
            self.remove(trips.pop())

    def timetable(self, vehicle: int) -> Records:
        """Return the steps of a feasible route, with its break, at the best departure from the depot."""
        order = self.order(vehicle)
        return self.model.steps[: _timetable(self.model, int(vehicle), order, len(order))].copy()


@lean
def _refresh(model: RoadModel, routes: Routes, vehicle: int) -> float:
    return refresh(model, routes, vehicle)


@lean
def _cheapest(
    model: RoadModel, routes: Routes, trip: int, vehicles: Ints, offers: Records
) -> tuple[float, int, int, int]:
    best = (np.inf, -1, 0, 0)
    for vehicle in vehicles:
        if routes.totals[vehicle].size + 4 > routes.visits.shape[1]:
            continue
        for index in range(screen(model, routes, vehicle, trip, np.inf, offers, signed(0))):
            pickup, dropoff = signed(offers[index].pickup), signed(offers[index].dropoff)
            cost = insertion_cost(model, routes, vehicle, trip, pickup, dropoff, best[0])
            if cost < best[0]:
                best = (cost, vehicle, pickup, dropoff)
    return best


@lean
def _timetable(model: RoadModel, vehicle: int, order: Ints32, size: int) -> int:
    """Schedule a route, then try leaving at each minute nearby, in case that is quicker or safer."""
    count = schedule(model, vehicle, order, size, np.inf)[2]
    car, depot = model.vehicles[vehicle], model.steps[0]
    planned = best = depot.start
    least = _cost_from(model, car, count, planned)[0]
    for minutes in range(-60, 61):
        leave = max(planned + 60.0 * minutes, depot.min_start)
        cost, penalty = _cost_from(model, car, count, leave)
        if cost < least - 0.01 and penalty == 0:
            least, best = cost, leave
    drive_from(model, car, count, best)
    return count


@inner
def _cost_from(model: RoadModel, car: Record, count: int, leave: float) -> tuple[float, float]:
    cost, penalty = drive_from(model, car, count, leave)
    if model.terms.lateness_cost > 0 and cost < np.inf:
        cost += lateness_cost(model, count)
    return cost, penalty
