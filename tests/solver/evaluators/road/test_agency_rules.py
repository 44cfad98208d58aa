"""Door time, wages and owed breaks against a linear programme, and the risk of lateness against a replay."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from roadclock.solver.lns.method import on_roads
from roadclock.solver.model.effort import Effort
from roadclock.solver.postprocess.calls import calls_of
from roadclock.solver.postprocess.replay import on_time_chances
from tests.solver.days import HOUR, Plane, plain_day, problem_of, solution_of, trip, vehicle
from tests.solver.evaluators.road.test_pruning import check
from tests.solver.evaluators.road.test_schedule import cost_of, random_orders

RULES = {"preset": "agency", "reliability": {"on_time": 0}, "limits": {"wait_aboard": 0}}
PAY = {"wage_per_hour": 24, "guarantee_hours": 2, "overtime_after_hours": 3, "overtime_wage": 36}
LUNCH = {"break_min": 30, "break_earliest": "09:00", "break_latest": "10:30", "break_after_hours": 2.5}
TEA = {"break2_min": 10, "break2_earliest": "10:30", "break2_latest": "11:30"}


def day(seed, count, fleet_columns, rules=RULES):
    random = np.random.default_rng(seed)
    trips = [
        trip(f"T{number}", *random.integers(1, 6, 2), **{column: f"{minute // 60}:{minute % 60:02}"})
        for number in range(count)
        for column, minute in [
            (("pickup_time", "dropoff_time")[number % 2], random.integers(7 * 60, 12 * 60))
        ]
    ]
    times = Plane(random.uniform(0, 12, (6, 2)))
    return problem_of(times, trips, [vehicle(count=count, **fleet_columns)], rules)


def stops_of(problem, numbers):
    """Return each stop's location, service, window and change in riders, straight from the trips."""
    stops, here = [], 0
    for number, end in numbers:
        ends = (problem.trips.pickup, problem.trips.dropoff)[end]
        location, time = (problem.pickup, problem.dropoff)[end][number], ends.time[number]
        service = 30 + 90 * (location != here)
        window = (0, 1e6) if np.isnan(time) else (time - 1800, time - service) if end else (time, time + 1800)
        stops.append((location, service, window, (number, end)))
        here = location
    return stops


def programme_of(problem, stops, breaks, owed):
    """Return the linear programme of these stops. A break is (position, seconds, earliest, latest)."""
    visits = [(0, 0, (0, 1e6), None), *stops, (0, 0, (0, 1e6), None)]
    for position, seconds, *window in sorted(breaks, key=lambda each: (-each[0], -each[2])):
        visits.insert(position + 1, (visits[position][0], seconds, window, "break"))
    *start, wages = np.eye(len(visits) + 1)
    weights, constant, limits, aboard = wages.copy(), 200.0, [], {}
    for at, (location, _, (opens, closes), what) in enumerate(visits):
        limits += [(-start[at], -opens), (start[at], closes)]
        if at:
            leg = problem.times.free[visits[at - 1][0], location]
            gap, least = start[at] - start[at - 1], visits[at - 1][1] + leg
            limits += [(-gap, -least), *[(gap, least)] * bool(aboard)]
            constant += leg / 60
        if what == "break":
            if aboard:
                return np.inf
            limits.append((start[0] - start[at], -2 * HOUR) if owed[0] else (-start[at], -closes))
            owed = owed[1:]
        elif what and not what[1]:
            aboard[what[0]] = at
        elif what:
            boarded = aboard.pop(what[0])
            direct, span = problem.times.free[visits[boarded][0], location], start[at] - start[boarded]
            limits.append((span, visits[boarded][1] + 900 + 1.5 * direct))
            weights, constant = weights + span / 120, constant - (visits[boarded][1] + direct) / 120
        if len(aboard) > 4:
            return np.inf
    return start, wages, weights, constant, limits


def optimum(problem, numbers, owed_breaks):
    """Try no break on a short route, and each way to take the breaks on a long one."""
    stops, best = stops_of(problem, numbers), np.inf
    ways = [[*range(len(stops) + 1), "before", "after"]] * len(owed_breaks)
    for choice in [None, *product(*ways)] if owed_breaks else [None]:
        chosen = list(zip(choice or (), owed_breaks, strict=False))
        taken = [(way, *each) for way, each in chosen if not isinstance(way, str)]
        for after_work in product((True, False), repeat=len(taken)):
            if not isinstance(programme := programme_of(problem, stops, taken, after_work), tuple):
                continue
            start, wages, weights, constant, limits = programme
            duration, rested = start[-1] - start[0], sum(seconds for _, seconds, _, _ in taken)
            limits.append((duration, 2.5 * HOUR if owed_breaks and choice is None else 9 * HOUR))
            limits += [(-duration, -2.5 * HOUR)] * (choice is not None)
            for way, (seconds, earliest, latest) in chosen:
                limits += [(start[-1], earliest)] * (way == "before")
                limits += [(-start[0], -max(latest, earliest + seconds))] * (way == "after")
            # The pay is the greatest of the guarantee, the plain wage, and the wage with overtime.
            limits.append((-wages, -48))
            for rate, less in ((24 / HOUR, 0), (36 / HOUR, 36)):
                limits.append((rate * duration - wages, rate * rested + less))
            result = linprog(weights, *map(np.array, zip(*limits, strict=True)))
            best = min(best, result.fun + constant if result.success else np.inf)
    return best


@pytest.mark.parametrize(
    ("columns", "breaks", "count"),
    [
        (PAY, [], 150),
        (PAY | LUNCH, [(1800, 9 * HOUR, 10.5 * HOUR)], 80),
        (PAY | LUNCH | TEA, [(1800, 9 * HOUR, 10.5 * HOUR), (600, 10.5 * HOUR, 11.5 * HOUR)], 24),
    ],
)
def test_schedules_come_close_to_the_optimum_and_never_beat_it(columns, breaks, count):
    problem = day(1, 14, columns)
    solution = solution_of(problem)
    orders = list(random_orders(solution, np.random.default_rng(0), count))
    found = np.array([cost_of(solution, order) for order in orders])
    best = np.array(
        [
            optimum(problem, [(solution.data.trips[stop // 2], stop % 2) for stop in order], breaks)
            for order in orders
        ]
    )
    possible = np.isfinite(best)
    assert count / 4 < possible.sum() < count
    assert (found >= best - 0.01).all()
    assert np.isfinite(found[possible]).all()
    assert (found <= best + 0.01)[possible].mean() > 0.9


def test_the_risk_that_the_search_prices_is_near_that_of_a_replay():
    solution = solution_of(plain_day(3, 60, rules=RULES))
    on_roads(solution, Effort(iterations=2000), None)
    priced, replayed = [], []
    for used in solution.used().tolist():
        solution.use_terms(lateness_cost=1.0)
        with_price = solution.set_order(used, solution.order(used))
        steps = solution.model.steps[: len(solution.order(used)) + 2].copy()
        risk = 1 - np.array(
            list(on_time_chances(solution.data.problem, {0: calls_of(solution.data, steps, {}, {})}).values())
        )
        solution.use_terms(lateness_cost=2.0)
        priced.append(solution.cost(used) - with_price)
        replayed.append((risk + 2 * (risk - 0.15).clip(0)).sum())
    assert sum(replayed) > 5
    assert sum(priced) == pytest.approx(sum(replayed), rel=0.15)
    assert np.corrcoef(priced, replayed)[0, 1] > 0.95


def test_pruning_hides_no_route_under_the_agencys_rules():
    """The margin is an hour's wage, since an estimate cannot tell where a break will go."""
    check([day(seed, 30, PAY | LUNCH, RULES | {"limits": {}}) for seed in (3, 4, 5)], 24, 0.9)
