import numpy as np
import pandas as pd
import pytest

import roadclock as rc
from tests.network.osm_files import FLAT, kph, metres

A, B, C, D, E, F = ((east, 0) for east in (0, 100, 200, 300, 400, 500))


@pytest.fixture
def load(town, tmp_path):
    """Way 1 has the nodes 1 to 4, A to D. Ways 2 (nodes 4, 5) and 3 (nodes 5, 6) carry on. All run at 40."""
    town.way(A, B, C, D)
    town.way(D, E)
    town.way(E, F)
    town.way(C, (200, 300), (300, 300), D, highway="secondary")

    def load(text, factors=None, **options):
        (tmp_path / "speeds.csv").write_text(text)
        speeds = {"base": "limit", "observed": {"all": tmp_path / "speeds.csv"}}
        return town.load(speeds, factors, **options)

    return load


def test_speeds_by_way_hold_all_day(load):
    network = load("way_id,speed_mph,direction\n1,10,\n2,20,backward\n")
    for hour in (3, 8, 17.5):
        assert [kph(network, *ends, hour) for ends in ((A, D), (D, A), (E, D))] == [16.1, 16.1, 32.2]
    assert kph(network, D, E) == 40
    assert "observed on 5 links (2 of 2 rows" in network.summary


def test_given_factors_multiply_speeds_that_have_no_time(load):
    assert kph(load("way_id,speed_kph\n1,30\n", FLAT.assign(minor=0.5)), A, D) == 15


def test_a_timed_row_holds_until_the_links_next(load):
    network = load("way_id,time,speed_kph\n1,06:00,30\n1,09:00,20\n2,00:00,10\n2,07:30,15\n")
    assert [kph(network, A, D, hour) for hour in (3, 7, 8, 23)] == [20, 30, 30, 20]
    assert [kph(network, D, E, hour) for hour in (3, 7, 8, 23)] == [10, 10, 15, 15]


def hourly(way, speeds):
    return "".join(f"{way},{hour},{speed}\n" for hour, speed in speeds.items())


def test_unobserved_links_and_hours_follow_the_observed_curve_of_their_class(load):
    rush = dict.fromkeys(range(24), 40) | {8: 20}
    network = load("osm_way_id,hour,speed_kph\n" + hourly(1, rush) + hourly(2, {3: 30}))
    assert [kph(network, A, D, hour) for hour in (3, 8.5)] == [40, 20]
    assert [kph(network, D, E, hour) for hour in (3, 8.5, 12)] == [30, 15, 30]
    assert [kph(network, E, F, hour) for hour in (3, 8.5)] == [40, 20]
    # No major road was seen.
    assert kph(network, (200, 100), (200, 200), 8.5) == pytest.approx(50 * 0.73, abs=1)
    assert len(network.profiles.factor) == 5  # ways 1 and 2 have one rhythm, and share its row


def test_given_factors_rule_the_unobserved_links(load):
    network = load("way_id,hour,speed_kph\n" + hourly(1, {3: 40, 8: 20}), FLAT)
    assert [kph(network, A, D, 8.5), kph(network, E, F, 8.5)] == [20, 40]


def test_one_slow_street_does_not_slow_its_whole_class(town):
    town.grid(4)
    speeds = pd.DataFrame({"way_id": 1, "hour": [3, 8], "speed_kph": [10, 5]})
    network = town.load({"base": "limit", "observed": {"all": speeds}}, None)
    assert [kph(network, (0, 600), (600, 600), hour) for hour in (3, 8.5)] == [40, 20]


def test_osrm_segments(load, caplog):
    network = load("1,2,10\n2,3,20,1.5,roadworks\n5,4,8,\n77,78,50\n1,3,50\n")
    assert kph(network, A, C) == 13.3
    assert [kph(network, C, A), kph(network, E, D), kph(network, D, E)] == [40, 8, 40]
    assert network.unmatched_speeds[["row", "from_node", "to_node"]].to_numpy().tolist() == [
        [4, 77, 78],
        [5, 1, 3],
    ]
    assert "2 of 5 rows match no drivable link: row 4 (nodes 77 to 78); row 5" in caplog.text


def test_the_rest_of_a_partly_observed_link_keeps_its_speed(load):
    assert kph(load("1,2,10\n"), A, C) == 16


def test_a_speed_of_zero_closes_one_direction(load):
    network = load("3,4,0\n")
    assert (metres(network, A, F), metres(network, F, A)) == (1100, 500)


def test_osrm_files_for_times_and_days(town, load, tmp_path):
    for name, speed in (("am", 10), ("pm", 20), ("sun", 30)):
        (tmp_path / f"{name}.csv").write_text(f"4,5,{speed}\n")
    path = tmp_path / "speeds.toml"
    path.write_text(
        '[observed.weekday]\n"07:00" = "am.csv"\n"16:00" = "pm.csv"\n[observed.weekend]\nall = "sun.csv"'
    )
    assert [kph(town.load(path, None), D, E, hour) for hour in (3, 8, 17)] == [20, 10, 20]
    assert kph(town.load(path, None, day="weekend"), D, E) == 30


UBER = """year,month,day,hour,utc_timestamp,osm_way_id,osm_start_node_id,osm_end_node_id,speed_mph_mean
2019,7,1,8,2019-07-01T12:00:00.000Z,1,1,4,10
2019,7,2,8,2019-07-02T12:00:00.000Z,1,1,4,20
2019,7,6,8,2019-07-06T12:00:00.000Z,1,1,4,30
2019,7,1,8,2019-07-01T12:00:00.000Z,1,4,1,5
2019,7,1,8,2019-07-01T12:00:00.000Z,2,1,4,5
"""


def test_uber_movement_by_weekday_and_weekend(load):
    weekday = load(UBER)
    assert [kph(weekday, A, D, 8.5), kph(weekday, C, A, 8.5)] == [24.1, 8]
    assert weekday.unmatched_speeds.row.tolist() == [6]
    assert kph(load(UBER, day="weekend"), A, D, 8.5) == 48.3


def test_uber_movement_quarterly(load):
    header = (
        "year,quarter,hour_of_day,osm_way_id,osm_start_node_id,osm_end_node_id,speed_kph_mean,speed_kph_p85\n"
    )
    assert kph(load(header + "2019,3,17,2,4,5,12,50\n"), D, E, 17.5) == 12


def test_a_table_is_a_value_of_speeds_and_survives_saving(town, load, tmp_path):
    table = pd.DataFrame({"way_id": 2, "hour": 8, "day": ["Mon", "Saturday"], "speed_kph": [12, 24]})
    network = town.load(table, None, day="weekend")
    network.save(tmp_path / "town.roadclock")
    assert kph(rc.load_network(tmp_path / "town.roadclock"), D, E, 8.5) == 24
    np.testing.assert_array_equal(network.graph.head, town.load().graph.head)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("way_id,speed\n1,30\n", "speed_kph or speed_mph"),
        ("way_id,speed_kph\n1,-3\n", "row 2, column speed_kph: -3 is negative"),
        ("way_id,speed_kph\nx,3\n", "row 2, column way_id"),
        ("way_id,hour,speed_kph\n1,25,3\n", "row 2, column hour"),
        ("way_id,day,speed_kph\n1,sun,3\n", "no weekday rows"),
        ("way_id,speed_kph\n99,3\n", "none of its 1 speeds matches"),
        ("way_id,speed_kph\n", "no speeds"),
        ("1,2,10\n2,3,slow\n", "row 2"),
    ],
)
def test_bad_tables_are_refused(load, text, message):
    with pytest.raises(rc.InputError, match=rf"(?s)speeds\.csv.*{message}"):
        load(text)
