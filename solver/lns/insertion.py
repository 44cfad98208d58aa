"""Inserting the removed trips again, each where it costs least.

A shortlist of routes is screened first, which gives offers with estimated costs. The offers are then priced
exactly in order of their estimates, until no estimate is below the best price. Now and then an offer is
skipped at random, which is called a blink, so that the greedy choice varies.
"""

import numpy as np

from ...core.arrays import Ints32, signed
from ...core.compiled import inner
from ..evaluators.interface import Model, insertion_cost, refresh, screen
from ..model.routes import ABOARD, Records, Routes
from .work import State, Work, cost_change, random_share, touch


@inner
def reinsert(model: Model, routes: Routes, work: Work, allowance: float) -> bool:
    """Insert the pending trips where they cost least. Say whether the cost rose by at most ``allowance``.

    A trip stays unserved where that is cheaper. The attempt ends as soon as it cannot succeed.
    """
    state = work.state
    _rank(state, work.trips)
    for index in range(state.pending_count):
        _bring_forward(state, index)
        trip = signed(state.pending[index])
        price = work.trips[trip].price
        bound = allowance - cost_change(state, routes.totals, work.saved_totals)[0]
        vehicle, pickup, dropoff = _cheapest(
            model, routes, work, trip, state.former[index], min(price, bound)
        )
        if vehicle >= 0:
            touch(routes, work, vehicle)
            _insert_stops(routes, vehicle, trip, pickup, dropoff)
            if refresh(model, routes, vehicle) == np.inf:
                return False
        elif price < bound:
            allowance -= price
        else:
            return False
    rise, penalty = cost_change(state, routes.totals, work.saved_totals)
    return rise < allowance and penalty == 0


@inner
def _rank(state: State, trips: Records) -> None:
    """Choose the order of insertion: mostly at random, else by time; half the time the unserved go first."""
    by_time = (1 if random_share(state) < 0.5 else -1) if random_share(state) < 0.25 else 0
    head_start = 1e12 if random_share(state) < 0.5 else 0.0
    for index in range(state.pending_count):
        rank = by_time * trips[state.pending[index]].time + random_share(state)
        state.rank[index] = rank + (head_start if state.former[index] < 0 else 0.0)


@inner
def _bring_forward(state: State, index: int) -> None:
    """Swap the pending trip of highest rank, from ``index`` on, into ``index``."""
    top = index
    for other in range(index + 1, state.pending_count):
        if state.rank[other] > state.rank[top]:
            top = other
    state.pending[index], state.pending[top] = state.pending[top], state.pending[index]
    state.former[index], state.former[top] = state.former[top], state.former[index]
    state.rank[top] = state.rank[index]


@inner
def _cheapest(
    model: Model, routes: Routes, work: Work, trip: int, former: int, bound: float
) -> tuple[int, int, int]:
    """Return the vehicle and positions of a trip's cheapest insertion below ``bound``, or the vehicle -1."""
    state, offers, best = work.state, work.offers, (-1, 0, 0)
    count, length = signed(0), _make_shortlist(routes, work, trip, former, bound)
    for turn in range(length):
        vehicle = signed(work.shortlist[turn])
        size, fixed_cost = routes.totals[vehicle].size, work.vehicles[vehicle].fixed_cost
        if size + 4 <= routes.visits.shape[1] and (size > 0 or fixed_cost < bound):
            count = screen(model, routes, vehicle, trip, bound, offers, count)
        # The former route is priced alone, since it tends to give a tight bound for the rest.
        if vehicle != former and turn < length - 1 and 2 * count < len(offers):
            continue
        while count > 0:
            kept = _least_last(offers, count, bound)
            count = max(kept - 1, 0)
            if kept > 0 and random_share(state) >= state.blink:
                offer = offers[count]
                vehicle, pickup, dropoff = (
                    signed(offer.vehicle),
                    signed(offer.pickup),
                    signed(offer.dropoff),
                )
                cost = insertion_cost(model, routes, vehicle, trip, pickup, dropoff, bound)
                if cost < bound:
                    bound, best = cost, (vehicle, pickup, dropoff)
    return best


@inner
def _make_shortlist(routes: Routes, work: Work, trip: int, former: int, bound: float) -> int:
    """List the vehicles worth trying for a trip, its former one first, and return how many there are.

    A trip that was served tries only the routes just changed and those of its nearest neighbours, unless
    there are few routes anyway. Of the empty vehicles, one of each kind is enough.
    """
    state, shortlist, vehicles = work.state, work.shortlist, work.vehicles
    length, narrow = signed(0), former >= 0 and len(work.part_vehicles) > 1.5 * state.near_routes
    if former >= 0:
        length = _list(shortlist, vehicles, length, signed(former))
    if narrow:
        for slot in range(state.touched_count):
            length = _list(shortlist, vehicles, length, signed(state.touched[slot]))
        for near in work.neighbours[trip]:
            if length >= state.near_routes:
                break
            if work.trips[near].in_part and routes.vehicle_of[near] >= 0:
                length = _list(shortlist, vehicles, length, signed(routes.vehicle_of[near]))
    if not narrow or bound > state.least_fixed:
        empty_kind = -1
        for vehicle in work.part_vehicles:
            if routes.totals[vehicle].size > 0:
                wanted = not narrow
            else:
                wanted, empty_kind = vehicles[vehicle].kind != empty_kind, vehicles[vehicle].kind
            if wanted:
                length = _list(shortlist, vehicles, length, signed(vehicle))
    for turn in range(length):
        vehicles[shortlist[turn]].listed = False
    return length


@inner
def _list(shortlist: Ints32, vehicles: Records, length: int, vehicle: int) -> int:
    if vehicles[vehicle].listed:
        return length
    shortlist[length], vehicles[vehicle].listed = vehicle, True
    return length + 1


@inner
def _least_last(offers: Records, count: int, bound: float) -> int:
    """Drop the offers estimated at ``bound`` or more, move the least to the end, and return the count."""
    kept, least, lowest = 0, 0, bound
    for index in range(count):
        estimate = offers[index].estimate
        if estimate < bound:
            offers[kept] = offers[index]
            if estimate < lowest:
                least, lowest = kept, estimate
            kept += 1
    if kept > 1:
        one, other = offers[least], offers[kept - 1]
        one.estimate, other.estimate = other.estimate, one.estimate
        one.vehicle, other.vehicle = other.vehicle, one.vehicle
        one.pickup, other.pickup = other.pickup, one.pickup
        one.dropoff, other.dropoff = other.dropoff, one.dropoff
    return kept


@inner
def _insert_stops(routes: Routes, vehicle: int, trip: int, pickup: int, dropoff: int) -> None:
    visits, boards = routes.visits[vehicle], int(pickup != ABOARD)
    for position in range(routes.totals[vehicle].size + 1, pickup if boards else dropoff, -1):
        visits[position + boards + (position > dropoff)].stop = visits[position].stop
    if boards:
        visits[pickup + 1].stop = 2 * trip
    visits[dropoff + 1 + boards].stop = 2 * trip + 1
    routes.totals[vehicle].size += 1 + boards
    routes.vehicle_of[trip] = vehicle
