"""Downloads, from a stand-in for Nominatim and Overpass on loopback."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from urllib.parse import parse_qs

import geopandas as gpd
import osmnx
import pytest
import shapely

import roadclock as rc
from tests.network.osm_files import FLAT, degrees, metres

BOX = (*degrees((-50, -50)), *degrees((450, 450)))


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        outline = shapely.box(*BOX).__geo_interface__
        place = {"importance": 1, "lat": 0, "lon": 10, "boundingbox": [0, 1, 10, 11], "geojson": outline}
        self.answer([place] if "Smallville" in self.path else [])

    def do_POST(self):
        query = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())["data"][0]
        self.server.asked.append(query)
        self.answer(self.server.roads)

    def answer(self, content):
        if self.server.troubles:
            return self.server.troubles.pop(0)(self)
        self.send_response(500 if content is None else 200)
        self.end_headers()
        self.wfile.write(b"Broken" if content is None else json.dumps(content).encode())

    def log_message(self, *arguments):
        pass


def reply(status, body="", **headers):
    def send(handler):
        handler.send_response(status)
        for name, value in headers.items():
            handler.send_header(name.replace("_", "-"), value)
        handler.end_headers()
        handler.wfile.write(body.encode())

    return send


def stall(handler):
    handler.rfile.read()  # until the client hangs up


def stall_midway(handler):
    reply(200, "{", Content_Length="100")(handler)
    stall(handler)


def elements(town):
    for point, number in town.nodes.items():
        yield {"type": "node", "id": number} | dict(zip(("lon", "lat"), degrees(point), strict=True))
    for number, (nodes, tags) in enumerate(town.ways, 1):
        yield {"type": "way", "id": number, "nodes": nodes, "tags": tags}
    for number, (members, tags) in enumerate(town.relations, 1):
        listed = [dict(zip(("type", "ref", "role"), member, strict=True)) for member in members]
        yield {"type": "relation", "id": number, "members": listed, "tags": tags}


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    """The seconds of each pause, none of which is waited for."""
    taken = []
    monkeypatch.setattr(time, "sleep", taken.append)
    return taken


@pytest.fixture
def server(town, monkeypatch, tmp_path):
    ways = town.grid(3)
    town.restriction("no_straight_on", ways[(0, 200), (200, 200)], (200, 200), ways[(200, 200), (400, 200)])
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.roads = [], {"elements": list(elements(town))}
        server.troubles = []  # each takes the place of one answer
        for setting in ("nominatim_url", "overpass_url"):
            monkeypatch.setattr(osmnx.settings, setting, f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setattr(osmnx.settings, "cache_folder", tmp_path / "cache")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.mark.parametrize(
    "source",
    [
        "Smallville, Kansas",
        BOX,
        ",".join(map(str, BOX)),
        shapely.box(*BOX),
        gpd.GeoDataFrame(geometry=[shapely.box(*BOX)], crs=4326).to_crs(32632),
    ],
    ids=["name", "box", "box as text", "polygon", "projected layer"],
)
def test_a_download_comes_with_its_turn_restrictions(server, source):
    assert metres(rc.load_network(source, FLAT), (100, 200), (300, 200)) == 600
    assert "restriction" in server.asked[-1]
    assert osmnx.settings.overpass_rate_limit


def test_a_second_load_comes_from_the_cache(server):
    assert rc.load_network(BOX).summary == rc.load_network(BOX).summary
    assert len(server.asked) == 1


@pytest.mark.parametrize("source", ["Smallville", BOX])
def test_with_no_connection_the_message_points_to_an_extract(server, source):
    server.shutdown()
    server.server_close()
    with pytest.raises(rc.InputError, match=r"no connection.*\.osm\.pbf extract"):
        rc.load_network(source)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (None, "download failed"),
        ({"remark": "runtime error: timed out"}, "gave up"),
        ({"elements": []}, "no road"),
    ],
)
def test_a_failed_download_is_explained(server, answer, message):
    server.roads = answer
    with pytest.raises(rc.InputError, match=message):
        rc.load_network(BOX)


@pytest.mark.parametrize("source", ["Smallville", BOX])
@pytest.mark.parametrize("status", [429, 504])
def test_a_busy_server_is_asked_four_times_and_each_wait_is_announced(server, caplog, source, status):
    server.troubles = [reply(status)] * 10
    with pytest.raises(rc.InputError, match=f"busy.*{status}.*extract"):
        rc.load_network(source)
    assert len(server.asked) == 4
    assert caplog.text.count("Trying again in") == 3


@pytest.mark.parametrize(("asked", "waited"), [("7", 7), ("86400", 120), ("tomorrow", 30)])
def test_a_download_goes_on_after_the_wait_that_the_server_asks_for(server, pauses, asked, waited):
    server.troubles = [reply(429, Retry_After=asked)]
    assert metres(rc.load_network(BOX, FLAT), (100, 200), (300, 200)) == 600
    assert max(pauses) == waited


@pytest.mark.parametrize("source", ["Smallville", BOX])
@pytest.mark.parametrize(
    ("trouble", "message"),
    [
        (reply(500, '{"error": "out of memory"}'), "download failed.*500.*out of memory"),
        (reply(403, '{"elements": []}'), "download failed.*403"),
        (reply(503, "[]"), "download failed.*503"),
        (reply(200, '{"error": "no quota"}'), "download failed.*no quota"),
        (reply(200, "<html>Sign in</html>"), "download failed.*Sign in"),
        (reply(200, "{", Content_Length="100"), "broke off"),
        (stall, "did not answer within 0.3 s"),
        (stall_midway, "did not answer within 0.3 s"),
    ],
)
def test_a_bad_reply_is_named_and_not_remembered(server, monkeypatch, source, trouble, message):
    server.troubles = [trouble]
    with monkeypatch.context() as patch, pytest.raises(rc.InputError, match=message):
        if trouble in (stall, stall_midway):
            patch.setattr(osmnx.settings, "requests_timeout", 0.3)
        rc.load_network(source)
    assert metres(rc.load_network(source, FLAT), (100, 200), (300, 200)) == 600


def test_one_failed_tile_fails_the_download(server, monkeypatch):
    monkeypatch.setattr(osmnx.settings, "max_query_area_size", 300**2)
    server.troubles = [reply(200, json.dumps(server.roads)), reply(500, "{}")]
    with pytest.raises(rc.InputError, match="download failed"):
        rc.load_network(BOX)


@pytest.mark.parametrize("content", ["", '{"error": "no quota"}'])
def test_a_damaged_cache_is_named(server, tmp_path, content):
    rc.load_network(BOX)
    [cached] = (tmp_path / "cache").iterdir()
    cached.write_text(content)
    with pytest.raises(rc.InputError, match=r"damaged. Delete .*cache"):
        rc.load_network(BOX)


@pytest.mark.parametrize("name", ["Nowhere", "St. Louis", "Washington, D.C.", "Biel/Bienne, Switzerland"])
def test_an_unknown_place_is_named(server, name):
    with pytest.raises(rc.InputError, match="no place of that name"):
        rc.load_network(name)


@pytest.mark.parametrize(
    "path",
    ["twon.osm", "town.osm.pfb", "maps/town", "town", "my_town", r"C:\maps\town", "a b.gpkg", Path("Paris")],
)
def test_a_mistyped_path_is_not_sent_to_a_server(server, town, monkeypatch, path):
    monkeypatch.chdir(town.write().parent)
    with pytest.raises(rc.InputError, match="there is no such file") as caught:
        rc.load_network(path)
    assert not server.asked
    assert "Did you mean town.osm" in str(caught.value) or path not in ("twon.osm", "town")
