import networkx as nx
import numpy as np
import osmnx as ox
import pytest
import shapely
from scipy.sparse.csgraph import dijkstra

import roadclock as rc
from tests.network.osm_files import FLAT, degrees, kph, metres


@pytest.fixture
def streets(town):
    town.way((0, 0), (500, 100), (1000, 0), maxspeed="30 mph", name="High Street")
    town.way((1000, 0), (1000, 500), (0, 500), (0, 0), highway="primary", oneway="-1", maxspeed="70")
    town.way((0, 0), (-200, 0), maxspeed="20")
    town.way((1000, 0), (1200, 0), maxspeed="20")
    town.way((500, 100), (500, 300), highway="footway")
    return town


DRIVES = [((-100, 0), (250, 50)), ((750, 50), (250, 50)), ((800, 500), (200, 500)), ((1100, 0), (0, 300))]


@pytest.mark.parametrize("simplify", [True, False])
@pytest.mark.parametrize("form", ["plain", "projected", "graphml", "projected graphml", "undirected"])
def test_an_osmnx_graph_gives_the_times_of_its_file(streets, tmp_path, simplify, form):
    expected = streets.load()
    source = ox.graph_from_xml(streets.path, simplify=simplify)
    if "projected" in form:
        source = ox.project_graph(source)
    if form == "undirected":
        source = ox.convert.to_undirected(source)
    if "graphml" in form:
        ox.save_graphml(source, tmp_path / "town.graphml")
        source = tmp_path / "town.graphml"
    network = rc.load_network(source, FLAT, "limit")
    for ends in DRIVES:
        assert (metres(network, *ends), kph(network, *ends)) == (
            metres(expected, *ends),
            kph(expected, *ends),
        )


def plain_graph(kind=nx.DiGraph):
    graph = kind()
    for name, point in (("west", (0, 0)), ("east", (600, 0))):
        graph.add_node(name, **dict(zip("xy", degrees(point), strict=True)))
    return graph


def test_a_bare_networkx_graph():
    graph = plain_graph(nx.Graph)
    graph.add_edge("west", "east", geometry=shapely.LineString(map(degrees, [(600, 0), (300, 400), (0, 0)])))
    network = rc.load_network(graph, FLAT, "limit")
    assert metres(network, (0, 0), (600, 0)) == metres(network, (600, 0), (0, 0)) == 1000
    assert "no highway attribute" in network.summary


def test_each_direction_keeps_its_own_speed():
    graph = plain_graph()
    graph.add_edge("east", "west", highway=["residential", "tertiary"], maxspeed=["50", "30"], reversed=True)
    graph.add_edge("west", "east", highway="residential", maxspeed=float("nan"), speed_kph=45.0)
    network = rc.load_network(graph, FLAT, "limit")
    assert (kph(network, (100, 0), (200, 0)), kph(network, (200, 0), (100, 0))) == (45, 30)
    assert metres(network, (200, 0), (100, 0)) == 100


@pytest.mark.parametrize(
    ("node", "message"), [({}, "node 'far': needs coordinates"), ({"x": 5e5, "y": 4e6}, "CRS")]
)
def test_a_graph_without_usable_coordinates_is_refused(node, message):
    graph = plain_graph()
    graph.add_node("far", **node)
    graph.add_edge("west", "far")
    with pytest.raises(rc.InputError, match=message):
        rc.load_network(graph)


def test_the_exports_describe_one_graph(streets, tmp_path):
    streets.restriction("no_straight_on", 3, (0, 0), 1)
    network = streets.load("typical", None)
    graph, matrix = network.to_networkx("08:00"), network.to_scipy("08:00")
    by_networkx = nx.floyd_warshall_numpy(graph, nodelist=range(len(graph)), weight="travel_time")
    np.testing.assert_allclose(by_networkx, dijkstra(matrix))
    nodes, edges = network.to_geodataframes()
    assert len(ox.graph_from_gdfs(nodes, edges).edges) == len(graph.edges)
    assert set(edges.name) == {"High Street", ""}
    for (tail, _, _), line in edges.geometry.items():
        assert line.coords[0] == (nodes.x[tail], nodes.y[tail])
    ox.save_graphml(ox.add_edge_speeds(graph), tmp_path / "out.graphml")
    assert len(ox.load_graphml(tmp_path / "out.graphml")) == len(nodes)


def test_an_exported_graph_can_be_read_back(streets):
    network = streets.load()
    again = rc.load_network(network.to_networkx(), FLAT, "limit")
    assert [kph(again, *ends) for ends in DRIVES] == [kph(network, *ends) for ends in DRIVES]


def test_to_scipy_keeps_the_faster_of_parallel_links_and_leaves_out_closed_ones(town):
    town.way((0, 0), (1000, 0), maxspeed="36", highway="primary")
    town.way((0, 0), (500, 100), (1000, 0), maxspeed="18")
    assert town.load().to_scipy("08:00").data == pytest.approx([100, 100], abs=0.01)
    assert town.load(factors=FLAT.assign(major=0, minor=0)).to_scipy("08:00").nnz == 0
