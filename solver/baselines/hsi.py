"""HSI, construction by sequential insertion (the dissertation, section 4.1.1, after Jaw et al., 1986).

Routes are filled one at a time. The trips are taken by earliest time into a group that has no conflict
within it, the route takes as many of the group as it can, and the rest are grouped again for the next route.
Routes that earlier time slots began are filled first.
"""

import numpy as np

from .framework.depot_fleet import DepotFleet


def construct(depot_fleet: DepotFleet, trips: list[int]) -> None:
    """Put ``trips``, which are in order of their earliest time, on the depot's vehicles where they fit."""
    for vehicle in depot_fleet.routes():
        trips = _fill(depot_fleet, vehicle, trips)
    while trips:
        opened = depot_fleet.open_route(trips[0])
        trips = trips[1:] if opened is None else _fill(depot_fleet, opened, trips[1:])


def _fill(depot_fleet: DepotFleet, vehicle: int, trips: list[int]) -> list[int]:
    """Insert what fits of one group, and return the trips that are left."""
    barred = np.logical_or.reduce(depot_fleet.conflicts[depot_fleet.solution.trips_of(vehicle)])
    group = []
    for trip in trips:
        if not barred[trip]:
            group.append(trip)
            barred |= depot_fleet.conflicts[trip]
    placed = {trip for trip in group if depot_fleet.solution.insert_cheapest(trip, [vehicle])}
    return [trip for trip in trips if trip not in placed]
