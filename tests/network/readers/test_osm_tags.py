"""Each tag is tried on a 1,000 m short cut, beside a detour of 2,000 m, with 100 m of street at each end."""

import pytest

import roadclock as rc
from tests.network.osm_files import FLAT, kph, metres, seconds

WEST, EAST, MIDDLE = (-100, 0), (1100, 0), (500, 0)
DIRECT, ROUND = 1200, 2200


def short_cut(town, **tags):
    town.way(WEST, (0, 0), (0, 500), (1000, 500), (1000, 0), EAST, maxspeed="5")
    town.way((0, 0), MIDDLE, (1000, 0), **tags)
    return town.load()


def both_ways(network):
    return metres(network, WEST, EAST), metres(network, EAST, WEST)


@pytest.mark.parametrize(
    ("text", "speed"),
    [
        *[
            ("60 mph", 96.6),
            ("60mph", 96.6),
            ("30 MPH", 48.3),
            ("70", 70),
            ("70 km/h", 70),
            ("10 knots", 18.5),
        ],
        *[
            ("70|100", 70),
            ("50;80;60", 50),
            ("35;25 mph", 40.2),
            ("70; none", 70),
            ("70,30", 30),
            ("7,5", 7.5),
        ],
    ],
)
def test_speed_spellings(town, caplog, text, speed):
    assert kph(short_cut(town, maxspeed=text), (100, 0), (900, 0)) == speed
    assert not caplog.records


@pytest.mark.parametrize(
    ("text", "speed"),
    [
        *[
            ("RO:urban", 50),
            ("DE:rural", 100),
            ("DE:zone30", 30),
            ("GB:zone:20", 32.2),
            ("GB:nsl_single", 96.6),
        ],
        *[(text, 40) for text in ("none", "signals", "walk", "fast!", "0", "-30", "9999", "nan", "XX:what")],
    ],
)
def test_other_speeds_get_a_default_and_one_counted_warning(town, caplog, text, speed):
    town.way(EAST, (1200, 0), maxspeed=text)
    assert kph(short_cut(town, maxspeed=text), (100, 0), (900, 0)) == speed
    (warning,) = caplog.messages
    assert "not numbers (2)" in warning
    assert text in warning


def test_speeds_by_direction(town):
    network = short_cut(town, maxspeed="50", maxspeed__backward="20")
    assert (kph(network, (100, 0), (900, 0)), kph(network, (900, 0), (100, 0))) == (50, 20)


@pytest.mark.parametrize(
    ("highway", "mph"),
    [("trunk_link", 60), ("trunk", 60), ("primary", 40), ("tertiary_link", 40), ("service", 30)],
)
def test_class_speeds_ignore_the_limit(town, highway, mph):
    town.way((0, 0), (1000, 0), highway=highway, maxspeed="10")
    assert seconds(town.load("class"), (0, 0), (1000, 0)) == pytest.approx(1000 / (mph * 0.44704), abs=0.01)


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({}, (DIRECT, DIRECT)),
        ({"oneway": "yes"}, (DIRECT, ROUND)),
        ({"oneway": "-1"}, (ROUND, DIRECT)),
        ({"oneway": "reversible"}, (ROUND, ROUND)),
        ({"oneway": "alternating"}, (DIRECT, DIRECT)),
        ({"oneway": "yes", "oneway__motorcar": "no"}, (DIRECT, DIRECT)),
        ({"junction": "roundabout"}, (DIRECT, ROUND)),
        ({"junction": "circular"}, (DIRECT, ROUND)),
        ({"junction": "roundabout", "oneway": "no"}, (DIRECT, DIRECT)),
        ({"highway": "motorway"}, (DIRECT, ROUND)),
        ({"highway": "motorway", "oneway": "no"}, (DIRECT, DIRECT)),
        ({"highway": "motorway", "oneway": "-1"}, (ROUND, DIRECT)),
        ({"access": "no"}, (ROUND, ROUND)),
        ({"access": "no", "motorcar": "yes"}, (DIRECT, DIRECT)),
        ({"access": "yes", "vehicle": "no"}, (ROUND, ROUND)),
        ({"vehicle": "no", "motor_vehicle": "permissive"}, (DIRECT, DIRECT)),
        ({"motor_vehicle": "yes", "motorcar": "no"}, (ROUND, ROUND)),
        ({"motor_vehicle": "agricultural;forestry"}, (ROUND, ROUND)),
        ({"access": "no", "bus": "yes"}, (ROUND, ROUND)),
        ({"motor_vehicle__forward": "no"}, (ROUND, DIRECT)),
        ({"access": "no", "vehicle__backward": "yes"}, (ROUND, DIRECT)),
        ({"vehicle__forward": "no", "motorcar": "yes"}, (DIRECT, DIRECT)),
        ({"motorcar__backward": "destination"}, (DIRECT, ROUND)),
        ({"access": "private"}, (ROUND, ROUND)),
        ({"access": "private", "motorcar": "yes"}, (DIRECT, DIRECT)),
        ({"highway": "service", "service": "emergency_access"}, (ROUND, ROUND)),
        *[({"highway": name}, (ROUND, ROUND)) for name in ("construction", "proposed", "footway", "track")],
        ({"highway": "track", "motor_vehicle": "yes"}, (DIRECT, DIRECT)),
        ({"area": "yes"}, (ROUND, ROUND)),
        ({"highway": None, "route": "ferry"}, (ROUND, ROUND)),
        ({"highway": None, "route": "ferry", "motor_vehicle": "yes", "motorcar": "no"}, (ROUND, ROUND)),
        ({"highway": None, "route": "ferry", "duration": "5"}, (DIRECT, DIRECT)),
        ({"highway": None, "route": "ferry", "duration": "5", "foot": "yes"}, (ROUND, ROUND)),
        ({"highway": None, "route": "ferry", "ferry": "primary"}, (DIRECT, DIRECT)),
    ],
    ids=str,
)
def test_direction_and_access(town, tags, expected):
    assert both_ways(short_cut(town, **tags)) == expected


@pytest.mark.parametrize(
    ("tags", "length"),
    [
        ({"barrier": "bollard"}, ROUND),
        ({"barrier": "jersey_barrier"}, ROUND),
        ({"barrier": "bollard", "motorcar": "yes"}, DIRECT),
        ({"barrier": "gate"}, DIRECT),
        ({"barrier": "toll_booth"}, DIRECT),
        ({"barrier": "gate", "access": "no"}, ROUND),
        ({"barrier": "gate", "access": "no", "motorcar": "yes"}, DIRECT),
        ({"barrier": "gate", "access": "private"}, ROUND),
        ({"barrier": "gate", "locked": "yes"}, ROUND),
    ],
    ids=str,
)
def test_barriers(town, tags, length):
    town.node(MIDDLE, **tags)
    network = short_cut(town)
    assert both_ways(network) == (length, length)
    assert metres(network, WEST, (490, 0)) == 590
    assert metres(network, (510, 0), EAST) == 590


@pytest.mark.parametrize("duration", ["00:20", "20", "0:20:00", "PT20M"])
@pytest.mark.parametrize("speeds", ["typical", "limit", "class"])
def test_a_ferry_takes_its_duration_at_any_hour(town, duration, speeds):
    town.way(WEST, (0, 0))
    town.way((1000, 0), EAST)
    town.way((0, 0), (300, 400), (1000, 0), highway=None, route="ferry", motorcar="yes", duration=duration)
    town.way((300, 400), (300, 500))  # a call on the way cuts it into two legs
    network, hours = town.load(speeds, None), (3, 8, 17.5)
    assert [seconds(network, (0, 0), (1000, 0), hour) for hour in hours] == pytest.approx([1200] * 3)
    assert seconds(network, WEST, (0, 0), 8) > 1.05 * seconds(network, WEST, (0, 0), 3)


def test_a_way_cut_off_at_the_edge_keeps_the_parts_that_are_there(town):
    town.way((0, 0), (0, 500), (1000, 500), (1000, 0))
    town.way(WEST, (0, 0), (200, 0), MIDDLE, (800, 0), (1000, 0), EAST)
    network = rc.load_network(town.write(without=[WEST, MIDDLE]), FLAT, "limit")
    assert metres(network, (200, 0), (800, 0)) == 2400
    assert "beyond the extract's edge (1)" in network.summary
