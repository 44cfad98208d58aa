"""Bands hold the exact travel times at departures that were never searched."""

from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from roadclock.network.graph import Profiles
from roadclock.solver.exact.bands import Origin, exact_rows, sample
from roadclock.solver.model.matrix_times import MatrixTimes, _make_fifo
from roadclock.tdsp import road_times as roads
from roadclock.tdsp.dijkstra.search import Searcher
from tests.solver.days import VIOLENT, Plane
from tests.tdsp import twins

PLACES = np.arange(6)


def road_times(random, profiles):
    graph = twins.street_grid(random, 12, len(profiles.factor))
    with patch.object(roads, "engine_of", lambda _: SimpleNamespace(searcher=Searcher(graph, profiles))):
        return roads.RoadTimes(None, twins.random_locations(random, graph, len(PLACES) + 1), 1)


def widest_band(times, random, spare_rows):
    """Check a band that runs past midnight against 300 other departures, and return its greatest width."""
    origin = Origin(0, 600.0 * np.arange(120, 160), np.zeros(len(PLACES)), np.full(len(PLACES), 1e6))
    [band] = sample(times, [origin], PLACES, spare_rows)
    edges = np.sort(random.uniform(72_000, 95_000, 300))
    exact = exact_rows(times, np.zeros(len(edges), np.int64), edges, PLACES)
    low, high = (
        np.array([np.interp(edges, band.departures, line) for line in side.T]).T
        for side in (band.low, band.high)
    )
    assert ((low <= exact) & (exact <= high)).all()
    least, most = band.extremes(edges[::23])
    inside = exact[:-1].reshape(-1, 23, len(PLACES))
    assert ((least <= inside.min(axis=1)) & (inside.max(axis=1) <= most)).all()
    return (high - low).max()


@settings(max_examples=25)
@given(seed=st.integers(0, 10**6), factors=st.sampled_from([(0.8, 0.9, 1), (0, 0.2, 1, 1.7)]))
def test_a_band_holds_the_times_on_roads(seed, factors):
    random = np.random.default_rng(seed)
    widest_band(road_times(random, twins.random_profiles(random, 3, factors)), random, 50)


def test_more_searches_narrow_a_band_to_a_few_seconds():
    profiles = Profiles(3600.0 * np.arange(25), np.array([[1.0, 0.8] * 12, [1.0] * 24]))
    times, random = road_times(np.random.default_rng(1), profiles), np.random.default_rng(0)
    assert widest_band(times, random, 1000) < 6.1 < 30 < widest_band(times, random, 0)


@pytest.mark.parametrize(("spacing", "widest"), [(1800.0, 0.01), (1111.0, 6.1)])
def test_a_band_holds_the_times_of_a_matrix(spacing, widest):
    random, departures = np.random.default_rng(0), np.arange(3600, 86_400, spacing)
    seconds = random.uniform(100, 900, (len(departures), 6, 6)).astype(np.float32)
    _make_fifo(departures, seconds)
    assert widest_band(MatrixTimes(departures, seconds), random, 10_000) < widest


def test_a_band_holds_times_of_which_only_their_order_is_known():
    random = np.random.default_rng(0)
    widest_band(Plane(random.uniform(0, 20, (6, 2)), np.roll(VIOLENT, 13)), random, 100)


def test_no_fastest_path_is_shorter_than_the_shortest():
    random = np.random.default_rng(2)
    times = road_times(random, Profiles(np.array([0, 86_400.0]), np.array([[0.3], [1.0], [2.0]])))
    fastest, shortest = times.metres(PLACES, np.zeros(6), PLACES), times.shortest_metres(PLACES)
    assert (shortest <= fastest + 0.01).all()
    assert 0.5 * fastest.sum() < shortest.sum() < fastest.sum()
