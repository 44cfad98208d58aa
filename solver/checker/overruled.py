"""What a dispatcher's edits and a driver's reports change in the check of a driven day."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from ...core.clock import MINUTE
from ...data.readers.edits import Row
from ...data.readers.events import OF_ROADS, TRIP_EDITS, Event
from .findings import ROUNDING, Stop
from .requirements import Requirements
from .routes import IN_VAIN
from .structure import Route

_MOST_SLOWING = 5.0  # seconds by which a stop's arrival may follow the report of it
FORCED_RULES = ("load", "early")  # which only an event with force can break


class Overruled:
    """The events that were applied, by trip and by vehicle."""

    def __init__(
        self, requirements: Requirements, events: Sequence[Event], before_the_day: Sequence[Row]
    ) -> None:
        self._requirements = requirements
        self._of_trip, self._of_vehicle = (
            defaultdict[str, list[Event]](list),
            defaultdict[str, list[Event]](list),
        )
        applied = [event for event in events if event.outcome == "applied"]
        for event in applied:
            if event.kind in TRIP_EDITS:
                self._of_trip[event.trip_id].append(event)
            elif event.kind in ("arrival", "done", "delay"):
                self._of_vehicle[event.vehicle_id].append(event)
        self._speed_changes = [event.time for event in applied if event.kind in OF_ROADS]
        self.has_spares = any(event.kind == "add_vehicle" for event in applied)
        self.forced_from = min((event.time for event in applied if event.force), default=float("inf"))
        if any(row.get("force") for row in before_the_day):
            self.forced_from = 0.0
        self.has_spares |= any(row["event"] == "add_vehicle" for row in before_the_day)

    def without_calls_in_vain(self, route: Route) -> Route:
        """Return the route, with each call that an edit or a missing will-call made needless as no trip's."""
        stops = (stop for stop in route if stop.kind != "position")
        needless = {stop for before, stop in pairwise(stops) if self._is_in_vain(stop, before.arrival)}
        return [stop._replace(kind=IN_VAIN, trip_id="") if stop in needless else stop for stop in route]

    def _is_in_vain(self, stop: Stop, since: float) -> bool:
        edits, trip = self._of_trip[stop.trip_id], self._requirements.trip_numbers.get(stop.trip_id)
        if stop.kind == "no_show":
            return any(event.kind == "reinstate" and event.time >= stop.start - ROUNDING for event in edits)
        if stop.kind != "cancelled" or trip is None:
            return False
        is_edited_since = bool(edits) and edits[-1].time >= since - ROUNDING
        return is_edited_since or bool(self._requirements.trips.will_call[trip])

    def is_drive_reported(self, stop: Stop, left: float) -> bool:
        """Say whether an event, and no search, tells how long the drive to a stop took."""
        since, held_until = max(left, stop.arrival - _MOST_SLOWING) - ROUNDING, 0.0
        for event in self._of_vehicle[stop.vehicle_id]:
            if event.time <= stop.arrival + ROUNDING and event.kind == "delay":
                held_until = max(held_until, event.time) + event.minutes * MINUTE
            elif since <= event.time <= stop.arrival + ROUNDING:
                return True
        return held_until > left

    def outran_change(self, stop: Stop, expected: float) -> bool:
        """Say whether luck ended a drive before a change of speeds that it was ``expected`` to meet."""
        return any(
            stop.arrival - ROUNDING <= time <= max(expected, stop.arrival + ROUNDING)
            for time in self._speed_changes
        )

    def is_service_reported(self, stop: Stop) -> bool:
        reports = (event for event in self._of_vehicle[stop.vehicle_id] if event.kind != "arrival")
        return any(stop.start - ROUNDING <= event.time <= stop.departure + ROUNDING for event in reports)

    def may_hold(self, stop: Stop) -> bool:
        """Say whether a vehicle had cause to wait at a stop that turned out late."""
        trip = self._requirements.trip_numbers[stop.trip_id]
        delays = (event for event in self._of_vehicle[stop.vehicle_id] if event.kind == "delay")
        is_linked = stop.kind != "dropoff" and bool(self._requirements.trips.rider_ids[trip])
        opens = self._requirements.window(trip, stop.kind)[0]
        return (
            is_linked
            or stop.start <= opens + ROUNDING
            or any(stop.arrival - ROUNDING <= event.time <= stop.start for event in delays)
        )
