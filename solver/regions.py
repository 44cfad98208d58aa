"""Cutting a day that is too large for one table into regions, each with its share of the fleet."""

from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints
from ..data.model.matrix_size import MOST_CELLS
from ..data.model.problem import Problem
from .evaluators.road.table_layout import table_cells
from .model.loads import groups_of, loads_of

MOST_TRIPS = 4000  # in one region
_LANDMARKS = 12


class Region(NamedTuple):
    """Trips and vehicles of the problem that are planned together."""

    trips: Ints
    vehicles: Ints


def find_regions(problem: Problem, trips: Ints, orders: dict[int, list[int]]) -> list[Region]:
    """Return as few regions as keep every table within its size. A route in ``orders`` stays in one piece."""
    fleet = np.arange(len(problem.fleet))
    count = -(-len(trips) // MOST_TRIPS)
    if count == 1 and table_cells(problem, trips, fleet, trim=True) <= MOST_CELLS:
        return [Region(trips, fleet)]
    position, nearest_depot = _locate_trips(problem, trips)
    while True:
        region = np.full(len(problem.trips), -1)
        for number, members in enumerate(_bisect(position, np.arange(len(trips)), count)):
            region[trips[members]] = number
        if all(
            table_cells(problem, np.flatnonzero(region == each), fleet, trim=True) <= MOST_CELLS
            for each in range(count)
        ):
            break
        count += 1 + count // 4
    region_of_vehicle = _share_fleet(problem, region[trips], nearest_depot, count)
    for vehicle, order in orders.items():
        members = np.array(order) // 2
        region_of_vehicle[vehicle] = region[members] = np.bincount(region[members]).argmax()
    group, allowed = groups_of(problem)
    for trip in trips:
        capable = region_of_vehicle[allowed[group[trip]]]
        if region[trip] not in capable:
            region[trip] = capable[0]
    return [
        Region(np.flatnonzero(region == each), np.flatnonzero(region_of_vehicle == each))
        for each in np.unique(region[trips])
    ]


def _locate_trips(problem: Problem, trips: Ints) -> tuple[Floats, Ints]:
    """Return each trip's mean time from some landmarks to its two ends, and its nearest depot."""
    depots = np.unique(problem.depot)
    origins = np.concatenate(
        [problem.pickup[trips[np.linspace(0, len(trips) - 1, _LANDMARKS).astype(int)]], depots]
    )
    locations, ends = np.unique(
        np.concatenate([problem.pickup[trips], problem.dropoff[trips]]), return_inverse=True
    )
    rows = problem.times.rows(origins, np.full(len(origins), np.median(problem.asked[trips])), locations)
    rows = np.nan_to_num(rows, nan=float(np.nanmax(rows, initial=0)))
    away = (rows[:, ends[: len(trips)]] + rows[:, ends[len(trips) :]]).T / 2
    return away[:, :_LANDMARKS].astype(float), depots[away[:, _LANDMARKS:].argmin(axis=1)]


def _bisect(position: Floats, members: Ints, count: int) -> list[Ints]:
    """Cut ``members`` into ``count`` equal groups, always across the direction in which they spread most."""
    if count == 1:
        return [members]
    centred = position[members] - position[members].mean(axis=0)
    along = (centred * np.linalg.eigh(centred.T @ centred)[1][:, -1]).sum(axis=1)
    members, cut = members[np.argsort(along, kind="stable")], len(members) * (count // 2) // count
    return _bisect(position, members[:cut], count // 2) + _bisect(position, members[cut:], count - count // 2)


def _share_fleet(problem: Problem, region: Ints, nearest_depot: Ints, count: int) -> Ints:
    """Share the vehicles evenly among the regions. Each region takes those whose depots suit it best."""
    depots, depot_of = np.unique(problem.depot, return_inverse=True)
    affinity = np.zeros((len(depots), count))
    np.add.at(affinity, (np.searchsorted(depots, nearest_depot), region), 1)
    affinity = affinity / affinity.sum(axis=0) + 0.01
    region_of_vehicle = np.zeros(len(problem.fleet), np.int64)
    assigned = np.zeros(count)
    for room in np.unique(loads_of(problem).room):
        alike = np.flatnonzero(loads_of(problem).room == room)
        while len(alike):
            smallest_share = int(np.argmin(assigned))
            pick = int(np.argmax(affinity[depot_of[alike], smallest_share]))
            region_of_vehicle[alike[pick]], alike = smallest_share, np.delete(alike, pick)
            assigned[smallest_share] += 1
    return region_of_vehicle
