"""Answering what riders do: a request, a cancellation and a no-show."""

from dataclasses import replace

from ...core.clock import format_clock
from ...core.errors import InputError
from ...data.model.problem import Problem
from ...data.readers.events import Event
from ...data.readers.trips import vehicles_by_name
from ...solver.regions import MOST_TRIPS
from ..movement import Movement
from ..state.day import OPEN, Answer, LiveDay, refused
from ..state.riders import ask_about_later_trips

_STATUS_WORDS = {
    "pending": "awaits a vehicle",
    "booked": "is on its way",
    "aboard": "is aboard",
    "served": "has been served",
    "taxi": "has gone by taxi",
    "cancelled": "has been cancelled",
    "no_show": "was a no-show",
    "rejected": "was rejected",
    "will_call": "has no time until its rider calls",
}


def open_trips(day: LiveDay, problem: Problem) -> int:
    """Count the trips that vehicles have still to finish, and the taxis whose place one might yet take."""
    return sum(
        own.status in OPEN or (own.status == "taxi" and own.cause != "no_place" and asked > day.clock)
        for own, asked in zip(day.bookings, problem.asked.tolist(), strict=True)
    )


def require_room(day: LiveDay, problem: Problem) -> None:
    if (count := open_trips(day, problem)) > MOST_TRIPS:
        raise InputError(
            f"{day.trips.name}: a live day holds {MOST_TRIPS:,} open trips, and these are {count:,}. "
            "Run each area by itself"
        )


def why_not_today(day: LiveDay, event: Event) -> str:
    today = day.trips.service_date or "another"
    return f"the trip is for {event.other_date}, and the service day is {today}" if event.other_date else ""


def why_refused(day: LiveDay, problem: Problem, request: Event) -> str:
    """Return why the day cannot take a trip on at all, if it cannot."""
    is_full = open_trips(day, problem) >= MOST_TRIPS
    return why_not_today(day, request) or f"the day is at its limit of {MOST_TRIPS:,} open trips" * is_full


def refused_for_status(day: LiveDay, trip: int) -> Answer:
    return refused(f"trip {day.trips.ids[trip]} {_STATUS_WORDS[day.bookings[trip].status]}")


def whereabouts(day: LiveDay, trip: int) -> str:
    """Return words for a trip's vehicle and times, or for why it has none."""
    booking, vehicle = day.bookings[trip], day.vehicle_of(trip)
    if vehicle < 0:
        return booking.reason or "it will get a vehicle at the next tick"
    *_, pickup, dropoff = (call for call in day.vehicles[vehicle].calls if call.trip == trip)
    times = f"at about {format_clock(pickup.start)}, and arrives at about {format_clock(dropoff.start)}"
    promise = " to ".join(map(format_clock, booking.promise or ())) * day.rules.keep_promises
    return f"{day.fleet.ids[vehicle]} calls {times}" + (f". The promise is {promise}" if promise else "")


def request(movement: Movement, event: Event) -> Answer:
    day, planner, row = movement.day, movement.planner, event.trip
    assert row is not None
    if event.trip_id in day.trips.ids:
        return refused(f"there is a trip {event.trip_id} already")
    if why := why_refused(day, planner.problem, event):
        return refused(why)
    if event.vehicle_id:
        if not (pins := vehicles_by_name(day.fleet).get(event.vehicle_id)):
            return refused(f"there is no vehicle {event.vehicle_id}")
        row = replace(row, vehicles=(pins,))
    booking = planner.add_trip(row, now=event.firm or planner.settings.searches, or_taxi=not event.firm)
    if event.trip_id not in day.trips.ids:
        return refused(booking.reason)
    return Answer(booking.status, whereabouts(day, len(day.trips) - 1))


def cancel(movement: Movement, trip: int) -> Answer:
    day, booking, problem = movement.day, movement.day.bookings[trip], movement.planner.problem
    in_time = booking.status == "taxi" and day.clock < problem.asked[trip]
    if booking.stranded or not (booking.status in ("pending", "booked", "will_call") or in_time):
        return refused_for_status(day, trip)
    vehicle, detail = day.vehicle_of(trip), "the trip is cancelled"
    day.update_trip(
        trip, status="cancelled", cause="cancelled", reason=f"cancelled at {format_clock(day.clock)}"
    )
    if vehicle >= 0:
        movement.drop(vehicle, trip)
        movement.planner.respond([vehicle])
        detail += f", and off the route of {day.fleet.ids[vehicle]}"
    return Answer("applied", detail + ask_about_later_trips(day, problem, trip))


def no_show(movement: Movement, trip: int) -> Answer:
    day, booking = movement.day, movement.day.bookings[trip]
    call = day.vehicles[vehicle := day.vehicle_of(trip)].call
    if (
        booking.status == "aboard"
        and not booking.stranded
        and call
        and (call.kind, call.trip) == ("pickup", trip)
    ):
        movement.record_no_show(vehicle)
        detail = "the vehicle waits five minutes, and skips the drop-off"
    elif booking.stranded or booking.status not in ("pending", "booked"):
        return refused_for_status(day, trip)
    else:
        day.update_trip(trip, absent=True)
        detail = "the vehicle will wait five minutes, and skip the drop-off"
    return Answer("applied", detail + ask_about_later_trips(day, movement.planner.problem, trip))
