"""Set partitioning: each trip is on one chosen route or on none, and each kind of vehicle has its limit."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats
from ..programme import Programme
from .relaxation import Relaxation, Route


class FleetSize(NamedTuple):
    """How many vehicles a plan may use."""

    fewest: int
    most: int


class Duals(NamedTuple):
    prize: Floats  # [trip]
    start: Floats  # [kind]: a route's reduced cost is its cost, less this and the prizes of its trips
    value: float  # a plan costs at least this, plus the reduced costs of its routes


def partition(relaxation: Relaxation, fleet: FleetSize, routes: Sequence[Route], costs: Floats) -> Programme:
    """Return the programme over some routes, which are its last variables.

    Its rows are the trips, the kinds, and the count of vehicles. A spare vehicle, dearer than any plan, keeps
    it feasible when the routes are fewer than the fleet.
    """
    programme, trips, kinds = Programme(), np.arange(relaxation.trip_count), len(relaxation.kinds)
    used = programme.variables("vehicles", lower=fleet.fewest, upper=fleet.most, whole=True)
    spare, unserved = programme.variables("spare"), programme.variables("unserved", trips)
    chosen = programme.variables("route", [route.name for route in routes], whole=True)
    programme.charge(
        (spare, 1 + relaxation.unserved_cost.sum()), (unserved, relaxation.unserved_cost), (chosen, costs)
    )
    served = [route.trips for route in routes]
    on_routes = [trip for own in served for trip in own], np.repeat(chosen, [len(own) for own in served]), 1
    programme.rows(len(trips), (trips, unserved, 1), on_routes, lower=1, upper=1)
    programme.rows(kinds, ([route.kind for route in routes], chosen, 1), upper=relaxation.kinds["count"])
    programme.row((chosen, 1), (spare, 1), (used, -1), lower=0, upper=0)
    return programme


def duals_of(relaxation: Relaxation, fleet: FleetSize, row_duals: Floats) -> Duals:
    """Return multipliers, and the bound that they give whether or not they are the best ones."""
    prize = np.minimum(row_duals[: relaxation.trip_count], relaxation.unserved_cost)
    by_kind, by_vehicle = np.minimum(row_duals[relaxation.trip_count : -1], 0), row_duals[-1]
    value = prize.sum() + by_kind @ relaxation.kinds["count"] + min(by_vehicle * count for count in fleet)
    return Duals(prize, by_kind + by_vehicle, float(value))
