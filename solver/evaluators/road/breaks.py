"""Where in a route a driver's break can be taken, and putting it there."""

from ....core.compiled import inner
from ...model.routes import Record
from .legs import start_to_arrive
from .limits import latest_break
from .model import BREAK, FAR, ROUNDING, RoadModel
from .passes import push_forwards

# A break is taken after the step at some position, or in one of these ways not at all.
NOT_OWED, HOME_BEFORE, OUT_AFTER = -1, -2, -3


@inner
def _terms_of(car: Record, number: int) -> tuple[float, float, float]:
    """Return the length of the vehicle's first (0) or second (1) break, and its earliest and latest start."""
    if number == 0:
        return car.break_seconds, car.break_earliest, latest_break(car)
    return (
        car.second_break_seconds,
        car.second_break_earliest,
        car.second_break_latest + car.extra_break_delay,
    )


@inner
def _ways_round(car: Record, seconds: float, earliest: float, latest: float) -> tuple[float, float]:
    """Return by when a route must be back, or from when it must leave, to do without a break.

    A route that owes its break for its length must lie wholly outside the break's window.
    """
    if car.break_after < FAR:
        return earliest, max(earliest + seconds, latest)
    return latest, earliest + seconds


@inner
def list_break_positions(model: RoadModel, car: Record, count: int, number: int) -> int:
    """List in ``model.break_positions[number]`` the ways to take a break; return how many there are."""
    if not push_forwards(model, count):
        return 0
    positions, (seconds, earliest, latest) = model.break_positions[number], _terms_of(car, number)
    back_by, out_from = _ways_round(car, seconds, earliest, latest)
    positions[0], late = HOME_BEFORE, model.steps[count - 1].latest
    ways = 1 if model.steps[count - 1].min_start <= back_by + ROUNDING else 0
    for index in range(count - 2, -1, -1):
        step = model.steps[index]
        late = start_to_arrive(model.cells, model.terms, step, late)
        begins = max(step.min_start + step.service, earliest)
        if step.aboard == 0 and begins <= min(latest, late + step.service - seconds) + 1:
            positions[ways] = index
            ways += 1
        late = min(late, step.latest)
    positions[ways] = OUT_AFTER
    return ways + (late >= out_from - 1)


@inner
def add_break(model: RoadModel, car: Record, count: int, number: int, position: int) -> int:
    """Put a break into the steps in one of the ways that were listed, and return the new count of steps."""
    steps, (seconds, earliest, latest) = model.steps, _terms_of(car, number)
    back_by, out_from = _ways_round(car, seconds, earliest, latest)
    if position == HOME_BEFORE:
        steps[count - 1].latest = min(steps[count - 1].latest, back_by)
    elif position == OUT_AFTER:
        steps[0].open = max(steps[0].open, out_from)
    if position < 0:
        return count
    for index in range(count, position, -1):
        steps[index] = steps[index - 1]
        steps[index].boarded += 1
    before, step = steps[position], steps[position + 1]
    step.first_start += before.service - seconds  # the break takes over the leg to the next stop
    before.cell, before.last_row, before.first_start = len(model.cells) - 2, 0, 0.0  # a leg of no time
    step.stop, step.service, step.max_wait = BREAK, seconds, model.terms.max_wait
    step.open, step.close, step.latest = earliest, latest, latest
    return count + 1
