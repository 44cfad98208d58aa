import pandas as pd
import pytest

import roadclock as rc
from roadclock.days import open_day
from roadclock.synthetic import city, day


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    streets, path = city.generate_city(500), tmp_path_factory.mktemp("town") / "town.osm"
    city.write_osm(streets, path)
    return rc.load_network(path), day.trips(streets, 4), day.fleet(streets, 4)


def test_equal_places_share_a_number_and_a_far_one_is_marked(town):
    network, trips, fleet = town
    opened = open_day(network, trips.assign(pickup_lat=[*trips["pickup_lat"][:3], 36]), fleet, "mta")
    assert (opened.pickup[0], opened.dropoff[0]) == (opened.dropoff[1], opened.pickup[1])
    assert len(set(opened.depot)) == 2
    assert opened.off_network[:, 0].tolist() == [False, False, False, True]


def test_a_depot_off_the_network_is_named(town):
    network, trips, fleet = town
    with pytest.raises(rc.InputError, match="the depot of north-sedan is off the network"):
        open_day(network, trips, fleet.assign(lat=[36, *fleet["lat"][1:]]), "mta")


def test_roads_need_coordinates_and_a_matrix_needs_place_ids(town):
    network, trips, fleet = town
    with pytest.raises(rc.InputError, match="fleet: a road network needs"):
        open_day(network, trips, fleet.drop(columns=["lon", "lat"]).assign(place="D"), "mta")
    with pytest.raises(rc.InputError, match="trips, column pickup_place"):
        open_day(pd.DataFrame({"from_id": ["D"], "to_id": "D", "seconds": 0}), trips, fleet, "mta")
