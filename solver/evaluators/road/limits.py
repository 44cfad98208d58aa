"""The limits that a route is held to: the problem's, and what the route carries of its own."""

from ....core.compiled import inner
from ...model.routes import Record


@inner
def latest_start(stop: Record) -> float:
    return stop.latest + stop.extra_delay


@inner
def ride_limit(pickup: Record, direct: float) -> float:
    return pickup.ride_base + pickup.ride_factor * direct + pickup.extra_ride


@inner
def duration_limit(car: Record) -> float:
    """Return how long the route may last from its start, which for a vehicle that is out is now."""
    return car.max_duration + car.extra_duration - car.on_duty


@inner
def latest_break(car: Record) -> float:
    return car.break_latest + car.extra_break_delay
