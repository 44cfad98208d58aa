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
from .framework.depot_fleet import Yard


def construct(yard: Yard, trips: list[int]) -> None:
    """Put ``trips``, which are in order of their earliest time, on the yard's vehicles where they fit."""
    draft = yard.draft
    by_urgency = np.array(trips)[np.argsort(-urgency(yard, trips), kind="stable")]
    for seed in by_urgency[: yard.fewest_routes(trips)]:
        yard.open_route(seed)
    trips = [trip for trip in trips if draft.routes.vehicle_of[trip] < 0]
    routes = [route for route in yard.routes() if any(draft.cheapest(trip, [route]) for trip in trips)]
    for trip, cluster in zip(trips, _clusters(yard, routes, trips), strict=True):
        if not any(draft.place(trip, [route]) for route in routes[cluster:] + routes[:cluster]):
            opened = yard.open_route(trip)
            routes += [] if opened is None else [opened]


def urgency(yard: Yard, trips: list[int]) -> Floats:
    """Return the urgency index U: high for a long trip, an early one, and one far from the depot."""
    problem = yard.draft.problem
    settings, pickups = problem.job.rules.heuristics, problem.trip_stops[trips, 0]
    length = problem.job.direct[problem.trips[trips]]  # d1
    remoteness = problem.model.rough_from[2 * (len(problem.trips) + yard.vehicles[0]), pickups["place"]]  # d2
    terms = (
        (settings.urgency_length, length),
        (-settings.urgency_time, pickups["open"]),
        (settings.urgency_remoteness, remoteness.astype(float)),
    )
    return np.sum([weight * values / max(values.max(), 1.0) for weight, values in terms], axis=0)


def _clusters(yard: Yard, routes: list[int], trips: list[int]) -> list[int]:
    """Return the index in ``routes`` of each trip's cluster."""
    if not routes:
        return [0] * len(trips)
    places, rough = yard.draft.problem.trip_stops["place"], yard.draft.model.rough_from
    latest_member = np.array([yard.draft.trips_of(route)[-1] for route in routes])
    clusters = []
    for trip in trips:
        apart = sum(rough[2 * trip + end, places[latest_member, end]].astype(float) for end in (0, 1))
        clusters.append(int(np.argmin(apart)))
        latest_member[clusters[-1]] = trip
    return clusters
