"""The table of road factors by time of day."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats
from ...core.clock import DAY, format_clock
from ..parsing.headers import combined_names
from ..parsing.table import Source, Table, read_table

MAX_FACTOR = 10.0
MAX_ROWS = 1441  # one a minute, and a closing 24:00

_CLASSES = {
    "minor": ("minor", "local"),
    "major": ("major", "arterial"),
    "highway": ("highway", "motorway", "freeway"),
}
_COLUMNS = {
    "time": ("time_of_day", "start_time", "start", "from"),
    "hour": ("hour_of_day",),
    **{
        road: (*names, *combined_names(names, ("factor", "road", "roads")))
        for road, names in _CLASSES.items()
    },
}


@dataclass(frozen=True, eq=False)
class Factors:
    """Each factor holds from its time until the next. Times rise from 0 and stay below 86,400."""

    times: Floats
    minor: Floats
    major: Floats
    highway: Floats


def read_factors(source: Source, name: str = "factors") -> Factors:
    """Read ``time, minor, major, highway``, in any order of rows. The last row holds over midnight."""
    table = read_table(source, name, _COLUMNS, max_rows=MAX_ROWS)
    column = "hour" if table.has("hour") and not table.has("time") else "time"
    table.require(column, *_CLASSES)
    texts = table.text(column)
    is_hourly = column == "hour" or set(texts) == set(map(str, range(24)))
    by_number = is_hourly and not any(":" in text for text in texts)
    times = 3600 * table.numbers(column, low=0, high=24) if by_number else table.clock(column)
    factors = np.column_stack([table.numbers(road, low=0, high=MAX_FACTOR) for road in _CLASSES])
    order = _distinct_times(table, column, times)
    if not len(table):
        table.fault(None, "", "the table has no rows")
    table.finish()
    times, factors = times[order] % DAY, factors[order]
    if times[0] > 0:
        times, factors = np.r_[0.0, times], np.vstack([factors[-1], factors])
    return Factors(times, *np.ascontiguousarray(factors.T))


def _distinct_times(table: Table, column: str, times: Floats) -> list[int]:
    """Return the rows in order of time of day. A closing 24:00 gives way to 00:00."""
    first: dict[float, int] = {}
    for position in np.argsort(times, kind="stable"):
        time = float(times[position])
        if np.isfinite(time) and first.setdefault(time % DAY, position) != position and time != DAY:
            cause = f"{format_clock(time % DAY)} is also in row {table.rows[first[time % DAY]]}"
            table.fault(position, column, cause)
    return [first[time] for time in sorted(first)]
