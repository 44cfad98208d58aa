"""Where each row of the fleet ends: at given coordinates, at a place in a matrix, or at a named depot."""

import numpy as np

from ...core.errors import first_few
from ..model.rows import Sites
from ..parsing.headers import normalise_name
from ..parsing.parse_values import is_empty
from ..parsing.table import Table
from .sites import LocationColumns, read_optional_sites

END = LocationColumns(("end", "end_depot", "end_garage"))


def read_end_depots(table: Table, starts: Sites) -> tuple[Sites, tuple[str, ...]]:
    """Return where each row ends, and that place's name unless it is the row's own depot."""
    depots, given = table.text("depot"), read_optional_sites(table, END)
    names = ["" if is_empty(name) else name for name in table.text("end_depot")]
    ids = given.matrix_id or ("",) * len(table)
    points = list(zip(starts.lon.tolist(), starts.lat.tolist(), strict=True))
    places = [str(place) for place in zip(points, starts.matrix_id or [""] * len(table), strict=True)]
    rows_at = {point: row for row, point in enumerate(points)}
    named: dict[str, dict[str, int]] = {}  # a row for each place that has the name
    for row, depot in enumerate(depots):
        named.setdefault(normalise_name(depot), {})[places[row]] = row
    ends = list(range(len(table)))  # as rows of the starts, followed by the given ends
    for row, name in enumerate(names):
        point = given.lon[row], given.lat[row]
        if is_own := normalise_name(name) in ("", normalise_name(depots[row])):
            names[row] = ""
        if ids[row] or np.isfinite(point).all():
            same = row if point == points[row] else rows_at.get(point)
            ends[row] = len(table) + row if ids[row] or same is None else same
        elif not is_own and len(found := named.get(normalise_name(name), {})) == 1:
            (ends[row],) = found.values()
        elif not is_own:
            known = first_few(sorted(set(filter(None, depots))), 10) or "none"
            cause = (
                f"depots in {len(found)} places are named {name!r}"
                if found
                else f"no row's depot is named {name!r}. The depots' names are: {known}"
            )
            table.fault(row, "end_depot", f"{cause}. For another place, give end_lon and end_lat")
    return starts.join(Sites(given.lon, given.lat, ids)).take(ends), tuple(names)
