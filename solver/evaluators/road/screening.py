"""The constant-time tests of an insertion, and an estimate of its cost.

Each new stop has an interval of starts, carried along the route from the pickup to the drop-off with rough
travel times. It must stay within the windows, and meet what the rest of the route needs and allows.
"""

import numpy as np

from ....core.compiled import inner
from ...model.routes import ABOARD, Record, Records, Routes
from .legs import seconds_between
from .limits import duration_limit, latest_start
from .model import FAR, RoadModel
from .passes import wages_for
from .route_summary import longest_idle

_STRETCH = 1.15  # rough times are on the short side; a test against arriving too soon lengthens them by this


@inner
def offer_insertions(
    model: RoadModel, routes: Routes, vehicle: int, trip: int, bound: float, offers: Records, count: int
) -> int:
    """Append to ``offers[:count]`` the insertions that pass the tests; return the new count."""
    visits, size, car = routes.visits[vehicle], routes.totals[vehicle].size, model.vehicles[vehicle]
    terms, pickup, dropoff = model.terms, model.stops[2 * trip], model.stops[2 * trip + 1]
    out, home = visits[0], visits[size + 1]
    leeway, guard, max_wait = terms.leeway, terms.guard, longest_idle(terms, car)
    # What an insertion costs before its own terms: those count the route's waiting afresh.
    waiting = max(home.early - out.latest_no_delay - home.busy - car.break_seconds, 0.0)
    is_new = size == 0 and not car.is_out
    base = (car.fixed_cost if is_new else 0.0) - out.wait_penalty - terms.empty_wait_cost * waiting
    wages = 0.0 if is_new or car.wage == 0 else _wages(car, home.early - out.latest_no_delay, home.busy)
    to_pickup, from_pickup = model.rough_to[pickup.location], model.rough_from[2 * trip]
    to_dropoff, from_dropoff = model.rough_to[dropoff.location], model.rough_from[2 * trip + 1]
    for first in range(_first_position(visits, size, pickup.open + pickup.service - leeway), size + 1):
        before, after = visits[first], visits[first + 1]
        if before.early + before.service > latest_start(pickup) + leeway:
            break
        if first == 0:
            leg = seconds_between(model.cells, terms, model.stops[out.stop], pickup.location, pickup.open)
        else:
            leg = float(to_pickup[before.stop])
        # The interval [soonest, latest] is that of the start at the stop last passed.
        soonest = max(pickup.open, before.early + before.service + leg)
        wait = terms.max_wait_aboard if before.aboard > 0 else max_wait
        latest = min(latest_start(pickup), before.max_start + before.service + _STRETCH * leg + wait)
        boarding = _service_between(pickup, before, after)
        onward = boarding + from_pickup[after.location]
        added = before.busy + before.service + leg + onward - after.busy
        cost = base + car.rough_cost * (added - boarding) + terms.excess_ride_cost * before.aboard * added
        late = max(soonest - latest, soonest + onward - after.late, added - before.slack)
        if late > leeway or cost >= bound:
            continue

        busy = before.busy + before.service + leg  # of the new route, up to the stop last passed
        boarded = busy + boarding
        delay = max(soonest - pickup.close, 0.0)
        # The latest departures from the depot: with no more delay, and at all.
        leave_no_delay = min(out.latest_no_delay, max(pickup.close, soonest) - busy)
        leave_late = min(out.late, latest_start(pickup) - busy)
        service, leg, pushed = boarding, float(from_pickup[dropoff.location]), 0.0
        for last in range(first, size + 1):
            here, after = visits[last], visits[last + 1]
            if last > first:
                took = here.busy + added - busy
                soonest = max(soonest + took, here.early)
                latest = min(latest + _STRETCH * took + terms.max_wait_aboard, here.late)
                busy, service, leg = busy + took, float(here.service), float(to_dropoff[here.stop])
                pushed = max(pushed, soonest - here.latest_no_delay)
                leave_no_delay = min(leave_no_delay, max(here.latest_no_delay, soonest) - busy)
                leave_late = min(leave_late, here.late - busy)
            ride = busy + service + leg - boarded
            start = max(soonest + service + leg, dropoff.open)
            late = max(
                soonest - latest,
                start - latest_start(dropoff),
                ride - pickup.longest_ride - pickup.extra_ride,
            )
            if late > leeway or (car.room - here.load - pickup.load) & guard != guard:
                break
            last_start = min(latest + service + _STRETCH * leg + terms.max_wait_aboard, latest_start(dropoff))
            alighting = _service_between(dropoff, here, after)
            onward = alighting + from_dropoff[after.location]
            total = boarded + ride + onward - after.busy  # all that the route grows by
            own = total - added if last > first else total  # what those aboard here are held up by
            wait = terms.max_wait_aboard if here.aboard > 0 else max_wait
            back = max(home.early, start + onward + home.busy - after.busy)
            leave = min(leave_late, latest_start(dropoff) - boarded - ride, after.late - after.busy - total)
            late = max(start - last_start, start + onward - after.late, own - here.slack)
            late = max(late, after.min_start - wait - last_start - _STRETCH * onward)
            if max(late, max(back - leave, home.busy + total) - duration_limit(car)) > leeway:
                continue
            leave = min(leave_no_delay, max(dropoff.close, start) - boarded - ride)
            leave = min(leave, max(after.latest_no_delay, start + onward) - after.busy - total)
            excess = ride - from_pickup[dropoff.location] + here.aboard * own + before.aboard * (total - own)
            delays = (
                delay + max(start - dropoff.close, 0.0) + max(pushed, start + onward - after.latest_no_delay)
            )
            estimate = base + car.rough_cost * (total - boarding - alighting)
            estimate += terms.empty_wait_cost * max(back - leave - home.busy - total - car.break_seconds, 0.0)
            estimate += terms.delay_cost * delays + terms.excess_ride_cost * excess
            if car.wage > 0:
                estimate += _wages(car, back - leave, home.busy + total) - wages
            if estimate < bound and count < len(offers):
                offer = offers[count]
                offer.estimate, offer.vehicle, offer.pickup, offer.dropoff = estimate, vehicle, first, last
                count += 1
    return count


@inner
def _service_between(stop: Record, before: Record, after: Record) -> float:
    """Return the service that a stop adds between two visits. It shares its door with one at its location."""
    is_apart = stop.location != before.location and stop.location != after.location
    return stop.service + stop.door if is_apart else stop.service


@inner
def _wages(car: Record, span: float, busy: float) -> float:
    """Estimate the wages of a route that is out for at least ``span``, and drives and serves for ``busy``."""
    is_break_owed = car.break_after == FAR or car.on_duty + max(span, busy) > car.break_after
    return wages_for(
        car, max(span - car.break_seconds - car.second_break_seconds if is_break_owed else span, busy)
    )


@inner
def offer_dropoffs(
    model: RoadModel, routes: Routes, vehicle: int, trip: int, offers: Records, count: int
) -> int:
    """Append each position that is not too late for the drop-off of a trip that is aboard already."""
    if model.stops[2 * trip].owner != vehicle:
        return count
    visits, due = routes.visits[vehicle], latest_start(model.stops[2 * trip + 1]) + model.terms.leeway
    for position in range(routes.totals[vehicle].size + 1):
        if visits[position].early > due or count == len(offers):
            break
        offer = offers[count]
        offer.estimate, offer.vehicle, offer.pickup, offer.dropoff = -np.inf, vehicle, ABOARD, position
        count += 1
    return count


@inner
def is_within_reach(model: RoadModel, routes: Routes, vehicle: int, trip: int, bound: float) -> bool:
    """Say whether the vehicle may carry the trip, and is out near enough to its time. This reads no table."""
    visits, size, car = routes.visits[vehicle], routes.totals[vehicle].size, model.vehicles[vehicle]
    pickup, dropoff = model.stops[2 * trip], model.stops[2 * trip + 1]
    out, first, last, home = visits[0], visits[1], visits[size], visits[size + 1]
    if size == 0:
        least = 0.0 if car.is_out else car.fixed_cost
    else:
        # A gap at either end of the route that no wait can bridge is that much more driving.
        before = first.min_start - latest_start(dropoff) - dropoff.service - first.busy
        after = pickup.open - last.max_start - (home.busy - last.busy)
        gap = max(before, after) - longest_idle(model.terms, car) - model.terms.leeway
        least = car.rough_cost * gap / _STRETCH - out.wait_penalty if gap > 0 else -np.inf
    span = max(home.early - latest_start(pickup), dropoff.open - out.late)
    return least < bound and span <= duration_limit(car) and model.allowed[pickup.group, vehicle]


@inner
def _first_position(visits: Records, size: int, time: float) -> int:
    """Return the first position whose next visit can start as late as ``time``, or ``size``."""
    share = (time - visits[0].start) / (visits[size + 1].start - visits[0].start + 1)
    position = int(min(max(share * size - 2, 0.0), float(size)))
    while position > 0 and visits[position].late >= time:
        position -= 1
    while position < size and visits[position + 1].late < time:
        position += 1
    return position
