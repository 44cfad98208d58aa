import geopandas as gpd
import pytest
import shapely

import roadclock as rc
from tests.network.osm_files import FLAT, degrees, kph, metres, snap

WEST, EAST = (-100, 0), (1100, 0)


def layer(*lines, **columns):
    shapes = [shapely.LineString(map(degrees, line)) for line in lines]
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=4326)


def short_cut(**columns):
    """A 1,000 m line, a detour of 2,000 m, and a street at each end. ``columns`` describe the first."""
    lines = [(0, 0), (1000, 0)], [(0, 0), (0, 500), (1000, 500), (1000, 0)], [WEST, (0, 0)], [(1000, 0), EAST]
    return layer(*lines, **{name: [value, None, None, None] for name, value in columns.items()})


def load(frame, speeds="limit", **description):
    return rc.load_network({"source": frame, **description}, FLAT, speeds)


@pytest.mark.parametrize("name", ["roads.gpkg", "roads.shp", "roads.geojson", "roads.fgb", "roads.parquet"])
@pytest.mark.parametrize("crs", [4326, "+proj=utm +zone=32 +units=us-ft"])
def test_any_format_in_any_crs(tmp_path, name, crs):
    # GeoJSON and FlatGeobuf need a CRS that has a code.
    frame = short_cut(maxspeed="30 mph", oneway="yes").to_crs(
        32632 if name.endswith(("json", "fgb")) else crs
    )
    (frame.to_parquet if "parquet" in name else frame.to_file)(tmp_path / name)
    network = rc.load_network(tmp_path / name, FLAT, "limit")
    assert (metres(network, WEST, EAST), metres(network, EAST, WEST)) == (1200, 2200)
    assert kph(network, (100, 0), (900, 0)) == 48.3


def test_a_description_maps_the_columns(tmp_path):
    short_cut(FUNC=2.0, SPD=25, DIR="against").to_file(tmp_path / "city.gpkg", layer="streets")
    short_cut().to_file(tmp_path / "city.gpkg", layer="rivers")
    (tmp_path / "city.toml").write_text(
        'source = "city.gpkg"\nlayer = "streets"\n[classes]\ncolumn = "func"\nmajor = [2]\n'
        '[speed]\ncolumn = "SPD"\nunit = "mph"\n[oneway]\ncolumn = "DIR"\nbackward = "Against"\n'
    )
    network = rc.load_network(tmp_path / "city.toml", FLAT, "limit")
    assert (metres(network, WEST, EAST), metres(network, EAST, WEST)) == (2200, 1200)
    assert kph(network, (900, 0), (100, 0)) == 40.2
    assert kph(rc.load_network(network, FLAT, "class"), (900, 0), (100, 0)) == 64.4
    with pytest.raises(rc.InputError, match="2 layers"):
        rc.load_network(tmp_path / "city.gpkg")


@pytest.mark.parametrize(
    ("section", "through", "walk"), [("exclude", 2200, 500), ("private", 2200, 0), ("tunnels", 1200, 500)]
)
def test_lines_picked_by_value(section, through, walk):
    network = load(short_cut(kind="Special"), **{section: {"kind": ["Special"]}})
    assert metres(network, WEST, EAST) == through
    assert snap(network, (500, 0)).walk_metres[0] == pytest.approx(walk, abs=1)


def test_a_value_that_no_line_has_is_pointed_out(caplog):
    load(short_cut(kind="Alley"), exclude={"kind": ["Aley"]})
    assert "exclude.kind: no line has the value aley" in caplog.text


@pytest.mark.parametrize(("gap", "tolerance", "joined"), [(0.5, 1, True), (2, 1, False), (2, 3, True)])
@pytest.mark.parametrize("start", [(1000, 0), (400, 0)], ids=["at an end", "in mid-line"])
def test_ends_join_within_the_tolerance(gap, tolerance, joined, start):
    network = load(layer([(0, 0), (1000, 0)], [(start[0], gap), (start[0], 300)]), tolerance=tolerance)
    assert metres(network, (0, 0), (start[0], 300)) == pytest.approx(start[0] + 300 * joined, abs=2)


@pytest.mark.parametrize(
    ("vertex", "join", "joined"),
    [([], "touching", False), ([(0, 0)], "touching", True), ([(0, 0)], "ends", False)],
)
def test_lines_that_cross_meet_only_at_a_shared_vertex(vertex, join, joined):
    network = load(layer([(-500, 0), *vertex, (500, 0)], [(0, -200), *vertex, (0, 200)]), join=join)
    assert metres(network, (-500, 0), (0, 200)) == 500 + 200 * joined


@pytest.mark.parametrize(
    ("description", "length"),
    [({}, 1000), ({"highway_crossings": "bridges"}, 3000), ({"levels": ["start", "end"]}, 3000)],
)
def test_a_bridge_that_the_layer_cuts(description, length):
    arms = [[(0, 0), end] for end in ((-500, 0), (500, 0), (0, -500), (0, 500))]
    frame = layer(
        *arms,
        [(0, 500), (-500, 500), (-500, 0)],
        [(500, 0), (600, 0)],
        road_class=["highway"] * 2 + ["minor"] * 4,
        start=[0, 0, 1, 1, 0, 0],
        end=0,
    )
    network = load(frame, **description)
    assert metres(network, (0, -500), (500, 0)) == length
    assert ("crossings of highways" in network.summary) == (not description)


def test_multi_part_empty_and_three_dimensional_features():
    frame = layer([(0, 0), (100, 0)], [(100, 0), (200, 0)])
    shapes = [shapely.force_3d(shapely.MultiLineString(list(frame.geometry))), None, shapely.Point(10, 0)]
    network = rc.load_network(gpd.GeoSeries(shapes, crs=4326))
    assert metres(network, (0, 0), (200, 0)) == 200
    assert "not lines (2)" in network.summary


def test_observed_speeds_in_columns():
    observed = {"unit": "km/h", "weekday": {"07:00": "am", "10:00": "rest"}, "weekend": {"all": "rest"}}
    description = {"source": short_cut(am=12, rest=33), "observed": observed}
    network = rc.load_network(description)
    assert [kph(network, (100, 0), (900, 0), hour) for hour in (3, 8, 12)] == [33, 12, 33]
    assert kph(rc.load_network(description, day="weekend"), (100, 0), (900, 0), 8) == 33


def test_observed_speeds_by_the_layers_ids(tmp_path):
    (tmp_path / "speeds.csv").write_text("link_id,speed_kph\n70,55\n")
    network = load(short_cut().assign(SEG=[70, 71, 72, 73]), tmp_path / "speeds.csv", id="SEG")
    assert kph(network, (100, 0), (900, 0)) == 55


def test_numbers_that_are_not_degrees_need_a_crs():
    bare = short_cut().to_crs(32632).set_crs(None, allow_override=True)
    with pytest.raises(rc.InputError, match=r"no coordinate system \(CRS\)"):
        load(bare)
    assert metres(load(bare, crs="EPSG:32632"), WEST, EAST) == 1200


@pytest.mark.parametrize(
    ("description", "message"),
    [
        ({"clases": {}}, "clases is unknown. Did you mean classes"),
        ({"classes": {"column": "kinds"}}, "no column 'kinds'. Did you mean kind"),
        ({"classes": {"major": [1]}}, r"classes\.column is missing"),
        ({"speed": {"column": "kind"}}, r"speed\.unit is missing"),
        ({"oneway": {"column": "kind"}}, "ambiguous"),
        ({"tolerance": -1}, "tolerance must be from 0 to 100 metres, not -1"),
        ({"crs": "EPSG:0"}, "cannot be used"),
        ({"id": "kind"}, "row 1, column kind"),
        ({"observed": {"all": "kind", "unit": "mph"}}, "row 1, column kind: 't' is not a speed"),
        ({"exclude": {"kind": ["T", ""]}}, "no road"),
        ({"source": "absent.gpkg"}, "no file absent.gpkg"),
        ({"source": gpd.GeoSeries([shapely.Point(0, 0)])}, "has no lines"),
    ],
)
def test_a_bad_description_is_refused(description, message):
    with pytest.raises(rc.InputError, match=message):
        rc.load_network({"source": short_cut(kind="T")} | description)
