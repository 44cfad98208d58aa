"""The options of Wong and Bell's method, its insertion, and its reinsertion."""

import time
from itertools import count
from typing import Annotated, Any, Literal

import numpy as np

from ....core.arrays import Ints
from ....core.progress import stage
from ....data.parsing.settings import Number, Settings
from ...evaluators.road.data import RoadData
from ...evaluators.road.solution import Solution
from ...model.effort import Effort
from ...model.features import DAY_FEATURES
from .difficulty import difficulty

FEATURES = DAY_FEATURES

_SAVING = 1e-6  # the least that is worth a move


class Options(Settings):
    """The paper's four algorithms, and the weights β1 to β4 of its ranking."""

    ranking: Literal["difficulty", "time"] = "difficulty"  # "time" is the classic insertion
    reinsertion: bool = True
    type_weight: Annotated[float, Number(0)] = 0.4
    time_weight: Annotated[float, Number(0)] = 0.3
    service_weight: Annotated[float, Number(0)] = 0.2
    remoteness_weight: Annotated[float, Number(0)] = 0.1

    @property
    def weights(self) -> tuple[float, ...]:
        return self.type_weight, self.time_weight, self.service_weight, self.remoteness_weight


def on_roads(solution: Solution, effort: Effort, options: Options) -> dict[str, Any]:
    """Insert the unserved trips, then improve the plan. The effort limits only the improvement."""
    trips, fares = ranked(solution.data, options), solution.data.taxi_cost
    waiting = trips[solution.routes.vehicle_of[trips] < 0]
    with stage("Inserting trips by rank", len(waiting)) as advance:
        for trip in waiting.tolist():
            solution.insert_cheapest(trip, solution.distinct(), fares[trip])
            advance()
    if options.reinsertion:
        _improve(solution, trips, effort)
    return {"ranking": options.ranking, "reinsertion": options.reinsertion}


def ranked(data: RoadData, options: Options) -> Ints:
    """Return the trips in the order of their insertion."""
    if options.ranking == "time":
        return np.argsort(data.trip_stops["open"][:, 0], kind="stable")
    return np.argsort(-difficulty(data, options.weights), kind="stable")


def _improve(solution: Solution, trips: Ints, effort: Effort) -> None:
    """Pass over the trips until none moves or the effort is spent. An iteration is a pass."""
    deadline = effort.deadline()
    fares = solution.data.taxi_cost
    with stage("Reinserting trips") as advance:
        for number in count() if effort.iterations is None else range(effort.iterations):
            moved = sum(
                time.monotonic() < deadline and reinsert(solution, trip, fares[trip]) for trip in trips
            )
            advance(note=f"pass {number + 1}, {moved:,} moved")
            if not moved:
                break


def reinsert(solution: Solution, trip: int, fare: float) -> bool:
    """Move a trip to its best position on another route, or to a taxi, if that saves cost. Say if it did."""
    vehicle, vehicles = int(solution.routes.vehicle_of[trip]), solution.distinct()
    if vehicle < 0:
        return solution.insert_cheapest(trip, vehicles, fare - _SAVING)
    order, cost = solution.order(vehicle), solution.cost(vehicle)
    saving = cost - solution.remove(trip) - _SAVING
    if solution.is_feasible(vehicle) and (
        solution.insert_cheapest(trip, vehicles[vehicles != vehicle], min(saving, fare)) or fare < saving
    ):
        return True
    solution.set_order(vehicle, order)
    return False
