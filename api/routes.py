"""Single drives by exact search: their times, their lines, and when to leave."""

import logging
import os
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .core.arrays import Flags, Floats
from .core.clock import DAY, clock_labels, format_clock
from .core.errors import InputError, first_few
from .core.progress import stage
from .data.readers.places import Pairs, Points, read_pairs
from .network.network import Network
from .network.snapping import MAX_WALK
from .networks import load_network
from .questions import read_either, read_places, read_times, repeated, with_results
from .tdsp.analysis.departures import Drives, latest_departures, quickest_departures
from .tdsp.dijkstra.reverse import mirror_of
from .tdsp.engine import engine_of

if TYPE_CHECKING:
    from .report.frames import Routes

log = logging.getLogger(__name__)

MOST_LINES = 1_000_000
Window = tuple[float, float]


def travel_times(network: Any, pairs: Any, *, threads: int | None = None) -> pd.DataFrame:
    """Return the pairs, in their order, with the time and length of each fastest drive by exact search.

    Parameters
    ----------
    network
        A `Network`, or anything that `load_network` reads.
    pairs
        A table of ``from_lon, from_lat, to_lon, to_lat, departure``. Other columns pass through. A row with
        no departure may have ``arrive_by``, and then leaves as late as it can.
    threads
        The default is all cores.

    Returns
    -------
    pandas.DataFrame
        With ``seconds`` and ``metres`` added, both NaN where a place is off the network or there is no route,
        and ``from_walk_metres`` and ``to_walk_metres``: how far each place lies from the road. If a row goes
        by ``arrive_by``, the times of leaving and arriving are added too, as `route` gives them.
    """
    table = read_pairs(pairs)
    results = _drive(load_network(network), table, None, threads, with_lines=False)
    if np.isnan(table.departure).any():
        results = _clocks(table, results) | results
    else:
        del results["departure_s"], results["arrival_s"]
    return with_results(table.frame, results, table.name)


def route(
    network: Any,
    origins: Any,
    destinations: Any = None,
    *,
    departure: Any = None,
    arrive_by: Any = None,
    leave_between: Any = None,
    threads: int | None = None,
) -> "Routes":
    """Return fastest drives with their lines: leaving at a time, arriving by one, or at the best time.

    Parameters
    ----------
    network
        A `Network`, or anything that `load_network` reads.
    origins, destinations
        Each a ``(lon, lat)``, a Shapely point, or a table of points in any CRS. They are paired row by row,
        and a single place goes with every row of the other. With no ``destinations``, ``origins`` is a table
        of pairs as for `travel_times`, whose own times stand unless one is given here.
    departure
        A clock time such as ``"08:00"``, or several: each pair is driven at each. With no time at all,
        origins and destinations are driven every ten minutes of the day.
    arrive_by
        In place of ``departure``: leave as late as still arrives by this time, or by each of several.
    leave_between
        Two clock times. Leave at the minute between them when the drive is quickest, and of equals at the
        latest. With ``arrive_by``, only departures that arrive in time count.
    threads
        The default is all cores.

    Returns
    -------
    geopandas.GeoDataFrame
        A row for each drive, in the CRS of ``origins``: ``from_id`` and ``to_id`` or the pairs' own columns,
        ``departure`` and ``arrival`` on the clock and as ``departure_s`` and ``arrival_s``, what
        `travel_times` adds, and the line. Besides ``plot()`` and ``explore()`` it has ``plot_profile()``,
        which charts the minutes against the time of day.

    Examples
    --------
    >>> rc.route(network, home, clinic, departure="08:00").plot()
    >>> rc.route(network, home, clinic, arrive_by="09:00").departure
    >>> rc.route(network, home, clinic, leave_between=("07:00", "10:00")).departure
    >>> rc.route(network, home, clinic).plot_profile()
    """
    from .report.frames import Routes

    window = _window(leave_between, departure)
    kind, times = read_either(departure, arrive_by)
    timed_here = departure is not None or arrive_by is not None
    if destinations is None:
        if not isinstance(origins, pd.DataFrame | str | os.PathLike):
            raise InputError("route needs destinations, unless origins is a table of pairs")
        pairs = read_pairs(origins, timed=not timed_here and window is None, max_rows=MOST_LINES)
        ends: tuple[Points, ...] = ()
    else:
        ends = read_places(origins, "origins"), read_places(destinations, "destinations")
        pairs, timed_here = _paired(*ends), timed_here or window is None
    if (count := len(pairs) * (len(times) if timed_here else 1)) > MOST_LINES:
        raise InputError(f"{count:,} routes are more than the limit of {MOST_LINES:,}. Use a matrix")
    network = load_network(network)
    for points in ends:
        network.locate(points.lon, points.lat, points.name)
    if timed_here:
        pairs = _at_each(pairs, kind, times)
    results = _drive(network, pairs, window, threads, with_lines=True)
    lines = results.pop("lines")
    return Routes.of(
        with_results(pairs.frame, _clocks(pairs, results) | results, pairs.name), lines, pairs.crs, network
    )


def _window(leave_between: Any, departure: Any) -> Window | None:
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
    places = network.locate(
        np.append(pairs.from_lon, pairs.to_lon), np.append(pairs.from_lat, pairs.to_lat), pairs.name
    )
    origins, destinations = np.arange(2 * len(pairs)).reshape(2, -1)
    departures = _departures(network, Drives(places, origins, destinations), pairs, window, threads)
    stays = np.isnan(departures)
    with stage("Routes", len(pairs)) as advance:
        asked = places, origins, np.where(stays, 0, departures), destinations
        paths = engine_of(network).searcher.paths(*asked, threads, keep_arcs=with_lines, advance=advance)
    far = (places.spot[origins] < 0) | (places.spot[destinations] < 0)
    _name_rows(pairs, far, f"a place is off the network (over {MAX_WALK:g} m from a road)")
    _name_rows(pairs, np.isnan(paths.seconds) & ~far, "there is no route")
    _name_rows(pairs, stays & ~np.isnan(paths.seconds), "no departure in the window arrives in time")
    seconds = np.where(stays, np.nan, paths.seconds)
    results = {
        "seconds": seconds,
        "metres": np.where(stays, np.nan, paths.metres),
        "departure_s": departures,
        "arrival_s": departures + seconds,
        "from_walk_metres": places.walk_metres[origins].round(1),
        "to_walk_metres": places.walk_metres[destinations].round(1),
    }
    if with_lines:
        import shapely

        lines, spot = network.path_lines(paths), np.column_stack([places.road_lon, places.road_lat])[origins]
        on_the_spot = shapely.is_missing(lines) & ~np.isnan(seconds)
        lines[on_the_spot] = shapely.linestrings(np.stack([spot[on_the_spot]] * 2, axis=1))
        results["lines"] = np.where(stays, None, lines)  # type: ignore[call-overload]
    return results


def _departures(
    network: Network, drives: Drives, pairs: Pairs, window: Window | None, threads: int | None
) -> Floats:
    """Return when each drive leaves, or NaN if no departure will do."""
    departures, due = pairs.departure.copy(), np.flatnonzero(~np.isnan(pairs.arrive_by))
    if len(due):
        with_deadline = Drives(drives.places, drives.origins[due], drives.destinations[due])
        departures[due] = latest_departures(mirror_of(network), with_deadline, pairs.arrive_by[due], threads)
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
