"""One thread's working arrays, and the saved routes that let it undo an iteration."""

from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Ints32
from ...core.compiled import inner
from ..evaluators.interface import Task
from ..model.routes import OFFER, TOTAL, Records, Routes
from .settings import Settings

MOST_PENDING = 64  # trips off their routes in one iteration
MOST_TOUCHED = 2 * MOST_PENDING + 2  # each may leave one route and join another; an exchange adds two
MOST_OFFERS = 16_384

STATE = np.dtype(
    [
        ("random", np.uint64),
        ("mean_trip_cost", np.float64),  # the mean running cost of a trip
        ("cost", np.float64),  # of this thread's routes and unserved trips
        ("best_cost", np.float64),
        ("pool_below", np.float64),  # the routes of cheaper plans go to the pool
        ("step", np.float64),  # added to a trip's price each time that it stays unserved
        ("least_fixed", np.float64),  # the least that opening a route costs
        ("unserved", np.int64),
        ("pending_count", np.int64),
        ("touched_count", np.int64),
        ("pending", np.int32, (MOST_PENDING,)),
        ("former", np.int32, (MOST_PENDING,)),  # each pending trip's vehicle before, or -1
        ("rank", np.float64, (MOST_PENDING,)),
        ("touched", np.int32, (MOST_TOUCHED,)),
        *((name, np.float64) for name in Settings._fields),
    ],
    align=True,
)
TRIP = np.dtype(
    [
        ("unserved_cost", np.float64),
        ("price", np.float64),  # what leaving it unserved counts for when a change is judged
        ("time", np.float64),
        ("in_part", np.bool_),
    ],
    align=True,
)
VEHICLE = np.dtype(
    [
        ("fixed_cost", np.float64),
        ("kind", np.int32),
        ("listed", np.bool_),  # it is in the shortlist being drawn up
        ("changed_since_best", np.bool_),  # it has changed since the best plan was kept
        ("changed_since_pooled", np.bool_),  # and since it went to the pool
    ],
    align=True,
)

State = Any  # one record of STATE, which kernels pass on as a pointer


class Work(NamedTuple):
    """One thread's share of the problem and its working arrays."""

    state: State
    part_trips: Ints32
    part_vehicles: Ints32  # those of one kind stand together
    kept_vehicles: Ints32  # those, and any that are closed for now: all whose best state this thread keeps
    trips: Records
    vehicles: Records
    neighbours: Ints32  # [trip, rank], the trip itself first
    shortlist: Ints32  # the vehicles to try for one trip
    offers: Records
    orders: Ints32  # two rows of stops, for routes on trial
    saved_visits: Records  # [slot, position], for the vehicles in `state.touched`
    saved_totals: Records


def new_work(task: Task, neighbours: Ints32, settings: Settings) -> Work:
    """Return working arrays that have no trips or vehicles of their own yet."""
    state = np.zeros(1, STATE)[0]
    for name, value in settings._asdict().items():
        state[name] = value
    state["least_fixed"] = task.fixed_cost.min()
    trips = np.zeros(len(task.time), TRIP)
    trips["unserved_cost"] = task.unserved_cost
    trips["time"] = task.time
    vehicles = np.zeros(len(task.kind), VEHICLE)
    vehicles["kind"], vehicles["fixed_cost"] = task.kind, task.fixed_cost
    return Work(
        state=state,
        part_trips=np.zeros(0, np.int32),
        part_vehicles=np.zeros(0, np.int32),
        kept_vehicles=np.zeros(0, np.int32),
        trips=trips,
        vehicles=vehicles,
        neighbours=neighbours,
        shortlist=np.zeros(len(vehicles), np.int32),
        offers=np.zeros(MOST_OFFERS, OFFER),
        orders=np.zeros((2, 2 * task.most_stops), np.int32),
        saved_visits=np.zeros((MOST_TOUCHED, task.most_stops + 2), task.visit),
        saved_totals=np.zeros(MOST_TOUCHED, TOTAL),
    )


@inner
def random_share(state: State) -> float:
    """Return a uniform number in [0, 1), by SplitMix64."""
    state.random += np.uint64(0x9E3779B97F4A7C15)
    bits = state.random
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits >> np.uint64(11)) * 2.0**-53


@inner
def random_index(state: State, count: int) -> int:
    """Return a uniform whole number in [0, count)."""
    return int(random_share(state) * count)


@inner
def is_touched(state: State, vehicle: int) -> bool:
    touched = False
    for slot in range(state.touched_count):
        touched |= state.touched[slot] == vehicle
    return touched


@inner
def copy_visits(source: Records, target: Records, size: int) -> None:
    for position in range(size + 2):
        target[position] = source[position]


@inner
def touch(routes: Routes, work: Work, vehicle: int) -> None:
    """Save a route as it was before this iteration. Call it ahead of any change."""
    state = work.state
    if not is_touched(state, vehicle):
        slot = state.touched_count
        state.touched[slot] = vehicle
        state.touched_count += 1
        work.saved_totals[slot] = routes.totals[vehicle]
        copy_visits(routes.visits[vehicle], work.saved_visits[slot], routes.totals[vehicle].size)


@inner
def undo(routes: Routes, work: Work) -> None:
    """Put back all that this iteration changed."""
    state = work.state
    for index in range(state.pending_count):
        routes.vehicle_of[state.pending[index]] = -1
    for slot in range(state.touched_count):
        vehicle = state.touched[slot]
        size = work.saved_totals[slot].size
        routes.totals[vehicle] = work.saved_totals[slot]
        copy_visits(work.saved_visits[slot], routes.visits[vehicle], size)
        for position in range(1, size + 1):
            routes.vehicle_of[routes.visits[vehicle, position].stop >> 1] = vehicle


@inner
def cost_change(state: State, totals: Records, saved_totals: Records) -> tuple[float, float]:
    """Return how much this iteration has added to the routes' cost without penalties, and the penalties."""
    rise = penalty = 0.0
    for slot in range(state.touched_count):
        total = totals[state.touched[slot]]
        rise += total.cost - saved_totals[slot].cost
        penalty += total.penalty
    return rise - penalty, penalty


@inner
def position_of(visits: Records, stop: int) -> int:
    """Return where a stop is in its route. The pickup of a trip that is aboard at the start is at 0."""
    position = 1
    while visits[position].stop | 1 != stop | 1:
        position += 1
    if visits[position].stop > stop:
        return 0
    while visits[position].stop != stop:
        position += 1
    return position
