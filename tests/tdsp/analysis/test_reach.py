"""Searches back in time, best departures and partial arcs, held to forward search with a binary heap."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from roadclock.network.graph import ArcPositions, Profiles, SnappedLocations
from roadclock.network.maps.stretches import joined
from roadclock.tdsp.analysis import departures
from roadclock.tdsp.analysis.departures import OdPairs, latest_departures, quickest_departures
from roadclock.tdsp.analysis.reach import arcs_reached
from roadclock.tdsp.backward import BackwardSearch
from roadclock.tdsp.dijkstra.search import Searcher
from tests.tdsp.twins import DAY, graph_of, heap_row, random_graph, random_locations, random_profiles

seeds = st.integers(0, 2**32)


def random_case(seed, locations=6):
    rng = np.random.default_rng(seed)
    graph = random_graph(rng, rng.integers(2, 30), 4, longest=rng.choice([3, 400, 5_000]))
    return rng, graph, random_profiles(rng, 4), random_locations(rng, graph, locations)


@given(seeds)
def test_the_latest_departure_is_in_time_and_a_later_one_is_not(seed):
    rng, graph, profiles, locations = random_case(seed)
    origins, destinations, deadlines = np.arange(6), rng.integers(0, 6, 6), rng.uniform(0, 2 * DAY, 6)
    latest = latest_departures(
        BackwardSearch(graph, profiles), OdPairs(locations, origins, destinations), deadlines, 1
    )
    for origin, destination, deadline, leave in zip(origins, destinations, deadlines, latest, strict=True):

        def arrival(departure, origin=origin, destination=destination):
            return departure + heap_row(graph, profiles, locations, origin, departure)[destination]

        if np.isnan(leave):
            assert np.isnan(arrival(0.0))
        else:
            assert arrival(leave) <= deadline < arrival(leave + 0.0011)


def test_a_deadline_during_a_closure_means_leaving_before_it():
    graph, locations = graph_of(2, [0], [1], [100], [0]), along([0, 0], [0.0, 1.0])
    mirror = BackwardSearch(graph, Profiles(np.array([0, 1000, 5000, DAY]), np.array([[1.0, 0, 2]])))
    drives = OdPairs(locations, np.zeros(4, int), np.ones(4, int))
    latest = latest_departures(mirror, drives, np.array([3000, 5020, 5050.5, 30]), 1)
    assert latest == pytest.approx([900, 940, 5000.5, -35], abs=0.0011)


@given(seeds)
def test_the_quickest_departure_is_the_latest_of_the_best_minutes(seed):
    rng, graph, profiles, locations = random_case(seed)
    first = rng.uniform(0, DAY)
    last = first + np.array([500, 0, -1, np.nan, 240])
    drives = OdPairs(locations, np.zeros(5, int), np.arange(1, 6))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(departures, "SEARCHES_AT_ONCE", 20)
        best = quickest_departures(Searcher(graph, profiles), drives, first, last, 1)
    tried = np.append(first + np.arange(0, 500, 60), first + 500)
    seconds = np.array([heap_row(graph, profiles, locations, 0, time)[1:3] for time in tried])
    quickest = tried[seconds[:, 0] <= seconds[:, 0].min() + 1e-3]
    expected = [quickest[-1] if len(quickest) else np.nan, first + 0 * seconds[0, 1], np.nan, np.nan, np.nan]
    np.testing.assert_allclose(best, expected, rtol=0, atol=1e-6)


@given(seeds)
def test_a_point_of_an_arc_is_reached_exactly_when_heap_search_says_so(seed):
    rng, graph, profiles, _ = random_case(seed)
    arc, fraction = rng.integers(0, len(graph.head), 80), rng.random(80)
    arc[:5] = arc[0]
    locations, departure = along(arc, fraction), rng.uniform(0, DAY)
    seconds = heap_row(graph, profiles, locations, 0, departure)
    limits = np.nanmax(seconds) * np.sort(rng.random(3)) + 0.1
    reached = arcs_reached(Searcher(graph, profiles), locations, 0, departure, limits)
    for limit, (arcs, start, stop) in zip(limits, reached, strict=True):
        inside = ((arcs == arc[:, None]) & (start <= fraction[:, None]) & (fraction[:, None] <= stop)).any(1)
        assert inside.tolist() == (seconds <= limit).tolist()


@given(seeds)
def test_joined_stretches_cover_what_their_parts_cover_and_never_overlap(seed):
    rng = np.random.default_rng(seed)
    link = rng.integers(0, 8, rng.integers(0, 12))
    start, stop = np.sort(rng.choice(np.linspace(0, 1, 9), (2, len(link))), axis=0)
    stretches, road, fraction = joined(link, start, stop), rng.integers(0, 4, 200), rng.random(200)
    on_link = np.where(link % 2, 1 - fraction[:, None], fraction[:, None])
    expected = ((link // 2 == road[:, None]) & (start <= on_link) & (on_link <= stop)).any(axis=1)
    assert stretches.cover(road, fraction).tolist() == expected.tolist()
    assert ((np.diff(stretches.road) > 0) | (stretches.low[1:] > stretches.high[:-1])).all()


def along(arc, fraction):
    anchors = ArcPositions(np.arange(len(arc) + 1), np.array(arc), np.array(fraction))
    return SnappedLocations(anchors, anchors, np.arange(len(arc)), *np.zeros((3, len(arc))))
