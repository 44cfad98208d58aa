"""Answering what vehicles do: a position, an arrival, a finished stop, a delay, a breakdown, and a spare."""

import math

import numpy as np

from ...core.clock import MINUTE, exact_clock, format_clock
from ...data.readers.edits import with_spare
from ...data.readers.events import Event
from ...data.readers.fleet import MAX_VEHICLES
from ...solver.evaluators.road.stops import given_stops
from ..movement import Movement
from ..replanning.planner import Planner
from ..state.day import RIDER_STOPS, Answer, Vehicle, refused
from ..state.incidents import FARTHEST_REPORT
from .consequences import Consequences


def of_vehicle(movement: Movement, event: Event, vehicle: int) -> Answer:
    own, name = movement.day.vehicles[vehicle], event.vehicle_id
    point = None if math.isnan(event.lon) else (event.lon, event.lat)
    if point and movement.traffic.registry.locate(*point)[1][0] > FARTHEST_REPORT:
        return refused(f"{event.lon}, {event.lat} is off the network")
    if event.kind == "breakdown" and own.status not in ("finished", "broken_down"):
        return _breakdown(movement, vehicle, point)
    if event.kind == "delay" and own.status not in ("finished", "broken_down"):
        return _delay(movement, vehicle, event.minutes)
    if event.kind == "done" and own.call:
        return _done(movement, vehicle, event.force)
    # An arrival that was only estimated gives way to a position, until the service there begins.
    is_estimated = (
        own.status == "waiting"
        and own.settled[-1].kind != "break"
        and not movement.planner.settings.await_arrivals
    )
    if event.kind == "arrival" and own.status == "driving":
        movement.arrive(vehicle)
        return Answer("applied", f"{name} has arrived")
    if event.kind == "position" and (own.status == "driving" or is_estimated):
        movement.report_position(vehicle, event.lon, event.lat)
        movement.planner.respond([vehicle])
        return Answer("applied", _next_stop(movement, vehicle))
    return refused(f"{name} is not driving: its status is {own.status}")


def _next_stop(movement: Movement, vehicle: int) -> str:
    own, name = movement.day.vehicles[vehicle], movement.day.fleet.ids[vehicle]
    if own.status == "at_depot":
        return f"{name} leaves its depot no sooner than {format_clock(movement.pull_out(vehicle))}"
    if own.call is None:
        return f"{name} is back"
    if own.status == "driving":
        return f"{name} is due at its next stop at {format_clock(own.call.arrival)}"
    return f"{name} is due to leave its stop at {format_clock(own.call.departure)}"


def _breakdown(movement: Movement, vehicle: int, point: tuple[float, float] | None) -> Answer:
    day, trips = movement.day, movement.break_down(vehicle, point)
    rescue = movement.planner.reassign(trips)
    stranded = sum(day.bookings[trip].stranded is not None for trip in trips)
    taxis = sum(day.bookings[trip].status == "taxi" for trip in trips)
    counts = f"{stranded} aboard and {len(trips) - stranded} waiting"
    fates = f"{len(trips) - taxis} have other vehicles and {taxis} taxis"
    return Answer("applied", f"of its trips, {counts}, {fates}{rescue}")


def _delay(movement: Movement, vehicle: int, minutes: float) -> Answer:
    """A delay is a fact, so it is refused only if the vehicle would then not go out at all."""
    day, consequences = movement.day, Consequences(movement)
    leaves, shift_end = movement.pull_out(vehicle) + minutes * MINUTE, day.fleet.shift_end[vehicle]
    if day.vehicles[vehicle].status == "at_depot" and leaves >= shift_end:
        times = f"at {format_clock(leaves)}, and its shift ends at {format_clock(shift_end)}"
        return refused(f"{day.fleet.ids[vehicle]} would leave {times}. If the run is off, withdraw it")
    movement.hold_up(vehicle, minutes * MINUTE)
    movement.planner.respond([vehicle])
    return Answer("applied", consequences.after(_next_stop(movement, vehicle)))


def _done(movement: Movement, vehicle: int, force: bool) -> Answer:
    day, own = movement.day, movement.day.vehicles[vehicle]
    last, call = own.settled[-2:]
    if own.status == "driving" and last.kind in (*RIDER_STOPS, "no_show") and not last.is_done:
        movement.leave_later(vehicle)
        call = last
    elif call.kind == "break":
        return refused(f"{day.fleet.ids[vehicle]} is on a break until {format_clock(call.departure)}")
    else:
        if call.kind in ("pickup", "dropoff") and not force:
            opens = given_stops(movement.planner.problem)["open"][call.trip, int(call.kind == "dropoff")]
            if day.clock < opens:
                why = f"the window of its {day.name_of(call)} opens at {format_clock(opens)}"
                return refused(f"{why}. Send it with force if the stop was made early")
        movement.finish(vehicle)
    movement.planner.respond([vehicle])
    return Answer("applied", f"its {day.name_of(call)} is done, and {_next_stop(movement, vehicle)}")


def add_vehicle(movement: Movement, planner: Planner, event: Event) -> Answer:
    day, count = movement.day, len(movement.day.fleet)
    fleet = with_spare(day.fleet, {**event.cells, "time": exact_clock(day.clock)}, day.rules)
    added = fleet.take(range(count, len(fleet)))
    if taken := {*added.ids, *added.models}.intersection([*day.fleet.ids, *day.fleet.models]):
        return refused(f"there is a vehicle {min(taken)} already")
    if len(fleet) > MAX_VEHICLES:
        return refused(f"a fleet has at most {MAX_VEHICLES:,} vehicles")
    if (added.shift_end <= day.clock).all():
        return refused(f"its shift ended at {format_clock(added.shift_end.max())}")
    for sites in (added.sites, added.end_sites):
        if not np.isfinite(sites.lon + sites.lat).all():
            return refused("a vehicle needs its depot's lon and lat")
        if (movement.traffic.registry.locate(sites.lon, sites.lat)[1] > day.rules.max_walk).any():
            return refused(f"its depot is off the network, more than {day.rules.max_walk:g} m from a road")
    consequences = Consequences(movement)
    day.fleet = fleet
    day.vehicles += [Vehicle()] * len(added)
    planner.rebuild()
    planner.respond()
    said = f"{', '.join(added.ids)} can go out from {format_clock(added.shift_start.min())}"
    return Answer("applied", consequences.after(said))
