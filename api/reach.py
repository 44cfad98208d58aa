"""What can be reached in a given time: isochrones, and accessibility."""

import numbers
from typing import TYPE_CHECKING, Any

import numpy as np

from .core.clock import HOUR, clock_labels
from .core.errors import InputError
from .core.threads import thread_count
from .data.readers.locations import read_weights
from .data.readers.queries import read_either, read_locations, read_minutes
from .network.build.coverage import snap_tables
from .network.build.snapping import MAX_WALK
from .networks import load_network
from .tdsp.analysis.accessibility import AccessTotals
from .tdsp.analysis.isochrones import isochrone_table
from .tdsp.analysis.result_tables import origin_table
from .tdsp.engine import check_method

if TYPE_CHECKING:
    from .report.frames import Accessibility, Isochrones

MOST_ISOCHRONES = 100_000
MOST_ROWS = 20_000_000


def isochrones(
    network: Any,
    places: Any,
    minutes: Any = (5, 10, 15),
    *,
    departure: Any = None,
    arrive_by: Any = None,
    streets: bool = False,
    margin: float = 150.0,
) -> "Isochrones":
    """Return the area that can be reached from each location in a given time, or that can reach it.

    Parameters
    ----------
    network
        A `Network`, or anything that `load_network` reads.
    places
        A ``(lon, lat)``, a Shapely point, or a table of points in any CRS.
    minutes
        One number or several. Each area contains those of fewer minutes.
    departure
        When to leave the location: a clock time such as ``"08:00"``, or several.
    arrive_by
        In place of ``departure``: when to be at the location. An area is then where one can set out that
        many minutes before, and be in time.
    streets
        Give the streets themselves, as lines that end in mid-link where the time runs out. They are exact.
        Motorways and tunnels are driven but left out, since no drive can end there.
    margin
        A spot is in an area if its nearest street is reached and is at most this many metres away. The margin
        may be up to 500.

    Returns
    -------
    geopandas.GeoDataFrame
        A row for each location, time and number of minutes, in the CRS of ``places``: ``id``, ``departure``
        or ``arrive_by``, ``minutes``, ``street_km``, the location's ``lon`` and ``lat``, and the shape. The
        shape is empty for a location that is off the network. If all of them are, `InputError` is raised.
    """
    from .report.frames import Isochrones

    if departure is None and arrive_by is None:
        raise InputError('isochrones need a time, such as departure="08:00" or arrive_by="09:00"')
    (kind, times), limits = read_either(departure, arrive_by), read_minutes(minutes)
    if not (isinstance(margin, numbers.Real) and 0 < margin <= MAX_WALK):
        raise InputError(f"margin must be above 0 and at most {MAX_WALK:g} metres, not {margin!r}")
    points = read_locations(places, "places")
    if (count := len(points) * len(times) * len(limits)) > MOST_ISOCHRONES:
        raise InputError(f"{count:,} isochrones are more than the limit of {MOST_ISOCHRONES:,}")
    network = load_network(network)
    frame, shapes = isochrone_table(network, points, kind, times, limits, streets=streets, margin=margin)
    return Isochrones.of(frame, shapes, points.crs, network)


def accessibility(
    network: Any,
    origins: Any,
    destinations: Any,
    minutes: Any = 15,
    *,
    departure: Any = None,
    arrive_by: Any = None,
    weight: str | None = None,
    method: str = "auto",
    threads: int | None = None,
) -> "Accessibility":
    """Count the destinations within reach of each origin, and find the nearest, at each time of day.

    Parameters
    ----------
    network
        A `Network`, or anything that `load_network` reads.
    origins, destinations
        Each a ``(lon, lat)``, a Shapely point, or a table of points or zones in any CRS.
    minutes
        The longest drive that counts as within reach. Give one number or several.
    departure
        A clock time such as ``"08:00"``, or several. The default is every hour of the day.
    arrive_by
        A deadline, in place of ``departure``. A drive's time is then counted from its latest possible
        departure to the deadline.
    weight
        The column of ``destinations`` that counts their opportunities, such as jobs or beds. Without it, each
        destination counts as one. A destination of weight 0 is never the nearest.
    method, threads
        As for `travel_time_matrix`. The whole matrix never has to fit in memory.

    Returns
    -------
    geopandas.GeoDataFrame
        A row for each origin and time, with the origin's own columns, shape and CRS, and ``departure`` or
        ``arrive_by``, ``within_15_min`` (a column for each cutoff), ``nearest_id`` and ``nearest_seconds``.
        The answers are NaN for an origin that is off the network. The last two are missing if it has no route
        to any destination. If every origin or every destination is off the network, `InputError` is raised.
    """
    from .report.frames import Accessibility

    (kind, times), limits = read_either(departure, arrive_by, every=HOUR), read_minutes(minutes)
    check_method(method)
    homes, sites = read_locations(origins, "origins"), read_locations(destinations, "destinations")
    weights = np.ones(len(sites)) if weight is None else read_weights(sites, weight)
    if (count := len(homes) * len(times) * len(limits)) > MOST_ROWS:
        raise InputError(f"origins × times × cutoffs is {count:,}, more than the limit of {MOST_ROWS:,}")
    network = load_network(network)
    totals = AccessTotals(len(homes), times, weights, 60 * limits)
    search = totals.leaving if kind == "departure" else totals.arriving
    snapped = snap_tables(network.layout, homes, sites)
    search(network, snapped, method, thread_count(threads))
    columns = {kind: clock_labels(times) * len(homes)} | totals.columns(snapped, limits, sites.ids)
    frame, shapes = origin_table(homes, len(times), columns)
    return Accessibility.of(frame, shapes, homes.crs, network)
