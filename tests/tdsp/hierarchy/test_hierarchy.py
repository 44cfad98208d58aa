import logging
import re
import sys

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from roadclock.network.graph import Profiles
from roadclock.tdsp import engine as engines
from roadclock.tdsp.dijkstra.flow import flow_of
from roadclock.tdsp.engine import Engine
from roadclock.tdsp.hierarchy.contraction import contract
from roadclock.tdsp.hierarchy.curves import link, merge, road_curve, simplify
from roadclock.tdsp.hierarchy.lanes import LANES, load, store
from roadclock.tdsp.hierarchy.many_to_many import ManyToMany
from roadclock.tdsp.hierarchy.relaxation import traverse
from roadclock.tdsp.matrix.rows import RowSearch
from tests.tdsp.twins import DAY, drive, random_graph, random_locations, random_profiles, street_grid

seeds = st.integers(0, 2**32)
OPEN = (0.5, 0.7, 1, 1, 1.3)


def swept(engine, locations, origins, departures, threads=1):
    """The hierarchy's own rows, with no check and no fallback."""
    out = np.full((len(origins), len(locations.road_point)), -1, np.float32)
    tables = ManyToMany(
        engine.searcher,
        engine.contraction,
        engine.metric(threads),
        locations,
        np.arange(len(locations.road_point)),
    )
    tables.fill(out, origins, departures, threads)
    return out


def assert_within_promise(engine, locations, origins, departures):
    found = swept(engine, locations, origins, departures)
    exact = engine.searcher.rows(locations, origins, departures, np.arange(len(locations.road_point)))
    np.testing.assert_array_equal(np.isnan(found), np.isnan(exact))
    error = np.nan_to_num(np.abs(found - exact))
    assert (error <= np.fmax(5, 0.005 * exact)).all()
    assert error.sum() <= np.isfinite(exact).sum()


@numba.njit
def curves_of(flow, seconds, out):
    one, other = road_curve(flow, 0, seconds[0], out[0]), road_curve(flow, 1, seconds[1], out[1])
    linked = link(out[0][:one], out[1][:other], out[2])
    merged = merge(out[0][:one], out[1][:other], out[3])
    return one, other, linked, merged, simplify(out[2][:linked], 2.0, out[4])


@given(seeds)
def test_curves_agree_with_driving(seed):
    rng = np.random.default_rng(seed)
    profiles, out = random_profiles(rng, 2, OPEN), np.zeros((5, 4_000, 2), np.float32)
    seconds = 10 ** rng.uniform(0, 5) * rng.uniform(0.8, 1.2, 2)
    sizes = curves_of(flow_of(profiles), seconds, out)
    times = rng.uniform(0, DAY, 50)
    one, other = (np.array([drive(profiles, k, seconds[k], time) for time in times]) - times for k in (0, 1))
    both = np.array([drive(profiles, 1, seconds[1], time) for time in times + one]) - times
    expected = [(one, 0.05), (other, 0.05), (both, 0.2), (np.minimum(one, other), 0.1), (both, 2.2)]
    for curve, size, (values, tolerance) in zip(out, sizes, expected, strict=True):
        curve = curve[:size] if size else out[0][: sizes[0]]  # merge writes nothing if the first is the lower
        assert curve[0, 0] == 0 and curve[-1, 0] == DAY and (np.diff(curve[:, 0]) > 0).all()
        np.testing.assert_allclose(np.interp(times, *curve.T), values, rtol=0, atol=tolerance)


@given(seeds)
def test_the_contraction_is_what_contracting_node_by_node_gives(seed):
    rng = np.random.default_rng(seed)
    nodes = int(rng.integers(1, 60))
    tail, head = rng.integers(0, nodes, (2, rng.integers(0, 3 * nodes)), dtype=np.int32)
    contraction = contract(nodes, tail, head)
    above = [set() for _ in range(nodes)]
    for one, other in zip(contraction.rank[tail], contraction.rank[head], strict=True):
        above[min(one, other)] |= {max(one, other)} - {min(one, other)}
    for node in range(nodes):
        for neighbour in above[node]:
            above[neighbour] |= {other for other in above[node] if other > neighbour}
        assert contraction.upper[
            contraction.first_up[node] : contraction.first_up[node + 1]
        ].tolist() == sorted(above[node])
        assert contraction.depth[node] == (contraction.depth[min(above[node])] + 1 if above[node] else 0)
    assert sorted(contraction.rank) == list(range(nodes))


@given(seeds)
def test_without_metis_tangles_keep_the_promise(seed):
    rng = np.random.default_rng(seed)
    graph, profiles = random_graph(rng, rng.integers(2, 120), 5), random_profiles(rng, 5, OPEN)
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "pymetis", None)
        locations, origins = random_locations(rng, graph, 20), rng.integers(0, 20, 100)
        assert_within_promise(Engine(graph, profiles), locations, origins, rng.uniform(0, DAY, 100))


def test_without_metis_a_grid_needs_few_more_shortcuts(monkeypatch):
    pytest.importorskip("pymetis")
    rng = np.random.default_rng(0)
    graph, number = street_grid(rng, 40, 1), rng.permutation(1600).astype(np.int32)
    roads = 1600, np.repeat(number, np.diff(graph.first_out)), number[graph.head]
    with_metis = contract(*roads)
    monkeypatch.setitem(sys.modules, "pymetis", None)
    assert len(contract(*roads).upper) < 1.2 * len(with_metis.upper)


@given(seeds)
def test_tangles_keep_the_promise_at_any_departure(seed):
    rng = np.random.default_rng(seed)
    graph, profiles = random_graph(rng, rng.integers(2, 120), 5), random_profiles(rng, 5, OPEN)
    profiles.factor[4] = 0  # closed for good, which the hierarchy can take
    locations = random_locations(rng, graph, 20)
    assert_within_promise(
        Engine(graph, profiles), locations, rng.integers(0, 20, 300), rng.uniform(0, 2 * DAY, 300)
    )


@pytest.mark.parametrize(("minutes", "profiles"), [(60, 3), (10, 3), (60, 500), (2, 3)])
def test_a_city_keeps_the_promise_and_fifo_whatever_the_threads(minutes, profiles):
    rng = np.random.default_rng(minutes)
    times = np.arange(0, DAY + 1, 60 * minutes)
    rush = np.sin(times[:-1] / DAY * 4 * np.pi + rng.uniform(0, 1, (profiles, 1))) * rng.uniform(
        0, 0.5, (profiles, 1)
    )
    city = (
        street_grid(rng, 30, profiles),
        Profiles(times, 1 + rush + rng.uniform(-0.002, 0.002, rush.shape) * minutes),
    )
    locations, departures = (
        random_locations(rng, city[0], 150),
        np.append(np.arange(28_500, 29_100, 60.0), np.arange(0, DAY, 7_000)),
    )
    asked = locations, np.tile(np.arange(150), len(departures)), np.sort(departures).repeat(150)
    assert_within_promise(Engine(*city), *asked)
    found = swept(Engine(*city), *asked)
    np.testing.assert_array_equal(found, swept(Engine(*city), *asked, threads=3))
    assert np.nanmin(np.diff((found + asked[2][:, None]).reshape(len(departures), -1), axis=0)) > 0


def filled(engine, locations, method="hierarchy"):
    everyone = np.arange(len(locations.road_point))
    out, departures = np.empty((len(everyone),) * 2, np.float32), np.full(len(everyone), 900.0)
    accuracy = RowSearch(engine, locations, everyone, method).fill(out, everyone, departures, 1)
    return accuracy, np.array_equal(
        out, engine.searcher.rows(locations, everyone, departures, everyone), equal_nan=True
    )


@pytest.mark.parametrize(("low", "reason"), [(0, "closed for part of the day"), (0.01, "jumps")])
def test_closures_and_violent_factors_get_exact_search(low, reason, caplog):
    rng = np.random.default_rng(0)
    graph = street_grid(rng, 10, 1)
    engine = Engine(graph, Profiles(np.array([0, 1_000, 2_000, DAY]), np.array([[1, low, 1.0]])))
    locations = random_locations(rng, graph, 20)
    with caplog.at_level(logging.WARNING):
        accuracy, is_exact = filled(engine, locations)
    assert (accuracy.method, is_exact) == ("dijkstra", True)
    assert reason in caplog.text
    assert (
        engine.choose_method(locations, (np.arange(5), np.zeros(5)), np.arange(20), 10**9, np.inf)
        == "dijkstra"
    )


def test_rows_that_miss_the_promise_are_redone_exactly():
    rng = np.random.default_rng(0)
    graph = street_grid(rng, 10, 2)
    engine, locations = Engine(graph, random_profiles(rng, 2, OPEN)), random_locations(rng, graph, 20)
    accuracy, _ = filled(engine, locations)
    assert accuracy.method == "hierarchy" and accuracy.cells > 100
    engine.metric(1).points[: engine.metric(1).used[0], 1] *= 1.05
    accuracy, is_exact = filled(engine, locations)
    assert (accuracy.method, is_exact) == ("dijkstra", True)


def test_auto_prepares_only_for_large_jobs_and_new_speeds_keep_the_contraction(monkeypatch):
    rng = np.random.default_rng(0)
    graph = street_grid(rng, 20, 2)
    engine, locations = Engine(graph, random_profiles(rng, 2, OPEN)), random_locations(rng, graph, 20)
    job = locations, (np.arange(5), np.zeros(5)), np.arange(20)
    assert engine.choose_method(*job, 100, np.inf) == "dijkstra"
    assert engine.choose_method(*job, 10**6, np.inf) == "hierarchy"
    assert engine.choose_method(*job, 10**6, 1.0) == "dijkstra"  # a short cutoff makes exact search cheap
    monkeypatch.setattr(engines, "contract", None)
    slower = Engine(graph._replace(seconds=2 * graph.seconds), random_profiles(rng, 2, OPEN))
    assert slower.contraction is engine.contraction
    assert_within_promise(slower, locations, np.arange(20), np.full(20, 5_000.0))


def test_a_step_is_vector_code():
    @numba.njit
    def step(points, curve, labels):
        store(labels, 0, traverse(points, curve, 0, 100.0, load(labels, 0), np.float32(0), np.float32(LANES)))

    points = np.array([[0, 10], [150, 10], [200, 35], [DAY - 1, 35], [DAY, 10]], np.float32)
    labels = np.arange(LANES, dtype=np.float32)[None]
    expected = labels + np.interp(100 + labels, *points.T)
    step(points, np.array([[0, 4, 3]], np.int32), labels)
    np.testing.assert_allclose(labels, expected, atol=1e-3)
    # On x86 or ARM.
    packed_maxima = re.findall(r"maxps|fcmgt\S*\sv\d+|fcmgt\.4s", step.inspect_asm(step.signatures[0]))
    assert len(packed_maxima) >= LANES // 16
