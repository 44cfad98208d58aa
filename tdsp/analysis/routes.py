"""Single drives by exact search, as tables: their times, their lengths and their lines."""

import logging
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import Flags, Floats
from ...core.clock import DAY, clock_labels, format_clock
from ...core.errors import first_few
from ...core.progress import stage
from ...data.readers.locations import Pairs
from ...network.build.snapping import MAX_WALK
from ...network.network import Network
from ..backward import backward_search_of
from ..engine import engine_of
from .departures import OdPairs, latest_departures, quickest_departures
from .result_tables import repeated, with_results
from .route_request import RouteRequest

log = logging.getLogger(__name__)

Window = tuple[float, float]


def travel_time_table(network: Network, pairs: Pairs, threads: int | None) -> pd.DataFrame:
    """Return the user's table of pairs, with the columns that `travel_times` adds."""
    results = _drive(network, pairs, None, threads, with_lines=False)
    if np.isnan(pairs.departure).any():
        results = _clocks(pairs, results) | results
    else:
        del results["departure_s"], results["arrival_s"]
    return with_results(pairs.frame, results, pairs.name)


def route_table(
    network: Network, request: RouteRequest, kind: str, window: Window | None, threads: int | None
) -> tuple[pd.DataFrame, Any]:
    """Return a row and a line for each drive. ``kind`` is ``"departure"`` or ``"arrive_by"``."""
    for points in request.tables:
        network.locate(points.lon, points.lat, points.name)  # so that an error names the right table
    pairs = request.pairs if request.times is None else _at_each(request.pairs, kind, request.times)
    results = _drive(network, pairs, window, threads, with_lines=True)
    lines = results.pop("lines")
    return with_results(pairs.frame, _clocks(pairs, results) | results, pairs.name), lines


def _at_each(pairs: Pairs, kind: str, times: Floats) -> Pairs:
    """Return each pair at each time. ``kind`` is ``departure`` or ``arrive_by``."""
    labels = {kind: clock_labels(times) * len(pairs)}
    columns = ("from_lon", "from_lat", "to_lon", "to_lat", "rows", "departure", "arrive_by")
    changes = {column: getattr(pairs, column).repeat(len(times)) for column in columns}
    changes[kind] = np.tile(times, len(pairs))
    return replace(
        pairs, frame=with_results(repeated(pairs.frame, len(times)), labels, pairs.name), **changes
    )


def _drive(
    network: Network, pairs: Pairs, window: Window | None, threads: int | None, with_lines: bool
) -> dict[str, Any]:
    """Return the columns of results."""
    locations = network.locate(
        np.append(pairs.from_lon, pairs.to_lon), np.append(pairs.from_lat, pairs.to_lat), pairs.name
    )
    origins, destinations = np.arange(2 * len(pairs)).reshape(2, -1)
    departures = _departures(network, OdPairs(locations, origins, destinations), pairs, window, threads)
    stays = np.isnan(departures)
    with stage("Routes", len(pairs)) as advance:
        asked = locations, origins, np.where(stays, 0, departures), destinations
        paths = engine_of(network).searcher.paths(*asked, threads, keep_arcs=with_lines, advance=advance)
    far = (locations.road_point[origins] < 0) | (locations.road_point[destinations] < 0)
    _name_rows(pairs, far, f"a place is off the network (over {MAX_WALK:g} m from a road)")
    _name_rows(pairs, np.isnan(paths.seconds) & ~far, "there is no route")
    _name_rows(pairs, stays & ~np.isnan(paths.seconds), "no departure in the window arrives in time")
    seconds = np.where(stays, np.nan, paths.seconds)
    results = {
        "seconds": seconds,
        "metres": np.where(stays, np.nan, paths.metres),
        "departure_s": departures,
        "arrival_s": departures + seconds,
        "from_walk_metres": locations.walk_metres[origins].round(1),
        "to_walk_metres": locations.walk_metres[destinations].round(1),
    }
    if with_lines:
        import shapely

        lines, road_point = (
            network.path_lines(paths),
            np.column_stack([locations.road_lon, locations.road_lat])[origins],
        )
        goes_nowhere = shapely.is_missing(lines) & ~np.isnan(seconds)
        lines[goes_nowhere] = shapely.linestrings(np.stack([road_point[goes_nowhere]] * 2, axis=1))
        results["lines"] = np.where(stays, None, lines)  # type: ignore[call-overload]
    return results


def _departures(
    network: Network, drives: OdPairs, pairs: Pairs, window: Window | None, threads: int | None
) -> Floats:
    """Return when each drive leaves, or NaN if no departure will do."""
    departures, due = pairs.departure.copy(), np.flatnonzero(~np.isnan(pairs.arrive_by))
    if len(due):
        with_deadline = OdPairs(drives.locations, drives.origins[due], drives.destinations[due])
        departures[due] = latest_departures(
            backward_search_of(network), with_deadline, pairs.arrive_by[due], threads
        )
    if window is None:
        return departures
    last = np.where(np.isnan(pairs.arrive_by), window[1], np.minimum(departures, window[1]))
    return quickest_departures(engine_of(network).searcher, drives, window[0], last, threads)


def _clocks(pairs: Pairs, results: dict[str, Any]) -> dict[str, Any]:
    """Return the clock columns. A departure is rounded down, so that leaving by the clock is never late."""
    times = {"departure": np.floor(results["departure_s"]), "arrival": results["arrival_s"]}
    if "departure" in pairs.frame and not np.isnan(pairs.departure).any():
        del times["departure"]
    return {
        column: [format_clock(time % DAY if time < 0 else time, seconds=True) for time in values]
        for column, values in times.items()
    }


def _name_rows(pairs: Pairs, flagged: Flags, cause: str) -> None:
    if len(rows := pd.unique(pairs.rows[flagged])):
        noun = "rows" if len(rows) > 1 else "row"
        log.warning("%s: %s, so the time is NaN, in %s %s.", pairs.name, cause, noun, first_few(rows))
