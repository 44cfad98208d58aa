import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import roadclock as rc
from tests.network.osm_files import Town, degrees, drive, metres, snap


def test_places_on_one_link(town):
    town.way((0, 0), (1000, 0), oneway="yes")
    town.way((1000, 0), (1000, 300), (0, 300), (0, 0))
    network = town.load()
    assert metres(network, (200, 30), (700, -40)) == 500
    assert metres(network, (700, -40), (200, 30)) == 2100
    assert metres(network, (700, 300), (200, 300)) == metres(network, (200, 300), (700, 300)) == 500
    assert metres(network, (200, 30), (200, -30)) == 0
    assert snap(network, (200, 30), (700, -40)).walk_metres == pytest.approx([30, 40], abs=0.02)


def test_a_place_on_a_junction_may_leave_by_any_road(town):
    town.way((0, 0), (1000, 0), (1000, 300), (0, 300), (0, 0), oneway="yes")
    town.way((0, 0), (-100, 0))
    network = town.load()
    assert metres(network, (0, 0), (-100, 0)) == metres(network, (-100, 0), (0, 0)) == 100


@pytest.mark.parametrize(
    "tags",
    [
        {"highway": "motorway", "oneway": "no"},
        {"highway": "motorway_link"},
        {"tunnel": "yes"},
        {"highway": None, "route": "ferry", "motorcar": "yes"},
    ],
    ids=str,
)
def test_never_onto_a_motorway_a_tunnel_or_a_ferry(town, tags):
    town.way((0, 0), (0, 100), (1000, 100), (1000, 0))
    town.way((0, 0), (1000, 0), **tags)
    assert snap(town.load(), (500, 0)).walk_metres[0] == pytest.approx(100, abs=0.02)


def test_only_onto_the_largest_strongly_connected_part(town):
    town.way((0, 0), (500, 0), (1000, 0))
    town.way((500, 0), (500, 200), oneway="yes")
    town.way((100, 200), (300, 200))
    assert snap(town.load(), (500, 150), (200, 200)).walk_metres == pytest.approx([150, 200], abs=0.02)


def test_a_lone_one_way_street_has_no_way_back(town):
    town.way((0, 0), (1000, 0), oneway="yes")
    network = town.load()
    assert (metres(network, (100, 0), (900, 0)), metres(network, (900, 0), (100, 0))) == (800, None)


@pytest.mark.parametrize("origin", [(10, 0), (18.9, 69.6), (-70, -54), (179.999, -16.8)])
def test_the_reach_is_500_true_metres_anywhere(tmp_path, origin):
    town = Town(tmp_path, origin)
    town.way((0, 2000), (0, 0), (2000, 0))
    points = (-499, 1000), (1000, -499), (-501, 1000), (1000, -501), (100, 120), (120, 100)
    places = snap(town.load(), *points, origin=origin)
    assert (places.road_point >= 0).tolist() == [True, True, False, False, True, True]
    assert places.walk_metres == pytest.approx([499, 499, 501, 501, 100, 100], abs=0.5)
    assert places.starts.first[2] == places.starts.first[4]


@given(st.integers(0, 10**6))
def test_the_nearest_point_agrees_with_shapely(tmp_path_factory, seed):
    random = np.random.default_rng(seed)
    town, corners = Town(tmp_path_factory.mktemp("town")), random.integers(0, 2000, (12, 2))
    town.way(*map(tuple, corners))
    points = random.uniform(0, 2000, (30, 2))
    expected = shapely.distance(shapely.points(points), shapely.LineString(corners))
    places = snap(town.load(), *points)
    near = places.road_point >= 0
    assert places.walk_metres[near] == pytest.approx(expected[near], abs=0.03)
    assert (expected[~near] > 499.9).all()


@pytest.fixture
def three_places(town):
    town.origin = (-76.6, 39.3)
    town.grid(3)
    return town.load(), *np.transpose([degrees((east, 10), town.origin) for east in (0, 100, 300)])


def test_swapped_coordinates_are_named(three_places):
    network, lon, lat = three_places
    with pytest.raises(rc.InputError, match=r"points\.csv: longitude and latitude seem to be swapped"):
        network.locate(lat, lon, "points.csv")
    with pytest.raises(rc.InputError, match="3 of 6 places"):
        network.locate([*lon, *lat], [*lat, *lon], "trips.csv")


def test_the_wrong_city_is_named(three_places):
    network, lon, lat = three_places
    with pytest.raises(rc.InputError, match=r"every place is off the network.*111\.\d km.*wrong city"):
        network.locate(lon, lat - 1, "points.csv")


@pytest.mark.parametrize("stray", [(0, 0), (39.3, -76.6), (np.nan, np.nan), (-76.6, 39.32)])
def test_one_far_place_is_only_off_the_network(three_places, stray):
    network, lon, lat = three_places
    assert (network.locate([lon[0], stray[0]], [lat[0], stray[1]], "points").road_point >= 0).tolist() == [
        True,
        False,
    ]


@pytest.mark.parametrize(
    "corners",
    [
        [(50, 0), (100, 0), (100, 100), (250, 100)],
        [(250, 100), (100, 100), (100, 0), (50, 0)],
        [(80, 0), (20, 0)],
    ],
)
def test_a_path_is_drawn_from_place_to_place(town, corners):
    town.way((0, 0), (100, 0), (100, 100))
    town.way((300, 100), (100, 100))
    network = town.load()
    (line,) = network.path_lines(drive(network, corners[0], corners[-1]))
    np.testing.assert_allclose(line.coords, [degrees(corner) for corner in corners], atol=2e-8)
    assert network.path_lines(drive(network, corners[0], corners[0])).tolist() == [None]
