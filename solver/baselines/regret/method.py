"""The options of regret insertion, its rounds, and its search for the fewest routes."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import model_validator

from ....core.clock import MINUTE
from ....core.progress import stage
from ....data.parsing.settings import Number, SettingError, Settings
from ...evaluators.road.data import RoadData
from ...evaluators.road.solution import Solution
from ...evaluators.road.table import STATIC
from ...model.effort import Effort
from ...model.features import DAY_FEATURES
from ..framework.depot_fleet import routes_needed
from .construction import ALGORITHMS, Construction, Variant
from .matrix import CostMatrix

FEATURES = DAY_FEATURES

# Section 2.3, for each minute. Driving time stands for distance, as it does at the paper's constant speed.
DRIVING_WEIGHT, EXCESS_RIDE_WEIGHT, IDLE_WEIGHT = 0.45, 0.55, 0.05


class Options(Settings):
    """The paper's five algorithms and its parameters."""

    algorithm: Literal[1, 2, 3, 4, 5] = 5
    seeds: Annotated[int, Number(1, whole=True)] | None = None  # m, the routes of the first round
    # By default, 1 − α is the standard deviation of the decentralisation index.
    alpha: Annotated[float, Number(0, 1)] | None = None
    objective: Literal["rules", "paper"] = "rules"
    # The paper says that algorithms 1 to 3 insert the cheapest trip next, but also that such insertion takes
    # O(n²), which needs a fixed order. This is that second reading.
    in_time_order: bool = False

    @model_validator(mode="after")
    def _has_an_algorithm_for_its_order(self) -> Self:
        if self.in_time_order and self.algorithm > 3:
            raise SettingError("in_time_order", f"needs algorithm 1, 2 or 3, not {self.algorithm}")
        return self

    @property
    def variant(self) -> Variant:
        variant = ALGORITHMS[self.algorithm]
        return variant._replace(choose=CostMatrix.earliest) if self.in_time_order else variant


def on_roads(solution: Solution, effort: Effort, options: Options) -> dict[str, Any]:
    """Put the solution's unserved trips on routes. The effort limits the search for the fewest routes."""
    data = solution.data
    ceiling = data.taxi_cost if options.objective == "rules" else np.full(len(data.trips), np.inf)
    with _priced_by_objective(solution, options.objective):
        construction = Construction(solution, options.variant, options.alpha, ceiling)
        if options.seeds is None and one_round_can_serve(data):
            _find_fewest_routes(construction, effort)
        else:
            _run_rounds(construction, options.seeds)
    return {"algorithm": options.algorithm}


def one_round_can_serve(data: RoadData) -> bool:
    """Say whether, as in the paper, every vehicle may carry every trip, and stay out and idle all day."""
    stops, model = data.trip_stops, data.model
    depots = model.stops[2 * len(data.trips) :]
    first, last = stops["open"].min(), stops["latest"].max()
    return bool(
        model.allowed[np.unique(stops["group"])].all()
        and min(model.terms["max_wait"], model.vehicles["max_duration"].min()) >= last - first
        and depots["open"].max() <= first
        and depots["latest"].min() >= last
    )


def _find_fewest_routes(construction: Construction, effort: Effort) -> None:
    """Start with the whole fleet, and bisect for an m that serves every trip where m − 1 does not."""
    solution, required = construction.solution, construction.could_seed()
    deadline = effort.deadline()
    start = solution.orders()
    too_few, enough, tries = -1, min(len(solution.idle()), len(required)), 0
    with stage("Lowering the number of routes") as advance:
        construction.run(enough)
        best = solution.orders()
        if (solution.routes.vehicle_of[required] < 0).any():
            return
        while enough - too_few > 1 and tries != effort.iterations and time.monotonic() < deadline:
            seeds, tries = (too_few + enough) // 2, tries + 1
            construction.go_back_to(start)
            construction.run(seeds)
            if (solution.routes.vehicle_of[required] < 0).any():
                too_few = seeds
            else:
                enough, best = seeds, solution.orders()
            advance(note=f"{enough:,} are enough")
    construction.go_back_to(best)


def _run_rounds(construction: Construction, seeds: int | None) -> None:
    """Run until no trip is placed. A round seeds the fewest routes that the trips left over could fill."""
    solution = construction.solution
    with stage("Inserting trips in rounds", len(solution.unserved())) as advance:
        if len(solution.used()):
            advance(construction.run(0))
        while len(trips := solution.unserved()):
            placed = construction.run(seeds or max(routes_needed(solution.data, trips), 1))
            if not placed:
                break
            advance(placed)
            seeds = None


@contextmanager
def _priced_by_objective(solution: Solution, objective: str) -> Iterator[None]:
    """Price the solution's routes by the chosen objective, and afterwards by the rules again."""
    if objective == "paper":
        rider = EXCESS_RIDE_WEIGHT / MINUTE  # the paper has no delay, which is charged as riders' time too
        solution.use_terms(wait_cost=IDLE_WEIGHT / MINUTE, excess_ride_cost=rider, delay_cost=rider)
        vehicles = solution.model.vehicles.copy()
        vehicles["fixed_cost"] = vehicles["metre_cost"] = 0.0
        vehicles["second_cost"] = vehicles["rough_cost"] = DRIVING_WEIGHT / MINUTE
        solution.model = solution.model._replace(vehicles=vehicles)
        for vehicle in solution.used():
            solution.set_order(vehicle, solution.order(vehicle))
    if (
        solution.model.terms["interval"] >= STATIC
    ):  # rough times are then the true ones, and need little leeway
        solution.model.terms["leeway"] = solution.data.model.terms["leeway"]
    yield
    solution.use_terms()
    for vehicle in solution.used():
        solution.remove_until_feasible(vehicle)
