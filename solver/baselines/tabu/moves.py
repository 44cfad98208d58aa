"""The paper's two kinds of move: a trip to another vehicle, and a stop within its route.

``road`` is None where travel times are fixed, and each kernel is compiled for the one case that it meets.
"""

import numpy as np

from ....core.arrays import Floats, signed
from ....core.compiled import inner
from ...evaluators.road.model import RoadModel
from ...lns.work import position_of
from ...model.routes import Records
from .bounds import bound_positions, remaining_value, summarise_route, summary_value
from .eight_steps import measure_fixed
from .model import COLUMNS, IDLE, NONE, Graph, SearchState, penalised_cost
from .on_roads import measure_on_roads

GAIN = 1e-7  # a change in f below this is rounding


@inner
def _measure(
    graph: Graph, road: RoadModel | None, vehicle: int, size: int, unpaired: int, out: Floats
) -> None:
    """Write the measure of the route in ``graph.steps``."""
    for column in range(COLUMNS):
        out[column] = 0.0
    if size > 0:
        if road is None:
            measure_fixed(graph, vehicle, size, unpaired, out)
        else:
            measure_on_roads(graph, road, vehicle, size, out)


@inner
def _copy_with(source: Records, size: int, stop: int, position: int, target: Records) -> None:
    """Copy a route's stops, with one more after ``position``. The target may be the source."""
    for index in range(size + 1, position, -1):
        target[index + 1].stop = source[index].stop
    for index in range(position + 1):
        target[index].stop = source[index].stop
    target[position + 1].stop = stop


@inner
def _copy_without(source: Records, size: int, one: int, other: int, target: Records) -> None:
    """Copy a route's stops but for two, either of which may be NOBODY. The target may be the source."""
    count = 0
    for index in range(size + 2):
        stop = source[index].stop
        target[count].stop = stop
        count += stop != one and stop != other


@inner
def refresh_route(graph: Graph, road: RoadModel | None, current: SearchState, vehicle: int) -> None:
    """Bring a route's summary and measure up to date with its stops."""
    visits, size, none = current.visits[vehicle], current.sizes[vehicle], signed(NONE)
    summarise_route(graph, visits, size, none)
    _copy_without(visits, size, none, none, graph.steps)
    _measure(graph, road, vehicle, size, none, current.measures[vehicle])
    current.stale[vehicle] = True


@inner
def measure_removals(graph: Graph, road: RoadModel | None, current: SearchState, vehicle: int) -> None:
    """Write what each of a route's trips changes by leaving it."""
    visits, size = current.visits[vehicle], current.sizes[vehicle]
    for position in range(1, size + 1):
        stop = visits[position].stop
        if stop & 1:
            removal = current.removals[stop >> 1]
            _copy_without(visits, size, stop - 1, stop, graph.steps)
            _measure(graph, road, vehicle, size - 2, signed(NONE), removal)
            for column in range(COLUMNS):
                removal[column] -= current.measures[vehicle, column]
    current.stale[vehicle] = False


@inner
def _best_position(
    graph: Graph,
    road: RoadModel | None,
    current: SearchState,
    vehicle: int,
    visits: Records,
    size: int,
    stop: int,
    unpaired: int,
    floor: float,
    limit: float,
) -> int:
    """Return the position for a stop that gives the least f below ``limit``, or NOBODY.

    Positions are tried in the order of their bounds, which add to ``floor``, and the first of equals wins.
    The taxi's row of the measures is left with that of the best.
    """
    bounds, out, best, tried = current.bounds, current.measures[-1], signed(NONE), signed(NONE)
    while True:
        position = _lowest(bounds, size)
        if not (floor + bounds[position]) * (1 - 1e-12) - GAIN < limit:
            break
        bounds[position], tried = np.inf, position
        _copy_with(visits, size, stop, position, graph.steps)
        _measure(graph, road, vehicle, size + 1, unpaired, out)
        value = penalised_cost(out, current.weights)
        if value < limit or (value == limit and position < best):
            limit, best = value, position
    if best != NONE and best != tried and unpaired == NONE:
        _copy_with(visits, size, stop, best, graph.steps)
        _measure(graph, road, vehicle, size + 1, unpaired, out)
    return best


@inner
def _lowest(bounds: Floats, size: int) -> int:
    lowest, least = 0, bounds[0]
    for position in range(1, size + 1):
        if bounds[position] < least:
            lowest, least = position, bounds[position]
    return lowest


@inner
def best_insertion(
    graph: Graph, road: RoadModel | None, current: SearchState, trip: int, vehicle: int, limit: float
) -> tuple[int, int]:
    """Place the critical stop at its best, and then the other (the paper's section 4.8).

    Return the two positions, the second being NOBODY unless the route's f is then below ``limit``. The taxi's
    row of the measures is left with the new route's.
    """
    terms, vehicle_data, weights, bounds = (
        graph.terms,
        graph.vehicle_records[vehicle],
        current.weights,
        current.bounds,
    )
    visits, size, measure = current.visits[vehicle], current.sizes[vehicle], current.measures[vehicle]
    stop, none, rate = (
        2 * trip + graph.calls[2 * trip + 1].is_critical,
        signed(NONE),
        vehicle_data.second_cost,
    )
    home = visits[size + 1]
    remaining = remaining_value(terms, vehicle_data, home, measure, weights)
    floor = remaining + summary_value(terms, vehicle_data, home, weights)
    idle = measure[IDLE] - graph.calls[stop ^ 1].service
    least = bound_positions(graph, visits, size, stop, none, rate, idle, weights, bounds)
    if (floor + least) * (1 - 1e-12) - GAIN >= limit:
        return none, none
    if road is None:
        first = _best_position(graph, road, current, vehicle, visits, size, stop, stop, floor, np.inf)
    else:  # a stop has no schedule without its other end here, since no vehicle may wait with a rider
        first = _lowest(bounds, size)
    half = current.visits[-1]
    _copy_with(visits, size, stop, first, half)
    summarise_route(graph, half, size + 1, stop)
    floor = remaining + summary_value(terms, vehicle_data, half[size + 2], weights)
    idle = measure[IDLE] + home.clock - half[size + 2].clock
    bound_positions(graph, half, size + 1, stop ^ 1, first + 1, rate, idle, weights, bounds)
    return first, _best_position(graph, road, current, vehicle, half, size + 1, stop ^ 1, none, floor, limit)


@inner
def transfer(
    graph: Graph,
    road: RoadModel | None,
    current: SearchState,
    trip: int,
    vehicle: int,
    first: int,
    second: int,
) -> None:
    """Move a trip to the positions that `best_insertion` gave, or to the taxi."""
    former, sizes = current.vehicle_of[trip], current.sizes
    current.vehicle_of[trip] = vehicle
    if former < len(sizes):
        _copy_without(current.visits[former], sizes[former], 2 * trip, 2 * trip + 1, current.visits[former])
        sizes[former] -= 2
        refresh_route(graph, road, current, former)
    if vehicle < len(sizes):
        visits, stop = current.visits[vehicle], 2 * trip + graph.calls[2 * trip + 1].is_critical
        _copy_with(visits, sizes[vehicle], stop, first, visits)
        _copy_with(visits, sizes[vehicle] + 1, stop ^ 1, second, visits)
        sizes[vehicle] += 2
        refresh_route(graph, road, current, vehicle)


@inner
def relocate(graph: Graph, road: RoadModel | None, current: SearchState, stop: int) -> None:
    """Take a stop out of its route and put it back where f is least (the paper's section 4.6)."""
    vehicle, none = current.vehicle_of[stop >> 1], signed(NONE)
    visits, size, longest_break, vehicle_data = (
        current.visits[vehicle],
        current.sizes[vehicle],
        current.visits[-1],
        graph.vehicle_records[vehicle],
    )
    _copy_without(visits, size, stop, none, longest_break)
    summarise_route(graph, longest_break, size - 1, stop ^ 1)
    partner = position_of(longest_break, stop ^ 1)
    bound_positions(
        graph,
        longest_break,
        size - 1,
        stop,
        partner,
        vehicle_data.second_cost,
        0.0,
        current.weights,
        current.bounds,
    )
    current.bounds[position_of(visits, stop) - 1] = np.inf
    floor = summary_value(graph.terms, vehicle_data, longest_break[size], current.weights)
    limit = penalised_cost(current.measures[vehicle], current.weights) - GAIN
    position = _best_position(
        graph, road, current, vehicle, longest_break, size - 1, stop, none, floor, limit
    )
    if position != NONE:
        _copy_with(longest_break, size - 1, stop, position, visits)
        refresh_route(graph, road, current, vehicle)
