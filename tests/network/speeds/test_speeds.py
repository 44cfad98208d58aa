import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import roadclock as rc
from roadclock.network.graph import Profiles
from roadclock.network.speeds.curves import built_in_curves, crossing_seconds
from tests.network.osm_files import FLAT, Town, kph, seconds

WEST, EAST, SOUTH, NORTH = (-500, 0), (500, 0), (0, -500), (0, 500)
MAJOR_RUN, MINOR_RUN = 1000 / (50 / 3.6 * 0.85), 1000 / (40 / 3.6 * 0.7)


def delays(town):
    """Return the seconds lost eastward and westward on a main road, and northward on a street across it."""
    network = town.load("typical")
    lost = [seconds(network, *ends) for ends in ((WEST, EAST), (EAST, WEST), (SOUTH, NORTH))]
    return (np.array(lost) - [MAJOR_RUN, MAJOR_RUN, MINOR_RUN]).round(1).tolist()


@pytest.mark.parametrize(
    ("signs", "expected"),
    [
        ({}, [1.5, 1.5, 5]),
        ({(0, 0): {"highway": "traffic_signals"}}, [17, 17, 17]),
        ({(-10, 0): {"highway": "traffic_signals"}}, [17, 1.5, 5]),
        ({(-10, 0): {"highway": "traffic_signals"}, (0, 0): {"highway": "traffic_signals"}}, [17, 17, 17]),
        ({(0, -10): {"highway": "stop"}}, [1.5, 1.5, 8]),
        ({(0, -10): {"highway": "stop", "direction": "backward"}}, [1.5, 1.5, 5]),
        ({(0, -200): {"traffic_calming": "hump"}}, [1.5, 1.5, 8]),
    ],
)
def test_typical_delays(town, signs, expected):
    town.way(WEST, (-10, 0), (0, 0), EAST, highway="secondary")
    town.way(SOUTH, (0, -200), (0, -10), (0, 0), NORTH)
    for point, tags in signs.items():
        town.node(point, **tags)
    assert delays(town) == expected


def test_the_two_signals_of_a_dual_carriageway_are_one_wait(town):
    town.way(WEST, (0, 0), (20, 0), EAST, highway="secondary")
    for east in (0, 20):
        town.way((east, -100), (east, 0), (east, 100), highway="primary")
        town.node((east, 0), highway="traffic_signals")
    assert seconds(town.load("typical"), WEST, EAST) == pytest.approx(MAJOR_RUN + 17, abs=0.01)


def test_neither_a_driveway_nor_a_change_of_way_is_a_junction(town):
    town.way(WEST, (0, 0), highway="secondary")
    town.way((0, 0), (100, 0), EAST, highway="secondary")
    town.way((100, 0), (100, 30), highway="service")
    assert seconds(town.load("typical"), WEST, EAST) == pytest.approx(MAJOR_RUN, abs=0.01)


@pytest.mark.parametrize("day", ["weekday", "weekend"])
def test_the_built_in_curves_move_in_small_steps(day):
    factor = built_in_curves(day).factor
    assert np.abs(factor / np.roll(factor, 1, axis=1) - 1).max() < 0.05
    assert (factor[:, :24] == 1).all()
    assert factor[1].min() < 0.85


def test_factors_at_any_interval_reach_their_class(town):
    town.way(WEST, EAST, highway="primary", maxspeed="60")
    factors = pd.DataFrame({"time": ["07:07", "9:00"], "minor": 1, "major": [0.5, 1.5], "highway": 1})
    network = town.load(factors=factors)
    assert [kph(network, WEST, EAST, hour) for hour in (3, 8, 32)] == [90, 30, 30]
    assert network.to_scipy("08:00").data == pytest.approx([120, 120], abs=0.01)
    assert network.to_scipy("08:59").data == pytest.approx([80, 80], abs=0.01)


@given(
    st.lists(st.sampled_from([0, 0.3, 1, 2]), min_size=4, max_size=4),
    st.integers(0, 2000),
    st.integers(1, 3000),
)
def test_crossing_agrees_with_driving_minute_by_minute(factors, minute, minutes):
    curves = Profiles(np.array([0, 3, 9, 20, 24]) * 3600.0, np.array([factors], float))
    by_minute = np.roll(np.tile(np.repeat(factors, np.diff(curves.times).astype(int) // 60), 70), -minute)
    taken = crossing_seconds(curves, np.zeros(1, np.int32), np.array([minutes * 60 - 0.01]), minute * 60.0)[0]
    done = np.flatnonzero(np.cumsum(by_minute) * 60 >= minutes * 60 - 0.01)
    assert np.ceil(taken / 60) == (done[0] + 1 if len(done) else np.inf)


def test_new_speeds_keep_the_graph(town):
    town.grid(3)
    first = town.load("limit")
    second = rc.load_network(first, speeds="class", factors=FLAT)
    assert rc.load_network(first) is first
    assert second.layout is first.layout
    assert kph(second, (0, 0), (400, 400)) == 48.3


def test_a_speeds_file_carries_factors_which_given_ones_override(tmp_path):
    town, path = Town(tmp_path), tmp_path / "speeds.toml"
    town.way(WEST, EAST, maxspeed="40")
    path.write_text('base = "limit"\n[speed_scale]\nminor = 1.5\n[factors]\n"00:00" = [0.5, 1, 1]\n')
    assert kph(town.load(path, None), WEST, EAST) == 30
    assert kph(town.load(path, FLAT), WEST, EAST) == 60


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("version = 2\nnovel = 1", "newer than this roadclock"),
        ("[speed_scale]\nminer = 1", r"speed_scale\.miner is unknown. Did you mean minor"),
        ("[speed_scale]\nminor = 0", "minor must be from 0.01 to 100, not 0"),
        ("[delay_seconds]\nsignal = nan", "signal must be from 0 to 3,600 seconds, not nan"),
        ('[factors]\n"07:00" = [1, 1]', "three factors"),
        ('[factors]\n"07:00" = [1, -1, 1]', "negative"),
        ("base = 3", "base must be one of typical, limit, class, not 3"),
        ("factors = 3", "must be a section"),
        ("[[", "not valid TOML"),
    ],
)
def test_a_bad_speeds_file_is_refused(town, tmp_path, text, message):
    town.way(WEST, EAST)
    (tmp_path / "speeds.toml").write_text(text)
    with pytest.raises(rc.InputError, match=rf"speeds\.toml.*{message}"):
        town.load(tmp_path / "speeds.toml")


def test_a_misspelt_name_is_refused(town):
    with pytest.raises(rc.InputError, match="tipical is not typical, limit or class"):
        town.load("tipical")
