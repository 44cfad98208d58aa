"""HPI, construction by parallel insertion (the dissertation, section 4.1.1, after Toth and Vigo, 1997).

A few empty routes are set up. Each trip in turn goes where it adds least to the cost, among the routes that
it is not in conflict with, and opens a new route if none can take it. The dissertation does not say how many
routes to set up; here it is the fewest that the trips' own driving and service need.
"""

import numpy as np

from .framework.depot_fleet import DepotFleet


def construct(depot_fleet: DepotFleet, trips: list[int]) -> None:
    """Put ``trips``, which are in order of their earliest time, on the depot's vehicles where they fit."""
    solution = depot_fleet.solution
    idle = np.intersect1d(depot_fleet.vehicles, solution.idle())
    empty = depot_fleet.random.permutation(idle)[: depot_fleet.fewest_routes(trips)].tolist()
    for trip in trips:
        best = solution.cheapest(
            trip, (route for route in depot_fleet.routes() if not depot_fleet.in_conflict(trip, route))
        )
        empty = [vehicle for vehicle in empty if not len(solution.order(vehicle))]
        if fresh := solution.cheapest(trip, empty):
            # A route that has been set up is paid for already.
            added = fresh.cost - solution.model.vehicles["fixed_cost"][fresh.vehicle]
            best = fresh if best is None or added < best.cost else best
        if best:
            solution.insert(trip, best)
        else:
            depot_fleet.open_route(trip)
