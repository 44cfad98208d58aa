"""The three passes that find cheap feasible start times for the steps of a route.

A route's waits add up to its duration less its driving and service, so they depend on its first and last
times alone, and a later start at any other stop can only add delay. Once the vehicle has left, the cheapest
schedule is therefore the earliest feasible one. Three passes find it:

1. Forwards: the earliest start at each stop.
2. Backwards: pull stops later where the next would wait too long. Where no wait is allowed aboard, this
   moves each block as one and picks riders up just in time. The same pass finds the latest departure from
   the depot that adds no delay and does not put off the return.
3. Forwards from that departure: the times, the limits and the cost.

With fixed travel times and no waiting aboard the result is the optimum. Otherwise every limit is still kept
exactly, but a cheaper schedule may exist. A wait that no schedule keeps within its limit is not refused but
charged as a penalty, because merely removing a trip can cause one.
"""

import numpy as np

from ....core.compiled import inner
from ....data.model.fleet import WORK_BEFORE_BREAK
from ...model.pay import pay
from ...model.routes import Record
from .legs import leg_after, seconds_between, start_to_arrive
from .limits import duration_limit, ride_limit
from .model import BREAK, FAR, ROUNDING, RoadModel

_CLEARLY_LONGER = 1.0  # seconds by which a route with a break passes the length from which it owes one


@inner
def push_forwards(model: RoadModel, count: int) -> bool:
    """Set each ``min_start`` to the earliest start; say whether all are in time."""
    arrival = 0.0
    for index in range(count):
        step = model.steps[index]
        step.min_start = start = max(arrival, step.open)
        if start > step.latest + ROUNDING:
            return False
        step.leg = leg_after(model.cells, model.terms, step, start)
        arrival = start + step.service + step.leg
    return True


@inner
def pull_backwards(model: RoadModel, count: int) -> float:
    """Raise each ``min_start`` to keep the waits after it; return the latest departure that costs nothing."""
    cells, terms, steps = model.cells, model.terms, model.steps
    after = steps[count - 1]
    after.preferred_start = preferred_start = latest_no_delay = after.min_start
    for index in range(count - 2, -1, -1):
        step = steps[index]
        earliest = step.min_start
        arrival = earliest + step.service + step.leg
        if after.min_start - after.max_wait > arrival:
            step.min_start = min(
                start_to_arrive(cells, terms, step, after.min_start - after.max_wait), step.latest
            )
        if step.aboard > 0 and after.max_wait > 0 and preferred_start > arrival:
            preferred_start = min(start_to_arrive(cells, terms, step, preferred_start), step.latest)
        else:
            preferred_start = step.min_start
        # Waiting before a pickup holds up fewer riders than waiting after it; at a drop-off it is more.
        step.preferred_start = step.min_start if step.stop & 1 else preferred_start
        latest_no_delay = (
            start_to_arrive(cells, terms, step, latest_no_delay) if latest_no_delay > arrival else earliest
        )
        latest_no_delay = min(latest_no_delay, max(step.close, preferred_start))
        after = step
    return latest_no_delay


@inner
def drive_from(model: RoadModel, car: Record, count: int, leave: float) -> tuple[float, float]:
    """Drive the prepared steps from the time ``leave``; return the cost without metres, and the penalty."""
    cells, terms, steps, stops = model.cells, model.terms, model.steps, model.stops
    before = steps[0]
    before.start = start = leave
    driven = waited = waited_empty = delay = excess = overwait = rested = 0.0
    for index in range(1, count):
        step = steps[index]
        before.leg = leg_after(cells, terms, before, start)
        arrival = start + before.service + before.leg
        start = max(arrival, step.min_start, min(step.preferred_start, arrival + step.max_wait))
        if step.stop == BREAK:
            rested += step.service
            if car.break_after < FAR:
                start = max(start, min(leave - car.on_duty + WORK_BEFORE_BREAK, step.close))
        if start > step.latest + ROUNDING:
            return np.inf, 0.0
        step.start, wait = start, start - arrival
        driven += before.leg
        waited += wait
        waited_empty += wait if before.aboard == 0 else 0.0
        delay += max(start - step.close, 0.0)
        if wait > step.max_wait + ROUNDING:
            overwait += wait - step.max_wait
        if before.aboard > step.aboard:
            pickup, boarding = stops[step.stop - 1], steps[step.boarded]
            boarded = boarding.start + boarding.service if step.boarded > 0 else pickup.left_at
            step.direct = direct = seconds_between(cells, terms, pickup, stops[step.stop].location, boarded)
            if start - boarded > ride_limit(pickup, direct) + ROUNDING:
                return np.inf, 0.0
            excess += start - boarded - direct
        before = step
    if leave > steps[0].latest + ROUNDING or not _may_last(terms, car, start - leave):
        return np.inf, 0.0
    penalty = terms.overwait_cost * overwait
    service_cost = terms.wait_cost * waited + terms.delay_cost * delay + terms.excess_ride_cost * excess
    service_cost += (terms.empty_wait_cost - terms.wait_cost) * waited_empty
    wages = wages_for(car, start - leave - rested)
    return car.fixed_cost + car.second_cost * driven + service_cost + wages + penalty, penalty


@inner
def wages_for(car: Record, paid: float) -> float:
    """Return what a route of so many paid seconds adds to the wages."""
    return pay(car, car.on_duty - car.unpaid + paid) - car.paid_anyway


@inner
def longest_route(terms: Record, car: Record) -> float:
    """Return how long the route that is being timed may last."""
    if car.break_seconds > 0 and not terms.is_break_owed:
        return min(duration_limit(car), car.break_after - car.on_duty)
    return duration_limit(car)


@inner
def _may_last(terms: Record, car: Record, duration: float) -> bool:
    if (
        terms.is_break_owed
        and car.break_after < FAR
        and car.on_duty + duration < car.break_after + _CLEARLY_LONGER
    ):
        return False
    return duration <= longest_route(terms, car) + ROUNDING
