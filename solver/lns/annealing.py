"""The inner loop: change the plan a little, and keep or undo the change by simulated annealing."""

import numpy as np

from ...core.arrays import Ints32, signed
from ...core.compiled import inner, lean
from ..evaluators.interface import Model, refresh
from ..model.routes import Records, Routes
from .exchanges import choose_partner, exchange, time_of
from .insertion import reinsert
from .pool import Pool, add_to_pool
from .removal import choose_seed, remove_around
from .work import State, Work, copy_visits, cost_change, random_index, random_share, undo

TOLERANCE = 1e-6  # a plan is better only if it is cheaper by more than this


@lean
def anneal(
    model: Model,
    routes: Routes,
    best: Routes,
    work: Work,
    pool: Pool,
    temperature: float,
    first: int,
    last: int,
) -> None:
    """Run the iterations from ``first`` up to ``last``, and keep the cheapest plan met in ``best``.

    A negative ``temperature`` builds a first plan instead: iteration i only inserts ``part_trips[i]``, if
    that trip is unserved.
    """
    state = work.state
    for iteration in range(first, last):
        state.pending_count = state.touched_count = 0
        # Drawn first, so that an attempt can be given up as soon as it must fail.
        allowance = -max(temperature, 0.0) * state.mean_trip_cost * np.log(1 - random_share(state))
        if temperature < 0:
            trip = work.part_trips[iteration]
            if routes.vehicle_of[trip] >= 0:
                continue
            state.pending[0], state.former[0], state.pending_count = trip, -1, 1
        elif not _ruin(model, routes, work, allowance):
            undo(routes, work)
            continue
        for index in range(state.pending_count):
            if state.former[index] < 0:
                allowance += work.trips[state.pending[index]].price
        if reinsert(model, routes, work, allowance):
            _accept(routes, best, work, pool)
        else:
            undo(routes, work)
        if state.step > 0:
            _raise_prices(state, work.trips, routes.vehicle_of)


@inner
def _raise_prices(state: State, trips: Records, vehicle_of: Ints32) -> None:
    """Raise the price of leaving unserved each pending trip that found no route."""
    for index in range(state.pending_count):
        if vehicle_of[state.pending[index]] < 0:
            trip = trips[state.pending[index]]
            trip.price = min(trip.price + state.step, trip.unserved_cost)


@inner
def _ruin(model: Model, routes: Routes, work: Work, allowance: float) -> bool:
    """Remove trips, exchange segments of routes, or both. Say whether the iteration can go on."""
    state = work.state
    seed = choose_seed(model, routes, work)
    one, other = signed(routes.vehicle_of[seed]), signed(-1)
    time = time_of(routes, seed) if one >= 0 else work.trips[seed].time
    if one >= 0 and random_share(state) < state.exchange_share:
        other = choose_partner(routes, work, seed)
    else:
        remove_around(routes, work, seed)
        if not _refresh_touched(model, routes, work):
            return False
        if state.touched_count < 2 or random_share(state) >= state.crossing_share:
            return True
        # Routes that have just lost trips around one time are the easiest to cross there.
        slot = 1 + random_index(state, state.touched_count - 1)
        one, other = signed(state.touched[0]), signed(state.touched[slot])
        allowance -= cost_change(state, routes.totals, work.saved_totals)[0]
    if other < 0 or other == one or not exchange(model, routes, work, one, other, time, allowance):
        return state.pending_count > 0
    return _refresh_touched(model, routes, work)


@inner
def _refresh_touched(model: Model, routes: Routes, work: Work) -> bool:
    cost = 0.0
    for slot in range(work.state.touched_count):
        cost += refresh(model, routes, signed(work.state.touched[slot]))
    return cost < np.inf


@inner
def _accept(routes: Routes, best: Routes, work: Work, pool: Pool) -> None:
    state = work.state
    state.cost += cost_change(state, routes.totals, work.saved_totals)[0]
    for index in range(state.pending_count):
        trip = state.pending[index]
        change = int(routes.vehicle_of[trip] < 0) - int(state.former[index] < 0)
        state.unserved += change
        state.cost += change * work.trips[trip].unserved_cost
    for slot in range(state.touched_count):
        record = work.vehicles[state.touched[slot]]
        record.changed_since_best = record.changed_since_pooled = True
    improved, pooled = state.cost < state.best_cost - TOLERANCE, state.cost < state.pool_below
    if improved:
        state.best_cost = state.cost
    if improved or pooled:
        for vehicle in work.kept_vehicles:
            record, total = work.vehicles[vehicle], routes.totals[vehicle]
            if improved and record.changed_since_best:
                record.changed_since_best = False
                best.totals[vehicle] = total
                copy_visits(routes.visits[vehicle], best.visits[vehicle], total.size)
            if pooled and record.changed_since_pooled and total.size > 0:
                record.changed_since_pooled = False
                add_to_pool(pool, routes.visits[vehicle], total, record.kind, state.cost)
