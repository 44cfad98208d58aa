"""The cheapest insertion of one rider into any work schedule: step 1 of the paper's section 3.

The road evaluator tests each sequence that passes the screens, for loads, pinned vehicles and every limit.
The block that takes the rider is then moved to its best time, and all other blocks stay where they are.
"""

from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats, Ints, signed
from ....core.compiled import inner, lean
from ...evaluators.road.legs import leg_after, start_to_arrive
from ...evaluators.road.model import ROUNDING, RoadModel
from ...evaluators.road.passes import drive_from
from ...evaluators.road.schedule import schedule
from ...model.routes import Record, Records
from .objective import best_shift, route_totals
from .screens import screen

_TIE = 1e-7  # of two insertions whose costs are this close, the first found is kept


class Work(NamedTuple):
    """Every vehicle's work schedule, and what it is priced with."""

    calls: Records  # [vehicle, position]
    sizes: Ints  # stops, without the two at the depot
    accounts: Records  # [vehicle]
    weights: Record
    desired: Floats  # [stop]
    sequences: Records  # to work in


@lean
def cheapest(
    model: RoadModel, work: Work, trip: int, vehicles: Ints, timetable: Records
) -> tuple[float, int, int, float]:
    """Write the best new route's steps to ``timetable``.

    Returns what it adds to the objective, its vehicle or -1, its number of steps, and its cost by the rules.
    """
    best, weights = (np.inf, -1, 0, 0.0), work.weights
    for vehicle in vehicles:
        calls, size, account = work.calls[vehicle], work.sizes[vehicle], work.accounts[vehicle]
        if size + 4 > len(calls) or not model.allowed[model.stops[2 * trip].group, vehicle]:
            continue
        for number in range(screen(model, calls, size, trip, work.sequences)):
            plan, count = _time_sequence(model, work, vehicle, trip, work.sequences[number])
            if plan == np.inf:
                continue
            disutility, active, slack = route_totals(weights, work.desired, model.steps[:count])
            cost = disutility - account.disutility + weights.plan * (plan - account.plan)
            cost += weights.active * (active - account.active) + weights.slack * (slack - account.slack)
            if cost < best[0] - _TIE:
                best = (cost, vehicle, count, plan)
                for index in range(count):
                    timetable[index] = model.steps[index]
    return best


@inner
def _time_sequence(
    model: RoadModel, work: Work, vehicle: int, trip: int, sequence: Record
) -> tuple[float, int]:
    """Time the new route into ``model.steps``; return its cost by the rules, or infinity, and its length."""
    calls, size, vehicle_data = work.calls[vehicle], work.sizes[vehicle], model.vehicles[vehicle]
    order, steps = model.order, model.steps
    for index in range(size):
        order[index + (index >= sequence.pickup) + (index >= sequence.dropoff)] = calls[index + 1].stop
    order[sequence.pickup], order[sequence.dropoff + 1] = 2 * trip, 2 * trip + 1
    cost, penalty, count = schedule(model, vehicle, order, size + 2, np.inf)
    if cost == np.inf or penalty > 0:
        return np.inf, 0
    if vehicle_data.break_seconds > 0:
        return cost, count  # the evaluator places a break and times the route around it together
    distance_cost = (
        cost - drive_from(model, vehicle_data, count, steps[0].start)[0]
        if vehicle_data.metre_cost > 0
        else 0.0
    )

    begin = signed(sequence.first) if sequence.first > 1 else 0
    end = sequence.last + 2 if sequence.last < size else count - 1
    for index in range(count):
        step = steps[index]
        step.min_start = (
            calls[index].start if index < begin else calls[index - 2].start if index > end else 0.0
        )
        step.preferred_start = 0.0
    start = _best_start(model, work, vehicle_data, begin, end, count)
    if np.isnan(start):
        return np.inf, 0
    steps[begin].min_start = start
    cost, penalty = drive_from(model, vehicle_data, count, steps[0].min_start)
    return np.inf if penalty > 0 else cost + distance_cost, count


@inner
def _best_start(
    model: RoadModel, work: Work, vehicle_data: Record, begin: int, end: int, count: int
) -> float:
    """Return when the block of the steps ``begin`` to ``end`` had best start, or NaN if no time will do."""
    terms, steps, weights = model.terms, model.steps, work.weights
    earliest, latest = _start_range(model, vehicle_data, begin, end, count)
    if earliest > latest + ROUNDING / 10:
        return np.nan
    time = earliest
    for index in range(begin, end + 1):
        step = steps[index]
        step.start = time
        time += step.service + leg_after(model.cells, terms, step, time)
    # Putting the block off lengthens the slack before it and shortens that after it, where there is any.
    slope = (weights.slack + weights.plan * terms.wait_cost) * (int(begin > 0) - int(end < count - 1))
    delay_cost, most = weights.plan * terms.delay_cost, max(latest - earliest, 0.0)
    return earliest + best_shift(weights, work.desired, steps[begin : end + 1], slope, delay_cost, most)


@inner
def _start_range(
    model: RoadModel, vehicle_data: Record, begin: int, end: int, count: int
) -> tuple[float, float]:
    """Return between what times a block can start, when every other step starts at its ``min_start``.

    Leaving later never arrives earlier, so each bound on a stop is carried back exactly to the stop before.
    """
    cells, terms, steps = model.cells, model.terms, model.steps
    step = steps[end]
    earliest, latest = step.open, step.latest
    if end < count - 1:
        after = steps[end + 1]
        earliest = max(earliest, start_to_arrive(cells, terms, step, after.min_start - after.max_wait))
        latest = min(latest, start_to_arrive(cells, terms, step, after.min_start))
    elif begin > 0:
        latest = min(latest, steps[0].min_start + vehicle_data.max_duration)
    for index in range(end - 1, begin - 1, -1):
        step = steps[index]
        earliest = max(step.open, start_to_arrive(cells, terms, step, earliest))
        latest = min(step.latest, start_to_arrive(cells, terms, step, latest))
    if begin > 0:
        before = steps[begin - 1]
        arrival = before.min_start + before.service + leg_after(cells, terms, before, before.min_start)
        return max(earliest, arrival), min(latest, arrival + step.max_wait)
    if end < count - 1:
        earliest = max(earliest, steps[count - 1].min_start - vehicle_data.max_duration)
    return earliest, latest
