"""The earliest and latest schedules of a route under windows, ride limits and a duration limit.

The total waiting before a visit is its start, less the driving and service that come before it. That total
can only grow along the route, and each ride limit caps its growth between two visits. So one pass in each
direction finds the earliest and the latest schedule. A duration limit is treated as one more ride, from the
depot to the depot.
"""

import numpy as np

from ....core.arrays import Floats, Ints32
from ....core.compiled import inner
from ...model.routes import Record, Records
from .loads import overloaded
from .model import EPSILON


@inner
def earliest_starts(
    visits: Records, size: int, stops: Records, seconds: Floats, pickup_at: Ints32, vehicle_data: Record
) -> float:
    """Fill in the visits from their stops, all but the slack. Return the seconds driven, or infinity.

    `latest` is left at the close of each window.
    """
    driven = clock = 0.0
    time, aboard, load = -np.inf, 0, 0
    for position in range(size + 2):
        visit = visits[position]
        stop = stops[visit.stop]
        if position > 0:
            before = visits[position - 1]
            before.leg = seconds[before.location, stop.location]
            driven += before.leg
            clock += before.service + before.leg
            time += before.service + before.leg
        time = max(time, stop.open)
        load += stop.load
        if time > stop.close + EPSILON or overloaded(vehicle_data, load):
            return np.inf
        visit.start, visit.latest, visit.clock = time, stop.close, clock
        visit.service, visit.location, visit.load = stop.service, stop.location, load
        if visit.stop & 1:
            visit.partner = pickup_at[visit.stop >> 1]
            pickup = visits[visit.partner]
            pickup.partner = position
            if clock - pickup.clock > stop.span + EPSILON:
                return np.inf
            aboard -= 1
        else:
            pickup_at[visit.stop >> 1] = position
            aboard += 1
        visit.aboard = aboard - 1
    return driven


@inner
def delay_pickups(visits: Records, size: int, stops: Records) -> bool:
    """Put off each pickup until its ride is short enough, and say whether every window still holds."""
    for position in range(size, -1, -1):
        visit = visits[position]
        if visit.partner > position:
            needed = visits[visit.partner].start - stops[visit.stop].span
            later = position
            while later <= size + 1 and needed > visits[later].start:
                if needed > visits[later].latest + EPSILON:
                    return False
                visits[later].start = needed
                needed += visits[later].service + visits[later].leg
                later += 1
    return True


@inner
def latest_starts(visits: Records, size: int) -> None:
    """Lower each `latest` from its window's close to what the windows after it allow."""
    for position in range(size, -1, -1):
        visit = visits[position]
        visit.latest = min(visit.latest, visits[position + 1].latest - visit.leg - visit.service)
        visit.slack = np.inf


@inner
def advance_dropoffs(visits: Records, size: int, stops: Records) -> None:
    """Lower each `latest` to what the ride limits allow, and note how far each leg can grow."""
    for position in range(1, size + 2):
        visit = visits[position]
        if visit.partner < position:
            pickup, span = visits[visit.partner], stops[visit.stop].span
            allowed = pickup.latest + span
            earlier = position
            while earlier > 0 and allowed < visits[earlier].latest:
                visits[earlier].latest = allowed
                earlier -= 1
                allowed -= visits[earlier].service + visits[earlier].leg
            slack = span - (visit.clock - pickup.clock)
            for earlier in range(visit.partner, position):
                visits[earlier].slack = min(visits[earlier].slack, slack)
