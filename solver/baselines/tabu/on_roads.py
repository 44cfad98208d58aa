"""The evaluation of a route on roads: the road evaluator's own passes, with their limits lifted.

The passes do what the eight steps do, in the same order: start early, put off leaving the depot, put off the
pickups. They also read each leg at its own departure, and keep the limits on waiting where they can.
"""

import numpy as np

from ....core.arrays import Floats, signed
from ....core.compiled import inner
from ...evaluators.road.breaks import NOT_OWED, add_break, list_break_positions
from ...evaluators.road.legs import leg_after
from ...evaluators.road.model import BREAK, FAR, ROUNDING, RoadModel
from ...evaluators.road.passes import drive_from, pull_backwards
from ...evaluators.road.steps import has_seats, lay_steps
from .model import DURATION, FIXED, IDLE, LOAD, RIDE, ROUTING, WAIT, WINDOW, Graph, beyond


@inner
def measure_on_roads(graph: Graph, road: RoadModel, vehicle: int, size: int, out: Floats) -> None:
    """Schedule the route in ``graph.steps`` and write its measure. ``road`` has no limits but its windows."""
    for index in range(size):
        road.order[index] = graph.steps[index + 1].stop
    break_position = signed(NOT_OWED)
    if road.vehicles[vehicle].break_seconds > 0:
        least = np.inf
        for option in range(_break_positions(road, vehicle, size)):
            _measure_with(graph, road, vehicle, size, signed(road.break_positions[0, option]), out)
            rank = FAR * (out[DURATION] + out[WINDOW] + out[RIDE] + out[WAIT]) + out[ROUTING]
            if rank < least:
                least, break_position = rank, signed(road.break_positions[0, option])
    _measure_with(graph, road, vehicle, size, break_position, out)


@inner
def _break_positions(road: RoadModel, vehicle: int, size: int) -> int:
    """List the ways to take the break. If none fits, list the last empty moment before it falls due."""
    vehicle_data, count = road.vehicles[vehicle], lay_steps(road, vehicle, road.order, size)
    _start_early(road, count)
    options = list_break_positions(road, vehicle_data, count, signed(0))
    if options == 0:
        road.break_positions[0, 0] = 0
        for index in range(count - 1):
            if road.steps[index].aboard == 0 and road.steps[index].min_start <= vehicle_data.break_latest:
                road.break_positions[0, 0] = index
    return max(options, 1)


@inner
def _start_early(road: RoadModel, count: int) -> float:
    """Find the earliest starts, extend each window that closes before its own, and return by how much."""
    arrival = late = 0.0
    for index in range(count):
        step = road.steps[index]
        step.min_start = max(arrival, step.open)
        if step.min_start > step.latest + ROUNDING:
            late += step.min_start - step.latest
            step.latest = step.min_start
        step.leg = leg_after(road.cells, road.terms, step, step.min_start)
        arrival = step.min_start + step.service + step.leg
    return late


@inner
def _measure_with(
    graph: Graph, road: RoadModel, vehicle: int, size: int, break_position: int, out: Floats
) -> None:
    vehicle_data, steps, longest = (
        road.vehicles[vehicle],
        road.steps,
        graph.vehicle_records[vehicle].max_duration,
    )
    count = add_break(
        road, vehicle_data, lay_steps(road, vehicle, road.order, size), signed(0), break_position
    )
    out[WINDOW] = _start_early(road, count)
    latest_no_delay = pull_backwards(road, count)
    if graph.terms.procedure == 1:
        latest_no_delay = min(latest_no_delay, max(steps[0].open, steps[1].open - steps[0].leg))
    if graph.terms.procedure < 3:
        for index in range(count):
            steps[index].min_start = steps[index].preferred_start = steps[index].open
    # To keep the duration the vehicle may leave so late that it adds delay, but not past a window.
    leave = max(latest_no_delay, steps[count - 1].min_start - longest)
    cost, penalty = drive_from(road, vehicle_data, count, leave)
    if cost == np.inf and leave > latest_no_delay:
        cost, penalty = drive_from(road, vehicle_data, count, latest_no_delay)
    out[FIXED] = vehicle_data.fixed_cost
    if cost == np.inf:  # some leg has no route
        out[WINDOW] += FAR
        out[ROUTING] = out[LOAD] = out[DURATION] = out[RIDE] = out[WAIT] = out[IDLE] = 0.0
        return
    out[ROUTING], out[WAIT] = cost - penalty - vehicle_data.fixed_cost, penalty / road.terms.overwait_cost
    out[DURATION] = beyond(steps[count - 1].start - steps[0].start, longest, ROUNDING)
    _read_steps(graph, road, vehicle, count, out)
    out[LOAD] += max(size - graph.vehicle_records[vehicle].most_stops, 0)


@inner
def _read_steps(graph: Graph, road: RoadModel, vehicle: int, count: int, out: Floats) -> None:
    """Add up the waiting, the metres, the rides beyond their limits, and the pickups that find no seat."""
    vehicle_data, steps = road.vehicles[vehicle], road.steps
    idle = ride_overrun = unseated = 0.0
    location = road.stops[steps[0].stop].location
    for index in range(1, count):
        before, step = steps[index - 1], steps[index]
        idle += step.start - before.start - before.service - before.leg
        if step.aboard > before.aboard:
            unseated += not has_seats(road.layouts, vehicle_data, graph.terms.guard, step.load)
        elif step.aboard < before.aboard:
            pickup, call = steps[step.boarded], graph.calls[step.stop]
            limit = call.ride_base + call.ride_factor * step.direct
            ride_overrun += beyond(step.start - pickup.start - pickup.service, limit, ROUNDING)
        if vehicle_data.metre_cost > 0 and step.stop != BREAK:
            origin, location = location, road.stops[step.stop].location
            out[ROUTING] += vehicle_data.metre_cost * road.metres[origin, location]
    out[IDLE], out[RIDE], out[LOAD] = idle, ride_overrun, unseated
