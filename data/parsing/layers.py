"""Reading a table from a GIS file or from Parquet."""

from pathlib import Path

import pandas as pd

from ...core.errors import InputError
from .sheets import too_many_rows

GIS_SUFFIXES = (".gpkg", ".shp", ".geojson", ".json", ".fgb", ".gdb", ".gml", ".kml", ".kmz", ".zip", ".tab")
PARQUET_SUFFIXES = (".parquet", ".geoparquet", ".pq")
LAYER_MARK = "|layername="  # as in QGIS


def read_layer(path: Path, layer: str | None, max_rows: int) -> pd.DataFrame:
    """Return a GIS file's only layer, or the one named."""
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    try:
        names = [name for name, _ in pyogrio.list_layers(path) if name != "layer_styles"]
        if layer is None and len(names) != 1:
            raise InputError(
                f"{path} has {len(names)} layers ({', '.join(names)}). "
                f"Name one, as in '{path}{LAYER_MARK}NAME'"
            )
        layer = layer or names[0]
        if pyogrio.read_info(path, layer=layer)["features"] > max_rows:
            raise too_many_rows(path, max_rows)
        return pyogrio.read_dataframe(path, layer=layer)
    except (DataLayerError, DataSourceError, UnicodeError) as error:
        raise InputError(f"{path} cannot be read as a GIS layer: {error}") from error


def read_parquet(path: Path, max_rows: int) -> pd.DataFrame:
    """Return a Parquet file's table, with its geometry if it is GeoParquet."""
    import pyarrow
    import pyarrow.parquet

    try:
        about = pyarrow.parquet.read_metadata(path)
        if about.num_rows > max_rows:
            raise too_many_rows(path, max_rows)
        if b"geo" not in (about.metadata or {}):
            return pd.read_parquet(path)
        import geopandas

        return geopandas.read_parquet(path)
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(f"{path} cannot be read as Parquet: {error}") from error
