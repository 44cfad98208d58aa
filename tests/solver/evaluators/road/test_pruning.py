"""The search's own insertion, with its narrow leeway and a finite bound, against trying every position."""

import threading

import numpy as np
import pytest

from roadclock.solver.baselines.framework.method import on_roads
from roadclock.solver.lns.annealing import anneal
from roadclock.solver.lns.neighbours import nearest_trips
from roadclock.solver.lns.parts import Part
from roadclock.solver.lns.settings import Settings
from roadclock.solver.lns.worker import Worker
from roadclock.solver.model.effort import Effort
from roadclock.solver.model.routes import copy_of
from tests.solver.days import (
    RUSH_HOURS,
    STEADY,
    Plane,
    day_with_everything,
    plain_day,
    problem_of,
    solution_of,
)
from tests.solver.evaluators.road.test_screening import cheapest_of_all


def search_inserts(worker, solution, trip, vehicles, bound):
    """Return the rise in cost when the search's kernel inserts a trip below ``bound``, or infinity."""
    routes = copy_of(solution.routes)
    trips = np.append(trip, np.flatnonzero(np.isin(routes.vehicle_of, vehicles)))
    worker.take(routes, copy_of(routes), Part(trips.astype(np.int32), np.array(vehicles, np.int32)), 0)
    worker.work.trips["price"][trip] = bound
    anneal(worker.model, routes, worker.best, worker.work, worker.pool, -1.0, 0, 1)
    rise = routes.totals["cost"].sum() - solution.routes.totals["cost"].sum()
    return rise if routes.vehicle_of[trip] >= 0 else np.inf


def compare(problem, margin):
    """Return rows: the true least rise, and the search's under a bound far, ``margin`` above and just below.

    Each trip is taken out in turn, and offered to each route by itself and then to the whole fleet.
    """
    solution, settings = solution_of(problem), Settings(blink=0)
    on_roads(solution, Effort("hpi"), None)
    task, rows = solution.data.task(), []
    worker = Worker(task, nearest_trips(task, settings), settings, threading.Event(), pooling=False)
    for trip in range(len(solution.data.trips)):
        if (own := solution.routes.vehicle_of[trip]) >= 0:
            solution.remove(trip)
            solution.remove_until_feasible(own)
        least = {vehicle: cheapest_of_all(solution, trip, vehicle) for vehicle in solution.distinct()}
        for vehicles in (*([vehicle] for vehicle in least), list(least)):
            true = min(least[vehicle] for vehicle in vehicles)
            bounds = (5000, true + margin, true - 0.01) if true < np.inf else (5000,) * 3
            rows.append(
                [true, *(search_inserts(worker, solution, trip, vehicles, bound) for bound in bounds)]
            )
        solution.insert_cheapest(trip, solution.distinct())
    return np.array(rows)


def check(problems, margin, least_share):
    """The estimates are not strict lower bounds, so the search may miss a gain of less than ``margin``."""
    true, far, near, below = np.vstack([compare(problem, margin) for problem in problems]).T
    possible = np.isfinite(true)
    assert possible.sum() > 250 and not possible.all()
    assert np.isinf(below).all()
    for found in (far, near):
        assert np.array_equal(np.isfinite(found), possible)
        excess = found[possible] - true[possible]
        assert excess.min() > -1e-6 and excess.max() < margin
        assert (excess < 1e-6).mean() >= least_share


@pytest.mark.parametrize(
    ("factors", "rules", "margin", "least_share"),
    [(STEADY, "mta", 1, 1), (RUSH_HOURS, "mta", 5, 0.97), (RUSH_HOURS, "ada", 5, 0.97)],
)
def test_pruning_hides_no_route_and_hardly_any_gain(factors, rules, margin, least_share):
    check([plain_day(seed, 30, factors, rules) for seed in (3, 4)], margin, least_share)


def test_pruning_hides_no_route_and_hardly_any_gain_with_every_feature():
    times = Plane(np.random.default_rng(0).uniform(0, 15, (12, 2)), RUSH_HOURS)
    check([problem_of(times, *day_with_everything(seed, 14)) for seed in range(12)], 12, 0.995)
