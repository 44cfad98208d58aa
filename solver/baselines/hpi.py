"""HPI, construction by parallel insertion (the dissertation, section 4.1.1, after Toth and Vigo, 1997).

A few empty routes are set up. Each trip in turn goes where it adds least to the cost, among the routes that
it is not in conflict with, and opens a new route if none can take it. The dissertation does not say how many
routes to set up; here it is the fewest that the trips' own driving and service need.
"""

import numpy as np

from .framework.depot_fleet import Yard


def construct(yard: Yard, trips: list[int]) -> None:
    """Put ``trips``, which are in order of their earliest time, on the yard's vehicles where they fit."""
    draft = yard.draft
    idle = np.intersect1d(yard.vehicles, draft.idle())
    empty = yard.random.permutation(idle)[: yard.fewest_routes(trips)].tolist()
    for trip in trips:
        best = draft.cheapest(trip, (route for route in yard.routes() if not yard.in_conflict(trip, route)))
        empty = [vehicle for vehicle in empty if not len(draft.order(vehicle))]
        if fresh := draft.cheapest(trip, empty):
            # A route that has been set up is paid for already.
            added = fresh.cost - draft.model.vehicles["fixed_cost"][fresh.vehicle]
            best = fresh if best is None or added < best.cost else best
        if best:
            draft.insert(trip, best)
        else:
            yard.open_route(trip)
