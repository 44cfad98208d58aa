"""The iterations of the search: tabu status, aspiration, diversification and the penalties."""

import numpy as np

from ....core.arrays import Floats
from ....core.compiled import inner, lean
from ...evaluators.road.model import RoadModel
from .model import FIXED, IDLE, LOAD, NOBODY, ROUTING, Graph, Walk, is_feasible, weigh
from .moves import GAIN, best_insertion, measure_removals, relocate, settle, transfer

# A weight stays within these multiples of its first value. Unbounded, a weight whose limit never binds would
# reach 0 and stay there, and one whose limit cannot be kept would reach infinity.
LIGHTEST, HEAVIEST = 1e-4, 1e6


@lean
def iterate(graph: Graph, road: RoadModel | None, walk: Walk, first_weights: Floats, count: int) -> None:
    """Make ``count`` iterations."""
    state = walk.state
    if state.iteration == 0:
        for vehicle in range(len(walk.sizes)):
            settle(graph, road, walk, vehicle)
        _remember(walk)
    for _ in range(count):
        state.iteration += 1
        trip, vehicle, first, second = _best_move(graph, road, walk)
        if trip != NOBODY:
            walk.attributes[trip, walk.vehicle_of[trip]].tabu_until = state.iteration + state.tenure
            walk.attributes[trip, vehicle].added += 1
            transfer(graph, road, walk, trip, vehicle, first, second)
        if _remember(walk) or state.iteration % state.polish_every == 0:
            for end in range(2):
                for trip in range(len(walk.prices)):
                    if walk.vehicle_of[trip] < len(walk.sizes):
                        relocate(graph, road, walk, 2 * trip + end)
            _remember(walk)
        _adjust_weights(walk, first_weights)


@inner
def _best_move(graph: Graph, road: RoadModel | None, walk: Walk) -> tuple[int, int, int, int]:
    """Return the trip, vehicle and positions of the allowed move with the least f + p."""
    state, weights, measures, taxi = walk.state, walk.weights, walk.measures, len(walk.sizes)
    for vehicle in range(taxi):
        if walk.stale[vehicle]:
            measure_removals(graph, road, walk, vehicle)
    cost, routing, broken = _totals(walk)
    scale = state.diversification * np.sqrt(len(walk.prices) * taxi) / state.iteration
    best, least = (NOBODY, 0, 0, 0), np.inf
    for trip in range(len(walk.prices)):
        former, removal = walk.vehicle_of[trip], walk.removals[trip]
        others_broken = broken
        if former == taxi:
            for column in range(IDLE):
                removal[column] = -walk.prices[trip] if column == FIXED else 0.0
        else:
            others_broken += _stays_broken(measures[former], removal) - (not is_feasible(measures[former]))
        saved, routing_left = -weigh(removal, weights), max(routing + removal[ROUTING], 0.0)
        for vehicle in range(taxi + state.may_drop):
            if vehicle == former or (vehicle < taxi and not graph.allowed[trip, vehicle]):
                continue
            attribute = walk.attributes[trip, vehicle]
            is_tabu = state.iteration <= attribute.tabu_until
            rise, dearer, longer, still_broken = walk.prices[trip], walk.prices[trip], 0.0, others_broken
            first = second = 0
            if vehicle < taxi:
                old, new = measures[vehicle], measures[taxi]
                still_broken -= not is_feasible(old)
                if is_tabu and still_broken > 0:
                    continue
                # To win, a move must beat the best so far with its penalty, or else lower f.
                change = max(least - scale * attribute.added * routing_left, min(least, 0.0))
                value = weigh(old, weights)
                first, second = best_insertion(
                    graph, road, walk, trip, vehicle, value + saved + change + GAIN
                )
                if second == NOBODY:
                    continue
                rise, longer = weigh(new, weights) - value, new[ROUTING] - old[ROUTING]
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
def _totals(walk: Walk) -> tuple[float, float, int]:
    """Return the plan's cost, the part of it that is neither fixed nor taxis, and its infeasible routes."""
    fixed, routing, broken = 0.0, 0.0, 0
    for vehicle in range(len(walk.sizes)):
        measure = walk.measures[vehicle]
        fixed, routing = fixed + measure[FIXED], routing + measure[ROUTING]
        broken += not is_feasible(measure)
    for trip in range(len(walk.prices)):
        if walk.vehicle_of[trip] == len(walk.sizes):
            fixed += walk.prices[trip]
    return fixed + routing, routing, broken


@inner
def _remember(walk: Walk) -> bool:
    """Lower the aspiration levels to a feasible plan's cost. If it is the best yet, keep it and say so."""
    cost, _, broken = _totals(walk)
    if broken > 0:
        return False
    for trip in range(len(walk.prices)):
        attribute = walk.attributes[trip, walk.vehicle_of[trip]]
        attribute.aspiration = min(attribute.aspiration, cost)
    if cost >= walk.state.best_cost - GAIN:
        return False
    walk.state.best_cost = cost
    for vehicle in range(len(walk.sizes)):
        walk.best[vehicle, 0] = walk.sizes[vehicle]
        for position in range(1, walk.sizes[vehicle] + 1):
            walk.best[vehicle, position] = walk.visits[vehicle, position].stop
    return True


@inner
def _adjust_weights(walk: Walk, first_weights: Floats) -> None:
    """Raise the weight of each limit that the plan breaks, and lower the others."""
    for column in range(LOAD, IDLE):
        factor = 1 / (1 + walk.state.step)
        for vehicle in range(len(walk.sizes)):
            if walk.measures[vehicle, column] > 0:
                factor = 1 + walk.state.step
        first = first_weights[column]
        walk.weights[column] = min(max(walk.weights[column] * factor, LIGHTEST * first), HEAVIEST * first)
