"""Taking trips off their routes: strings, related trips, and trips with long detours.

A string is a run of consecutive stops. A trip is removed if either of its stops is in the string. A removal
starts from a seed trip, which may be the one with the longest detour among a few. Its neighbours are removed
too, so that there is room for a change.
"""

import numpy as np

from ...core.arrays import signed
from ...core.compiled import inner
from ..evaluators.interface import Model, drive
from ..model.routes import Records, Routes
from .work import MOST_PENDING, State, Work, is_touched, position_of, random_index, random_share, touch

_TOURNAMENT = 6  # trips of which the worst placed is the seed
_RELATED_CHANCE = 0.6  # the chance of each neighbour in a related removal
_UNSERVED_WEIGHT = 10  # how many times as likely a seed an unserved trip is
_MOST_UNSERVED = 5  # unserved trips that get another try in one iteration


@inner
def choose_seed(model: Model, routes: Routes, work: Work) -> int:
    """Return the trip around which to remove: an unserved one, a badly placed one, or any."""
    state, trips = work.state, work.part_trips
    index = random_index(state, len(trips))
    # Unless a route is being removed, a few trips that may never fit must not take up the search.
    unserved_chance = state.unserved * (1.0 if state.step > 0 else _UNSERVED_WEIGHT / len(trips))
    if random_share(state) < min(unserved_chance, state.unserved_share):
        while routes.vehicle_of[trips[index]] >= 0:
            index = index + 1 if index + 1 < len(trips) else 0
    elif random_share(state) < state.worst_share:
        worst = -np.inf
        for _ in range(_TOURNAMENT):
            candidate = random_index(state, len(trips))
            vehicle = routes.vehicle_of[trips[candidate]]
            if vehicle >= 0:
                detour = _detour(model, routes.visits[vehicle], trips[candidate])
                if detour > worst:
                    worst, index = detour, candidate
    return signed(trips[index])


@inner
def _detour(model: Model, visits: Records, trip: int) -> float:
    detour = 0.0
    for stop in range(2 * trip, 2 * trip + 2):
        position = position_of(visits, stop)
        if position == 0:
            continue
        before, after = signed(visits[position - 1].stop), signed(visits[position + 1].stop)
        detour += drive(model, before, stop) + drive(model, stop, after) - drive(model, before, after)
    return detour


@inner
def remove_around(routes: Routes, work: Work, seed: int) -> None:
    """Make trips near ``seed`` pending, unserved ones too. The touched routes are left to be refreshed."""
    state = work.state
    wanted = state.fewest_removed + random_share(state) * (state.most_removed - state.fewest_removed)
    related = random_share(state) < state.related_share
    longest = 1 + random_index(state, int(state.longest_string))
    if random_share(state) < state.large_share:
        wanted, longest = 3 * wanted, 3 * longest
    wanted = min(wanted, MOST_PENDING)
    retries = min(state.unserved, _MOST_UNSERVED)
    for neighbour in work.neighbours[seed]:
        trip = signed(neighbour)
        if state.pending_count >= wanted:
            break
        if not work.trips[trip].in_part:
            continue
        vehicle = signed(routes.vehicle_of[trip])
        if vehicle < 0:
            if retries > 0 and not _is_pending(state, trip):
                retries -= 1
                _add_pending(state, trip, vehicle)
        elif related:
            if trip == seed or random_share(state) < _RELATED_CHANCE:
                touch(routes, work, vehicle)
                _add_pending(state, trip, vehicle)
                routes.vehicle_of[trip] = -1
        elif not is_touched(state, vehicle):
            touch(routes, work, vehicle)
            _remove_string(routes, state, trip, longest + int(3 * random_share(state)))
    for slot in range(state.touched_count):
        _close_gaps(routes, state.touched[slot])


@inner
def _remove_string(routes: Routes, state: State, trip: int, length: int) -> None:
    vehicle = signed(routes.vehicle_of[trip])
    visits, size = routes.visits[vehicle], routes.totals[vehicle].size
    length = min(length, size)
    position = position_of(visits, 2 * trip + (random_share(state) < 0.5))
    first = max(1, min(position - random_index(state, length), size + 1 - length))
    for position in range(first, first + length):
        member = signed(visits[position].stop >> 1)
        if routes.vehicle_of[member] >= 0 and state.pending_count < MOST_PENDING:
            _add_pending(state, member, vehicle)
            routes.vehicle_of[member] = -1


@inner
def _is_pending(state: State, trip: int) -> bool:
    pending = False
    for index in range(state.pending_count):
        pending |= state.pending[index] == trip
    return pending


@inner
def _add_pending(state: State, trip: int, vehicle: int) -> None:
    state.pending[state.pending_count] = trip
    state.former[state.pending_count] = vehicle
    state.pending_count += 1


@inner
def _close_gaps(routes: Routes, vehicle: int) -> None:
    visits, size = routes.visits[vehicle], routes.totals[vehicle].size
    kept = 0
    for position in range(1, size + 1):
        stop = visits[position].stop
        if routes.vehicle_of[stop >> 1] >= 0:
            kept += 1
            visits[kept].stop = stop
    visits[kept + 1].stop = visits[size + 1].stop
    routes.totals[vehicle].size = kept
