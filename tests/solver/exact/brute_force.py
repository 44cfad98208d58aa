"""The optimum of a tiny day, by trying every order on every vehicle. It shares no code with the method."""

from itertools import permutations, product

import numpy as np
from scipy.optimize import linprog

from roadclock.solver.checker.requirements import Requirements

ENDS = ("pickup", "dropoff")


def orders(trips):
    stops = [2 * trip + end for trip in trips for end in (0, 1)]
    return [
        order
        for order in permutations(stops)
        if all(order.index(2 * trip) < order.index(2 * trip + 1) for trip in trips)
    ]


def least_cost(taxi_cost, models, route_cost):
    """Give each trip to each vehicle or to a taxi. Vehicles with equal ``models`` are alike."""
    cheapest, totals = {}, []
    for choice in product(range(-1, len(models)), repeat=len(taxi_cost)):
        totals.append(taxi_cost[np.array(choice) < 0].sum())
        for vehicle in set(choice) - {-1}:
            trips = tuple(trip for trip, own in enumerate(choice) if own == vehicle)
            if (key := (models[vehicle], trips)) not in cheapest:
                cheapest[key] = min(route_cost(vehicle, order) for order in orders(trips))
            totals[-1] += cheapest[key]
    return min(totals)


def steady_optimum(problem):
    """Return the optimum under every rule, where travel times never change."""
    terms = Requirements(problem)
    return least_cost(
        problem.taxi_cost, problem.fleet.models, lambda vehicle, order: _route(terms, vehicle, order)
    )


def _route(terms, vehicle, order):
    aboard, empty, fleet = [], [0], terms.fleet
    for position, stop in enumerate(order, start=1):
        aboard = [trip for trip in aboard if trip != stop // 2] if stop % 2 else [*aboard, stop // 2]
        shared = len(aboard) > 1 and terms.trips.private[aboard].any()
        if shared or not terms.may_serve(vehicle, stop // 2):
            return np.inf
        if not terms.holds(vehicle, terms.trips.riders[aboard].sum(axis=0)):
            return np.inf
        empty += [position] * (not aboard)
    rests = ["before", "after", *empty] if fleet.break_seconds[vehicle] else [None]
    return min(_schedule(terms, vehicle, order, rest) for rest in rests)


def _schedule(terms, vehicle, order, rest):
    """Return the cost by a linear programme in each call's start and delay."""
    fleet, rules = terms.fleet, terms.rules
    shift, depot = (fleet.shift_start[vehicle], fleet.shift_end[vehicle]), terms.depot[vehicle]
    pause, soonest, last = (
        fleet.break_seconds[vehicle],
        fleet.break_earliest[vehicle],
        fleet.break_latest[vehicle],
    )
    # Each call is its stop, place, opening, closing, longest delay and service.
    calls = [(None, depot, max(shift[0], soonest + pause) if rest == "before" else shift[0], np.inf, 0, 0)]
    for stop in order:
        trip, end = stop // 2, ENDS[stop % 2]
        place, late = getattr(terms, end)[trip], getattr(rules, f"max_{end}_delay")
        calls.append((stop, place, *terms.window(trip, end), late, terms.service(trip, end)))
    calls.append((None, depot, 0, min(shift[1], last) if rest == "after" else shift[1], 0, 0))
    if isinstance(rest, int):
        calls.insert(rest + 1, (None, calls[rest][1], soonest, last, 0, pause))
    stops, places, opens, closes, late, service = zip(*calls, strict=True)
    legs = terms.times.free[places[:-1], places[1:]]
    clock = np.cumsum([0, *(legs + service[:-1])])
    if (np.maximum.accumulate(opens - clock) + clock > np.add(closes, late) + 1e-6).any():
        return np.inf
    start, delay = np.split(np.eye(2 * len(calls)), 2)
    limits = [(start[-1] - start[0], fleet.max_duration[vehicle]), *zip(start - delay, closes, strict=True)]
    weights = rules.delay_cost * delay.sum(axis=0) + rules.wait_cost * (start[-1] - start[0])
    cost = fleet.fixed_cost[vehicle] - rules.wait_cost * clock[-1]
    cost += (fleet.second_cost[vehicle] + 10 * fleet.metre_cost[vehicle]) * legs.sum()
    riding = 0
    for at, stop in enumerate(stops[1:], start=1):
        gap, least = start[at] - start[at - 1], clock[at] - clock[at - 1]
        limits += [(-gap, -least), (gap, least + (rules.max_wait_aboard if riding else rules.max_wait))]
        riding += 0 if stop is None else 1 - 2 * (stop % 2)
        if stop is not None and stop % 2:
            boarded = stops.index(stop - 1)
            direct, span = terms.times.free[places[boarded], places[at]], start[at] - start[boarded]
            limits.append((span, service[boarded] + terms.ride_limit(stop // 2, direct)))
            weights = weights + rules.excess_ride_cost * span
            cost -= rules.excess_ride_cost * (service[boarded] + direct)
    bounds = [(max(first, 0), None) for first in opens] + [(0, most) for most in late]
    rows, most = zip(*(limit for limit in limits if limit[1] < np.inf), strict=True)
    result = linprog(weights, np.array(rows), most, bounds=bounds)
    return result.fun + cost if result.success else np.inf
