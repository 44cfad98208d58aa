"""A table past its limit is refused before the network is read, which can take minutes."""

import pytest

from roadclock.data.readers import locations, trips
from roadclock.tdsp.analysis import route_request


@pytest.mark.parametrize(
    ("line", "module", "limit"),
    [
        ("solve absent.osm long.csv long.csv --out plan", trips, "MAX_TRIPS"),
        ("matrix absent.osm long.csv --out times.csv", locations, "MAX_POINTS"),
        ("route absent.osm long.csv --out lines.gpkg", route_request, "MOST_LINES"),
    ],
)
def test_too_many_rows_come_before_the_network(run, tmp_path, monkeypatch, line, module, limit):
    monkeypatch.setattr(module, limit, 2)
    (tmp_path / "long.csv").write_text("id,lon,lat\n1,0,0\n2,0,0\n3,0,0\n")
    status, output = run(line)
    assert status == 2
    assert "long.csv has more rows than the limit of 2" in output


@pytest.mark.parametrize(
    "line", ["route absent.osm p.csv --out t.csv", "calibrate absent.osm p.csv --out s.toml"]
)
def test_pairs_are_read_before_the_network(run, tmp_path, line):
    (tmp_path / "p.csv").write_text("from_lon,from_lat\n0,0\n")
    assert "to_lon" in run(line)[1]
