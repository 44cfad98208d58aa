"""HCR, construction by clustering first and routing second (the dissertation, sections 4.1.1 and 5.2.2).

The most urgent trips seed the clusters, each with a vehicle. Every other trip joins the cluster whose latest
member is nearest, pickup to pickup plus drop-off to drop-off. Each cluster is then routed; a trip that does
not fit moves to the next route, and opens a new one if none can take it.

Departures: distances are travel times, not straight lines, since a user's matrix has no coordinates. Routes
that earlier time slots began are clusters too. The number of seeds, which the dissertation leaves open, is
the fewest routes that the trips' own driving and service need.
"""

import numpy as np

from ...core.arrays import Floats
from .framework.depot_fleet import DepotFleet


def construct(depot_fleet: DepotFleet, trips: list[int]) -> None:
    """Put ``trips``, which are in order of their earliest time, on the depot's vehicles where they fit."""
    solution = depot_fleet.solution
    by_urgency = np.array(trips)[np.argsort(-urgency(depot_fleet, trips), kind="stable")]
    for seed in by_urgency[: depot_fleet.fewest_routes(trips)]:
        depot_fleet.open_route(seed)
    trips = [trip for trip in trips if solution.routes.vehicle_of[trip] < 0]
    routes = [
        route for route in depot_fleet.routes() if any(solution.cheapest(trip, [route]) for trip in trips)
    ]
    for trip, cluster in zip(trips, _clusters(depot_fleet, routes, trips), strict=True):
        if not any(solution.insert_cheapest(trip, [route]) for route in routes[cluster:] + routes[:cluster]):
            opened = depot_fleet.open_route(trip)
            routes += [] if opened is None else [opened]


def urgency(depot_fleet: DepotFleet, trips: list[int]) -> Floats:
    """Return the urgency index U: high for a long trip, an early one, and one far from the depot."""
    data = depot_fleet.solution.data
    settings, pickups = data.problem.rules.heuristics, data.trip_stops[trips, 0]
    length = data.problem.direct[data.trips[trips]]  # d1
    remoteness = data.model.rough_from[
        2 * (len(data.trips) + depot_fleet.vehicles[0]), pickups["location"]
    ]  # d2
    terms = (
        (settings.urgency_length, length),
        (-settings.urgency_time, pickups["open"]),
        (settings.urgency_remoteness, remoteness.astype(float)),
    )
    return np.sum([weight * values / max(values.max(), 1.0) for weight, values in terms], axis=0)


def _clusters(depot_fleet: DepotFleet, routes: list[int], trips: list[int]) -> list[int]:
    """Return the index in ``routes`` of each trip's cluster."""
    if not routes:
        return [0] * len(trips)
    locations, rough = depot_fleet.solution.data.trip_stops["location"], depot_fleet.solution.model.rough_from
    latest_member = np.array([depot_fleet.solution.trips_of(route)[-1] for route in routes])
    clusters = []
    for trip in trips:
        apart = sum(rough[2 * trip + end, locations[latest_member, end]].astype(float) for end in (0, 1))
        clusters.append(int(np.argmin(apart)))
        latest_member[clusters[-1]] = trip
    return clusters
