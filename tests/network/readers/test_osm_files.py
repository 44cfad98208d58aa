import gzip
import re
import tempfile

import geopandas
import osmium
import pytest
import shapely

import roadclock as rc
from tests.network.osm_files import FLAT, Town, degrees, metres, snap


def as_pbf(path):
    pbf = path.with_suffix(".osm.pbf")
    with osmium.SimpleWriter(str(pbf)) as writer:
        for element in osmium.FileProcessor(str(path)):
            writer.add(element)
    return pbf


def test_shape_nodes_are_contracted_and_kept_as_geometry(town):
    town.way((0, 0), (300, 400), (300, 400), (600, 0), (900, 400))
    town.way((600, 0), (600, -100), highway="footway")
    nodes, edges = town.load().to_geodataframes()
    assert len(nodes) == 2
    assert [len(line.coords) for line in edges.geometry] == [4, 4]
    assert edges["length"].tolist() == pytest.approx([1500, 1500], abs=0.05)


@pytest.mark.parametrize("form", ["pbf", "gzip", "upper case", "ways first", "negative ids"])
def test_the_same_roads_in_other_forms(town, form):
    town.grid(3)
    path = town.write()
    lines = path.read_text().splitlines()
    if form == "pbf":
        path = as_pbf(path)
    elif form == "gzip":
        path = path.with_suffix(".osm.gz")
        path.write_bytes(gzip.compress(town.path.read_bytes()))
    elif form == "upper case":
        path = path.rename(path.with_name("TOWN.OSM"))
    elif form == "ways first":
        path.write_text("\n".join([*lines[:2], *lines[-2:1:-1], lines[-1]]))
    else:
        path.write_text(re.sub(r'(id|ref)="', r'\1="-', path.read_text()))
    assert metres(rc.load_network(path, FLAT), (0, 50), (400, 400)) == 750


@pytest.mark.parametrize("share", [0, 0.01, 0.3, 0.6, 0.99])
@pytest.mark.parametrize("pbf", [False, True])
def test_a_truncated_file_is_refused(town, share, pbf):
    town.grid(6)
    path = as_pbf(town.write()) if pbf else town.write()
    content = path.read_bytes()
    path.write_bytes(content[: int(share * len(content))])
    with pytest.raises(rc.InputError, match=r"town\.osm.*cut short"):
        rc.load_network(path)


@pytest.mark.parametrize(
    "name", ["a.osm.pbf", "a.osm", "a.graphml", "a.gpkg", "a.toml", "a.csv", "a.roadclock"]
)
def test_a_web_page_under_any_name_is_refused(tmp_path, name):
    (tmp_path / name).write_text("<html><body>Not found</body></html>")
    with pytest.raises(rc.InputError, match=name):
        rc.load_network(tmp_path / name)


@pytest.mark.parametrize(("highway", "message"), [("footway", "no road"), ("motorway", "only motorways")])
def test_a_file_with_nowhere_to_call_is_refused(town, highway, message):
    town.way((0, 0), (100, 0), highway=highway)
    with pytest.raises(rc.InputError, match=message):
        town.load()


def test_the_summary_says_what_was_loaded_dropped_and_guessed(town, caplog):
    town.way((0, 0), (1000, 0), maxspeed="30")
    town.way((1000, 0), (2000, 0), highway="primary")
    town.way((0, 0), (0, 100), access="no")
    town.way((0, 900), (500, 900), maxspeed="30")
    town.restriction("no_left_turn", 1, (0, 0), 3)
    with caplog.at_level("INFO", "roadclock"):
        summary = town.load("typical", None).summary
    assert caplog.messages == [summary]
    for phrase in (
        "2.5 km of road",
        "closed to cars (1)",
        "driven anyway (1)",
        "0.5 km not connected",
    ):
        assert phrase in summary
    assert "speed limit on 40% of the length" in summary
    assert "illustrative" in summary


@pytest.mark.parametrize("form", ["tuple", "text", "polygon", "projected layer"])
def test_clipping_keeps_an_area_with_its_restrictions(town, tmp_path, form):
    ways = town.grid(12)
    town.restriction("no_straight_on", ways[(0, 200), (200, 200)], (200, 200), ways[(200, 200), (400, 200)])
    area = (*degrees((-50, -50)), *degrees((450, 450)))
    if form == "text":
        area = ",".join(map(str, area))
    elif form == "polygon":
        area = shapely.box(*area)
    elif form == "projected layer":
        geopandas.GeoSeries([shapely.box(*area)], crs=4326).to_crs(32632).to_file(tmp_path / "area.gpkg")
        area = tmp_path / "area.gpkg"
    network = town.load(clip=area)
    assert network.roads.metres.sum() == pytest.approx(18 * 200, abs=1)
    assert metres(network, (100, 200), (300, 200)) == 600
    assert snap(network, (2000, 2000)).road_point[0] == -1


def test_clipping_leaves_no_positions_behind_for_the_next_file(tmp_path, monkeypatch):
    temporary = tmp_path / "temporary" / "Doe, Jane"
    temporary.mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    for length in (300, 900):
        town = Town(tmp_path)
        town.way((0, 0), (length, 0))
        network = town.load(clip=(*degrees((-50, -50)), *degrees((1000, 50))))
        assert network.roads.metres.sum() == pytest.approx(length, abs=1)
    assert list(temporary.parent.rglob("*")) == [temporary]


def test_clipping_keeps_a_road_that_only_passes_through(town):
    town.way((-1000, 0), (1000, 0), (2000, 0))
    assert town.load(clip=(*degrees((-50, -50)), *degrees((50, 50)))).roads.metres.sum() == pytest.approx(
        2000, abs=1
    )


@pytest.mark.parametrize(
    ("area", "message"), [((1, 1, 2, 2), "no road in the area"), ((2, 1, 1, 2), "not west")]
)
def test_a_wrong_area_is_refused(town, area, message):
    town.grid(2)
    with pytest.raises(rc.InputError, match=message):
        town.load(clip=area)
