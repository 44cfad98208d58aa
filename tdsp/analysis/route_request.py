"""Reading which drives `route` is asked for: pairs of locations, and the times to drive them at."""

import os
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...core.arrays import Floats
from ...core.errors import InputError
from ...data.readers.locations import Pairs, Points, read_pairs
from ...data.readers.queries import read_locations

MOST_LINES = 1_000_000


class RouteRequest(NamedTuple):
    """The drives that were asked for."""

    pairs: Pairs
    tables: tuple[Points, ...]  # the origins and the destinations, if they came as two tables
    times: Floats | None  # each pair is driven at each of these. With None, the pairs' own times hold


def read_route_request(
    origins: Any, destinations: Any, times: Floats, has_time: bool, has_window: bool
) -> RouteRequest:
    """Read a table of pairs, or pair two tables of points row by row.

    The two flags say whether the user gave ``departure`` or ``arrive_by``, and ``leave_between``. With
    neither, two tables are driven at all the default ``times``, and a table of pairs at its own.
    """
    tables: tuple[Points, ...] = ()
    if destinations is None:
        if not isinstance(origins, pd.DataFrame | str | os.PathLike):
            raise InputError("route needs destinations, unless origins is a table of pairs")
        pairs = read_pairs(origins, timed=not has_time and not has_window, max_rows=MOST_LINES)
        uses_times = has_time
    else:
        tables = read_locations(origins, "origins"), read_locations(destinations, "destinations")
        pairs, uses_times = _paired(*tables), has_time or not has_window
    if (count := len(pairs) * (len(times) if uses_times else 1)) > MOST_LINES:
        raise InputError(f"{count:,} routes are more than the limit of {MOST_LINES:,}. Use a matrix")
    return RouteRequest(pairs, tables, times if uses_times else None)


def _paired(origins: Points, destinations: Points) -> Pairs:
    longer = max(origins, destinations, key=len)
    if {len(origins), len(destinations)} - {1, len(longer)}:
        raise InputError(
            f"{len(origins):,} origins and {len(destinations):,} destinations cannot be paired row by row. "
            "For each origin to each destination, use travel_time_matrix"
        )
    start, end = (np.arange(len(longer)) % len(points) for points in (origins, destinations))
    frame = pd.DataFrame({"from_id": np.array(origins.ids)[start], "to_id": np.array(destinations.ids)[end]})
    positions = origins.lon[start], origins.lat[start], destinations.lon[end], destinations.lat[end]
    untimed, crs = np.full(len(longer), np.nan), origins.crs or destinations.crs
    return Pairs(longer.name, frame, *positions, untimed, longer.table.rows, untimed, crs)
