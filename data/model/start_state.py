"""Where a vehicle stands when its day is already under way, and the limits that its route has of its own.

Trips are given by their numbers in the problem. Times are seconds since midnight of the service day.
"""

from typing import NamedTuple


class Aboard(NamedTuple):
    """A trip that has been picked up. Only its drop-off remains to be planned."""

    trip: int
    left_at: float  # when the vehicle left the pickup, which is when the ride began


class StartState(NamedTuple):
    """The location and the time at which the route of a vehicle that has left its depot goes on.

    The vehicle's fixed cost and its drive home are owed anyway. So its route costs only what it adds to them.
    """

    location: int  # a number in the problem's travel times
    time: float
    aboard: tuple[Aboard, ...] = ()
    on_duty: float = 0.0  # seconds since it left its depot
    breaks_done: int = 0  # how many of its breaks it has taken, or has left too late to owe
    rested: float = 0.0  # seconds of breaks taken, which are not paid


class TripLimits(NamedTuple):
    """The seconds by which one trip of a route may pass the problem's limits."""

    trip: int
    extra_delay: tuple[float, float] = (0.0, 0.0)  # after the latest start of the pickup and of the drop-off
    extra_wait: tuple[float, float] = (0.0, 0.0)  # of the vehicle, before each of the two
    extra_ride: float = 0.0


class RouteLimits(NamedTuple):
    """The seconds by which a route may pass the problem's limits, because it can no longer keep them."""

    trips: tuple[TripLimits, ...] = ()
    extra_shift: float = 0.0
    extra_duration: float = 0.0
    extra_break_delay: float = 0.0
