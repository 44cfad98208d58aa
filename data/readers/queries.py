"""Reading the places and the times that users ask about."""

import logging
import numbers
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from .core.arrays import Floats
from .core.clock import DAY, parse_clock
from .core.errors import InputError, first_few
from .data.readers.places import Points, read_points
from .network.coverage import check_coverage
from .network.graph import Places
from .network.network import Network
from .network.snapping import MAX_WALK

log = logging.getLogger(__name__)

MOST_TIMES = 100_000
MOST_MINUTES = DAY / 60


def read_places(source: Any, name: str) -> Points:
    """Read a table of points, one row of one, a ``(lon, lat)``, a Shapely shape, or a list of those two."""
    import shapely

    if isinstance(source, pd.Series) and source.dtype.name != "geometry":
        source = source.to_frame().T.infer_objects()
    elif isinstance(source, shapely.Geometry | tuple | list | np.ndarray):
        listed = [source] if isinstance(source, shapely.Geometry) or _is_position(source) else list(source)
        if all(map(_is_position, listed)):
            source = pd.DataFrame(listed, columns=["lon", "lat"])
        elif all(isinstance(place, shapely.Geometry) for place in listed):
            from geopandas import GeoSeries

            source = GeoSeries(listed)
        else:
            raise InputError(f"{name} must be a (lon, lat), a point or a table of points, not {source!r:.60}")
    return read_points(source, name)


def read_times(times: Any, name: str, every: float = 600.0) -> Floats:
    """Read one clock time or several. None stands for the whole day, ``every`` so many seconds."""
    if times is None:
        return np.arange(0, DAY, every)
    given = _listed(times)
    if not 0 < len(given) <= MOST_TIMES:
        raise InputError(f"{name}: from 1 to {MOST_TIMES:,} are needed, not {len(given):,}")
    try:
        seconds = np.array([parse_clock(time) for time in given])
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    _, first = np.unique(seconds.round(), return_index=True)
    if len(first) < len(seconds):
        again = np.setdiff1d(np.arange(len(seconds)), first)[0]
        raise InputError(f"{name}: {given[again]} is there twice, to the nearest second")
    return seconds


def read_either(departure: Any, arrive_by: Any, every: float = 600.0) -> tuple[str, Floats]:
    """Return which of the two was given, by its name, and its times."""
    if departure is not None and arrive_by is not None:
        raise InputError("give departure or arrive_by, not both")
    name, times = ("departure", departure) if arrive_by is None else ("arrive_by", arrive_by)
    return name, read_times(times, name, every)


def read_minutes(minutes: Any) -> Floats:
    """Read one length of time or several, and put them in rising order."""
    given = _listed(minutes)
    if not given or not all(
        isinstance(value, numbers.Real) and 0 < float(value) <= MOST_MINUTES for value in given
    ):
        raise InputError(
            f"minutes must be numbers above 0 and up to {MOST_MINUTES:,.0f}, not {minutes!r:.60}"
        )
    return np.unique(np.array(given, float))


def located(network: Network, *tables: Points) -> Places:
    """Snap the places of some tables, one table after another, and name those that are off the network."""
    places = network.snap(
        np.concatenate([table.lon for table in tables]), np.concatenate([table.lat for table in tables])
    )
    for table, end in zip(tables, np.cumsum([len(table) for table in tables]), strict=True):
        spot, walks = places.spot[end - len(table) : end], places.walk_metres[end - len(table) : end]
        own = places._replace(spot=spot, walk_metres=walks)
        check_coverage(network.layout, table.lon, table.lat, own, table.name, MAX_WALK)
        if far := [table.ids[place] for place in np.flatnonzero(spot < 0)]:
            log.warning(
                "%s: off the network (over %g m from a road), so their times are NaN: %s",
                *(table.name, MAX_WALK, first_few(far)),
            )
        log.info(
            "%s: %s places lie %.0f m from the road at the median, and %.0f m at most.",
            *(table.name, f"{len(table) - len(far):,}", np.median(walks[spot >= 0]), walks[spot >= 0].max()),
        )
    return places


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


def _listed(values: Any) -> list[Any]:
    return [values] if isinstance(values, str) or not isinstance(values, Iterable) else list(values)


def _is_position(value: Any) -> bool:
    parts = _listed(value)
    return len(parts) == 2 and all(isinstance(part, numbers.Real) for part in parts)
