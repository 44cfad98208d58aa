"""A plan's routes and stops as GIS layers."""

import warnings
from pathlib import Path

import numpy as np
import shapely

from ..core.errors import InputError
from ..core.output import check_room
from ..data.model.plan import STOP_COLUMNS, PlanRecord
from .measures import stop_table
from .route_shapes import RouteShapes
from .workbook import routes_with_measures

_BYTES_WITH_NO_ROW = 2**18


def write_geopackage(record: PlanRecord, shapes: RouteShapes, path: Path) -> None:
    """Write the layers ``routes``, a line for each vehicle, and ``stops``."""
    from geopandas import GeoDataFrame
    from pyogrio.errors import DataLayerError, DataSourceError

    crs, table = "EPSG:4326" if shapes.is_geographic else None, stop_table(record.stops)
    stops = table[[*STOP_COLUMNS, "arrival", "start", "departure", "riders", "aboard"]].assign(
        delay_min=(table["delay"] / 60).round(2)
    )
    xy = stops[["lon", "lat"]].to_numpy(float)
    points = np.where(np.isfinite(xy).all(axis=1), shapely.points(xy), None)
    routes = GeoDataFrame(routes_with_measures(table, shapes), geometry="geometry", crs=crs)
    # GDAL cannot put two layers into a file in memory, and does not report every write that fails.
    cells = sum(frame.memory_usage(deep=True).sum() for frame in (stops, routes))
    check_room(path, _BYTES_WITH_NO_ROW + 2 * int(cells + 16 * routes.count_coordinates().sum()))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        try:
            # Version 1.2 opens without a warning in the GIS programs of the last ten years.
            options = {"VERSION": "1.2"}
            routes.to_file(path, layer="routes", geometry_type="LineString", dataset_options=options)
            GeoDataFrame(stops, geometry=points, crs=crs).to_file(path, layer="stops", geometry_type="Point")
        except (DataLayerError, DataSourceError) as error:
            raise InputError(f"{path.name} cannot be written. Is the disk full? ({error})") from error
