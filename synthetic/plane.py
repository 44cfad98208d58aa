"""A problem on a plane, as the papers state theirs, turned into tables and a travel-time matrix."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from ..core.arrays import Floats
from ..core.clock import format_clock, short_clock
from ..data.model.rules import Rules
from .case import Case, numbered
from .city import CENTRE, METRES_A_DEGREE

# From locations ``[location, 2]`` in metres to seconds ``[from, to]``, or to a table for each departure.
Travel = Callable[[Floats], Floats | Mapping[float, Floats]]

_TIMES = ("_time", "_earliest", "_latest", "shift_start", "shift_end")


def at_speed(metres_a_second: float, metric: str = "euclidean") -> Travel:
    """Return travel at one speed, in straight lines or, with ``"cityblock"``, along the axes."""
    return lambda locations: cdist(locations, locations, metric) / metres_a_second


def plane_case(
    about: str,
    trips: pd.DataFrame,
    fleet: pd.DataFrame,
    rules: Rules,
    travel: Travel,
    method: str | None = None,
    options: Mapping[str, object] | None = None,
) -> Case:
    """Return a case whose locations are named in a matrix, and lie in the open Atlantic on its maps.

    Parameters
    ----------
    trips, fleet
        The usual tables, but with ``pickup_x, pickup_y, dropoff_x, dropoff_y`` and ``x, y`` in metres. Times
        may be seconds since midnight, with NaN for none, and are rounded to whole ones. Trips with no
        ``trip_id`` are numbered.
    """
    import xarray

    ends = ((trips, "pickup_"), (trips, "dropoff_"), (fleet, ""))
    points = np.vstack([table[[f"{end}x", f"{end}y"]].to_numpy(float) for table, end in ends])
    location, distinct = pd.factorize(points[:, 0] + 1j * points[:, 1])
    locations = np.column_stack([distinct.real, distinct.imag])
    ids = np.array(numbered("P", len(locations)))
    offsets = (locations - (locations.min(axis=0) + locations.max(axis=0)) / 2) / METRES_A_DEGREE
    lon, lat = (CENTRE + offsets / (np.cos(np.radians(CENTRE[1])), 1)).round(6).T

    pickup, dropoff, depot = (
        {f"{end}place": ids[at], f"{end}lon": lon[at], f"{end}lat": lat[at]}
        for (_, end), at in zip(ends, np.split(location, [len(trips), 2 * len(trips)]), strict=True)
    )
    trips = trips.drop(columns=["pickup_x", "pickup_y", "dropoff_x", "dropoff_y"]).assign(**pickup, **dropoff)
    if "trip_id" not in trips:
        trips.insert(0, "trip_id", numbered("T", len(trips)))
    fleet = fleet.drop(columns=["x", "y"]).assign(**depot)

    seconds = travel(locations)
    layers = seconds if isinstance(seconds, Mapping) else {0.0: seconds}
    matrix = xarray.DataArray(
        np.array(list(layers.values()), np.float32),
        {"departure": [short_clock(time) for time in layers], "from_id": ids, "to_id": ids},
        name="travel_time",
        attrs={"units": "s", "source": "synthetic"},
    )
    return Case(about, _with_clocks(trips), _with_clocks(fleet), rules, matrix, None, method, options or {})


def _with_clocks(table: pd.DataFrame) -> pd.DataFrame:
    clocks = {
        column: [format_clock(time, seconds=True) for time in table[column]]
        for column in table.select_dtypes("number")
        if str(column).endswith(_TIMES)
    }
    return table.assign(**clocks).reset_index(drop=True)
