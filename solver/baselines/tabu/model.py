"""The arrays that the tabu search reads and writes. Stops are numbered as in `model.routes`."""

from typing import NamedTuple

import numpy as np

from ....core.arrays import Flags, Floats, Ints
from ....core.compiled import inner
from ...evaluators.road.model import record_type
from ...model.routes import Record, Records

# The columns of a route's measure: two costs, five violations, and its seconds of waiting. The paper has
# the first four violations. On roads there is a limit on waiting too.
FIXED, ROUTING, LOAD, DURATION, WINDOW, RIDE, WAIT, IDLE = range(8)
COLUMNS = 8
NONE = -1  # in place of a stop or a trip

# Service starts in [open, latest]. Both stops of a trip hold its ride limit, which is
# `ride_base + ride_factor * direct` and at no hour more than `ride_limit`.
CALL = record_type("is_critical", "open latest service ride_limit ride_base ride_factor")
VEHICLE = record_type("most_stops", "fixed_cost second_cost metre_cost max_duration")
TERMS = record_type("procedure is_timed guard", "max_wait max_wait_aboard wait_cost excess_ride_cost")

# A stop of the route on trial. `boarded` is the position of a drop-off's pickup, and 0 at any other stop.
STEP = record_type("stop boarded", "start wait latest longest")

# A stop of a route in its earliest schedule.
# - `due` is the latest arrival that makes no stop late, or later than it already is.
# - `reach` is the latest start that needs no long wait before it.
# - `min_start` is the earliest start that leaves no long wait after it.
# - `room` is how much the next leg can grow before a ride gets too long, or longer still.
# - The last five are sums over the route so far, with no waiting counted.
VISIT = record_type(
    "stop aboard", "start service leg max_wait due reach min_start room clock driven late ride_overrun excess"
)

STATE = record_type(
    "iteration may_drop intra_route_every",
    "best_cost step diversification tenure",  # the last three are δ, λ and θ
)


class Graph(NamedTuple):
    """The trips and vehicles that one search works on."""

    terms: Record
    calls: Records  # [stop]
    vehicle_records: Records
    drives: Floats  # [from stop, to stop] seconds; on roads, the least at the likely departures
    metres: Floats  # the same shape; empty on roads and where distance costs nothing
    amounts: Floats  # [dimension, trip], and after the trips each vehicle's capacity; empty on roads
    allowed: Flags  # [trip, vehicle]
    steps: Records  # this and the next are working space
    boarded_at: Ints  # [trip]: the position of its pickup


class SearchState(NamedTuple):
    """The current plan, and the search's memory. The number after the last vehicle is the taxi."""

    state: Record
    weights: Floats  # [column]: 1 for the costs, then α, β, γ, τ and one for waiting
    visits: Records  # [vehicle, position], with the depot at both ends; the taxi's row is working space
    sizes: Ints  # [vehicle]
    measures: Floats  # [vehicle, column]; the taxi's row is working space
    vehicle_of: Ints  # [trip]
    prices: Floats  # [trip]: what it costs to leave it off every route
    removals: Floats  # [trip, column]: how taking it off its route changes that route's measure
    stale: Flags  # [vehicle]: its trips' removals are out of date
    attributes: Records  # [trip, vehicle or taxi]
    bounds: Floats  # [position]; working space
    best: Ints  # [vehicle, position]: the best feasible plan, each route as its size and then its stops


# A trip may return to a vehicle after iteration `tabu_until`, or for a feasible plan that costs less than
# `aspiration`. It has been put there `added` times (ρ).
ATTRIBUTE = record_type("", "tabu_until aspiration added")


def new_search_state(graph: Graph, orders: list[list[int]], prices: Floats, weights: Floats) -> SearchState:
    """Return a search whose current plan is ``orders``. Its routes have yet to be measured."""
    trips, vehicles = graph.allowed.shape
    width = len(graph.steps)
    current = SearchState(
        state=np.zeros(1, STATE)[0],
        weights=weights.copy(),
        visits=np.zeros((vehicles + 1, width), VISIT),
        sizes=np.array([len(order) for order in orders], np.int64),
        measures=np.zeros((vehicles + 1, COLUMNS)),
        vehicle_of=np.full(trips, vehicles, np.int64),
        prices=prices,
        removals=np.zeros((trips, COLUMNS)),
        stale=np.ones(vehicles, np.bool_),
        attributes=np.zeros((trips, vehicles + 1), ATTRIBUTE),
        bounds=np.zeros(width),
        best=np.zeros((vehicles, width), np.int64),
    )
    current.state["best_cost"] = current.attributes["aspiration"] = np.inf
    for vehicle, order in enumerate(orders):
        depot = 2 * (trips + vehicle)
        current.visits["stop"][vehicle, : len(order) + 2] = [depot, *order, depot + 1]
        current.vehicle_of[np.array(order, np.int64) // 2] = vehicle
    return current


@inner
def penalised_cost(measure: Floats, weights: Floats) -> float:
    """Return the paper's f: the cost, plus each violation times its current weight."""
    value = 0.0
    for column in range(IDLE):
        value += weights[column] * measure[column]
    return value


@inner
def beyond(value: float, limit: float, rounding: float) -> float:
    """Return by how much a value passes its limit, or 0 if by no more than ``rounding``."""
    return value - limit if value > limit + rounding else 0.0


@inner
def is_feasible(measure: Floats) -> bool:
    return measure[LOAD] + measure[DURATION] + measure[WINDOW] + measure[RIDE] + measure[WAIT] == 0
