"""Adding the results of an analysis to the table that the user gave."""

import logging
from typing import Any

import numpy as np
import pandas as pd

from ...data.readers.locations import Points

log = logging.getLogger(__name__)


def with_results(frame: pd.DataFrame, results: dict[str, Any], name: str) -> pd.DataFrame:
    """Add columns to a user's table. One of its own that has the name of a result is kept under another."""
    for column in results:
        other = column
        while other in frame.columns:
            other += "_given"
        if other != column:
            log.warning("%s: its own column %s is kept as %s.", name, column, other)
            frame = frame.rename(columns={column: other})
    return frame.assign(**results)


def repeated(frame: pd.DataFrame, times: int) -> pd.DataFrame:
    """Return each row so many times. The rows are then renumbered, and a named index becomes a column."""
    if times == 1:
        return frame
    named = any(name is not None and name not in frame for name in frame.index.names)
    return frame.iloc[np.arange(len(frame)).repeat(times)].reset_index(drop=not named)


def origin_table(origins: Points, times: int, results: dict[str, Any]) -> tuple[pd.DataFrame, Any]:
    """Return each origin's row ``times`` times with the results, and points if the rows have no shapes."""
    import shapely

    frame = origins.table.frame
    if not origins.table.has("id") and not any(frame.index.names):
        frame = frame.assign(id=origins.ids)
    has_shapes = getattr(frame, "active_geometry_name", None)
    shapes = None if has_shapes else shapely.points(origins.lon, origins.lat).repeat(times)
    return with_results(repeated(frame, times), results, origins.name), shapes
