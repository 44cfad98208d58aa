"""The arrays of the classic model."""

from typing import NamedTuple

import numpy as np

from ....core.arrays import Flags, Floats, Ints32
from ...model.routes import VISIT_FIELDS, Records

EPSILON = 1e-7  # the rounding error that a limit forgives

STOP = np.dtype(
    [
        ("open", np.float64),  # the start of service lies between these, whichever window it takes
        ("close", np.float64),
        ("service", np.float64),
        # The longest time from the pickup's start to the drop-off's; the same for depots.
        ("span", np.float64),
        ("load", np.int64),  # packed as in `loads`; negative at a drop-off
        ("location", np.int32),
        ("first_window", np.int32),  # its rows of `windows`
        ("last_window", np.int32),
    ],
    align=True,
)
VEHICLE = np.dtype(
    [
        ("room", np.int64),  # its packed capacity, with the guard bits set
        ("guard", np.int64),
        ("fixed_cost", np.float64),
        ("second_cost", np.float64),
        ("metre_cost", np.float64),
        ("most_stops", np.int32),
        ("first_break", np.int32),  # its rows of `breaks`
        ("last_break", np.int32),
        ("needs_full_check", np.bool_),  # whether `windows_and_breaks` must confirm its routes
        ("has_ride_limits", np.bool_),  # whether any ride or duration limit ties one stop's time to another's
    ],
    align=True,
)
VISIT = np.dtype(
    [
        *VISIT_FIELDS,  # `start` is the earliest start in any schedule that keeps the rules
        ("latest", np.float64),  # and this is the latest
        ("service", np.float64),
        ("leg", np.float64),  # the drive to the next visit
        ("clock", np.float64),  # the time from the depot to here if there were no waiting
        ("slack", np.float64),  # how far the next leg can grow before a ride or the route is too long
        ("load", np.int64),
        ("location", np.int32),
        ("partner", np.int32),  # the position of the other end of the ride, or of the route
    ],
    align=True,
)


class ClassicModel(NamedTuple):
    """Stops and vehicles are numbered as in `model.routes`. The last three arrays are working space."""

    stops: Records
    vehicles: Records
    seconds: Floats  # [from location, to location]
    seconds_into: Floats  # its transpose, so that the drives into one location lie together in memory
    metres: Floats
    allowed: Flags  # [trip, vehicle]
    amounts: Floats  # [trip, dimension that is not packed], and below them each vehicle's capacity
    windows: Floats  # [window, (open, close)]
    breaks: Records  # of STOP
    trial: Records  # the visits of a route on trial
    pickup_at: Ints32  # [trip]
    ready: Floats  # [position, breaks taken]
