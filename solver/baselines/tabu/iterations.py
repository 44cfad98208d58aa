"""The iterations of the search: tabu status, aspiration, diversification and the penalties."""

import numpy as np

from ....core.arrays import Floats
from ....core.compiled import inner, lean
from ...evaluators.road.model import RoadModel
from .model import FIXED, IDLE, LOAD, NONE, ROUTING, Graph, SearchState, is_feasible, penalised_cost
from .moves import GAIN, best_insertion, measure_removals, refresh_route, relocate, transfer

# A weight stays within these multiples of its first value. Unbounded, a weight whose limit never binds would
# reach 0 and stay there, and one whose limit cannot be kept would reach infinity.
MIN_WEIGHT, MAX_WEIGHT = 1e-4, 1e6


@lean
def iterate(
    graph: Graph, road: RoadModel | None, current: SearchState, first_weights: Floats, count: int
) -> None:
    """Make ``count`` iterations."""
    state = current.state
    if state.iteration == 0:
        for vehicle in range(len(current.sizes)):
            refresh_route(graph, road, current, vehicle)
        _remember(current)
    for _ in range(count):
        state.iteration += 1
        trip, vehicle, first, second = _best_move(graph, road, current)
        if trip != NONE:
            current.attributes[trip, current.vehicle_of[trip]].tabu_until = state.iteration + state.tenure
            current.attributes[trip, vehicle].added += 1
            transfer(graph, road, current, trip, vehicle, first, second)
        if _remember(current) or state.iteration % state.intra_route_every == 0:
            for end in range(2):
                for trip in range(len(current.prices)):
                    if current.vehicle_of[trip] < len(current.sizes):
                        relocate(graph, road, current, 2 * trip + end)
            _remember(current)
        _adjust_weights(current, first_weights)


@inner
def _best_move(graph: Graph, road: RoadModel | None, current: SearchState) -> tuple[int, int, int, int]:
    """Return the trip, vehicle and positions of the allowed move with the least f + p."""
    state, weights, measures, taxi = current.state, current.weights, current.measures, len(current.sizes)
    for vehicle in range(taxi):
        if current.stale[vehicle]:
            measure_removals(graph, road, current, vehicle)
    cost, routing, broken = _totals(current)
    scale = state.diversification * np.sqrt(len(current.prices) * taxi) / state.iteration
    best, least = (NONE, 0, 0, 0), np.inf
    for trip in range(len(current.prices)):
        former, removal = current.vehicle_of[trip], current.removals[trip]
        others_broken = broken
        if former == taxi:
            for column in range(IDLE):
                removal[column] = -current.prices[trip] if column == FIXED else 0.0
        else:
            others_broken += _stays_broken(measures[former], removal) - (not is_feasible(measures[former]))
        saved, routing_left = -penalised_cost(removal, weights), max(routing + removal[ROUTING], 0.0)
        for vehicle in range(taxi + state.may_drop):
            if vehicle == former or (vehicle < taxi and not graph.allowed[trip, vehicle]):
                continue
            attribute = current.attributes[trip, vehicle]
            is_tabu = state.iteration <= attribute.tabu_until
            rise, dearer, longer, still_broken = (
                current.prices[trip],
                current.prices[trip],
                0.0,
                others_broken,
            )
            first = second = 0
            if vehicle < taxi:
                old, new = measures[vehicle], measures[taxi]
                still_broken -= not is_feasible(old)
                if is_tabu and still_broken > 0:
                    continue
                # To win, a move must beat the best so far with its penalty, or else lower f.
                change = max(least - scale * attribute.added * routing_left, min(least, 0.0))
                value = penalised_cost(old, weights)
                first, second = best_insertion(
                    graph, road, current, trip, vehicle, value + saved + change + GAIN
                )
                if second == NONE:
                    continue
                rise, longer = penalised_cost(new, weights) - value, new[ROUTING] - old[ROUTING]
                dearer, still_broken = new[FIXED] - old[FIXED] + longer, still_broken + (not is_feasible(new))
            new_cost = cost + removal[FIXED] + removal[ROUTING] + dearer
            if is_tabu and (still_broken > 0 or new_cost >= attribute.aspiration - GAIN):
                continue
            change = rise - saved
            if change > -GAIN:
                change += scale * attribute.added * (routing_left + longer)
            if change < least - GAIN:
                best, least = (trip, vehicle, first, second), change
    return best


@inner
def _stays_broken(measure: Floats, removal: Floats) -> bool:
    broken = False
    for column in range(LOAD, IDLE):
        broken |= measure[column] + removal[column] > 0
    return broken


@inner
def _totals(current: SearchState) -> tuple[float, float, int]:
    """Return the plan's cost, the part of it that is neither fixed nor taxis, and its infeasible routes."""
    fixed, routing, broken = 0.0, 0.0, 0
    for vehicle in range(len(current.sizes)):
        measure = current.measures[vehicle]
        fixed, routing = fixed + measure[FIXED], routing + measure[ROUTING]
        broken += not is_feasible(measure)
    for trip in range(len(current.prices)):
        if current.vehicle_of[trip] == len(current.sizes):
            fixed += current.prices[trip]
    return fixed + routing, routing, broken


@inner
def _remember(current: SearchState) -> bool:
    """Lower the aspiration levels to a feasible plan's cost. If it is the best yet, keep it and say so."""
    cost, _, broken = _totals(current)
    if broken > 0:
        return False
    for trip in range(len(current.prices)):
        attribute = current.attributes[trip, current.vehicle_of[trip]]
        attribute.aspiration = min(attribute.aspiration, cost)
    if cost >= current.state.best_cost - GAIN:
        return False
    current.state.best_cost = cost
    for vehicle in range(len(current.sizes)):
        current.best[vehicle, 0] = current.sizes[vehicle]
        for position in range(1, current.sizes[vehicle] + 1):
            current.best[vehicle, position] = current.visits[vehicle, position].stop
    return True


@inner
def _adjust_weights(current: SearchState, first_weights: Floats) -> None:
    """Raise the weight of each limit that the plan breaks, and lower the others."""
    for column in range(LOAD, IDLE):
        factor = 1 / (1 + current.state.step)
        for vehicle in range(len(current.sizes)):
            if current.measures[vehicle, column] > 0:
                factor = 1 + current.state.step
        first = first_weights[column]
        current.weights[column] = min(
            max(current.weights[column] * factor, MIN_WEIGHT * first), MAX_WEIGHT * first
        )
