"""Single drives by exact search: their times, their lines, and when to leave."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from .data.readers.locations import read_pairs
from .data.readers.queries import read_either, read_leave_between
from .networks import load_network
from .tdsp.analysis.route_request import read_route_request
from .tdsp.analysis.routes import route_table, travel_time_table

if TYPE_CHECKING:
    from .report.frames import Routes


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
        With ``seconds`` and ``metres`` added, both NaN where a location is off the network or has no route.
        ``from_walk_metres`` and ``to_walk_metres`` say how far each location lies from the road. If a row
        goes by ``arrive_by``, the times of leaving and arriving are added too, as `route` gives them.
    """
    table = read_pairs(pairs)
    return travel_time_table(load_network(network), table, threads)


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
        and a single location goes with every row of the other. With no ``destinations``, ``origins`` is a
        table of pairs as for `travel_times`, and its own times are used unless you give one here.
    departure
        A clock time such as ``"08:00"``, or several. Each pair is driven at each time. A number is seconds
        since midnight. With no time at all, origins and destinations are driven every ten minutes of the day.
    arrive_by
        In place of ``departure``: leave at the latest moment that still arrives by this time. You may give
        several times.
    leave_between
        Two clock times. Leave at the minute between them when the drive is quickest. If several are equally
        quick, the latest is taken. With ``arrive_by``, only departures that arrive in time count.
    threads
        The default is all cores.

    Returns
    -------
    geopandas.GeoDataFrame
        A row for each drive, in the CRS of ``origins``: ``from_id`` and ``to_id`` or the pairs' own columns,
        ``departure`` and ``arrival`` on the clock and as ``departure_s`` and ``arrival_s``, what
        `travel_times` adds, and the line. Besides ``plot()`` and ``explore()`` it has ``plot_profile()``,
        which charts the minutes against the time of day. A drive with an end off the network has NaN, but if
        every origin or every destination is off the network, `InputError` is raised.

    Examples
    --------
    >>> rc.route(network, home, clinic, departure="08:00").plot()
    >>> rc.route(network, home, clinic, arrive_by="09:00").departure
    >>> rc.route(network, home, clinic, leave_between=("07:00", "10:00")).departure
    >>> rc.route(network, home, clinic).plot_profile()
    """
    from .report.frames import Routes

    window = read_leave_between(leave_between, departure)
    kind, times = read_either(departure, arrive_by)
    has_time = departure is not None or arrive_by is not None
    request = read_route_request(origins, destinations, times, has_time, window is not None)
    network = load_network(network)
    frame, lines = route_table(network, request, kind, window, threads)
    return Routes.of(frame, lines, request.pairs.crs, network)
