"""The rules and costs of a plan, in seconds and metres. The defaults are the `mta` preset."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from ...core.clock import MINUTE

RIDER_TYPES = ("ambulatory", "wheelchair", "transferable")
_SERVICE = {"ambulatory": 2 * MINUTE, "wheelchair": 6 * MINUTE, "transferable": 4 * MINUTE}


@dataclass(frozen=True)
class Heuristics:
    """Settings of HCR, HSI and HPI. The fields are the keys under ``[heuristics]``, in the same units."""

    rate_ins: float = 0.1  # the share of routes tried for an insertion
    rate_com: float = 0.5  # the share of routes tried for a combination
    fewest_trips: int = 5  # a route with fewer trips is combined with another if that saves cost
    # The weights in HCR's urgency index
    urgency_length: float = 1.0
    urgency_time: float = 1.0
    urgency_remoteness: float = 1.0


@dataclass(frozen=True)
class Rules:
    """What a plan must keep to, and what it costs. A limit may be infinite."""

    preset: str = field(default="mta", compare=False)  # the one that these rules began as

    # How far the window reaches on each side of the time asked for.
    pickup_before: float = 0.0
    pickup_after: float = 30 * MINUTE
    dropoff_before: float = 30 * MINUTE
    dropoff_after: float = 0.0
    end_by_appointment: bool = False  # a drop-off's window closes on the end of its service, not the start

    max_wait: float = 30 * MINUTE  # at one stop, empty
    max_wait_aboard: float = 0.0  # at one stop, with riders aboard
    max_pickup_delay: float = 30 * MINUTE
    max_dropoff_delay: float = 30 * MINUTE
    ride_base: float = 15 * MINUTE  # ride limit = ride_base + ride_factor × direct
    ride_factor: float = 1.5
    max_duration: float = 540 * MINUTE
    max_walk: float = 500.0  # metres from a place to the road
    max_negotiation: float = 60 * MINUTE  # how far from the time asked for another time may be offered

    # The first three are defaults, which a vehicle's own costs replace.
    fixed_cost: float = 200.0
    second_cost: float = 1 / MINUTE
    metre_cost: float = 0.0
    wait_cost: float = 0.5 / MINUTE
    empty_wait_cost: float | None = None  # replaces wait_cost while nobody is aboard
    delay_cost: float = 0.5 / MINUTE
    excess_ride_cost: float = 0.5 / MINUTE
    taxi_cost: float = 500.0
    taxi_second_cost: float = 2 / MINUTE

    service: Mapping[str, float] = field(default_factory=_SERVICE.copy)  # at each end, by rider type
    may_use: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # other types' seats, by rider type
    door_time: float = 0.0  # added to the service where the stop before was at another address
    min_stay: float = 0.0  # from the end of a rider's drop-off to the start of their next pickup
    will_call_wait: float = 60 * MINUTE  # the window of a will-call, from when the rider is expected or calls

    keep_promises: bool = False  # going on from a plan keeps the windows that it promised
    run_change_cost: float = 5.0  # of putting a standing order on another run than its template's

    on_time: float = 0.0  # the share of trips that must be on time; with 0 the planner ignores the scatter
    # The standard deviations of the logarithms of a whole day's drives, of one drive, and of one service
    day_spread: float = 0.05
    drive_spread: float = 0.25
    service_spread: float = 0.4

    miles: bool = False  # the report and the manifests give distances in miles

    heuristics: Heuristics = Heuristics()

    @property
    def promise_width(self) -> float:
        return self.pickup_before + self.pickup_after

    @property
    def cost_of_empty_wait(self) -> float:
        return self.wait_cost if self.empty_wait_cost is None else self.empty_wait_cost

    def service_of(self, rider_type: str) -> float:
        """Return a type's service time. A type with none of its own takes as long as an ambulatory rider."""
        return self.service.get(rider_type, self.service.get("ambulatory", _SERVICE["ambulatory"]))


_ADA = Rules(preset="ada", max_pickup_delay=0.0, max_dropoff_delay=0.0, max_wait_aboard=5 * MINUTE)
PRESETS = {
    "mta": Rules(),
    "ada": _ADA,
    "agency": replace(
        _ADA,
        preset="agency",
        max_wait=math.inf,
        empty_wait_cost=0.0,
        end_by_appointment=True,
        door_time=1.5 * MINUTE,
        service={"ambulatory": 0.5 * MINUTE, "wheelchair": 4.5 * MINUTE, "transferable": 2.5 * MINUTE},
        min_stay=15 * MINUTE,
        keep_promises=True,
        on_time=0.95,
    ),
}
