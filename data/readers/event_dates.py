"""The dates in a table of events: when each event happens, and which day each request is for."""

import datetime as dt
from collections import Counter, defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.arrays import Flags, Floats
from ...core.clock import DAY, exact_clock, parse_stamp
from ..model.trips import TripEnds, Trips
from ..parsing.parse_values import is_empty
from ..parsing.table import Table
from .event_cells import TIME_ENDINGS, Cells
from .service_day import ServiceDay
from .trips import NIGHT_ENDS, TRIP_COLUMNS, WILL_CALL

_TIME_COLUMNS = [column for column in TRIP_COLUMNS if column.endswith(("_time", "_earliest", "_latest"))]

DateTexts = tuple[str, ...]  # the distinct dates of a request's times, as they are written


class EventDates:
    """Turns a table's dates into days since the service day.

    ``requests`` holds the row numbers of the requests, grouped by their dates.
    """

    def __init__(self, table: Table, requests: Flags, refused: Flags, day: ServiceDay) -> None:
        self._table, self._day = table, day
        self._stamps, self._times = table.timestamps("time", np.nan)
        self.requests: dict[DateTexts, list[int]] = defaultdict(list)
        rows = np.flatnonzero(requests)
        for row, date_texts in zip(rows.tolist(), _dates_of_trips(table.subset(rows)), strict=True):
            self.requests[date_texts].append(row)
        self._days = day.days_after([*self._stamps, *(date for dates in self.requests for date in dates)])
        self._today = 0 if day.date else self._guess(refused)

    def _guess(self, refused: Flags) -> int | None:
        """Guess the service day when no date is given.

        It is the last date that has an event in the daytime. Failing that, it is the first date that has any
        event, or else the date that most requests are for.
        """
        stamps = [each for each in zip(self._stamps, self._times, strict=True) if each[0] in self._days]
        by_day = [date for date, time in stamps if time >= NIGHT_ENDS]
        asked = Counter[str]()
        for date_texts, rows in self.requests.items():
            asked.update({date: int((~refused[rows]).sum()) for date in date_texts if date in self._days})
        if by_day:
            date = max(by_day, key=self._days.__getitem__)
        elif stamps:
            date = min((date for date, _ in stamps), key=self._days.__getitem__)
        elif asked.total():
            [(date, _)] = asked.most_common(1)
        else:
            return None
        self._day.assume(date)
        return self._days[date]

    def times(self, needed: Flags) -> Floats:
        """Return seconds since the service day began, below 0 on earlier dates, and record the faults."""
        table, times = self._table, self._times.copy()
        for row in np.flatnonzero(needed & np.isnan(times)).tolist():
            table.fault(row, "time", "the value is missing")
        for row, date in enumerate(self._stamps):
            if date in self._days:
                times[row] += (self._days[date] - (self._today or 0)) * DAY
                if times[row] >= self._day.ends:
                    table.fault(
                        row, "time", self._day.too_late(table.subset(np.array([row])).text("time")[0])
                    )
                elif times[row] < -DAY and not self._day.date:
                    table.fault(row, "time", f"events are on several dates: this one on {date}")
            elif date:
                table.fault(row, "time", f"{date[:60]!r} is not a date")
        return np.nan_to_num(times).round(3)

    def on_service_day(self, trips: list[Trips], date_texts: DateTexts) -> dict[str, list[Any]]:
        """Return each request's ``trip`` on the service day's clock, or as it is with its ``other_date``."""
        days = min((self._days[date] for date in date_texts if date in self._days), default=self._today)
        result: dict[str, list[Any]] = {"trip": [], "other_date": []}
        for trip in trips:
            is_today = days == self._today
            if self._today is not None and days == self._today + 1:
                ends = trip.pickup, trip.dropoff
                first = np.fmin.reduce([time[0] for end in ends for time in _times_of(end)])
                if (is_today := first % DAY < NIGHT_ENDS) and first < DAY:
                    trip = replace(trip, pickup=_a_day_later(ends[0]), dropoff=_a_day_later(ends[1]))
            result["trip"].append(trip)
            result["other_date"].append(
                "" if is_today else str(self._day.counts_from + dt.timedelta(days or 0))
            )
        return result

    def changes_on_service_day(self, table: Table, changes: list[Cells]) -> dict[str, list[Any]]:
        """Return each change's ``cells`` with times on the service day's clock, and any ``other_date``."""
        result: dict[str, list[Any]] = {"cells": changes, "other_date": [""] * len(changes)}
        for row, cells in enumerate(changes):
            own = cells.pop("date", "")
            timed = [name for name in cells if name.endswith(TIME_ENDINGS) and ":" in cells[name]]
            stamps = {name: parse_stamp(cells[name]) for name in timed} or {"date": (own, NIGHT_ENDS)}
            for column, (date, time) in stamps.items():
                if date := date or own:
                    days = self._day.days_after([date]).get(date)
                    if days is None:
                        table.fault(row, column, f"{date[:60]!r} is not a date")
                    elif self._today is not None and days == self._today + 1 and time < NIGHT_ENDS:
                        time += DAY
                    elif self._today is not None and days != self._today:
                        result["other_date"][row] = str(self._day.counts_from + dt.timedelta(days))
                if column in cells:
                    cells[column] = exact_clock(time)
        return result


def _dates_of_trips(table: Table) -> list[DateTexts]:
    own = ["" if is_empty(text) else text for text in table.text("date")]
    dates: list[set[str]] = [set() for _ in own]
    for column in filter(table.has, _TIME_COLUMNS):
        for row, (date, time) in enumerate(zip(*table.timestamps(column, np.nan, WILL_CALL), strict=True)):
            if not np.isnan(time):
                dates[row].add(date or own[row])
    return [tuple(sorted(each - {""})) for each in dates]


def _times_of(end: TripEnds) -> tuple[Floats, Floats, Floats]:
    return end.time, end.earliest, end.latest


def _a_day_later(end: TripEnds) -> TripEnds:
    time, earliest, latest = (each + DAY for each in _times_of(end))
    return replace(end, time=time, earliest=earliest, latest=latest)
