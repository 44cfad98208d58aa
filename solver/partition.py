"""Set partitioning: choose routes so that no trip is on two, and no kind of vehicle is used too often.

The search uses it to combine the routes of several good plans, and the exact method to prove its bound. They
differ only in how a trip may go unserved.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..core.arrays import Flags, Floats, Ints
from .programme import Programme, RowTerm


class Column(NamedTuple):
    """A route that may be chosen."""

    trips: list[int]
    kind: int  # of vehicle
    cost: float
    name: str = ""  # for an MPS file


class FleetSize(NamedTuple):
    """How many vehicles a plan may use."""

    fewest: int
    most: int


def partition_keeping_served(
    columns: Sequence[Column], vehicles: Ints, unserved_cost: Floats, served: Flags
) -> Programme:
    """Return the programme in which the trips marked ``served`` must be on a route, and the others may be.

    Its only variables are the routes. A route that takes one of the other trips is credited with that trip's
    unserved cost. ``vehicles`` gives the number of vehicles of each kind.
    """
    programme, credit = Programme(sort_entries=False), np.where(served, 0, unserved_cost)
    chosen = _add_routes(programme, columns, vehicles, served, fewest_of_kind=0)
    programme.add_cost((chosen, [column.cost - credit[column.trips].sum() for column in columns]))
    return programme


def partition_any_trips(
    columns: Sequence[Column], vehicles: Ints, unserved_cost: Floats, fleet: FleetSize
) -> Programme:
    """Return the programme in which any trip may go unserved, and the fleet's size is within a range.

    The routes are its last variables. Its rows are the trips, the kinds, and the count of vehicles. A spare
    vehicle, which costs more than any plan, keeps it feasible when there are too few routes for the fleet.
    """
    programme, trips = Programme(), np.arange(len(unserved_cost))
    used = programme.variables("vehicles", lower=fleet.fewest, upper=fleet.most, integer=True)
    spare, unserved = programme.variables("spare"), programme.variables("unserved", trips)
    chosen = _add_routes(programme, columns, vehicles, np.ones(len(trips)), (trips, unserved, 1))
    costs = [column.cost for column in columns]
    programme.add_cost((spare, 1 + unserved_cost.sum()), (unserved, unserved_cost), (chosen, costs))
    programme.row((chosen, 1), (spare, 1), (used, -1), lower=0, upper=0)
    return programme


def _add_routes(
    programme: Programme,
    columns: Sequence[Column],
    vehicles: Ints,
    required: Flags | Floats,
    *other_cover: RowTerm,
    fewest_of_kind: float = -np.inf,
) -> Ints:
    """Add a variable for each route, then a row for each trip and for each kind. Return the variables.

    A trip is covered at most once, by a route or by ``other_cover``, and exactly once if it is ``required``.
    """
    chosen = programme.variables("route", [column.name for column in columns], integer=True)
    trips = [trip for column in columns for trip in column.trips]
    on_routes = trips, np.repeat(chosen, [len(column.trips) for column in columns]), 1
    programme.rows(len(required), *other_cover, on_routes, lower=required, upper=1)
    of_kind = [column.kind for column in columns], chosen, 1
    programme.rows(len(vehicles), of_kind, lower=fewest_of_kind, upper=vehicles)
    return chosen
