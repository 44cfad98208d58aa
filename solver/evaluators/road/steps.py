"""Writing an order of stops into ``model.steps``, ready to be timed."""

from ....core.arrays import Ints, Ints32, signed
from ....core.compiled import inner
from ....core.prefetch import prefetch
from ...model.routes import Record, Records
from .limits import latest_start
from .model import BREAK, RoadModel


@inner
def lay_steps(model: RoadModel, vehicle: int, order: Ints32, size: int) -> int:
    """Write the route's steps and return their count, or 0 if the vehicle may not carry these riders."""
    car, stops, steps, terms = model.vehicles[vehicle], model.stops, model.steps, model.terms
    depot = len(stops) - 2 * (len(model.vehicles) - vehicle)
    aboard, load = _riders_aboard(stops, vehicle, order, size) if terms.under_way else (0, 0)
    if aboard < 0:
        return 0
    number = depot
    for position in range(size + 2):
        stop, step = stops[number], steps[position]
        step.stop, step.service = number, stop.service
        step.open, step.close, step.latest = stop.open, stop.close, latest_start(stop)
        step.max_wait = terms.max_wait_aboard if aboard > 0 else terms.max_wait
        load += stop.load
        if 0 < position <= size:
            aboard += 1 - 2 * (number & 1)
            if terms.has_end_rules:
                _add_door_time(step, stop, stops[steps[position - 1].stop])
            if number & 1:
                step.boarded = position - 1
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
        number = signed(order[position]) if position < size else depot + 1
        step.cell, step.last_row = stop.cell + stops[number].location * stop.rows, stop.rows - 1
        step.first_start = stop.first_row - step.service
        row = int((stop.open - step.first_start) * terms.rate)
        prefetch(model.cells, step.cell + row)
        prefetch(model.cells, step.cell + row + 8)
    return size + 2


@inner
def _add_door_time(step: Record, stop: Record, before: Record) -> None:
    """Lengthen the service at a new address, and bring forward the limits that are on its end."""
    if stop.address != before.address:
        step.service += stop.door
    step.close = min(step.close, stop.close_end - step.service)
    step.latest = min(step.latest, stop.latest_end + stop.extra_delay - step.service)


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
def count_moved(model: RoadModel, vehicle: int, count: int) -> int:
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
