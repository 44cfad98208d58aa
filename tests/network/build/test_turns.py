import heapq

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from roadclock.network.build.layout import RoadLayout
from roadclock.network.network import Network
from roadclock.network.roads import Access
from roadclock.tdsp.dijkstra.search import Searcher
from tests.network.osm_files import Town, metres

CENTRE = (0, 0)
SOUTH, WEST, NORTH, EAST = (0, -100), (-100, 0), (0, 100), (100, 0)


def cross(town):
    """Four dead ends, on which a U-turn costs 2,000, 600, 800 and 1,000 m."""
    return [town.way(end, CENTRE) for end in ((0, -1000), (-300, 0), (0, 400), (500, 0))]


def from_the_south(network):
    return [metres(network, SOUTH, end) for end in (WEST, NORTH, EAST)]


@pytest.mark.parametrize(
    ("kind", "tags", "expected"),
    [
        ("no_left_turn", {}, [1000, 200, 200]),
        ("only_left_turn", {}, [200, 800, 800]),
        ("no_left_turn", {"except_": "bicycle;psv"}, [1000, 200, 200]),
        ("no_left_turn", {"except_": "psv; motorcar"}, [200, 200, 200]),
        (None, {"restriction__motorcar": "no_left_turn"}, [1000, 200, 200]),
        (None, {"restriction__hgv": "no_left_turn"}, [200, 200, 200]),
        ("no_left_turn", {"type": "restriction:hgv"}, [200, 200, 200]),
        (None, {"restriction__conditional": "no_left_turn @ (07:00-09:00)"}, [200, 200, 200]),
        ("no_right_turn_on_red", {}, [200, 200, 200]),
    ],
)
def test_restrictions_by_a_node(town, kind, tags, expected):
    south, west, _, _ = cross(town)
    town.restriction(kind, south, CENTRE, west, **tags)
    network = town.load()
    assert from_the_south(network) == expected
    assert metres(network, WEST, SOUTH) == metres(network, EAST, WEST) == 200
    assert metres(network, CENTRE, WEST) == metres(network, SOUTH, CENTRE) == 100


def test_ways_that_run_through_the_node_are_told_apart_by_the_turn(town):
    town.restriction(
        "no_left_turn", town.way((0, -1000), CENTRE), CENTRE, town.way((-300, 0), CENTRE, (500, 0))
    )
    assert [metres(town.load(), SOUTH, end) for end in (WEST, EAST)] == [1200, 200]


@pytest.mark.parametrize("change", ["way", "limit", "private drive", "private loop"])
def test_no_u_turn_where_a_road_merely_carries_on(town, change):
    south, west = town.way((0, -1000), CENTRE), town.way((-300, 0), CENTRE)
    town.way(CENTRE, (0, 50))
    town.way((0, 50), (0, 80), maxspeed="20" if change == "limit" else None)
    town.way((0, 80), (0, 400))
    if change == "private drive":
        town.way((0, 50), (10, 50), access="private")
    elif change == "private loop":
        town.way((0, 50), (10, 50), (10, 80), (0, 80), access="private")
    town.restriction("no_left_turn", south, CENTRE, west)
    assert metres(town.load(), SOUTH, WEST) == 1000


def test_no_u_turn_within_the_restricted_crossing(town):
    south, west = town.way((0, -1000), CENTRE), town.way((-300, 0), CENTRE)
    town.way(CENTRE, (0, 20), (0, 400))
    town.way((0, 20), (500, 20))
    town.restriction("no_left_turn", south, CENTRE, west)
    assert metres(town.load(), SOUTH, WEST) == 1000


def dual_carriageway(town):
    """North on x = 0 and south on x = -20, joined at y = 0 by two ways, and again at both ends."""
    up = town.way((0, -500), CENTRE, oneway="yes")
    town.way(CENTRE, (0, 300), (-20, 300), (-20, 0), oneway="yes")
    down = town.way((-20, 0), (-20, -500), (0, -500), oneway="yes")
    town.way((200, 0), CENTRE)
    side = town.way((-20, 0), (-200, 0))
    return up, [town.way(CENTRE, (-10, 0)), town.way((-20, 0), (-10, 0))], down, side


@pytest.mark.parametrize("order", [1, -1])
def test_a_restriction_by_ways_binds_only_the_whole_manoeuvre(town, order):
    up, across, down, _ = dual_carriageway(town)
    town.restriction("no_u_turn", up, across[::order], down)
    network = town.load()
    assert metres(network, SOUTH, (-20, -100)) == 580
    assert metres(network, SOUTH, WEST) == 200
    assert metres(network, EAST, (-20, -100)) == 220
    assert metres(network, SOUTH, (-15, 0)) == metres(network, (-5, 0), (-20, -100)) == 115


def test_only_by_ways_forbids_leaving_at_every_step(town):
    up, across, _, side = dual_carriageway(town)
    town.restriction("only_left_turn", up, across, side)
    network = town.load()
    assert [metres(network, SOUTH, end) for end in (WEST, NORTH, (-20, -100))] == [200, 600, 580]


def test_only_restricted_junctions_are_split(town):
    ways = town.grid(6)
    town.restriction("no_left_turn", ways[(400, 200), (400, 400)], (400, 400), ways[(200, 400), (400, 400)])
    assert town.load().to_scipy().shape == (37, 37)


def slow_metres(streets, forbidden, start, end):
    """Search over the last links driven, from the middle of one road to the middle of another."""
    length, arms = streets.roads.metres, np.bincount(streets.head)
    waiting = [(length[start] / 2, (link,)) for link in (2 * start, 2 * start + 1) if streets.drivable[link]]
    seen = set()
    while waiting:
        driven, history = heapq.heappop(waiting)
        if history[-1] // 2 == end:
            return driven - length[end] / 2
        if history not in seen:
            seen.add(history)
            exits = streets.links_after(history[-1])
            for link in exits:
                turns_back = link == history[-1] ^ 1 and arms[streets.tail[link]] == 2 and len(exits) > 1
                if not turns_back and not any(
                    (*history[at:], link) in forbidden for at in range(len(history))
                ):
                    heapq.heappush(waiting, (driven + length[link // 2], (*history[-2:], link)))
    return np.nan


@given(st.integers(0, 10**6))
def test_overlapping_restrictions_agree_with_a_search_that_remembers_its_path(tmp_path_factory, seed):
    random = np.random.default_rng(seed)
    town = Town(tmp_path_factory.mktemp("town"))
    town.grid(3, maxspeed="36")
    for _, tags in town.ways:
        tags["oneway"] = random.choice(["no", "yes", "-1"], p=[0.8, 0.1, 0.1])
    plain = town.load()
    streets, forbidden = plain.layout.streets, set()
    for first in random.choice(np.flatnonzero(streets.access == Access.OPEN), 14):
        walk = [int(first)]
        for _ in range(random.integers(1, 4)):
            walk += [int(random.choice(after))] if (after := streets.links_after(walk[-1])) else []
        forbidden |= {tuple(walk)} if len(walk) > 1 else set()
    network = Network(RoadLayout("town", streets, sorted(forbidden), 0, plain.layout.tally), plain.timing)

    roads = np.flatnonzero(network.layout.topology.connected)
    ends = streets.roads.end_vertices[roads]
    places = network.snap(streets.roads.lon[ends].mean(axis=1), streets.roads.lat[ends].mean(axis=1))
    every = np.arange(len(roads))
    found = Searcher(network.graph, network.profiles).rows(places, every, np.zeros(len(every)), every, 1)
    expected = [[slow_metres(streets, forbidden, start, end) / 10 for end in roads] for start in roads]
    assert np.isfinite(found).all()
    np.testing.assert_allclose(found, expected, atol=0.01)
