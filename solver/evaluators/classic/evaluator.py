"""The search's five kernels for the classic model.

Each visit stores its earliest and latest start, with all ride limits counted. Each leg stores how far it can
grow. From these an insertion is tested in constant time, and the test never refuses a feasible one.

Without ride and duration limits the test is exact. With them, one pass over the route confirms the few offers
that would be the cheapest. The stored values take linear time to rebuild after a change.
"""

import numpy as np

from ....core.arrays import Floats, Ints32
from ....core.compiled import inner
from ...model.routes import Records, Routes
from .. import interface
from ..interface import implements
from .loads import loads_fit, overloaded
from .model import EPSILON, ClassicModel
from .schedule import advance_dropoffs, delay_pickups, earliest_starts, latest_starts
from .windows_and_breaks import earliest_return


@inner
def _cost(model: ClassicModel, vehicle: int, visits: Records, size: int) -> float:
    """Return a route's cost, or infinity, and leave its earliest schedule in the visits."""
    vehicle_data = model.vehicles[vehicle]
    driven = earliest_starts(visits, size, model.stops, model.seconds, model.pickup_at, vehicle_data)
    if driven == np.inf or size > vehicle_data.most_stops:
        return np.inf
    if vehicle_data.has_ride_limits and not delay_pickups(visits, size, model.stops):
        return np.inf
    if size == 0:
        return 0.0
    if vehicle_data.needs_full_check and not (
        loads_fit(model.amounts, model.amounts[len(model.allowed) + vehicle], visits, size)
        and earliest_return(model, vehicle, visits, size, visits[0].start) < np.inf
    ):
        return np.inf
    cost = vehicle_data.fixed_cost + vehicle_data.second_cost * driven
    if vehicle_data.metre_cost > 0:
        for position in range(size + 1):
            cost += (
                vehicle_data.metre_cost
                * model.metres[visits[position].location, visits[position + 1].location]
            )
    return cost


@implements(interface.refresh, ClassicModel)
def refresh(model: ClassicModel, routes: Routes, vehicle: int) -> float:
    visits, total = routes.visits[vehicle], routes.totals[vehicle]
    total.cost = _cost(model, vehicle, visits, total.size)
    if total.cost == np.inf and total.size == 0:
        total.cost = 0.0  # a vehicle that cannot even get home is allowed no trip
    elif total.cost < np.inf:
        latest_starts(visits, total.size)
        if model.vehicles[vehicle].has_ride_limits:
            advance_dropoffs(visits, total.size, model.stops)
    return total.cost


@implements(interface.route_cost, ClassicModel)
def route_cost(model: ClassicModel, vehicle: int, stops: Ints32, size: int, bound: float) -> float:
    trial = model.trial
    trial[0].stop = 2 * (len(model.allowed) + vehicle)
    trial[size + 1].stop = trial[0].stop + 1
    for index in range(size):
        if not model.allowed[stops[index] >> 1, vehicle]:
            return np.inf
        trial[index + 1].stop = stops[index]
    return _cost(model, vehicle, trial, size)


@implements(interface.insertion_cost, ClassicModel)
def insertion_cost(
    model: ClassicModel, routes: Routes, vehicle: int, trip: int, pickup: int, dropoff: int, bound: float
) -> float:
    visits, total, trial = routes.visits[vehicle], routes.totals[vehicle], model.trial
    for position in range(total.size + 2):
        trial[position + (position > pickup) + (position > dropoff)].stop = visits[position].stop
    trial[pickup + 1].stop, trial[dropoff + 2].stop = 2 * trip, 2 * trip + 1
    return _cost(model, vehicle, trial, total.size + 2) - total.cost


@implements(interface.drive, ClassicModel)
def drive(model: ClassicModel, origin: int, destination: int) -> float:
    return model.seconds[model.stops[origin].location, model.stops[destination].location]


@implements(interface.screen, ClassicModel)
def screen(
    model: ClassicModel, routes: Routes, vehicle: int, trip: int, bound: float, offers: Records, count: int
) -> int:
    if not model.allowed[trip, vehicle]:
        return count
    vehicle_data, visits, size = model.vehicles[vehicle], routes.visits[vehicle], routes.totals[vehicle].size
    pickup, dropoff = model.stops[2 * trip], model.stops[2 * trip + 1]
    to_pickup, from_pickup = model.seconds_into[pickup.location], model.seconds[pickup.location]
    to_dropoff, from_dropoff = model.seconds_into[dropoff.location], model.seconds[dropoff.location]
    metres, span = model.metres, pickup.span + EPSILON
    opening = 0.0
    if size == 0:
        opening = vehicle_data.fixed_cost + vehicle_data.second_cost * visits[0].leg
        if vehicle_data.metre_cost > 0:
            opening += vehicle_data.metre_cost * metres[visits[0].location, visits[1].location]
    first = 0
    while first < size and visits[first + 1].latest + EPSILON < pickup.open + pickup.service:
        first += 1
    for i in range(first, size + 1):
        before, after = visits[i], visits[i + 1]
        if before.start + before.service > pickup.close + EPSILON:
            break
        drive_in, drive_out = to_pickup[before.location], from_pickup[after.location]
        detour = drive_in + drive_out - before.leg
        rise = opening + vehicle_data.second_cost * detour
        if vehicle_data.metre_cost > 0:
            rise += vehicle_data.metre_cost * _detour(
                metres, before.location, pickup.location, after.location
            )
        earliest = max(pickup.open, before.start + before.service + drive_in)
        latest = min(pickup.close, after.latest - drive_out - pickup.service) + EPSILON
        if rise >= bound or earliest > latest or overloaded(vehicle_data, before.load + pickup.load):
            continue
        if detour + pickup.service > before.slack + EPSILON:
            continue
        # The drop-off follows visit j, which is left at `time` or later, `ride` after the pickup starts.
        location, leg, slack = pickup.location, drive_out, before.slack - detour - pickup.service
        time, ride = earliest + pickup.service, pickup.service
        for j in range(i, size + 1):
            after = visits[j + 1]
            drive_in, drive_out = to_dropoff[location], from_dropoff[after.location]
            detour = drive_in + drive_out - leg
            estimate = rise + vehicle_data.second_cost * detour
            if vehicle_data.metre_cost > 0:
                estimate += vehicle_data.metre_cost * _detour(
                    metres, location, dropoff.location, after.location
                )
            if estimate < bound:
                start = max(dropoff.open, time + drive_in)
                close = min(dropoff.close, after.latest - drive_out - dropoff.service, latest + span)
                fits = start <= close + EPSILON and detour + dropoff.service <= slack + EPSILON
                if fits and ride + drive_in <= span and count < len(offers):
                    offer = offers[count]
                    offer.estimate, offer.vehicle, offer.pickup, offer.dropoff = estimate, vehicle, i, j
                    count += 1
            time = max(time + leg, after.start) + after.service
            ride += leg + after.service
            if (
                time > dropoff.close + EPSILON
                or ride > span
                or overloaded(vehicle_data, after.load + pickup.load)
            ):
                break
            location, leg, slack = after.location, after.leg, after.slack
    return count


@inner
def _detour(metres: Floats, before: int, location: int, after: int) -> float:
    return metres[before, location] + metres[location, after] - metres[before, after]
