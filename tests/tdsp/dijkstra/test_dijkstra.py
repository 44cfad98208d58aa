import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from roadclock.network.graph import ArcPositions, Profiles, SnappedLocations
from roadclock.tdsp.dijkstra.flow import arrival, flow_of
from roadclock.tdsp.dijkstra.search import Searcher
from tests.tdsp.twins import DAY, drive, graph_of, heap_row, random_graph, random_locations, random_profiles

seeds = st.integers(0, 2**32)


def random_case(seed, locations=8):
    rng = np.random.default_rng(seed)
    graph = random_graph(rng, rng.integers(2, 80), 4, longest=rng.choice([3, 400, 5_000]))
    return rng, graph, random_profiles(rng, 4), random_locations(rng, graph, locations)


def test_speed_changes_in_mid_link_and_a_closure_stands_still():
    flow = flow_of(Profiles(np.array([0, 100, 200, 300, DAY]), np.array([[1, 0.5, 0, 2.0], [0, 0, 0, 0]])))
    assert arrival(flow, 0, 60.0, 70.0) == 160  # 30 s at full speed, 60 s at half
    assert arrival(flow, 0, 50.0, 100.0) == 200  # done just as the road closes
    assert arrival(flow, 0, 60.0, 100.0) == 305
    assert arrival(flow, 0, 60.0, DAY - 10) == DAY + 40
    assert arrival(flow, 1, 1.0, 0.0) == np.inf


@given(seeds)
def test_arrival_equals_stepping_through_intervals(seed):
    rng = np.random.default_rng(seed)
    profiles = random_profiles(rng, 1)
    for seconds, departure in zip(
        10 ** rng.uniform(-2, 5.5, 20), rng.uniform(-DAY, 3 * DAY, 20), strict=True
    ):
        expected = drive(profiles, 0, seconds, departure)
        assert arrival(flow_of(profiles), 0, seconds, departure) == pytest.approx(expected, abs=1e-6)


@given(seeds)
def test_bucket_search_equals_heap_search(seed):
    rng, graph, profiles, locations = random_case(seed)
    everyone, departures = np.arange(8), rng.uniform(0, 2 * DAY, 8)
    expected = np.array([heap_row(graph, profiles, locations, *start) for start in enumerate(departures)])
    searcher = Searcher(graph, profiles)
    seconds, _ = searcher.legs(
        locations, everyone.repeat(8), departures.repeat(8), np.tile(everyone, 8), threads=2
    )
    np.testing.assert_allclose(seconds.reshape(8, 8), expected, rtol=0, atol=1e-5)
    np.testing.assert_allclose(
        searcher.rows(locations, everyone, departures, everyone), expected, rtol=1e-6, atol=1e-5
    )


@given(seeds)
def test_leaving_later_never_arrives_earlier(seed):
    rng, graph, profiles, locations = random_case(seed)
    departures = np.sort(rng.uniform(0, 1.2 * DAY, 300))
    for destination in range(1, 5):
        seconds, _ = Searcher(graph, profiles).legs(
            locations, np.zeros(300), departures, np.full(300, destination)
        )
        assert np.isnan(seconds).all() or (np.diff(departures + seconds) > -1e-6).all()


@given(seeds)
def test_a_path_is_connected_and_takes_the_time_and_length_stated(seed):
    rng, graph, profiles, locations = random_case(seed)
    searcher, everyone, departure = Searcher(graph, profiles), np.arange(8), rng.uniform(0, DAY)
    paths = searcher.paths(locations, np.zeros(8), np.full(8, departure), everyone)
    for leg in np.flatnonzero(~np.isnan(paths.seconds)):
        arcs, shares = (field[paths.first[leg] : paths.first[leg + 1]] for field in (paths.arc, paths.share))
        now = departure
        for arc, share in zip(arcs, shares, strict=True):
            now = drive(profiles, graph.profile[arc], share * graph.seconds[arc], now)
        assert (graph.head[arcs[:-1]] == searcher.tail[arcs[1:]]).all()
        assert now - departure == pytest.approx(paths.seconds[leg], abs=1e-5)
        assert shares @ graph.metres[arcs] == pytest.approx(paths.metres[leg], abs=1e-6)
    metres = np.empty((1, 8), np.float32)
    searcher.rows(locations, [0], [departure], everyone, metres=metres)
    np.testing.assert_allclose(metres[0], paths.metres, rtol=1e-6, atol=1e-4)


@given(seeds)
def test_a_cutoff_blanks_only_what_lies_beyond_it(seed):
    rng, graph, profiles, locations = random_case(seed)
    asked, cutoff = (locations, np.arange(8), rng.uniform(0, DAY, 8), np.arange(8)), rng.uniform(0, 1_500)
    whole = Searcher(graph, profiles).rows(*asked)
    cut = Searcher(graph, profiles).rows(*asked, cutoff=cutoff)
    np.testing.assert_array_equal(cut, np.where(whole <= cutoff, whole, np.nan))


def test_the_way_back_on_a_one_way_link_goes_round_even_if_it_takes_weeks():
    graph = graph_of(3, [0, 1, 2], [1, 2, 0], [100, 1e6, 1e6], [0, 0, 0])
    anchors = ArcPositions(np.array([0, 1, 2]), np.array([0, 0]), np.array([0.2, 0.5]))
    locations = SnappedLocations(anchors, anchors, np.array([0, 1]), *np.zeros((3, 2)))
    searcher = Searcher(graph, Profiles(np.array([0, DAY]), np.ones((1, 1))))
    seconds, metres = searcher.legs(locations, [0, 1, 1], [0, 0, 0], [1, 0, 1])
    assert seconds == pytest.approx([30, 2_000_070, 0])
    assert metres == pytest.approx([300, 20_000_700, 0])


def test_no_drives_and_impossible_requests():
    _, graph, profiles, locations = random_case(0)
    searcher = Searcher(graph, profiles)
    assert searcher.paths(locations, [], [], []).first.tolist() == [0]
    with pytest.raises(IndexError):
        searcher.legs(locations, [8], [0], [0])
    with pytest.raises(ValueError, match="finite"):
        searcher.legs(locations, [0], [np.nan], [0])
