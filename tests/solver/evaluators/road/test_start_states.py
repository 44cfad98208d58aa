"""Routes that start under way, against a linear programme and against trying every order."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from scipy.optimize import linprog

from roadclock.core.errors import InputError
from roadclock.data.model.start_state import Aboard, RouteLimits, StartState, TripLimits
from roadclock.solver.evaluators.road.model import BREAK
from roadclock.solver.evaluators.road.relaxation import set_relaxed_order
from roadclock.solver.lns.search import search
from roadclock.solver.methods import admit
from roadclock.solver.model.effort import Effort
from roadclock.solver.model.stops import stop_limits
from tests.solver.days import HOUR, Plane, problem_of, solution_of, trip, vehicle

NOW, SEATS = 9 * HOUR, 3
TRIPS = 4


def under_way(problem, state, limits=RouteLimits()):  # noqa: B008 (it is immutable)
    """Return the problem with its first vehicle out."""
    others = len(problem.fleet) - 1
    states, limits = (state, *[None] * others), (limits, *[RouteLimits()] * others)
    return replace(problem, fleet=replace(problem.fleet, start_states=states, route_limits=limits))


def random_problem(seed):
    """Return a van that is out with up to two of four trips aboard. Odd seeds have limits of their own."""
    random = np.random.default_rng(seed)
    aboard = tuple(Aboard(number, NOW - random.uniform(0, 900)) for number in range(seed % 3))
    times = ["08:50" if number < len(aboard) else f"09:{random.integers(10, 60)}" for number in range(TRIPS)]
    trips = [
        trip(f"T{number}", 2 + 2 * number, 3 + 2 * number, pickup_time=time, max_ride_min=35)
        for number, time in enumerate(times)
    ]
    van = vehicle(ambulatory=SEATS, max_duration_min=150, cost_per_km=0.5 * (seed % 4 == 0))
    problem = problem_of(Plane(random.uniform(0, 12, (2 + 2 * TRIPS, 2))), trips, [van])
    own = (TripLimits(0, (0, 0), (0, 0), 500), TripLimits(3, (600, 0), (0, 300)))
    limits = RouteLimits(own, extra_duration=600) if seed % 2 else RouteLimits()
    return under_way(problem, StartState(1, NOW, aboard, on_duty=HOUR), limits)


def every_order(problem, trips):
    """Yield each order of these trips' remaining stops in which a pickup comes before its drop-off."""
    made = {2 * each.trip for each in problem.fleet.start_states[0].aboard}
    for order in permutations([stop for own in trips for stop in (2 * own, 2 * own + 1) if stop not in made]):
        if all(stop % 2 == 0 or stop - 1 in (*made, *order[:at]) for at, stop in enumerate(order)):
            yield np.array(order, np.int32)


def optimum(problem, order):
    """Return the least that a route adds to the drive home, by linear programming."""
    fleet, rules, free = problem.fleet, problem.rules, problem.times.free
    state, own, given = fleet.start_states[0], fleet.route_limits[0], stop_limits(problem).ravel()
    extra, left_at = {each.trip: each for each in own.trips}, dict(state.aboard)
    aboard = np.cumsum([len(left_at), *(1 - 2 * (order % 2))])
    if aboard.max() > SEATS:
        return np.inf
    where = np.column_stack([problem.pickup, problem.dropoff]).ravel()
    locations, service = [state.location, *where[order], problem.depot[0]], [0, *given["service"][order]]
    start, delay = np.split(np.eye(2 * len(locations)), 2)
    home_by = state.time - state.on_duty + fleet.max_duration[0]
    limits = [(start[0], state.time), (-start[0], -state.time), (start[-1], home_by + own.extra_duration)]
    limits.append((start[-1] - delay[-1], home_by))
    driving = fleet.second_cost[0] + 10 * fleet.metre_cost[0]
    weights, constant = rules.delay_cost * delay.sum(axis=0), -driving * free[locations[0], locations[-1]]
    max_waits = np.where(aboard > 0, rules.max_wait_aboard, rules.max_wait)
    for at, number in enumerate(order.tolist(), start=1):
        stop, more = given[number], extra.get(number // 2, TripLimits(0))
        max_waits[at - 1] += more.extra_wait[number % 2]
        limits += [(-start[at], -stop["open"]), (start[at] - delay[at], stop["close"])]
        limits.append((start[at], stop["latest"] + more.extra_delay[number % 2]))
        if number % 2:
            direct = free[where[number - 1], where[number]]
            if number // 2 in left_at:
                span, offset = start[at], left_at[number // 2]
            else:
                pickup = 1 + order.tolist().index(number - 1)
                span, offset = start[at] - start[pickup], service[pickup]
            limits.append((span, offset + stop["ride_base"] + stop["ride_factor"] * direct + more.extra_ride))
            weights += rules.excess_ride_cost * span
            constant -= rules.excess_ride_cost * (offset + direct)
    for at, max_wait in enumerate(max_waits):
        leg = free[locations[at], locations[at + 1]]
        gap, least = start[at + 1] - start[at], service[at] + leg
        limits += [(-gap, -least), (gap, least + max_wait)]
        weights += rules.wait_cost * gap
        constant += driving * leg - rules.wait_cost * least
    result = linprog(
        weights, *map(np.array, zip(*[each for each in limits if each[1] < np.inf], strict=True))
    )
    return result.fun + constant if result.success else np.inf


def cost_of(solution, order):
    """Return the evaluator's cost of an order of the problem's stops."""
    numbers = np.argsort(solution.data.trips)
    cost = solution.set_order(0, 2 * numbers[order // 2] + order % 2)
    return cost if solution.is_feasible(0) else np.inf


def test_a_route_that_starts_under_way_costs_what_a_linear_programme_finds():
    costs = []
    for problem in map(random_problem, range(12)):
        solution = solution_of(problem)
        for trips in ((0, 1), (0, 1, 3)):
            costs += [
                (cost_of(solution, order), optimum(problem, order)) for order in every_order(problem, trips)
            ]
    found, best = np.transpose(costs)
    assert 30 < np.isfinite(best).sum() < len(best) - 30
    np.testing.assert_allclose(found, best, atol=0.01)


@pytest.mark.parametrize("seed", range(1, 6))
def test_the_search_finds_the_best_order_and_leaves_no_rider_aboard(seed):
    problem = random_problem(seed)
    solution, aboard = solution_of(problem), len(problem.fleet.start_states[0].aboard)
    least = np.inf
    for chosen in range(2 ** (TRIPS - aboard)):
        served = [*range(aboard), *(aboard + bit for bit in range(TRIPS - aboard) if chosen >> bit & 1)]
        taxis = np.delete(problem.taxi_cost, served).sum()
        least = min(least, taxis + min(cost_of(solution, order) for order in every_order(problem, served)))
    outcome = search(solution.data.task(), [[]], iterations=2000, threads=1)
    assert outcome.cost == pytest.approx(least, abs=0.01)
    assert len(outcome.orders[0]) % 2 == aboard % 2


def one_aboard(state, **columns):
    trips = [trip("A", 1, 2, pickup_time="08:50", max_ride_min=30)]
    problem = problem_of(Plane([0, 5, 15]), trips, [vehicle(**columns), vehicle("other")])
    return under_way(problem, state._replace(aboard=(Aboard(0, NOW - 600),)))


def test_a_trip_that_is_aboard_goes_on_no_other_vehicle():
    solution = solution_of(one_aboard(StartState(1, NOW)))
    assert solution.cheapest(0, [1]) is None and solution.set_order(1, [1]) == np.inf
    solution.set_order(1, [])
    assert solution.insert_cheapest(0, [0, 1]) and solution.order(0).tolist() == [1]


@pytest.mark.parametrize("taken", [False, True])
def test_a_break_is_owed_only_until_it_has_been_taken(taken):
    hours = {"break_min": 20, "break_earliest": "08:00", "break_latest": "09:20"}
    solution = solution_of(one_aboard(StartState(1, NOW, breaks_done=taken), **hours))
    assert solution.set_order(0, [1]) < np.inf
    assert (BREAK in solution.timetable(0)["stop"]) != taken


def test_a_ride_that_is_already_too_long_gets_a_limit_of_its_own():
    solution = solution_of(one_aboard(StartState(1, NOW + 900)))
    assert solution.set_order(0, [1]) == np.inf
    excess = set_relaxed_order(solution, 0, np.array([1], np.int32), np.inf)
    assert excess.seconds == pytest.approx(300) and solution.is_feasible(0)
    assert solution.model.stops["extra_ride"][0] == pytest.approx(300, abs=1)


def test_a_published_method_refuses_a_vehicle_that_is_under_way():
    problem = one_aboard(StartState(1, NOW))
    admit(problem, Effort())
    with pytest.raises(InputError, match=r"already under way \(vehicle van\)"):
        admit(problem, Effort(method="hcr"))
