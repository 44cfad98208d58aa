"""Places from layers, in any CRS and of any shape."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from roadclock import InputError
from roadclock.data.readers.locations import read_pairs, read_points

LON, LAT = [-76.61, -76.55], [39.29, 39.31]
FEET = "EPSG:2248"


@pytest.fixture
def layer():
    points = gpd.points_from_xy(LON, LAT, crs="EPSG:4326")
    return gpd.GeoDataFrame({"id": ["09001", "24510010100"]}, geometry=points).to_crs(FEET)


def assert_in_baltimore(lon, lat):
    np.testing.assert_allclose([lon, lat], [LON, LAT], atol=1e-7)


@pytest.mark.parametrize("suffix", [None, ".gpkg", ".shp", ".geojson", ".parquet"])
def test_a_layer_in_feet_is_reprojected(tmp_path, layer, suffix):
    source = layer if suffix is None else tmp_path / f"points{suffix}"
    if suffix:
        (layer.to_parquet if suffix == ".parquet" else layer.to_file)(source)
    points = read_points(source)
    assert points.ids == ["09001", "24510010100"]
    assert_in_baltimore(points.lon, points.lat)


def test_feet_with_no_crs_ask_for_one(tmp_path, layer):
    table = pd.DataFrame({"id": layer["id"], "X": layer.geometry.x, "Y": layer.geometry.y})
    table.to_csv(tmp_path / "points.csv", index=False)
    for source in (tmp_path / "points.csv", layer.set_crs(None, allow_override=True)):
        with pytest.raises(InputError, match="give their CRS"):
            read_points(source)
    (tmp_path / "points.prj").write_text(layer.crs.to_wkt())
    points = read_points(tmp_path / "points.csv")
    assert_in_baltimore(points.lon, points.lat)


def test_a_polygon_gives_a_point_inside_it():
    horseshoe = shapely.box(0, 0, 3, 3).difference(shapely.box(0.5, 0.5, 3, 2.5))
    assert not horseshoe.contains(horseshoe.centroid)
    for source in (gpd.GeoSeries([horseshoe], crs="EPSG:4326"), pd.DataFrame({"WKT": [horseshoe.wkt]})):
        points = read_points(source)
        assert points.ids == ["0"]
        assert shapely.contains_xy(horseshoe, points.lon[0], points.lat[0])


def test_an_empty_geometry_is_named(layer):
    layer.loc[1, "geometry"] = None
    with pytest.raises(InputError, match="row 1, column geometry: the geometry is empty"):
        read_points(layer)


def test_one_of_several_layers_must_be_named(tmp_path, layer):
    for name in ("homes", "clinics"):
        layer.to_file(tmp_path / "both.gpkg", layer=name)
    with pytest.raises(InputError, match=r"2 layers \(homes, clinics\)"):
        read_points(tmp_path / "both.gpkg")
    assert len(read_points(f"{tmp_path / 'both.gpkg'}|layername=clinics")) == 2


def test_pairs_from_desire_lines_or_from_two_geometry_columns(layer):
    start, end = layer.geometry
    lines = gpd.GeoDataFrame({"departure": ["8:00"]}, geometry=[shapely.LineString([start, end])], crs=FEET)
    both = {"origin": gpd.GeoSeries([start], crs=FEET), "destination": gpd.GeoSeries([end], crs=FEET)}
    for source in (lines, gpd.GeoDataFrame(both | {"departure": "8:00"}, geometry="origin")):
        pairs = read_pairs(source)
        assert_in_baltimore([*pairs.from_lon, *pairs.to_lon], [*pairs.from_lat, *pairs.to_lat])
        assert isinstance(pairs.frame, gpd.GeoDataFrame)


def test_coordinates_that_cannot_be():
    with pytest.raises(InputError, match="look swapped"):
        read_points(pd.DataFrame({"id": [1], "lon": 37.8, "lat": -122.4}))
    with pytest.raises(InputError, match=r"row 2, column lon: .* not a place on Earth"):
        read_points(pd.DataFrame({"id": [1, 2, 3], "lon": [1, 2, 766.1], "lat": 39}))
