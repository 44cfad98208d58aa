"""A day with more depots than trips' places, whose table leaves out the drives between depots."""

import numpy as np
import pandas as pd
import pytest

from roadclock.solver.evaluators.road import table_layout
from roadclock.solver.methods import METHODS
from roadclock.solver.model.effort import Effort
from roadclock.solver.model.shared_times import cache_for
from tests.solver.days import RUSH_HOURS, Plane, checked_plan, problem_of, trip, vehicle


class Counted(Plane):
    cells_asked = 0

    def rows(self, origins, departures, destinations):
        self.cells_asked += len(origins) * len(destinations)
        return super().rows(origins, departures, destinations)

    def metres(self, origins, departures, destinations):
        self.cells_asked += len(origins) * len(destinations)
        return super().metres(origins, departures, destinations)


def day_with(depots, **van):
    """Return four trips and a van at each depot. The first depot is also a trip's place."""
    times = Counted(np.random.default_rng(0).uniform(0, 20, (depots + 7, 2)), RUSH_HOURS)
    clock = ["07:30", "07:40", "08:30", "11:00"]
    trips = [trip(f"T{at}", 2 * at, 2 * at + 1, pickup_time=time) for at, time in enumerate(clock)]
    return problem_of(times, trips, [vehicle(f"V{at}", 7 + at, **van) for at in range(depots)])


@pytest.mark.parametrize(
    "work",
    [
        lambda problem: checked_plan(problem, Effort(iterations=20)),
        lambda problem: cache_for([problem] * 2, problem.times),
    ],
)
def test_twice_the_depots_need_at_most_twice_the_travel_times(work):
    few, many = (day_with(depots, cost_per_km=1) for depots in (150, 300))
    work(few), work(many)
    assert 0 < many.times.cells_asked <= 2 * few.times.cells_asked


@pytest.mark.parametrize("van", [{}, {"break_min": 20, "break_earliest": "07:00", "break_latest": "09:00"}])
@pytest.mark.parametrize("method", METHODS)
def test_every_method_plans_as_it_does_on_the_whole_table(method, van, monkeypatch):
    effort = Effort(method, iterations=50, threads=1)
    whole_job, problem = day_with(12, **van), day_with(12, **van)
    whole = checked_plan(whole_job, effort)
    monkeypatch.setattr(table_layout, "_FEW_DEPOTS", 0)
    pd.testing.assert_frame_equal(checked_plan(problem, effort).stops, whole.stops)
    assert problem.times.cells_asked < whole_job.times.cells_asked
