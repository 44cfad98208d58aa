"""Collecting a rider whom a breakdown has left at the roadside, ahead of every trip that has not begun."""

import math

import numpy as np

from ...core.clock import MINUTE
from ...solver.evaluators.road.table import seconds_from
from ...solver.evaluators.road.updates import allow_delay, set_latest_pickup
from ..state.day import Call, LiveDay
from .insertion import Assignment, assign
from .routes import OpenRoutes

LONGEST_WAIT = 30 * MINUTE  # a rider whom no vehicle can reach so soon gets a taxi
PROMISE_MARGIN = MINUTE  # by how much trips that are assigned afterwards may put off a rescue
_SOONER = (20 * MINUTE, 10 * MINUTE, 0.0)  # than the longest wait; cost decides only within one such step
_NEAREST = 10  # vehicles whose trips may have to make way


def rescue(routes: OpenRoutes, slot: int) -> tuple[int | None, list[int]]:
    """Assign a stranded rider. Return the vehicle if any can come in time, and the slots taken off it."""
    found, displaced = _assign_soonest(routes, slot, routes.day.in_service()), list[int]()
    if found is None:
        found, displaced = _assign_instead_of_others(routes, slot)
    if found is None:
        return None, []
    set_latest_pickup(routes.table.model, slot, found.pickup + PROMISE_MARGIN)
    return found.vehicle, displaced


def _assign_soonest(routes: OpenRoutes, slot: int, vehicles: list[int]) -> Assignment | None:
    pickup, dropoff = routes.table.data.trip_stops[slot]
    for sooner in _SOONER:
        last_dropoff = pickup["latest"] - sooner + pickup["service"] + pickup["longest_ride"]
        allow_delay(routes.table.model, slot, -sooner, max(last_dropoff - dropoff["latest"], 0.0))
        if found := assign(routes, slot, routes_first=False, among=vehicles):
            return found
    return None


def _assign_instead_of_others(routes: OpenRoutes, slot: int) -> tuple[Assignment | None, list[int]]:
    """Make room for the rider on one of the nearest vehicles, by taking off the fewest of its next trips."""
    day, solution, trip_in = routes.day, routes.solution, routes.table.trip_in
    movable = {
        vehicle: [
            other
            for other in solution.trips_of(vehicle)
            if not (other in routes.trips_aboard(vehicle) or day.bookings[trip_in[other]].stranded)
        ]
        for vehicle in _nearest(routes, slot)
    }
    for count in range(1, max(map(len, movable.values()), default=0) + 1):
        for vehicle, others in movable.items():
            if count <= len(others):
                order = solution.order(vehicle)
                routes.relax(vehicle, order[np.isin(order // 2, others[:count], invert=True)])
                if found := _assign_soonest(routes, slot, [vehicle]):
                    return found, others[:count]
                routes.relax(vehicle, order)
    return None, []


def _nearest(routes: OpenRoutes, slot: int) -> list[int]:
    """Return the vehicles that could carry the rider and be there in time if they drove straight there."""
    table, pickup, arrivals = routes.table, routes.table.model.stops[2 * slot], {}
    for vehicle in routes.day.in_service():
        start = table.model.stops[table.depot(vehicle)]
        arrival = start["open"] + seconds_from(table.model, start, int(pickup["location"]), start["open"])
        if arrival <= pickup["latest"] and table.model.allowed[pickup["group"], vehicle]:
            arrivals[vehicle] = arrival
    return sorted(arrivals, key=arrivals.__getitem__)[:_NEAREST]


def transfer_of(day: LiveDay, trip: int) -> tuple[int, Call] | None:
    """Return the vehicle that collects a stranded rider and its call there, if the rider has one."""
    if (vehicle := day.vehicle_of(trip)) >= 0:
        for call in day.vehicles[vehicle].calls:
            if (call.kind, call.trip) == ("transfer", trip):
                return vehicle, call
    return None


def describe_rescue(routes: OpenRoutes, stranded: list[int], displaced: list[int]) -> str:
    """Return sentences to follow another: how long each rider waits from now, and which trips made way."""
    day, sentences = routes.day, []
    for trip in stranded:
        if found := transfer_of(day, trip):
            minutes = math.ceil((found[1].start - day.clock) / MINUTE)
            fate = f"waits {minutes} min for {day.fleet.ids[found[0]]}"
        else:
            fate = f"needs a taxi now, since no vehicle can come within {LONGEST_WAIT / MINUTE:g} min"
        sentences.append(f"Stranded trip {day.trips.ids[trip]} {fate}")
    for trip in displaced:
        means = "taxi"
        if (vehicle := day.vehicle_of(trip)) >= 0:
            starts = [call.start for call in day.vehicles[vehicle].ahead if call.trip == trip]
            minutes = math.ceil((starts - routes.windows["close"][trip]).max() / MINUTE)
            means = f"{day.fleet.ids[vehicle]}, {f'{minutes} min late' if minutes > 0 else 'on time'}"
        sentences.append(f"Trip {day.trips.ids[trip]} makes way, and goes by {means}")
    return "".join(f". {sentence}" for sentence in sentences)
