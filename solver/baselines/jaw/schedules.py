"""The work schedules of a fleet while ADARTW fills them."""

from typing import NamedTuple

import numpy as np

from ....core.arrays import Flags, Floats, Ints
from ....core.clock import MINUTE
from ...evaluators.road.data import RoadData
from ...evaluators.road.model import BREAK, ROUNDING, STEP
from ...evaluators.road.solution import Solution
from ...evaluators.road.table import STATIC
from ...model.routes import Records
from .blocks import CALL, find_blocks
from .insertion import Work, cheapest
from .objective import ACCOUNT, WEIGHTS, route_totals
from .options import Options
from .screens import SEQUENCE

_LEEWAY = 300.0  # seconds by which a block's drives may shorten as it moves


class Offer(NamedTuple):
    """A vehicle's whole new timetable, with one more rider."""

    cost: float  # what it adds to the objective
    vehicle: int
    steps: Records
    plan_cost: float  # of the whole route, by the rules


class Schedules:
    """Starts from a solution's routes. ``timetables`` holds the steps of each vehicle that has any."""

    def __init__(self, solution: Solution, options: Options) -> None:
        data = solution.data
        self.data, self.options = data, options
        self.model = data.new_model(
            leeway=ROUNDING if solution.model.terms["interval"] >= STATIC else _LEEWAY
        )
        self.timetables: dict[int, Records] = {}
        count, most = len(data.vehicles), data.most_stops
        self.work = Work(
            calls=np.zeros((count, most + 2), CALL),
            sizes=np.zeros(count, np.int64),
            accounts=np.zeros(count, ACCOUNT),
            weights=_fixed_weights(options),
            desired=_desired_times(data),
            sequences=np.zeros((most + 2) * (most + 3) // 2, SEQUENCE),
        )
        self._demand = np.sort(data.problem.asked[data.trips])
        self._operator = np.array(options.weights[4:]).reshape(2, 2) / MINUTE
        self._best = np.zeros_like(self.model.steps)
        for vehicle in solution.idle().tolist():
            at_home = np.zeros(2, STEP)
            at_home["stop"] = 2 * (len(data.trips) + vehicle) + np.arange(2)
            find_blocks(self.model.stops, at_home, self.work.calls[vehicle])
        for vehicle in solution.used().tolist():
            self.accept(Offer(0.0, vehicle, solution.timetable(vehicle), solution.cost(vehicle)))

    def cheapest(self, trip: int, vehicles: Ints, fleet: Flags) -> Offer | None:
        """Return the best insertion into one of ``vehicles``, while those of ``fleet`` are in service."""
        weights = self.work.weights
        weights["active"], weights["slack"] = (
            self._operator[0] + self.workload(trip, fleet) * self._operator[1]
        )
        cost, vehicle, count, plan_cost = cheapest(self.model, self.work, trip, vehicles, self._best)
        return None if vehicle < 0 else Offer(cost, vehicle, self._best[:count].copy(), plan_cost)

    def accept(self, offer: Offer) -> None:
        work, vehicle = self.work, offer.vehicle
        self.timetables[vehicle] = offer.steps
        work.sizes[vehicle] = find_blocks(self.model.stops, offer.steps, work.calls[vehicle])
        work.accounts[vehicle] = (*route_totals(work.weights, work.desired, offer.steps), offer.plan_cost)

    def order(self, vehicle: int) -> Ints:
        stops = self.timetables[vehicle]["stop"]
        return stops[stops != BREAK][1:-1]

    def workload(self, trip: int, fleet: Flags) -> float:
        """Return the riders for each vehicle on shift, around a trip's earliest pickup: U in equation 26."""
        stops = self.model.stops
        begins = stops["open"][2 * trip] - MINUTE * self.options.workload_before
        ends = stops["open"][2 * trip] + MINUTE * self.options.workload_after
        depots = stops[2 * len(self.data.trips) :: 2]
        on_shift = np.count_nonzero(fleet & (depots["open"] <= ends) & (depots["latest"] >= begins))
        riders = self._demand.searchsorted(ends, "right") - self._demand.searchsorted(begins)
        return float(riders / max(on_shift, 1))


def _fixed_weights(options: Options) -> Records:
    weights = np.zeros(1, WEIGHTS)[0]
    c1, c2, c3, c4 = options.weights[:4]
    weights["deviation"], weights["deviation_squared"] = c1 / MINUTE, c2 / MINUTE**2
    weights["excess"], weights["excess_squared"] = c3 / MINUTE, c4 / MINUTE**2
    weights["plan"], weights["prefer_late"] = options.cost == "rules", options.order == "latest"
    return weights


def _desired_times(data: RoadData) -> Floats:
    """Return by stop the time that its rider asked for. A rider who gave any pickup time desires that."""
    pickup, trips = data.problem.trips.pickup, data.trips
    names_delivery = (np.isnan(pickup.time) & np.isnan(pickup.earliest) & np.isnan(pickup.latest))[trips]
    desired = np.full(len(data.model.stops), np.nan)
    desired[2 * np.arange(len(trips)) + names_delivery] = data.problem.asked[trips]
    return desired
