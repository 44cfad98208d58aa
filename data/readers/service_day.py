"""The date of the service day, and turning a date and time into seconds since that day began."""

import datetime as dt
import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.clock import DAY, HOUR, LATEST, format_clock, parse_stamp
from ...core.errors import InputError
from ..model.fleet import Fleet
from ..model.trips import Trips
from ..parsing.time_column import day_numbers, has_year
from .trips import NIGHT_ENDS

log = logging.getLogger(__name__)

_OVERRUN = 3 * HOUR  # how long vehicles may still be out after the night, or after the last shift


@dataclass(eq=False)
class ServiceDay:
    """A day's date, if that is known, and the last time at which an event can belong to it."""

    date: dt.date | None = None
    ends: float = DAY + NIGHT_ENDS + _OVERRUN
    _has_warned: bool = False

    @property
    def counts_from(self) -> dt.date:
        return self.date or dt.date(2000, 1, 1)

    def days_after(self, dates: Iterable[str]) -> dict[str, int]:
        """Return by how many days each readable date follows `counts_from`.

        A date that can be read in two ways is taken as the nearer one.
        """
        own = self.counts_from
        whole = {date: date if has_year(date) else f"{date} {own.year}" for date in set(filter(None, dates))}
        days = day_numbers([*whole.values(), *([own.isoformat()] if self.date else [])])
        after = {date: days[text] - own.toordinal() for date, text in whole.items() if text in days}
        for date in after:
            if self.date and whole[date] != date:  # a date with no year may be across New Year
                after[date] = (after[date] + 182) % 365 - 182
        return after

    def assume(self, date: str) -> None:
        """Say, once, that a day with no date is taken to be on this one."""
        if not self._has_warned:
            log.warning("The trips have no date, so the service day is taken to be %s. Give the date.", date)
        self._has_warned = True

    def seconds(self, time: Any) -> float:
        """Return a time on this day's clock. One of an earlier date is 00:00."""
        date, seconds = parse_stamp(time)
        if not date:
            return seconds
        if (days := self.days_after([date]).get(date)) is None:
            raise InputError(f"{date[:60]!r} is not a date")
        if self.date is None:
            self.assume(date)
        elif (seconds := max(seconds + days * DAY, 0.0)) >= LATEST:
            raise InputError(self.too_late(str(time)))
        return seconds

    def too_late(self, stamp: str) -> str:
        day = f"the service day, {self.date}," if self.date else "the service day,"
        return f"{stamp} is after {day} which ends at {format_clock(self.ends - DAY)} on the next date"


def service_day(trips: Trips, fleet: Fleet, date: Any = None, planned: dt.date | None = None) -> ServiceDay:
    """Return the day of the ``date`` given, or else of the trips, or else of their plan."""
    own, given = trips.service_date, None if date is None else parse_date(date)
    # Trips dated 03/04 may have been read with the day and the month the other way round.
    if own and given and own != given and (own.year, own.day, own.month) != given.timetuple()[:3]:
        raise InputError(f"{trips.name}: the trips are of {own}, and the date is given as {given}")
    last_shift = fleet.shift_end[np.isfinite(fleet.shift_end)].max(initial=DAY + NIGHT_ENDS)
    return ServiceDay(given or own or planned, min(float(last_shift) + _OVERRUN, LATEST))


def planned_date(summary: Mapping[str, Any]) -> dt.date | None:
    """Return the date that a plan's summary states. Another program's may hold anything there."""
    try:
        return dt.date.fromisoformat(str(summary.get("service_date")))
    except ValueError:
        return None


def parse_date(value: Any) -> dt.date:
    try:
        return dt.datetime.fromisoformat(str(value).strip()).date()
    except ValueError:
        raise InputError(f"date must be written as 2025-03-14, not {value!r}") from None
