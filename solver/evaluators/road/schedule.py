"""The schedule evaluator: cheap feasible start times for a given order of stops.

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

from ....core.arrays import Ints, Ints32, signed
from ....core.compiled import inner
from ....core.prefetch import prefetch
from ...model.routes import Record, Records
from .legs import leg_after, seconds_between, start_to_arrive
from .limits import duration_limit, latest_break, latest_start, ride_limit
from .model import BREAK, FAR, ROUNDING, RoadModel

# Where a break is taken: after so many stops, or in one of these ways not at all.
NOT_OWED, HOME_BEFORE, OUT_AFTER = -1, -2, -3


@inner
def schedule(model: RoadModel, vehicle: int, order: Ints32, size: int) -> tuple[float, float, int]:
    """Time ``order[:size]`` into ``model.steps``; return its cost, the penalty in that, and the step count.

    The cost is infinite if the route cannot be driven.
    """
    if model.vehicles[vehicle].break_seconds == 0:
        return _schedule_with(model, vehicle, order, size, signed(NOT_OWED))
    break_positions, count = model.break_positions, lay_steps(model, vehicle, order, size, signed(NOT_OWED))
    ways = list_break_positions(model, model.vehicles[vehicle], count) if count > 0 else 0
    least, best, cost, penalty = np.inf, ways - 1, np.inf, 0.0
    for way in range(ways):
        cost, penalty, count = _schedule_with(model, vehicle, order, size, signed(break_positions[way]))
        rank = cost + FAR if penalty > 0 else cost
        if rank < least - ROUNDING:
            least, best = rank, way
    if best < ways - 1:
        return _schedule_with(model, vehicle, order, size, signed(break_positions[best]))
    return cost, penalty, count


@inner
def list_break_positions(model: RoadModel, car: Record, count: int) -> int:
    """List in ``model.break_positions`` the ways to take the break that the windows allow; return how many."""
    if not _push_forwards(model, count):
        return 0
    break_positions = model.break_positions
    break_positions[0], late = HOME_BEFORE, model.steps[count - 1].latest
    ways = 1 if model.steps[count - 1].min_start <= latest_break(car) + ROUNDING else 0
    for index in range(count - 2, -1, -1):
        step = model.steps[index]
        late = start_to_arrive(model.cells, model.terms, step, late)
        begins = max(step.min_start + step.service, car.break_earliest)
        if step.aboard == 0 and begins <= min(latest_break(car), late + step.service - car.break_seconds) + 1:
            break_positions[ways] = index
            ways += 1
        late = min(late, step.latest)
    break_positions[ways] = OUT_AFTER
    return ways + (late >= car.break_earliest + car.break_seconds - 1)


@inner
def _schedule_with(
    model: RoadModel, vehicle: int, order: Ints32, size: int, break_position: int
) -> tuple[float, float, int]:
    car, steps, terms = model.vehicles[vehicle], model.steps, model.terms
    count = lay_steps(model, vehicle, order, size, break_position)
    if count == 0 or not _push_forwards(model, count):
        return np.inf, 0.0, count
    moved = _count_moved(model, vehicle, count) if terms.under_way else 0
    leave = max(pull_backwards(model, count), steps[count - 1].min_start - duration_limit(car))
    cost, penalty = drive_from(model, car, count, leave)
    # Where waiting costs more than delay, leaving later still may pay.
    for _ in range(2 * count if terms.wait_cost > terms.delay_cost and cost < np.inf else 0):
        shift = _paying_shift(terms, steps, count)
        if shift < 0.01:
            break
        later_cost, later_penalty = drive_from(model, car, count, leave + shift)
        if not later_cost < cost:
            drive_from(model, car, count, leave)
            break
        cost, penalty, leave = later_cost, later_penalty, leave + shift
    if car.metre_cost > 0:
        location = model.stops[steps[0].stop].location
        for index in range(1, count):
            if steps[index].stop != BREAK:
                origin, location = location, model.stops[steps[index].stop].location
                cost += car.metre_cost * model.metres[origin, location]
    if car.is_out:
        cost -= _cost_of_way_home(model, car, model.stops[steps[0].stop], model.stops[steps[count - 1].stop])
    return cost + terms.move_cost * moved, penalty, count


@inner
def _cost_of_way_home(model: RoadModel, car: Record, here: Record, home: Record) -> float:
    """Return what a vehicle that is out costs with no trip left. A route's cost is what it adds to that."""
    cost = car.fixed_cost + car.second_cost * seconds_between(
        model.cells, model.terms, here, home.location, here.open
    )
    return cost + car.metre_cost * model.metres[here.location, home.location] if car.metre_cost > 0 else cost


@inner
def _count_moved(model: RoadModel, vehicle: int, count: int) -> int:
    """Let the vehicle wait longer for its own stops, and return how many trips it has taken from others."""
    moved = 0
    for index in range(1, count - 1):
        step = model.steps[index]
        if step.stop != BREAK:
            stop = model.stops[step.stop]
            if stop.owner == vehicle:
                step.max_wait += stop.extra_wait
            elif stop.owner >= 0:
                moved += step.stop & 1
    return moved


@inner
def lay_steps(model: RoadModel, vehicle: int, order: Ints32, size: int, break_position: int) -> int:
    """Write the route's steps and return their count, or 0 if the vehicle may not carry these riders."""
    car, stops, steps, terms = model.vehicles[vehicle], model.stops, model.steps, model.terms
    depot = len(stops) - 2 * (len(model.vehicles) - vehicle)
    aboard, load = _riders_aboard(stops, vehicle, order, size) if terms.under_way else (0, 0)
    if aboard < 0:
        return 0
    number, count = depot, 0
    for position in range(size + 2):
        stop, step = stops[number], steps[count]
        step.stop, step.service = number, stop.service
        step.open, step.close, step.latest = stop.open, stop.close, latest_start(stop)
        step.max_wait = terms.max_wait_aboard if aboard > 0 else terms.max_wait
        load += stop.load
        if 0 < position <= size:
            aboard += 1 - 2 * (number & 1)
            if number & 1:
                step.boarded = count - 1
                while step.boarded > 0 and steps[step.boarded].stop != number - 1:
                    step.boarded -= 1
            elif not (
                model.allowed[stop.group, vehicle] and has_seats(model.layouts, car, terms.guard, load)
            ):
                return 0
            else:
                row = int((stop.open - stop.first_row) * terms.rate)
                prefetch(model.cells, stop.cell + stops[number + 1].location * stop.rows + row + 3)
        step.aboard, step.load = aboard, load
        if position == break_position:
            step.cell, step.last_row, step.first_start = len(model.cells) - 2, 0, 0.0  # a leg of no time
            count += 1
            step = steps[count]
            step.stop, step.service, step.max_wait = BREAK, car.break_seconds, terms.max_wait
            step.open, step.close, step.latest = car.break_earliest, latest_break(car), latest_break(car)
            step.aboard = step.load = 0
        number = signed(order[position]) if position < size else depot + 1
        step.cell, step.last_row = stop.cell + stops[number].location * stop.rows, stop.rows - 1
        step.first_start = stop.first_row - step.service
        row = int((stop.open - step.first_start) * terms.rate)
        prefetch(model.cells, step.cell + row)
        prefetch(model.cells, step.cell + row + 8)
        count += 1
    if break_position == HOME_BEFORE:
        steps[count - 1].latest = min(steps[count - 1].latest, latest_break(car))
    elif break_position == OUT_AFTER:
        steps[0].open = max(steps[0].open, car.break_earliest + car.break_seconds)
    return count


@inner
def _riders_aboard(stops: Records, vehicle: int, order: Ints32, size: int) -> tuple[int, int]:
    """Return the count and the load of the trips aboard at the start, or -1 if one is on another vehicle."""
    aboard = load = 0
    for position in range(size):
        pickup = stops[order[position] & ~1]
        if pickup.is_made:
            if pickup.owner != vehicle:
                return -1, 0
            aboard, load = aboard + 1, load + pickup.load
    return aboard, load


@inner
def has_seats(layouts: Ints, car: Record, guard: int, load: int) -> bool:
    fits = False
    for layout in range(car.first_layout, car.end_layout):
        fits |= (layouts[layout] - load) & guard == guard
    return fits


@inner
def _push_forwards(model: RoadModel, count: int) -> bool:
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
    """Raise each ``min_start`` to keep the waits after it, and return the latest departure that costs nothing."""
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
    driven = waited = delay = excess = overwait = 0.0
    for index in range(1, count):
        step = steps[index]
        before.leg = leg_after(cells, terms, before, start)
        arrival = start + before.service + before.leg
        step.start = start = max(arrival, step.min_start, min(step.preferred_start, arrival + step.max_wait))
        if start > step.latest + ROUNDING:
            return np.inf, 0.0
        driven += before.leg
        waited += start - arrival
        delay += max(start - step.close, 0.0)
        if start - arrival > step.max_wait + ROUNDING:
            overwait += start - arrival - step.max_wait
        if before.aboard > step.aboard:
            pickup, boarding = stops[step.stop - 1], steps[step.boarded]
            boarded = boarding.start + boarding.service if step.boarded > 0 else pickup.left_at
            step.direct = direct = seconds_between(cells, terms, pickup, stops[step.stop].location, boarded)
            if start - boarded > ride_limit(pickup, direct) + ROUNDING:
                return np.inf, 0.0
            excess += start - boarded - direct
        before = step
    if start - leave > duration_limit(car) + ROUNDING or leave > steps[0].latest + ROUNDING:
        return np.inf, 0.0
    penalty = terms.overwait_cost * overwait
    service_cost = terms.wait_cost * waited + terms.delay_cost * delay + terms.excess_ride_cost * excess
    return car.fixed_cost + car.second_cost * driven + service_cost + penalty, penalty


@inner
def _paying_shift(terms: Record, steps: Records, count: int) -> float:
    """Return how much later the vehicle can leave while that shortens its first wait at a steady gain."""
    shift, gain = FAR, terms.wait_cost
    for index in range(1, count):
        before, step = steps[index - 1], steps[index]
        wait = step.start - before.start - before.service - before.leg
        if wait > 0.01:
            return min(shift, wait) if gain > 0 else 0.0
        is_late = step.start > step.close - 0.01
        gain -= terms.delay_cost * is_late
        shift = min(shift, (step.latest if is_late else step.close) - step.start)
    return 0.0
