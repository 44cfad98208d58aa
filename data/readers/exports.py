"""What booking software adds to a table of trips: other days, cancelled rows, and codes for space types."""

import datetime as dt
import logging
import re
from collections import Counter
from collections.abc import Collection

import numpy as np

from ...core.arrays import Flags
from ...core.errors import InputError, first_few
from ..model.fleet import Fleet
from ..parsing.headers import normalise_name
from ..parsing.parse_values import is_empty
from ..parsing.table import Table
from .column_map import ColumnMap, map_to_write
from .night_shift import suits_only_the_night
from .service_day import ServiceDay
from .trips import NIGHT_ENDS, first_stamps

log = logging.getLogger(__name__)

_CANCELLED = re.compile(r"(?!not|non|un).*cancel.*|ca|cx|cxl|cxld|canc|cncl|void(ed)?|deleted|denied|refused")
_BOOKED = re.compile(
    r"(un)?(booked|scheduled|assigned)|confirmed|active|open|pending|requested|approved|ok|dispatched|"
    r"completed?|performed|noshow|standby|willcall|subscription|[bs]|"
)


def rows_of_day(table: Table, fleet: Fleet, date: dt.date | None, is_asked: bool) -> Table:
    """Return the rows of one date, from a table that has several. A table of one service day is kept whole.

    Unless the user has asked for the date, it is only a plan's, and a table without it is left to be refused.
    """
    if date is None:
        return table
    written, times = first_stamps(table)
    after = ServiceDay(date).days_after(written)
    days = np.array([after.get(text, np.nan) for text in written])
    by_day = days[times >= NIGHT_ENDS]
    first = np.nanmin(by_day) if np.isfinite(by_day).any() else np.nanmin([*days, np.inf])
    if not ((days != first) & np.isfinite(days) & ~((days == first + 1) & (times < NIGHT_ENDS))).any():
        return table
    days -= (times < NIGHT_ENDS) & suits_only_the_night(times, fleet)
    if not (days == 0).any():
        if not is_asked:
            return table
        dates = [str(date + dt.timedelta(int(day))) for day in np.unique(days[np.isfinite(days)])]
        raise InputError(f"{table.name} has no trip on {date}. Its dates are {first_few(dates, 10)}")
    for position in np.flatnonzero(np.isnan(days)):
        cause = f"{written[position][:60]!r} is not a date" if written[position] else "the date is missing"
        table.fault(position, "date", f"{cause}, so the day of this trip is unknown")
    log.info("%s: %d of the %d rows are of %s.", table.name, (days == 0).sum(), len(table), date)
    return table.subset(np.flatnonzero(days == 0))


def cancelled_rows(table: Table, columns: ColumnMap, planned: Collection[str]) -> Flags:
    """Say which rows are cancelled. A status that is unknown counts as booked, so that no trip is lost.

    ``planned`` are the trips of a plan that was made without regard to status. They count as booked too.
    """
    meanings, texts = columns.codes("statuses", ("booked", "cancelled")), table.text("status")
    keys = ["" if is_empty(text) else normalise_name(text) for text in texts]
    for key in set(keys) - meanings.keys():
        if _CANCELLED.fullmatch(key) or _BOOKED.fullmatch(key):
            meanings[key] = "cancelled" if _CANCELLED.fullmatch(key) else "booked"
    if unknown := Counter(text for text, key in zip(texts, keys, strict=True) if key not in meanings):
        counts = first_few([f"{text!r} ({count:,})" for text, count in unknown.most_common()], 10)
        advice = map_to_write("statuses", unknown, "booked or cancelled")
        log.warning("%s: rows whose status is unknown are planned: %s. %s", table.name, counts, advice)
    is_cancelled = np.array([meanings.get(key) == "cancelled" for key in keys], bool)
    is_planned = np.array([name in planned for name in table.names("trip_id")], bool)
    if (is_cancelled & is_planned).any():
        log.warning("The plan was made without the trips' status, so its cancelled trips are counted.")
    return is_cancelled & ~is_planned
