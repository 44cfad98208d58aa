"""The arrays that the road model's kernels read. Stops are numbered as in `model.routes`."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....core.arrays import Flags, Floats32, Ints, Ints32
from ...model.routes import VISIT_FIELDS, Record, Records

FAR = 1e7  # seconds that stand in for no limit, so that no kernel meets inf - inf
NO_ROUTE = 1e8  # seconds of a drive that cannot be made; it breaks every limit
ROUNDING = 1e-5  # seconds by which arithmetic may pass a limit
BREAK = -1  # the stop number of a driver's break
CHOSEN = -1.0  # in place of the end of a promise that follows the planned start


def record_type(*groups: str) -> np.dtype[Any]:
    """Return a record of these fields. The groups of names are integers and reals in turn."""
    return np.dtype(
        [(name, ("i8", "f8")[turn % 2]) for turn, names in enumerate(groups) for name in names.split()]
    )


# Service starts in [open, latest], and is late after `close`. The times from a stop to location p are
# `cells[cell + p * rows :][:rows]`, the first for a departure at `first_row`. `load` is packed (see `loads`)
# and negative at a drop-off. Both stops of a trip hold its `group` and its ride limit, which is
# `ride_base + ride_factor * direct` and at no hour more than `longest_ride`.
#
# On a day under way a trip has an `owner`, the vehicle that it is on now. A pickup that `is_made` was left at
# `left_at`: it is on no route, and its drop-off must be on its owner's. A route that can no longer keep its
# limits carries its own: a stop may start `extra_delay` after `latest`, the ride from a pickup may last
# `extra_ride` longer, and the owner may wait `extra_wait` longer for a stop.
#
# `door`, `close_end` and `latest_end` are as in `model.stops`, and stops with one `address` share a door. A
# driver starts no stop before it is `ready`. A pickup that starts after it is `due`, or a drop-off that ends
# after it, makes the trip late. `last_start` is as in `model.promises`.
#
# The fields that every plan reads come first, and fill two cache lines.
STOP = record_type(
    "location load group cell rows is_made",
    "first_row open close latest service ride_base ride_factor longest_ride extra_delay extra_ride",
    "owner address",
    "door close_end latest_end ready due last_start left_at extra_wait",
)

# A vehicle's layouts are `layouts[first_layout:end_layout]`, and `room` holds each kind of seat at its most.
# `rough_cost` is what a second of driving costs, with its metres at a usual speed.
#
# A vehicle that `is_out` starts its route where it is, after `on_duty` seconds of work. Its route's own
# limits add `extra_duration` to its longest duration, and `extra_break_delay` to the latest start of its
# break.
#
# The fields of `model.pay` price its paid time, which leaves out the `unpaid` seconds of breaks taken so far.
# What is `paid_anyway` is no part of its route's cost. Only a route longer than `break_after` owes its
# breaks.
VEHICLE = record_type(
    "room first_layout end_layout is_out",
    "fixed_cost second_cost metre_cost rough_cost max_duration break_seconds break_earliest break_latest "
    "on_duty extra_duration extra_break_delay "
    "break_after second_break_seconds second_break_earliest second_break_latest "
    "wage guarantee overtime_after overtime_premium paid_anyway unpaid",
)

# `overwait_cost` is the penalty for each second of a wait over its limit. The constant-time tests let an
# insertion miss a limit by `leeway`, because they work with rough times. Owners count only where the day is
# `under_way` or has a template, and each trip on another vehicle than its owner then costs `move_cost`.
#
# A trip that is sure to be late costs `lateness_cost`. The mean and the variance of a drive or a service are
# given for a planned time of 1. `is_break_owed` belongs to the route that is being timed.
TERMS = record_type(
    "guard last_screened under_way has_end_rules is_break_owed",
    "interval rate max_wait max_wait_aboard wait_cost delay_cost excess_ride_cost overwait_cost leeway "
    "move_cost empty_wait_cost lateness_cost promise_width drive_mean drive_variance service_variance",
)

# The stops that a trip may come next to, and their locations: those below `shared_locations`, and a range.
NEAR = record_type("first_stop end_stop shared_locations first_location end_location", "")

# One stop or break of the route being timed, and the leg that leaves it: `cells[cell:]` up to row `last_row`,
# where row 0 is for a service that starts at `first_start`. `max_wait` limits the wait before it. It starts
# no sooner than `min_start`, and waits for `preferred_start` if it may. `risk` is its chance of being late.
STEP = record_type(
    "stop aboard load cell last_row boarded",
    "first_start open close latest service max_wait min_start preferred_start start leg direct risk",
)

# What the constant-time tests know of a visit, with the route's legs held as they are. It fills a cache line.
VISIT = np.dtype(
    [
        *VISIT_FIELDS,
        ("load", np.int64),  # on leaving
        ("location", np.int32),
        ("service", np.float32),
        ("busy", np.float32),  # seconds of driving and service from the depot up to this start
        ("early", np.float32),  # the earliest start that the visits before allow
        ("max_start", np.float32),  # the latest start that they allow without too long a wait
        ("late", np.float32),  # the latest start that the visits after allow
        ("latest_no_delay", np.float32),  # the latest start that adds no delay, here or after
        ("min_start", np.float32),  # the earliest start that leaves no wait too long after
        ("slack", np.float32),  # by how much every ride under way on leaving may grow
        ("wait_penalty", np.float32),  # at the depot only: what the limits on waiting cost the route
    ]
)


class RoadModel(NamedTuple):
    """A problem for the kernels. Each thread needs its own terms, and last three arrays to work in."""

    terms: Record
    stops: Records
    vehicles: Records
    layouts: Ints
    allowed: Flags  # [group, vehicle]: pins permit it, and the riders fit an empty vehicle
    cells: Floats32
    rough_from: NDArray[np.uint16]  # [stop, location]: least seconds over the stop's likely departures
    rough_to: NDArray[np.uint16]  # its transpose, so that all that one insertion reads is in four rows
    near: Records  # [trip]
    metres: Floats32  # [location, location]; empty where distance costs nothing
    order: Ints32
    break_positions: Ints32
    steps: Records
