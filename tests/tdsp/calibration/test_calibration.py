"""Calibration on synthetic trips, driven under known speeds."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import roadclock as rc
from roadclock.cli.calibrate import calibrate
from roadclock.network.speeds.curves import built_in_curves, factors_at
from roadclock.tdsp.calibration.model import PathTimes, predict
from tests.network.osm_files import FLAT, Town, degrees, kph

TRUTH = {
    "speed_scale": {"minor": 0.7, "major": 0.9},
    "delay_seconds": {"signal": 30},
    "factors": {"00:00": [1, 1, 1], "07:00": [0.6, 0.5, 1], "10:00": [1, 1, 1]},
}


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    town = Town(tmp_path_factory.mktemp("town"))
    for ends, way in town.grid(10, block=300).items():
        if any(all(end[axis] % 900 == 0 for end in ends) for axis in (0, 1)):
            town.ways[way - 1][1]["highway"] = "secondary"
    for corner in [(900, 900), (900, 1800), (1800, 900), (1800, 1800), (0, 900), (1800, 0)]:
        town.node(corner, highway="traffic_signals")
    return town.load("typical", None)


def trips(network, count, seed=0, noise=0.1):
    random = np.random.default_rng(seed)
    ends = np.reshape([degrees(point) for point in random.uniform(0, 2700, (2 * count, 2))], (count, 4))
    pairs = pd.DataFrame(ends, columns=["from_lon", "from_lat", "to_lon", "to_lat"])
    pairs["departure"] = [f"{minute // 60}:{minute % 60:02d}" for minute in random.integers(60, 780, count)]
    driven = rc.travel_times(rc.load_network(network, speeds=TRUTH), pairs).seconds
    return pairs.assign(duration_s=driven * random.lognormal(0, noise, count))


def error_on_new_trips(network, speeds):
    fresh = trips(network, 300, seed=99, noise=0)
    predicted = rc.travel_times(rc.load_network(network, speeds=speeds), fresh).seconds
    return (predicted / fresh.duration_s - 1).abs().median()


@pytest.fixture(scope="module")
def fitted(network):
    return rc.calibrate(network, trips(network, 600))


def test_the_true_speeds_are_found(network, fitted):
    assert error_on_new_trips(network, "typical") > 0.2
    assert error_on_new_trips(network, fitted) < 0.04
    assert 0.06 < fitted.error < 0.1  # the noise alone gives 6.7%
    assert fitted.settings()["delay_seconds"]["signal"] > 22


def test_outliers_do_not_move_the_fit(network):
    observed = trips(network, 600)
    observed.loc[::7, "duration_s"] *= 15
    observed.loc[1::30, "duration_s"] = 1
    assert error_on_new_trips(network, rc.calibrate(network, observed)) < 0.05


def test_hours_and_classes_without_trips_keep_their_defaults(network, fitted):
    evening = np.arange(17, 22) * 3600.0
    found = factors_at(rc.load_network(network, speeds=fitted).profiles, evening)[:3]
    np.testing.assert_allclose(found, factors_at(built_in_curves(), evening), atol=0.01)
    assert 0.75 < fitted.settings()["speed_scale"]["highway"] < 1.1


def test_a_few_wild_trips_change_little(network, caplog):
    observed = trips(network, 4)
    result = rc.calibrate(network, observed.assign(duration_s=observed.duration_s * 4))
    assert all(0.75 < scale <= 1 for scale in result.settings()["speed_scale"].values())
    assert "so few trips" in caplog.text


def test_a_trip_has_no_part_in_its_own_prediction(network):
    observed = trips(network, 30)
    first = rc.calibrate(network, observed).trips.cross_validated_s
    observed.loc[0, "duration_s"] *= 1.3
    second = rc.calibrate(network, observed).trips.cross_validated_s
    assert first[0] == second[0]
    assert (first != second).sum() >= 20


def test_unusable_trips_are_named(network, caplog):
    observed = trips(network, 60)
    observed.loc[2, "to_lat"], observed.loc[4, "duration_s"] = 5.0, 0
    assert len(rc.calibrate(network, observed).trips) == 58
    assert "off the network" in caplog.text
    assert "took no time" in caplog.text
    with pytest.raises(rc.InputError, match="at least 2 usable trips"):
        rc.calibrate(network, observed.assign(duration_s=0))


def test_the_slopes_agree_with_differences():
    random = np.random.default_rng(0)
    drives = PathTimes(*(random.uniform(1, 99, shape) for shape in ((4, 3), (4, 3, 5), 4, 4)))
    given, changes = (
        (drives, random.uniform(0.5, 1, (4, 3)), random.random((4, 24))),
        random.normal(0, 0.1, 80),
    )
    value, slopes = predict(*given, changes)
    differences = [(predict(*given, changes + 1e-7 * step)[0] - value) / 1e-7 for step in np.eye(80)]
    np.testing.assert_allclose(slopes.T, differences, atol=1e-5)


def test_the_command_writes_speeds_and_a_chart(network, fitted, tmp_path):
    network.save(tmp_path / "town.roadclock")
    trips(network, 600).to_csv(tmp_path / "trips.csv", index=False)
    files = [str(tmp_path / name) for name in ("town.roadclock", "trips.csv", "speeds.toml")]
    result = CliRunner().invoke(calibrate, [*files[:2], "--out", files[2]])
    assert f"{fitted.error:.1%} after" in result.output
    assert (tmp_path / "speeds.png").read_bytes().startswith(b"\x89PNG")
    own, flat = (rc.load_network(network, factors, files[2]) for factors in (None, FLAT))
    ends = (300, 50), (300, 250)
    assert kph(own, *ends, hour=8.5) < 0.7 * kph(own, *ends, hour=3)
    assert kph(flat, *ends, hour=8.5) == kph(flat, *ends, hour=3)


def test_the_first_format_still_opens(network):
    opened = rc.load_network(network, speeds=Path(__file__).parents[2] / "samples" / "speeds-1.toml")
    assert opened.timing.speed_model.speed_scale.tolist() == [0.7, 0.9, 1]
    assert opened.profiles.times.tolist() == [0, 25200, 36000, 86400]


def test_real_taxi_trips(shared_data):
    result = rc.calibrate(shared_data / "osm/porto.osm.pbf", shared_data / "observed/porto_taxi_trips.csv")
    assert result.error_before <= 0.35
    assert result.error <= 0.22
