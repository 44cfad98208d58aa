import numpy as np
import pandas as pd
import pytest

import roadclock as rc
from roadclock.tdsp.dijkstra.search import Searcher


def all_times(network, places, count):
    some = np.random.default_rng(0).choice(np.flatnonzero(places.road_point >= 0), count)
    every = np.flatnonzero(places.road_point >= 0)
    return Searcher(network.graph, network.profiles).rows(places, some, np.full(count, 28800.0), every, 1)


@pytest.mark.parametrize("name", ["baltimore", "cathedral", "reisterstown", "malta", "porto"])
def test_every_extract_loads_and_every_place_has_a_route(shared_data, name):
    network = rc.load_network(shared_data / "osm" / f"{name}.osm.pbf")
    vertices = np.random.default_rng(0).choice(len(network.roads.lon), 3000)
    places = network.snap(network.roads.lon[vertices] + 5e-5, network.roads.lat[vertices])
    assert (places.road_point >= 0).mean() > 0.9
    assert np.isfinite(all_times(network, places, 30)).all()


def test_the_centreline_layer_carries_the_days_trips(shared_data):
    network = rc.load_network(shared_data / "gis" / "baltimore_streets.toml")
    trips = pd.read_csv(shared_data / "cases" / "baltimore-day" / "trips.csv")
    places = network.snap(
        np.r_[trips.pickup_lon, trips.dropoff_lon], np.r_[trips.pickup_lat, trips.dropoff_lat]
    )
    assert places.walk_metres.max() < 5
    assert all_times(network, places, 30).max() < 3600
