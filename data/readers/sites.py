"""Reading a table's locations from coordinate columns, from geometry in any CRS, or as ids in a matrix."""

from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Floats
from ..model.rows import Sites
from ..parsing.headers import combined_names
from ..parsing.table import Table

_LON = ("lon", "longitude", "lng", "long", "x")
_LAT = ("lat", "latitude", "y")
_LOCATION_ID = ("place", "place_id", "location_id", "stop_id")


class LocationColumns(NamedTuple):
    """The columns that give one location of each row, such as the pickup. Their names share a prefix."""

    prefixes: tuple[str, ...] = ()
    line_end: int | None = None  # the vertex that stands for it where a row's geometry is a line

    def column(self, name: str) -> str:
        return f"{self.prefixes[0]}_{name}" if self.prefixes else name

    def columns(self) -> dict[str, tuple[str, ...]]:
        """Return the columns that may give the location, with their other names."""
        if not self.prefixes:
            return {
                "lon": (
                    *_LON,
                    *combined_names(("depot", "stop", "point", "coord"), _LON),
                    "intptlon",
                    "easting",
                ),
                "lat": (
                    *_LAT,
                    *combined_names(("depot", "stop", "point", "coord"), _LAT),
                    "intptlat",
                    "northing",
                ),
                "geometry": ("geom", "wkt", "the_geom"),
            }
        return {
            self.column("lon"): combined_names(self.prefixes, _LON),
            self.column("lat"): combined_names(self.prefixes, _LAT),
            self.column("geometry"): (
                *combined_names(self.prefixes, ("geometry", "geom", "wkt")),
                *self.prefixes,
            ),
        }

    def id_column(self) -> dict[str, tuple[str, ...]]:
        """Return the column that gives the location by its id in a matrix, with its other names."""
        return {self.column("place"): combined_names(self.prefixes, _LOCATION_ID) or _LOCATION_ID}


def read_sites(table: Table, location: LocationColumns, by_id: bool = False) -> Sites:
    """Return one location of each row in longitude and latitude. ``by_id`` also allows ids in a matrix."""
    lon, lat, id_name = location.column("lon"), location.column("lat"), location.column("place")
    if by_id:
        table.match_columns(location.id_column())
    ids = tuple(table.text(id_name)) if table.has(id_name) else None
    has_columns = table.has(lon) and table.has(lat)
    # A layer's own geometry is preferred to columns copied from it. A line gives two locations only where
    # the table has no columns for them.
    shapes = _shapes(table, location, has_columns)
    if shapes is not None:
        x, y = _points_of(table, location, shapes)
        return Sites(
            *_in_degrees(table, location.column("geometry"), x, y, shapes.crs or _crs_of(table)), ids
        )
    if ids is not None:
        for position in (position for position, text in enumerate(ids) if not text and not has_columns):
            table.fault(position, id_name, "the place id is empty")
    else:
        table.require(lon, lat)
    if has_columns and ids is not None and all(ids):
        x, y = table.coordinates(lon, np.nan), table.coordinates(lat, np.nan)
    else:
        x, y = table.coordinates(lon), table.coordinates(lat)
    return Sites(*_in_degrees(table, lon, x, y, _crs_of(table) if _outside(x, y).any() else None), ids)


def read_optional_sites(table: Table, location: LocationColumns) -> Sites:
    """Return a location that a row may leave out, which gives NaN and an empty id."""
    lon, lat = location.column("lon"), location.column("lat")
    x, y = table.coordinates(lon, np.nan), table.coordinates(lat, np.nan)
    for position in np.flatnonzero(np.isnan(x) != np.isnan(y)):
        if not table.is_faulty(position, lon, lat):
            given, absent = (lon, lat) if np.isnan(y[position]) else (lat, lon)
            table.fault(position, given, f"the place also needs its {table.header(absent)}")
    ids = tuple(table.text(location.column("place")))
    return Sites(*_in_degrees(table, lon, x, y, _crs_of(table) if _outside(x, y).any() else None), ids)


def _shapes(table: Table, location: LocationColumns, has_columns: bool) -> Any:
    """Return the GeoSeries that gives the locations, or None."""
    own = location.column("geometry")
    if table.has(own) and table.cells(own).dtype.name == "geometry":
        cells = table.cells(own)
    elif (active := _active_geometry(table)) is not None and not (location.prefixes and has_columns):
        cells = active if not location.prefixes or active.geom_type.str.contains("Line").any() else None
    elif table.has(own) and not has_columns:
        cells = _parse_shapes(table, own)
    else:
        cells = None
    if cells is None:
        return None
    import geopandas

    return geopandas.GeoSeries(cells)


def _active_geometry(table: Table) -> Any:
    return table.frame.geometry if getattr(table.frame, "active_geometry_name", None) else None


def _parse_shapes(table: Table, column: str) -> Any:
    import shapely

    shapes = shapely.from_wkt(table.text(column), on_invalid="ignore")
    return None if shapely.is_missing(shapes).all() else shapes


def _points_of(table: Table, location: LocationColumns, shapes: Any) -> tuple[Floats, Floats]:
    """Return a point for each shape: an end of a line that joins two locations, and else a point inside."""
    import shapely

    x, y = np.full((2, len(shapes)), np.nan)
    geometries = shapes.to_numpy()
    if location.line_end is not None:
        geometries = geometries.copy()
        for position in np.flatnonzero(shapely.get_dimensions(geometries) == 1):
            geometries[position] = shapely.Point(
                shapely.get_coordinates(geometries[position])[location.line_end]
            )
    with np.errstate(invalid="ignore"):
        found, positions = shapely.get_coordinates(shapely.point_on_surface(geometries), return_index=True)
    x[positions], y[positions] = found.T
    for position in np.flatnonzero(~np.isfinite(x + y)):
        table.fault(position, location.column("geometry"), "the geometry is empty or unreadable")
    return x, y


def input_crs(table: Table, location: LocationColumns) -> Any:
    """Return the CRS in which the user gave the locations, or None for plain longitude and latitude."""
    own = location.column("geometry")
    is_layer = table.has(own) and table.cells(own).dtype.name == "geometry"
    return (table.cells(own).array.crs if is_layer else None) or _crs_of(table)


def _crs_of(table: Table) -> Any:
    """Return the CRS of the table's layer, or of a .prj file beside it, or None."""
    if (active := _active_geometry(table)) is not None and active.crs is not None:
        return active.crs
    if table.path is None or not (beside := table.path.with_suffix(".prj")).is_file():
        return None
    import pyproj

    try:
        return pyproj.CRS.from_user_input(beside.read_text(encoding="utf-8-sig", errors="replace").strip())
    except pyproj.exceptions.CRSError:
        table.fault(None, "", f"{beside} does not describe a CRS")
        return None


def _in_degrees(table: Table, column: str, x: Floats, y: Floats, crs: Any) -> tuple[Floats, Floats]:
    given = np.isfinite(x + y)
    lon, lat = x, y
    if crs is not None and crs != "EPSG:4326":
        import pyproj

        try:
            lon, lat = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(x, y)
        except pyproj.exceptions.ProjError:
            table.fault(None, column, f"its CRS, {crs.name}, cannot be turned into longitude and latitude")
            return x, y
    wrong = np.flatnonzero(given & _outside(lon, lat))
    if len(wrong) > given.sum() / 2:
        first = wrong[0]
        if not _outside(lat[wrong], lon[wrong]).any():
            cause = f"longitude and latitude look swapped: {lat[first]:.10g} is not a latitude"
        else:
            cause = (
                f"({x[first]:.10g}, {y[first]:.10g}) is not a longitude and a latitude. If these are feet or "
                "metres, give their CRS: set it on the layer, or put a .prj file of the same name beside it"
            )
        table.fault(first, column, cause)
    else:
        for position in wrong:
            table.fault(position, column, f"({x[position]:.10g}, {y[position]:.10g}) is not a place on Earth")
    return np.asarray(lon, dtype=float), np.asarray(lat, dtype=float)


def _outside(lon: Floats, lat: Floats) -> Any:
    return (np.abs(lon) > 180) | (np.abs(lat) > 90)
