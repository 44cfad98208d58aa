"""Isochrones and accessibility, held to `travel_times`."""

import numpy as np
import pandas as pd
import pytest
import shapely

import roadclock as rc
from roadclock.tdsp.analysis import accessibility
from tests.api.towns import METRES, awkward_town, layer, on_the_streets, pairs_of
from tests.network.osm_files import Town, degrees

MINUTES = [0.3, 0.9, 1.7, 4, 40]
TIMES = [("departure", "03:00"), ("departure", "08:28"), ("arrive_by", "08:01"), ("arrive_by", "09:00:30")]


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return awkward_town(tmp_path_factory.mktemp("town"))


def seconds_between(network, place, others, kind, time):
    """Return the seconds from the place to the others, or how long before the deadline they must leave."""
    if kind == "departure":
        return rc.travel_times(network, pairs_of(place, others, departure=time)).seconds.to_numpy()
    leaving = rc.travel_times(network, pairs_of(others, place, arrive_by=time)).departure_s.to_numpy()
    return pd.Timedelta(f"{time}:00"[:8]).total_seconds() - leaving


@pytest.mark.parametrize(("kind", "time"), TIMES)
@pytest.mark.parametrize("position", [(150, 0), (200, 400), (0, 800), (470, 70), (1000, 600)])
def test_a_point_is_in_the_streets_exactly_when_travel_times_says_so(town, position, kind, time):
    probes, place = on_the_streets(town, 500), degrees(position)
    seconds = seconds_between(town, place, probes, kind, time)
    streets = rc.isochrones(town, place, MINUTES, streets=True, **{kind: time})
    for limit, lines in zip(60 * streets.minutes, streets.geometry, strict=True):
        inside, clear = (
            shapely.distance(shapely.points(probes.to_numpy()), lines) < 1e-8,
            abs(seconds - limit) > 0.01,
        )
        assert inside[clear].tolist() == (seconds <= limit)[clear].tolist()
    np.testing.assert_allclose(streets.to_crs(METRES).length, 1000 * streets.street_km, rtol=0.01, atol=1)


@pytest.mark.parametrize(("kind", "time"), TIMES)
def test_an_area_is_the_ground_whose_nearest_street_is_reached(town, kind, time):
    ground = np.random.default_rng(0).uniform((-300, -900), (1900, 1200), (1500, 2))
    around = ground[:, None] + 20 * np.array([(0, 0), (1, 1), (1, -1), (-1, 1), (-1, -1)])
    probes, place = np.array([degrees(point) for point in around.reshape(-1, 2)]), degrees((150, 0))
    seconds = seconds_between(town, place, probes, kind, time)
    near = town.snap(*probes.T).walk_metres <= 120
    areas = rc.isochrones(town, place, MINUTES, margin=120, **{kind: time})
    for limit, area in zip(60 * areas.minutes, areas.geometry, strict=True):
        reached = (near & (seconds <= limit)).reshape(-1, 5)
        inside = shapely.contains_xy(area, *probes[::5].T)
        assert reached.all(axis=1).any() and inside[reached.all(axis=1)].all()
        assert not inside[~reached.any(axis=1)].any()
    assert areas.is_valid.all()
    assert (
        shapely.area(shapely.difference(areas.geometry.array[:-1], areas.geometry.array[1:])) < 1e-15
    ).all()


@pytest.mark.parametrize("origin", [(10.0, 0.0), (25.0, 70.0), (-70.0, -40.0)])
def test_an_isochrone_ends_in_mid_link_at_any_latitude(tmp_path, origin):
    street = Town(tmp_path, origin)
    street.way((0, 0), (4000, 0), maxspeed="36")
    areas = rc.isochrones(street.load(), degrees((1000, 0), origin), 1, departure="08:00", margin=100)
    west, south, east, north = areas.to_crs(areas.estimate_utm_crs()).total_bounds
    assert areas.street_km[0] == pytest.approx(1.2, abs=0.001)
    assert (east - west, north - south) == pytest.approx((1200, 220), abs=35)


def test_isochrones_have_a_row_for_each_place_time_and_limit(town, caplog):
    places = layer([(150, 0), (9000, 0)], id=["09001", "far"])
    areas = rc.isochrones(town, places, [2, 1], departure=["03:00", "08:10"])
    assert areas.crs == METRES and areas.geometry[0].contains(places.geometry[0])
    assert areas[["id", "departure", "minutes"]].to_numpy().tolist()[:3] == [
        ["09001", "03:00", 1], ["09001", "03:00", 2], ["09001", "08:10", 1],
    ]  # fmt: skip
    assert areas.is_empty.tolist() == areas.street_km.isna().tolist() == [False] * 4 + [True] * 4
    assert areas.area[2] < areas.area[0] and "off the network" in caplog.text


@pytest.mark.parametrize(("kind", "time"), TIMES)
def test_accessibility_equals_counting_single_drives(town, monkeypatch, kind, time):
    monkeypatch.setattr(accessibility, "CELLS_IN_A_BLOCK", 70)
    homes, sites = (
        on_the_streets(town, 30),
        on_the_streets(town, 8, 1).assign(beds=[3, 0, 1.5, 7, 1, 2, 4, 9]),
    )
    found = rc.accessibility(town, homes, sites, [0.75, 3], weight="beds", **{kind: ["12:00", time]})[1::2]
    ends = sites[["lon", "lat"]]
    if kind == "departure":
        seconds = np.array([seconds_between(town, home, ends, kind, time) for home in homes.to_numpy()])
    else:
        seconds = np.array([seconds_between(town, site, homes, kind, time) for site in ends.to_numpy()]).T
    assert found["within_0.75_min"].tolist() == ((seconds <= 45) @ sites.beds).tolist()
    assert found["within_3_min"].tolist() == ((seconds <= 180) @ sites.beds).tolist()
    seconds[:, 1] = np.inf  # it has no beds
    np.testing.assert_allclose(found.nearest_seconds, seconds.min(axis=1), atol=0.01)
    np.testing.assert_allclose(
        seconds[range(30), found.nearest_id.astype(int)], seconds.min(axis=1), atol=0.01
    )


def test_zones_keep_their_shapes_and_columns_and_a_far_one_has_no_answer(town):
    zones = layer([(100, 0), (9000, 0)], geoid=["09001", "09003"], people=[5, 7])
    zones = zones.set_geometry(zones.buffer(20)).rename_geometry("outline")
    found = rc.accessibility(town, zones, layer([(300, 0), (0, 9000)], id=["clinic", "far"]))
    assert len(found) == 48 and found.crs == METRES and found.outline[0].equals(zones.outline[0])
    first, far = found.iloc[0], found.iloc[24]
    assert (first.geoid, first.people, first.within_15_min, first.nearest_id) == ("09001", 5, 1, "clinic")
    assert far[["within_15_min", "nearest_id", "nearest_seconds"]].isna().all()


@pytest.mark.parametrize(("index", "names"), [(["a"], ["a"]), (["id", "a"], ["id", "a"]), ([], ["id"])])
def test_what_names_an_origin_is_a_column_of_its_rows(town, index, names):
    homes = layer([(0, 0), (200, 0)], **dict.fromkeys(index, ("0", "1")))
    found = rc.accessibility(town, homes.set_index(index) if index else homes, homes, departure=[0, 60])
    assert [found[name].tolist() for name in names] == [["0", "0", "1", "1"]] * len(names)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"departure": None}, "need a time"),
        ({"minutes": [5, 0]}, "minutes must be numbers above 0"),
        ({"minutes": "ten"}, "minutes must be numbers"),
        ({"minutes": np.nan}, "minutes must be numbers"),
        ({"margin": 501}, "at most 500 metres"),
        ({"departure": range(40_000)}, "120,000 isochrones are more than the limit"),
    ],
)
def test_bad_isochrone_questions_are_refused(town, asked, message):
    with pytest.raises(rc.InputError, match=message):
        rc.isochrones(town, degrees((0, 0)), **({"departure": "08:00"} | asked))


@pytest.mark.parametrize(
    ("weight", "message"),
    [
        ("jobs", "column jobs: this column is missing"),
        ("beds", "row 1, column beds: -1 is negative"),
        ("staff", "row 0, column staff: the value is missing"),
        ("chairs", "every value is 0"),
        ([1, 2], "weight must be the name of a column"),
    ],
)
def test_bad_weights_are_refused(town, weight, message):
    sites = layer([(0, 0), (200, 0)], beds=[1, -1], staff=[None, 1], chairs=[0, 0])
    with pytest.raises(rc.InputError, match=message):
        rc.accessibility(town, sites, sites, weight=weight)
