"""The parts of HCR, HSI and HPI, each on a case small enough to work by hand."""

import numpy as np
import pytest

from roadclock.solver.baselines import hcr, hpi, hsi
from roadclock.solver.baselines.framework.conflicts import conflict_table
from roadclock.solver.baselines.framework.depot_fleet import Yard
from roadclock.solver.baselines.framework.improvement import combine_routes, enforce_waits, move_trips
from roadclock.solver.baselines.framework.method import on_roads
from roadclock.solver.evaluators.road.model import FAR
from roadclock.solver.model.effort import Effort
from tests.solver.days import Plane, draft_of, job_of, plain_day, trip, vehicle

LINE = Plane([0, 5, 10, 20, 25, 30])


@pytest.fixture
def random():
    return np.random.default_rng(0)


def yard_of(trips, random):
    draft = draft_of(job_of(LINE, trips, [vehicle(count=3)]))
    return Yard(draft, np.arange(3), conflict_table(draft.problem), random)


def routes_of(draft):
    return sorted(sorted(draft.trips_of(vehicle)) for vehicle in draft.used())


def test_urgency_weighs_length_time_and_remoteness(random):
    yard = yard_of([trip("A", 1, 2, pickup_time="06:00"), trip("B", 3, 5, pickup_time="12:00")], random)
    np.testing.assert_allclose(hcr.urgency(yard, [0, 1]), [5 / 10 - 6 / 12 + 5 / 20, 1 - 1 + 1])


@pytest.mark.parametrize(("method", "routes"), [(hsi, [[0, 2], [1]]), (hpi, [[0], [1, 2]])])
def test_sequential_fills_the_first_route_and_parallel_the_cheapest(method, routes, random):
    yard = yard_of([trip(name, *ends, pickup_time=time) for name, ends, time in THREE], random)
    yard.draft.set_order(0, [0, 1])
    yard.draft.set_order(1, [2, 3])
    method.construct(yard, [2])
    assert routes_of(yard.draft) == routes


THREE = [("near", (1, 2), "08:00"), ("far", (3, 4), "08:05"), ("beyond", (4, 5), "08:30")]


@pytest.mark.parametrize("method", ["hcr", "hsi", "hpi"])
def test_a_trip_starts_from_its_nearest_depot(method):
    trips = [trip("west", 1, 2, pickup_time="08:00"), trip("east", 4, 3, pickup_time="20:00")]
    draft = draft_of(job_of(LINE, trips, [vehicle("W", 0, count=2), vehicle("E", 5, count=2)]))
    on_roads(draft, Effort(method), None)
    assert (draft.routes.vehicle_of // 2).tolist() == [0, 1]


def test_step_one_splits_a_route_that_waits_too_long(random):
    draft = yard_of(
        [trip("A", 1, 2, pickup_time="08:00"), trip("B", 2, 1, pickup_time="11:00")], random
    ).draft
    draft.use_terms(max_wait=FAR)
    draft.set_order(0, [0, 1, 2, 3])
    assert draft.is_sound(0)
    enforce_waits(draft, random)
    assert routes_of(draft) == [[0], [1]]


@pytest.mark.parametrize(("rate", "fewest", "routes"), [(1, 2, 1), (0, 2, 2), (1, 1, 2)])
def test_step_three_combines_short_routes_with_a_sample_of_others(rate, fewest, routes, random):
    draft = yard_of([trip(name, *ends, pickup_time=time) for name, ends, time in THREE[1:]], random).draft
    draft.set_order(0, [0, 1])
    draft.set_order(1, [2, 3])
    combine_routes(draft, rate, fewest, random)
    assert len(draft.used()) == routes
    assert not len(draft.unserved())


def test_step_two_saves_more_with_a_larger_sample(random):
    costs = []
    for rate in (0, 0.2, 1):
        draft = draft_of(plain_day(0, 80, rules={"heuristics": {"rate_ins": 0}}))
        on_roads(draft, Effort("hsi"), None)
        move_trips(draft, rate, random)
        assert all(draft.is_sound(vehicle) for vehicle in draft.used())
        costs.append(draft.routes.totals["cost"].sum())
    assert costs[0] > costs[1] > costs[2]
