"""Answering a hand edit of a trip. It is tried, and undone if it breaks a limit and is not forced."""

from dataclasses import replace

import numpy as np

from ...core.clock import format_clock
from ...core.errors import InputError
from ...data.model.trips import Trips
from ...data.readers.edits import called_trip, changed_trip, moves_promise
from ...data.readers.events import Event
from ...data.readers.trips import vehicles_by_name
from ...solver.postprocess.reasons import BY_DISPATCHER, NOT_CALLED, Unserved
from ..movement import Movement
from ..replanning.insertion import assign, assign_at_any_cost, assign_however_late
from ..replanning.links import clash_of
from ..replanning.planner import Planner
from ..replanning.problems import unserved
from ..state.day import OPEN, Answer, refused
from ..state.riders import Riders
from .consequences import Consequences, in_words
from .trips import refused_for_status, whereabouts, why_not_today

_NOT_BEGUN = ("pending", "booked", "taxi")
_APPLIES_TO = {
    "assign": _NOT_BEGUN,
    "to_taxi": _NOT_BEGUN,
    "change": (*_NOT_BEGUN, "will_call", "rejected"),
    "ready": (*_NOT_BEGUN, "will_call", "rejected"),
    "reinstate": ("cancelled", "no_show"),
}
_USE_FORCE = "Send it with force to apply it all the same"
_OVERRULING = ("assign", "change", "to_taxi")  # the others are facts, and only a rider's order refuses one


def edit_trip(movement: Movement, planner: Planner, event: Event, trip: int) -> Answer:
    day, booking = movement.day, movement.day.bookings[trip]
    if event.kind == "reinstate" and booking.absent and booking.status in _NOT_BEGUN:
        day.update_trip(trip, absent=False)
        return Answer("applied", f"the rider is expected after all, and {whereabouts(day, trip)}")
    is_left_out = event.kind == "reinstate" and booking.status == "pending"
    if booking.stranded or not (booking.status in _APPLIES_TO[event.kind] or is_left_out):
        is_booked = event.kind == "reinstate" and booking.status in (*_NOT_BEGUN, "will_call")
        return (
            refused(f"trip {event.trip_id} is neither cancelled nor a no-show")
            if is_booked
            else refused_for_status(day, trip)
        )
    planner.make_room()
    consequences, restore, edit = (
        Consequences(movement),
        planner.saved(),
        _Edit(movement, planner, event, trip),
    )
    try:
        getattr(edit, event.kind)()
    except InputError as error:
        restore()
        return refused(str(error))
    planner.promise([trip])
    planner.link()
    if event.kind in _OVERRULING and not event.force and (broken := consequences.broken()):
        restore()
        return refused(f"it would break limits: {in_words(broken)}. {_USE_FORCE}")
    said = whereabouts(day, trip)
    if day.bookings[trip].status == "taxi" and event.kind != "to_taxi":
        said = f"it goes by taxi: {said}"
    if edit.former >= 0 and edit.former != day.vehicle_of(trip):
        said += f". It is off the route of {day.fleet.ids[edit.former]}"
    return Answer("applied", consequences.after(said, trip))


class _Edit:
    """One edit of one trip. Each public method is a kind of event, and raises an InputError to refuse it."""

    def __init__(self, movement: Movement, planner: Planner, event: Event, trip: int) -> None:
        self.movement, self.planner, self.day, self.event, self.trip = (
            movement,
            planner,
            movement.day,
            event,
            trip,
        )
        self.row, self.former = self.day.trips.take([trip]), self.day.vehicle_of(trip)

    def assign(self) -> None:
        day, name = self.day, self.event.vehicle_id
        if not (pins := vehicles_by_name(day.fleet).get(name)):
            raise InputError(f"there is no vehicle {name}")
        if not (vehicles := [each for each in pins if day.vehicles[each].in_service]):
            status = day.vehicles[pins[-1]].status.replace("driving", "on its way home").replace("_", " ")
            raise InputError(f"{name} takes no more stops: it is {status}")
        row = replace(self.row, vehicles=(pins,), by_taxi=np.array([False]))
        if self.former in vehicles:
            return self._keep_place(row)
        self._take_off(row)
        self._force_onto(vehicles)

    def change(self) -> None:
        day, trip, booking = self.day, self.trip, self.day.bookings[self.trip]
        if why_not := why_not_today(day, self.event):
            raise InputError(why_not)
        try:
            row = changed_trip(self.row, self.event.cells, day.fleet, day.rules)
        except InputError as error:
            raise InputError(f"the trip would be at fault: {error}. To remove a time, write clear") from error
        if self.former >= 0 and self.event.cells.keys() <= row.details[0].keys():
            return self._keep_place(row)
        if moves_promise(self.event.cells):
            day.update_trip(trip, promise=None)
        earlier, why = self._earlier_trips(), self._take_off(row)
        if why and why.outcome == "rejected":
            raise InputError(why.reason)
        passed = {
            other for other, is_earlier in self._earlier_trips().items() if is_earlier != earlier[other]
        }
        if passed and not (self.event.force or self.row.will_call[0] or row.will_call[0]):
            other = min(passed)
            side = "before" if earlier[other] else "after"
            raise InputError(f"it would come {side} its rider's trip {day.trips.ids[other]}. {_USE_FORCE}")
        if booking.cause == BY_DISPATCHER.cause or (why and (self.former < 0 or why.outcome != "taxi")):
            day.update_trip(trip, **unserved(why or BY_DISPATCHER))
        elif self.former < 0:
            self.planner.place(trip)
        else:
            serving = [each for each in row.vehicles[0] or day.in_service() if day.vehicles[each].in_service]
            self._force_onto(serving, [self.former] if self.former in serving else serving)

    def to_taxi(self) -> None:
        why = self._take_off(replace(self.row, by_taxi=np.array([True])))
        self.day.update_trip(self.trip, **unserved(why or BY_DISPATCHER))

    def ready(self) -> None:
        day, trip = self.day, self.trip
        if not day.trips.will_call[trip]:
            raise InputError(f"trip {day.trips.ids[trip]} is not a will-call that awaits its rider's call")
        if (outward := self._outward_trip()) and not self.event.force:
            raise InputError(f"its rider has yet to arrive on trip {outward}. {_USE_FORCE}")
        row, was_sent = (
            called_trip(self.row, day.clock, day.rules),
            day.bookings[trip].cause == BY_DISPATCHER.cause,
        )
        call = day.vehicles[self.former].call if self.former >= 0 else None
        if call and call.trip == trip and call.arrival <= row.promised_until[0]:
            self.movement.hold_at_stop(self.former, day.clock)
            return self._keep_place(row)
        if why := self._take_off(row) or (BY_DISPATCHER if was_sent else None):
            day.update_trip(trip, **unserved(why))
        else:
            self.planner.place(trip)

    def reinstate(self) -> None:
        """Find a vehicle within the limits. Failing that, one may come late if that delays no other trip."""
        day, trip, planner = self.day, self.trip, self.planner
        day.update_trip(trip, absent=False)
        why = self._take_off(self.row)
        if day.trips.will_call[trip] and day.clock > planner.problem.asked[trip]:
            why = NOT_CALLED
        if why := why or clash_of(planner.routes, planner.problem, trip):
            return day.update_trip(trip, **unserved(why))
        planner.link(placing=trip)
        if found := assign_however_late(planner.routes, planner.table.slot_of[trip], most_minutes=80):
            planner.book(trip, found.vehicle)
        else:
            reason = f"no vehicle could take it when it was reinstated at {format_clock(day.clock)}"
            day.update_trip(trip, status="taxi", cause="no_room", reason=reason)

    def _earlier_trips(self) -> dict[int, bool]:
        """Say of each other trip of the rider whether it comes before this one."""
        riders = Riders(self.day, self.planner.problem, self.day.trips.rider_ids[self.trip])
        others = (other for other in riders.taking_place() if other != self.trip)
        return {other: riders.turn(other) < riders.turn(self.trip) for other in others}

    def _outward_trip(self) -> str:
        """Return the id of any trip that is still to bring the rider to this one's pickup."""
        day, problem = self.day, self.planner.problem
        for other, is_earlier in self._earlier_trips().items():
            if (
                is_earlier
                and problem.dropoff[other] == problem.pickup[self.trip]
                and day.bookings[other].status in OPEN
            ):
                return day.trips.ids[other]
        return ""

    def _replace(self, row: Trips) -> Unserved | None:
        self.day.update_trip(self.trip, edits=self.day.bookings[self.trip].edits + 1)
        return self.planner.set_trip(self.trip, row)

    def _keep_place(self, row: Trips) -> None:
        self._replace(row)
        self.planner.retime(self.former)

    def _take_off(self, row: Trips) -> Unserved | None:
        """Take the trip off any route and replace its row. Return why no plan could serve it, if so."""
        if self.former >= 0:
            self.movement.drop(self.former, self.trip)
        self.day.update_trip(self.trip, status="pending", cause="", reason="", is_seatless=False)
        return self._replace(row)

    def _force_onto(self, vehicles: list[int], last_resort: list[int] | None = None) -> None:
        """Put the trip on one of these within the limits, or else at any cost on the last resort."""
        planner, slot, last_resort = (
            self.planner,
            self.planner.table.slot_of[self.trip],
            last_resort or vehicles,
        )
        planner.link(placing=self.trip)
        planner.table.set_owner(slot, self.former)
        if found := assign(planner.routes, slot, routes_first=False, among=vehicles):
            return planner.book(self.trip, found.vehicle)
        if (vehicle := assign_at_any_cost(planner.routes, slot, last_resort)) is None:
            self.day.update_trip(self.trip, is_seatless=True)
            planner.routes.set_problem(planner.problem)
            vehicle = assign_at_any_cost(planner.routes, slot, last_resort)
        if vehicle is None:
            raise InputError("no order of stops can be driven with it on that vehicle")
        planner.book(self.trip, vehicle)
