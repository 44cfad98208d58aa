"""The master problem of column generation: set partitioning over a relaxation's routes, and its duals."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats
from ..partition import Column, FleetSize, partition_any_trips
from ..programme import Programme
from .relaxation import Relaxation, Route


class Duals(NamedTuple):
    """A route's reduced cost is its cost, less the duals of its trips and of its kind of vehicle."""

    trip_dual: Floats  # [trip]
    kind_dual: Floats  # [kind]
    value: float  # a plan costs at least this, plus the reduced costs of its routes


def master_problem(
    relaxation: Relaxation, fleet: FleetSize, routes: Sequence[Route], costs: Floats
) -> Programme:
    """Return the programme over some routes, which are its last variables."""
    columns = [
        Column(route.trips, route.kind, cost, route.name) for route, cost in zip(routes, costs, strict=True)
    ]
    return partition_any_trips(columns, relaxation.kinds["count"], relaxation.unserved_cost, fleet)


def duals_of(relaxation: Relaxation, fleet: FleetSize, row_duals: Floats) -> Duals:
    """Return multipliers, and the bound that they give whether or not they are the best ones."""
    trip_dual = np.minimum(row_duals[: relaxation.trip_count], relaxation.unserved_cost)
    by_kind, by_vehicle = np.minimum(row_duals[relaxation.trip_count : -1], 0), row_duals[-1]
    value = trip_dual.sum() + by_kind @ relaxation.kinds["count"] + min(by_vehicle * count for count in fleet)
    return Duals(trip_dual, by_kind + by_vehicle, float(value))
