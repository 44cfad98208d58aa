"""The bound against brute force and against the other methods, on days and on instances."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import roadclock as rc
from roadclock.solver.exact import labels, method
from roadclock.solver.methods import METHODS
from roadclock.solver.model.effort import Effort
from roadclock.solver.model.matrix_times import MatrixTimes
from roadclock.solver.planner import plan_problem
from tests.solver import days
from tests.solver.evaluators.classic import generated
from tests.solver.evaluators.classic.generated import check_instance, plan_instance
from tests.solver.evaluators.road.test_schedule import best_on_grid
from tests.solver.exact import brute_force

SEEDS = st.integers(0, 10**6)
FORMULATIONS = ("routes", "time-indexed", "relaxation")


def proved(problem, iterations=100_000, **options):
    """Return the cost and the bound. The bound is as proved, and not yet capped at the cost."""
    with patch.object(method, "conclude"), patch.object(method, "_FIRST_SEARCH", 0):
        record = plan_problem(problem, Effort("exact", iterations=iterations, threads=1, options=options))
    assert days.violations(problem, record) == []
    cost = record.summary["cost"]["total"]
    return cost, record.summary.get("lower_bound", cost)


def day_with_everything(seed, count, factors=days.STEADY):
    times = days.Plane(np.random.default_rng(seed).uniform(0, 15, (12, 2)), factors)
    return days.problem_of(times, *days.day_with_everything(seed, count))


def as_matrix(problem):
    """Return the day with its times at each half hour, and straight between them."""
    departures, places = np.arange(48) * 1800.0, np.arange(len(problem.times.free))
    times = MatrixTimes(
        departures, np.array([problem.times.rows(places, 0 * places + at, places) for at in departures])
    )
    times.free = problem.times.free
    return replace(problem, times=times)


@settings(max_examples=12)
@given(seed=SEEDS)
def test_every_rule_agrees_with_brute_force(seed):
    problem = day_with_everything(seed, 3)
    optimum = brute_force.steady_optimum(problem)
    cost, bound = proved(problem)
    assert optimum - 0.02 <= bound <= optimum + 1e-6
    assert cost == pytest.approx(optimum, abs=0.02)
    with patch.object(labels, "MOST_TRIPS", 0), patch.multiple(method, _FEW_TRIPS=0, _RIDE_ARCS=seed % 20):
        assert proved(problem, iterations=200)[1] <= optimum + 1e-6


@pytest.mark.parametrize("formulation", FORMULATIONS[1:])
@settings(max_examples=4)
@given(seed=SEEDS)
def test_the_time_indexed_programmes_bound_every_rule(formulation, seed):
    problem = day_with_everything(seed, 2)
    assert (
        proved(problem, 1500, formulation=formulation, step=240)[1]
        <= brute_force.steady_optimum(problem) + 1e-6
    )


@pytest.mark.parametrize("seed", [0, 2])
def test_with_steady_times_the_grid_loses_nothing(seed):
    problem = days.plain_day(seed, 3, hours=(7, 9), vehicles=1)
    optimum = brute_force.steady_optimum(problem)
    assert proved(problem, 2000, formulation="time-indexed", step=60) == pytest.approx(
        (optimum, optimum), abs=0.02
    )
    assert 0.8 * optimum < proved(problem, 2000, formulation="relaxation", step=20)[1] <= optimum


@pytest.mark.parametrize("seed", [0, 2])
def test_rush_hours_agree_with_a_search_of_start_times(seed):
    problem = days.plain_day(seed, 3, days.RUSH_HOURS, hours=(7, 9), vehicles=2)
    problem = as_matrix(replace(problem, depot=0 * problem.depot, end_depot=0 * problem.depot))
    solution = days.solution_of(problem)
    legs = problem.times.legs
    with patch.object(problem.times, "legs", lambda *drives: legs(*np.broadcast_arrays(*drives))):
        on_grid = brute_force.least_cost(
            solution.data.taxi_cost, "vvv", lambda _, order: best_on_grid(solution, np.array(order))
        )
    cost, bound = proved(problem)
    assert on_grid - 0.5 <= bound <= cost + 0.002 <= on_grid + 0.02
    assert cost - bound < 0.02
    assert proved(problem, 1500, formulation="time-indexed", step=30)[1] <= on_grid


@settings(max_examples=8)
@given(
    seed=SEEDS, count=st.integers(2, 5), factors=st.sampled_from([days.RUSH_HOURS, days.VIOLENT, days.STEADY])
)
def test_no_heuristic_beats_the_bound(seed, count, factors):
    problem = day_with_everything(seed, count, factors)
    cost, bound = proved(problem, iterations=1000)
    assert bound <= cost + 0.002
    for name in sorted(METHODS.keys() - {"exact"}):
        assert (
            bound
            <= plan_problem(problem, Effort(name, iterations=300, threads=1)).summary["cost"]["total"] + 0.002
        )


def test_the_proof_finds_the_plan_that_the_search_was_not_given_time_for():
    problem = as_matrix(days.plain_day(3, 10, days.RUSH_HOURS, hours=(7, 11)))
    first = plan_problem(problem, Effort(iterations=0, threads=1)).summary["cost"]["total"]
    with patch.object(method._Proof, "_search", lambda self, *_: self.findings.plans[-1]):
        cost, bound = proved(problem)
    assert cost < first - 1
    assert cost - 0.02 < bound <= cost + 0.002


def test_a_way_round_that_beats_the_direct_drive_is_allowed_for():
    times = days.Plane([0, 5, 10, 15])
    times.free[1, 3] = 3000.0
    trips = [days.trip("A", 1, 3, pickup_time="08:00"), days.trip("B", 2, 3, pickup_time="08:05")]
    problem = days.problem_of(times, trips, [days.vehicle(count=2)])
    optimum = brute_force.steady_optimum(problem)
    assert optimum < 230  # A's excess ride is negative
    assert proved(problem) == pytest.approx((optimum, optimum), abs=0.02)


@pytest.mark.parametrize("make", [generated.dial_a_ride, generated.shipments])
@pytest.mark.parametrize("seed", range(3))
def test_instances_agree_with_brute_force(make, seed):
    instance = make(seed, trips=4)
    unserved, optimum = generated.optimum(instance)
    with patch.object(method._Proof, "_search", lambda self, *_: self.findings.plans[-1]):
        record = plan_instance(instance, Effort("exact", iterations=100_000, threads=1))
    assert len(record.unserved) == unserved
    assert unserved or check_instance(instance, record) == []
    assert record.summary["cost"]["total"] == pytest.approx(optimum)
    assert optimum - 0.002 <= record.summary["lower_bound"] <= optimum + 1e-9
    instance = make(seed, trips=3)
    unserved, optimum = generated.optimum(instance)
    on_grid = plan_instance(
        instance, Effort("exact", iterations=500, options={"formulation": "time-indexed", "step": 60})
    )
    assert on_grid.summary["lower_bound"] <= optimum + 1e-9 or len(on_grid.unserved) > unserved


@pytest.mark.parametrize(("name", "optimum"), [("a2-16", 294.25), ("a2-20", 344.83), ("a2-24", 431.12)])
def test_published_optima_are_proved(shared_data, name, optimum):
    path = shared_data / "darp/cordeau_2006_a" / f"{name}.txt"
    summary = rc.solve(instance=path, method="exact", iterations=20_000, threads=1).summary
    assert (summary["cost"]["total"], summary["lower_bound"]) == pytest.approx((optimum, optimum), abs=0.006)
    assert summary["proof"] == "complete"
