"""Scheduling an order of stops: choosing its breaks and its departure, and pricing it."""

import numpy as np

from ....core.arrays import Ints32, signed
from ....core.clock import MINUTE
from ....core.compiled import inner
from ....data.model.fleet import WORK_BEFORE_BREAK
from ...model.routes import Record, Records
from .breaks import NOT_OWED, add_break, list_break_positions
from .legs import seconds_between
from .limits import latest_start
from .model import BREAK, FAR, ROUNDING, RoadModel
from .passes import drive_from, longest_route, pull_backwards, push_forwards, wages_for
from .risk import lateness_cost
from .steps import count_moved, lay_steps

_SAFETY_MARGIN = 15 * MINUTE  # that a departure leaves before each window closes, where lateness has a price


@inner
def schedule(
    model: RoadModel, vehicle: int, order: Ints32, size: int, bound: float
) -> tuple[float, float, int]:
    """Time ``order[:size]`` into ``model.steps``; return its cost, the penalty in that, and the step count.

    The cost is infinite if the route cannot be driven. From ``bound`` up it may lack the price of lateness.
    Only with no bound are the steps left as those of the best schedule.
    """
    car, none = model.vehicles[vehicle], signed(NOT_OWED)
    if car.break_seconds == 0 or (car.break_after < FAR and not _is_too_long(model, car, order, size)):
        cost, penalty, count = _schedule_with(model, vehicle, order, size, none, none, bound)
        if car.break_seconds == 0 or cost < np.inf or count == 0:
            return cost, penalty, count
    count = lay_steps(model, vehicle, order, size)
    least, best, last, cost, penalty = np.inf, (none, none), (none, none), np.inf, 0.0
    best_cost, best_penalty = np.inf, 0.0
    for way in range(list_break_positions(model, car, count, signed(0)) if count > 0 else 0):
        first = signed(model.break_positions[0, way])
        for second_way in range(_list_second_breaks(model, vehicle, order, size, first)):
            last = first, signed(model.break_positions[1, second_way])
            cost, penalty, count = _schedule_with(
                model, vehicle, order, size, first, last[1], min(bound, least)
            )
            rank = cost + FAR if penalty > 0 else cost
            if rank < least - ROUNDING:
                least, best, best_cost, best_penalty = rank, last, cost, penalty
    if least == np.inf or best == last:
        return cost, penalty, count
    if bound < np.inf:
        return best_cost, best_penalty, count
    return _schedule_with(model, vehicle, order, size, best[0], best[1], bound)


@inner
def _is_too_long(model: RoadModel, car: Record, order: Ints32, size: int) -> bool:
    """Say whether a route's first and last windows alone make it long enough to owe its break."""
    if size == 0:
        return False
    span = model.stops[order[size - 1]].open - latest_start(model.stops[order[0]])
    return car.on_duty + span > car.break_after


@inner
def _list_second_breaks(model: RoadModel, vehicle: int, order: Ints32, size: int, first: int) -> int:
    """List the ways to take the second break, given the first; return how many there are."""
    car = model.vehicles[vehicle]
    if car.second_break_seconds == 0:
        model.break_positions[1, 0] = NOT_OWED
        return 1
    count = add_break(model, car, lay_steps(model, vehicle, order, size), signed(0), first)
    return list_break_positions(model, car, count, signed(1))


@inner
def _schedule_with(
    model: RoadModel,
    vehicle: int,
    order: Ints32,
    size: int,
    first_break: int,
    second_break: int,
    bound: float,
) -> tuple[float, float, int]:
    car, steps, terms = model.vehicles[vehicle], model.steps, model.terms
    count, terms.is_break_owed = lay_steps(model, vehicle, order, size), first_break != NOT_OWED
    if count > 0 and terms.is_break_owed:
        count = add_break(
            model, car, add_break(model, car, count, signed(0), first_break), signed(1), second_break
        )
    if count == 0 or not push_forwards(model, count):
        return np.inf, 0.0, count
    moved = count_moved(model, vehicle, count) if terms.under_way else 0
    cost, penalty = _choose_departure(model, car, count)
    if car.metre_cost > 0:
        location = model.stops[steps[0].stop].location
        for index in range(1, count):
            if steps[index].stop != BREAK:
                origin, location = location, model.stops[steps[index].stop].location
                cost += car.metre_cost * model.metres[origin, location]
    if car.is_out:
        cost -= _cost_of_way_home(model, car, model.stops[steps[0].stop], model.stops[steps[count - 1].stop])
    cost += terms.move_cost * moved
    if terms.lateness_cost > 0 and cost < bound:
        cost += lateness_cost(model, count)
    return cost, penalty, count


@inner
def _choose_departure(model: RoadModel, car: Record, count: int) -> tuple[float, float]:
    """Drive the steps from a good departure; return the cost without metres, and the penalty."""
    terms, steps = model.terms, model.steps
    latest_no_delay = pull_backwards(model, count)
    soonest = steps[count - 1].min_start - longest_route(terms, car)
    leave = max(latest_no_delay, soonest)
    if terms.lateness_cost > 0 or (terms.is_break_owed and car.break_after < FAR):
        sooner = max(_early_departure(terms, car, steps, count), soonest)
        if sooner < leave:
            cost, penalty = drive_from(model, car, count, sooner)
            if cost < np.inf and penalty == 0:
                return cost, penalty
    cost, penalty = drive_from(model, car, count, leave)
    # Where waiting costs more than delay, leaving later still may pay.
    for _ in range(2 * count if terms.empty_wait_cost > terms.delay_cost and cost < np.inf else 0):
        shift = _paying_shift(terms, steps, count)
        if shift < 0.01:
            break
        later_cost, later_penalty = drive_from(model, car, count, leave + shift)
        if not later_cost < cost:
            drive_from(model, car, count, leave)
            break
        cost, penalty, leave = later_cost, later_penalty, leave + shift
    return cost, penalty


@inner
def _early_departure(terms: Record, car: Record, steps: Records, count: int) -> float:
    """Return the latest departure that leaves a margin in each window, and enough work before a break."""
    margin = _SAFETY_MARGIN if terms.lateness_cost > 0 else 0.0
    start, before_break = steps[count - 1].min_start, FAR
    for index in range(count - 2, -1, -1):
        step = steps[index]
        start = max(start - step.leg - step.service, step.min_start)
        if step.stop != BREAK:
            start = min(start, max(step.close - margin, step.preferred_start))
        elif start >= step.close:
            start = step.close
        elif car.break_after < FAR:
            before_break = start + car.on_duty - WORK_BEFORE_BREAK
    return max(min(start if margin > 0 else FAR, before_break), steps[0].min_start)


@inner
def _paying_shift(terms: Record, steps: Records, count: int) -> float:
    """Return how much later the vehicle can leave while that shortens its first wait at a steady gain."""
    shift, gain = FAR, terms.empty_wait_cost
    for index in range(1, count):
        before, step = steps[index - 1], steps[index]
        wait = step.start - before.start - before.service - before.leg
        if wait > 0.01:
            return min(shift, wait) if gain > 0 else 0.0
        is_late = step.start > step.close - 0.01
        gain -= terms.delay_cost * is_late
        shift = min(shift, (step.latest if is_late else step.close) - step.start)
    return 0.0


@inner
def _cost_of_way_home(model: RoadModel, car: Record, here: Record, home: Record) -> float:
    """Return what a vehicle that is out costs with no trip left. A route's cost is what it adds to that."""
    seconds = seconds_between(model.cells, model.terms, here, home.location, here.open)
    cost = car.fixed_cost + car.second_cost * seconds + wages_for(car, seconds)
    return cost + car.metre_cost * model.metres[here.location, home.location] if car.metre_cost > 0 else cost
