import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import roadclock as rc
from roadclock.cli.prepare import prepare
from tests.network.osm_files import FLAT, degrees, kph, metres

SAMPLES = Path(__file__).parents[2] / "samples"


@pytest.fixture
def saved(town, tmp_path):
    ways = town.grid(3, name="Ærø gade")
    town.restriction("no_straight_on", ways[(0, 200), (200, 200)], (200, 200), ways[(200, 200), (400, 200)])
    town.way((0, 0), (200, 200), access="private")
    town.load("class", FLAT.assign(minor=0.5)).save(tmp_path / "town.roadclock")
    return tmp_path / "town.roadclock"


def test_a_network_reopens_as_it_was(town, saved):
    before, after = town.load("class", FLAT.assign(minor=0.5)), rc.load_network(saved)
    for old, new in zip(before.graph + before.profiles, after.graph + after.profiles, strict=True):
        np.testing.assert_array_equal(old, new)
    assert after.summary == before.summary
    assert after.to_geodataframes()[1].equals(before.to_geodataframes()[1])


def test_speeds_and_factors_can_be_replaced(saved):
    speeds = [
        kph(rc.load_network(saved, *given), (0, 0), (400, 0)) for given in ((), (FLAT,), (FLAT, "limit"))
    ]
    assert speeds == [24.1, 48.3, 40]


def test_the_first_format_still_opens():
    network = rc.load_network(SAMPLES / "network-1.roadclock")
    assert (metres(network, (100, 200), (300, 200)), kph(network, (0, 0), (400, 0))) == (600, 24.1)


def test_a_newer_format_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "new.roadclock", "w") as archive:
        archive.writestr("roadclock-network.json", json.dumps({"version": 2}))
    with pytest.raises(rc.InputError, match=r"format 2.*Upgrade"):
        rc.load_network(tmp_path / "new.roadclock")


@pytest.mark.parametrize("share", [0.1, 0.5, 0.99])
def test_a_truncated_file_is_refused(saved, share):
    saved.write_bytes(saved.read_bytes()[: int(share * saved.stat().st_size)])
    with pytest.raises(rc.InputError, match="damaged or cut short"):
        rc.load_network(saved)


def test_prepare_clips_saves_and_lists_what_did_not_match(town, tmp_path):
    town.grid(8)
    (tmp_path / "osrm.csv").write_text("1,2,10\n998,999,10\n")
    box = ",".join(map(str, (*degrees((-50, -50)), *degrees((50, 50)))))
    files = {"--out": "small.roadclock", "--speeds": "osrm.csv", "--unmatched": "unmatched.csv"}
    options = [f"{option}={tmp_path / name}" for option, name in files.items()]
    assert CliRunner().invoke(prepare, [str(town.write()), "--clip", box, *options]).exit_code == 0
    network = rc.load_network(tmp_path / "small.roadclock")
    assert (len(network.roads), kph(network, (0, 0), (200, 0))) == (2, 10)
    assert (tmp_path / "unmatched.csv").read_text().splitlines()[1].endswith("osrm.csv,2,,998,999")


def test_prepare_never_writes_over_its_source(town):
    town.grid(2)
    result = CliRunner().invoke(prepare, [str(town.write()), "--out", str(town.path)])
    assert isinstance(result.exception, rc.InputError)
    assert town.path.read_text().startswith("<?xml")
