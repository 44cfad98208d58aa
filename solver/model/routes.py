"""The arrays that hold a plan while it is searched.

With n trips, trip t has the stops 2t (pickup) and 2t + 1 (drop-off), and vehicle v has the stops 2n + 2v
(leaving its depot) and 2n + 2v + 1 (coming back). A break is not a stop: the evaluator adds it.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Ints32

Records = NDArray[Any]
Record = Any  # one element of a record array, which kernels pass on as a pointer
Orders = Sequence[Sequence[int] | Ints32]  # each vehicle's stops, without the depot

# The search writes `stop`. An evaluator's `refresh` writes the rest, and any fields that it adds.
VISIT_FIELDS = [
    ("stop", np.int32),
    ("aboard", np.int32),  # trips aboard on leaving; a block ends where it is 0
    ("start", np.float64),  # when service starts, in a schedule that keeps the rules
]

# The search writes `size`. An evaluator's `refresh` writes the rest.
TOTAL = np.dtype(
    [
        ("size", np.int64),  # stops, without the two at the depot
        ("cost", np.float64),  # fixed cost and penalty included; 0 for an empty route
        ("penalty", np.float64),  # above 0 where a rule is broken that a later insertion may repair
    ]
)

# One way to insert a trip. Both positions count in the route as it is: each new stop goes straight after
# the visit at its position, and where the two are equal the drop-off follows the pickup.
OFFER = np.dtype(
    [("estimate", np.float64), ("vehicle", np.int32), ("pickup", np.int16), ("dropoff", np.int16)]
)
ABOARD = -1  # in place of the pickup's position, for a trip that is aboard when its route starts


class Routes(NamedTuple):
    """Every vehicle's route. Threads may share one as long as each keeps to its own vehicles and trips."""

    visits: Records  # [vehicle, position]: the depot at 0 and at size + 1, the stops between
    totals: Records  # [vehicle]
    vehicle_of: Ints32  # [trip], -1 where it is on no route


def lay_out(orders: Orders, trip_count: int, visit: np.dtype[Any], most_stops: int) -> Routes:
    """Return routes with each vehicle's stops in the given order. They have yet to be refreshed."""
    routes = Routes(
        np.zeros((len(orders), most_stops + 2), visit),
        np.zeros(len(orders), TOTAL),
        np.full(trip_count, -1, np.int32),
    )
    for vehicle, order in enumerate(orders):
        depot = 2 * (trip_count + vehicle)
        routes.visits["stop"][vehicle, : len(order) + 2] = [depot, *order, depot + 1]
        routes.totals["size"][vehicle] = len(order)
        routes.vehicle_of[np.asarray(order, np.int64) // 2] = vehicle
    return routes


def orders_of(routes: Routes) -> list[Ints32]:
    """Return each vehicle's stops in order, without the depot."""
    stops = routes.visits["stop"]
    return [stops[vehicle, 1 : size + 1].copy() for vehicle, size in enumerate(routes.totals["size"])]


def copy_of(routes: Routes) -> Routes:
    visits, used = (
        np.zeros(routes.visits.shape, routes.visits.dtype),
        routes.totals["size"].max(initial=0) + 2,
    )
    # Most of each row is spare, and NumPy copies records far more slowly than bytes.
    visits.view(np.uint8)[:, : used * visits.itemsize] = routes.visits[:, :used].view(np.uint8)
    return Routes(visits, routes.totals.copy(), routes.vehicle_of.copy())


def recount(routes: Routes) -> None:
    """Set `vehicle_of` from the visits."""
    positions = np.arange(routes.visits.shape[1])
    vehicles, positions = np.nonzero((positions > 0) & (positions <= routes.totals["size"][:, None]))
    routes.vehicle_of[:] = -1
    routes.vehicle_of[routes.visits["stop"][vehicles, positions] // 2] = vehicles
