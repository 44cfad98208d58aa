import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from roadclock.network.build.arcs import largest_strong_component
from roadclock.network.roads import Access
from roadclock.tdsp.dijkstra.search import Searcher
from tests.network.osm_files import Town, metres, snap

WEST, EAST = (-100, 0), (1100, 0)


@pytest.fixture(params=["private", "destination", "customers", "gates", "private entrances"])
def estate(request, town):
    """A short cut with a side street, closed to through traffic in one of several ways."""
    town.way(WEST, (0, 0), (0, 500), (1000, 500), (1000, 0), EAST)
    inside = request.param if request.param in ("private", "destination", "customers") else None
    entrances = "private" if request.param == "private entrances" else inside
    town.way((0, 0), (100, 0), access=entrances)
    town.way((100, 0), (500, 0), (900, 0), access=inside)
    town.way((900, 0), (1000, 0), access=entrances)
    town.way((500, 0), (500, -200), access=inside)
    if request.param == "gates":
        town.node((100, 0), barrier="gate", access="private")
        town.node((900, 0), barrier="lift_gate", motor_vehicle="private")
    return town.load()


def test_no_through_traffic(estate):
    assert metres(estate, WEST, EAST) == metres(estate, EAST, WEST) == 2200
    assert metres(estate, (0, 0), (1000, 0)) == 2000


@pytest.mark.parametrize("inside", [(200, 0), (500, 0), (500, -100), (800, 0)])
def test_drives_may_begin_or_end_inside_by_either_entrance(estate, inside):
    for outside in (WEST, EAST):
        expected = abs(inside[0] - outside[0]) + abs(inside[1])
        assert metres(estate, outside, inside) == metres(estate, inside, outside) == expected


def test_drives_within_the_zone(estate):
    assert metres(estate, (200, 0), (800, 0)) == 600
    assert metres(estate, (300, 0), (200, 0)) == 100
    assert metres(estate, (500, -100), (200, 0)) == 400


def test_a_drive_from_one_zone_to_another_does_not_cross_a_third(town):
    town.way((0, 0), (0, 500), (1000, 500), (1000, 0))
    for ends in ((WEST, (0, 0)), ((0, 0), (1000, 0)), ((1000, 0), EAST)):
        town.way(*ends, access="private")
    assert metres(town.load(), WEST, EAST) == 2200


def test_a_private_dead_end_costs_no_extra_nodes(town):
    town.grid(3)
    town.way((0, 0), (-50, 0), (-50, 50), access="private")
    assert town.load().to_scipy().shape == (10, 10)


def test_a_network_that_is_all_private_still_routes(town):
    town.grid(3, access="private")
    assert metres(town.load(), (0, 0), (400, 400)) == 800


@given(st.integers(0, 10**6))
def test_every_place_reaches_every_other_and_never_through_a_zone(tmp_path_factory, seed):
    random = np.random.default_rng(seed)
    town = Town(tmp_path_factory.mktemp("town"))
    ways = town.grid(4)
    for _, tags in town.ways:
        tags["access"] = random.choice(["yes", "private", "no"], p=[0.7, 0.25, 0.05])
        tags["oneway"] = random.choice(["no", "yes", "-1"], p=[0.8, 0.1, 0.1])
    turns = [(one, other) for one, other in itertools.permutations(ways, 2) if one[1] in other]
    for one, other in (turns[at] for at in random.choice(len(turns), 6)):
        town.restriction(random.choice(["no_entry", "only_entry"]), ways[one], one[1], ways[other])
    network = town.load()
    places = snap(network, *random.uniform(0, 600, (8, 2)), *(200 * random.integers(0, 4, (4, 2))))
    on = np.flatnonzero(places.road_point >= 0)
    origins, destinations = on.repeat(len(on)), np.tile(on, len(on))
    paths = Searcher(network.graph, network.profiles).paths(places, origins, 0.0 * origins, destinations, 1)
    assert np.isfinite(paths.seconds).all()

    streets = network.layout.streets
    core = public_core(streets)
    for arcs in np.split(paths.arc, paths.first[1:-1]):
        links = network.layout.topology.link[arcs].tolist()
        assert not set(network.layout.forbidden).intersection(itertools.pairwise(links))
        # Public roads may lie within the zones at either end, but a private one never lies between two
        # junctions of the part that public roads connect.
        in_core = np.flatnonzero(core[streets.head[links[:-1]]])
        if len(in_core):
            assert (streets.access[links[in_core[0] + 1 : in_core[-1] + 1]] == Access.OPEN).all()


def public_core(streets):
    public = streets.access == Access.OPEN
    lengths = streets.roads.metres.repeat(2)[public]
    return largest_strong_component(
        streets.tail[public], streets.head[public], lengths, streets.junction_count
    )
