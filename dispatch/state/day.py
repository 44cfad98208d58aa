"""All that a day under way consists of. Vehicles and bookings are replaced, never changed."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ...core.clock import MINUTE
from ...data.model.fleet import Fleet
from ...data.model.rules import Rules
from ...data.model.trips import Trips
from ...network.speeds.timing import Timing

NO_SHOW_WAIT = 5 * MINUTE
LOOK_AGAIN = MINUTE  # what is overdue is expected this much later than now
BOARDINGS = ("pickup", "transfer")  # a transfer collects a rider from a vehicle that broke down
RIDER_STOPS = (*BOARDINGS, "dropoff")
OPEN = ("pending", "booked", "aboard")  # the statuses of trips that the fleet has still to finish


class Call(NamedTuple):
    """A stop of a vehicle: as it was, or as it is expected."""

    kind: str
    trip: int  # -1 where there is none
    lon: float
    lat: float
    arrival: float = 0.0
    start: float = 0.0
    departure: float = 0.0
    hold: float = 0.0  # the driver does not start sooner, however early the arrival
    is_done: bool = False  # the driver has reported leaving it

    def reached_at(self, arrival: float) -> "Call":
        """Return the call with the times that follow from this arrival, to the millisecond."""
        arrival = round(arrival, 3)
        start = max(arrival, self.hold)
        return self._replace(
            arrival=arrival, start=start, departure=round(start + self.departure - self.start, 3)
        )


class Vehicle(NamedTuple):
    """The calls that a vehicle has left behind, the one that it is bound to, and those that may change."""

    status: str = "at_depot"  # then driving, waiting and serving in turn, and at last finished or broken_down
    past: tuple[Call, ...] = ()
    call: Call | None = None
    ahead: tuple[Call, ...] = ()  # up to the depot; from it too, while the vehicle is there
    held_until: float = 0.0  # it does not leave its depot sooner, or its drive is held up until then
    held_seconds: float = 0.0  # of such hold-ups on this drive

    @property
    def settled(self) -> tuple[Call, ...]:
        """The calls that no replanning can change."""
        return self.past if self.call is None else (*self.past, self.call)

    @property
    def calls(self) -> tuple[Call, ...]:
        return self.settled + self.ahead

    @property
    def in_service(self) -> bool:
        """Whether it can be given another stop. One that is driving home is not diverted."""
        return self.status == "at_depot" or (self.call is not None and self.call.kind != "depot_end")


class Booking(NamedTuple):
    """Where a trip stands."""

    # One of OPEN, served, taxi, cancelled, no_show, rejected or will_call. A pending trip awaits a vehicle.
    status: str
    cause: str = ""  # a code and a sentence, for a trip that no vehicle serves
    reason: str = ""
    absent: bool = False  # the rider will not be there; planning never reads this
    stranded: tuple[float, float, float] | None = None  # lon, lat and time of a breakdown with it aboard
    promise: tuple[float, float] | None = None  # the window that its rider has been told
    edits: int = 0  # how often its row of the trips has been replaced
    is_seatless: bool = False  # it was forced onto a vehicle that has no seats for it


class Incident(NamedTuple):
    """For a while, the speed of some roads is multiplied by ``factor``. 0 closes them."""

    start: float
    end: float
    factor: float
    road: int  # -1 for all roads of a class
    road_class: str = ""


class Answer(NamedTuple):
    """What came of an event."""

    outcome: str  # booked, pending, taxi or rejected for a request; else applied, or refused with no change
    detail: str
    repeated: bool = False  # the event had been sent before, and this is the answer that it got then


def refused(why: str) -> Answer:
    return Answer("refused", why)


@dataclass(eq=False)
class LiveDay:
    """The state of a day, which is what the journal keeps."""

    trips: Trips  # the morning's, then the requests in the order of their coming
    fleet: Fleet
    rules: Rules
    vehicles: list[Vehicle]
    bookings: list[Booking]
    clock: float = 0.0
    unsettled: bool = False  # something has happened since the last tick
    incidents: list[Incident] = field(default_factory=list)
    speeds: Timing | None = None  # the latest of all links, in place of the network's own
    ticks: list[tuple[float, float]] = field(default_factory=list)  # when, and the seconds that each took
    # Each event's row, by its key.
    log: dict[str, tuple[dict[str, Any], Answer]] = field(default_factory=dict)

    def update_trip(self, trip: int, **changes: Any) -> None:
        self.bookings[trip] = self.bookings[trip]._replace(**changes)

    def update_vehicle(self, vehicle: int, **changes: Any) -> None:
        self.vehicles[vehicle] = self.vehicles[vehicle]._replace(**changes)

    def trips_that_are(self, *statuses: str) -> list[int]:
        return [trip for trip, booking in enumerate(self.bookings) if booking.status in statuses]

    def in_service(self) -> list[int]:
        return [number for number, vehicle in enumerate(self.vehicles) if vehicle.in_service]

    def breaks_done(self, vehicle: int, calls: tuple[Call, ...]) -> int:
        """Count the driver's breaks that a route's first calls hold, or begin late enough to follow."""
        for_length = not math.isnan(self.fleet.break_after[vehicle])
        followed = sum(
            calls[0].departure >= max(earliest + seconds, latest if for_length else 0.0)
            for seconds, ((earliest, latest),), *_ in self.fleet.breaks[vehicle]
        )
        return int(followed) + sum(call.kind == "break" for call in calls)

    def free_from(self, vehicle: int) -> float:
        """Return when a vehicle's driver and bus are expected back from another run, or 0 if they are in."""
        fleet, back = self.fleet, 0.0
        for other, own in enumerate(self.vehicles):
            shared = (
                names[vehicle] and names[vehicle] == names[other] for names in (fleet.workdays, fleet.buses)
            )
            if own.call and other != vehicle and any(shared):
                back = max(back, own.calls[-1].arrival, self.clock + LOOK_AGAIN)
        return back

    def name_of(self, call: Call) -> str:
        """Return words for a stop that no other of its route has, whatever comes of it."""
        kind = "pickup" if call.kind in ("cancelled", "no_show") else call.kind
        return kind if call.trip < 0 else f"{kind} {self.trips.ids[call.trip]}"

    def vehicle_of(self, trip: int) -> int:
        """Return the vehicle that is to drop a trip off, or -1."""
        for number, vehicle in enumerate(self.vehicles):
            if any(
                call and call.trip == trip and call.kind == "dropoff"
                for call in (vehicle.call, *vehicle.ahead)
            ):
                return number
        return -1


def rested(calls: tuple[Call, ...]) -> float:
    return sum(call.departure - call.start for call in calls if call.kind == "break")
