"""Reading the locations and the times that users ask about."""

import numbers
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import Floats
from ...core.clock import DAY, parse_clock
from ...core.errors import InputError
from .locations import Points, read_points

MAX_TIMES = 100_000
MAX_MINUTES = DAY / 60


def read_locations(source: Any, name: str) -> Points:
    """Read a table of points, one row of one, a ``(lon, lat)``, a Shapely shape, or a list of those two."""
    import shapely

    if isinstance(source, pd.Series) and source.dtype.name != "geometry":
        source = source.to_frame().T.infer_objects()
    elif isinstance(source, shapely.Geometry | tuple | list | np.ndarray):
        listed = [source] if isinstance(source, shapely.Geometry) or _is_position(source) else list(source)
        if all(map(_is_position, listed)):
            source = pd.DataFrame(listed, columns=["lon", "lat"])
        elif all(isinstance(location, shapely.Geometry) for location in listed):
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
    if not 0 < len(given) <= MAX_TIMES:
        raise InputError(f"{name}: from 1 to {MAX_TIMES:,} are needed, not {len(given):,}")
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
        isinstance(value, numbers.Real) and 0 < float(value) <= MAX_MINUTES for value in given
    ):
        raise InputError(f"minutes must be numbers above 0 and up to {MAX_MINUTES:,.0f}, not {minutes!r:.60}")
    return np.unique(np.array(given, float))


def _listed(values: Any) -> list[Any]:
    return [values] if isinstance(values, str) or not isinstance(values, Iterable) else list(values)


def _is_position(value: Any) -> bool:
    parts = _listed(value)
    return len(parts) == 2 and all(isinstance(part, numbers.Real) for part in parts)


def read_leave_between(leave_between: Any, departure: Any) -> tuple[float, float] | None:
    """Read the first and the last time at which a drive may leave, if they are given."""
    if leave_between is None:
        return None
    if departure is not None:
        raise InputError("give departure or leave_between, not both")
    times = read_times(leave_between, "leave_between")
    if len(times) != 2 or not 0 < times[1] - times[0] <= DAY:
        raise InputError(
            "leave_between must be a time and a later one, at most a day apart, such as 07:00 and 10:00 "
            f"(write 26:00 for two at night), not {leave_between!r:.60}"
        )
    return times[0], times[1]
