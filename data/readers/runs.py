"""The columns that make a row of the fleet a run: its driver and bus, its pay, and a second piece."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.clock import DAY, HOUR, format_clock
from ..model.fleet import Fleet
from ..parsing.headers import normalise_name
from ..parsing.parse_values import is_empty
from ..parsing.table import Table

MAX_COST = 1e9
SECOND_PIECE = "/2"  # ends the id of a row's second piece

_USUAL_DAY = 8 * HOUR  # overtime begins after this, unless the row says when
_NOT_ASSIGNED = re.compile(r"tb[ad]|open|vacant|unassigned|notassigned|unknown|spare|extraboard|")


def read_pay(table: Table) -> dict[str, Any]:
    """Return the columns of `Fleet` that say what each row's driver is paid."""
    wage = table.numbers("wage_per_hour", 0, low=0, high=MAX_COST)
    overtime = table.numbers("overtime_wage", np.nan, low=0, high=MAX_COST)
    for row in np.flatnonzero(overtime < wage):
        cause = f"{overtime[row]:g} is less than the wage, {wage[row]:g}"
        table.fault(row, "overtime_wage", f"{cause}. Give the whole pay for an hour of overtime")
    return {
        "wage": wage / HOUR,
        "overtime_wage": overtime / HOUR,
        "guarantee": read_hours(table, "guarantee_hours", 0),
        "overtime_after": read_hours(table, "overtime_after_hours", _USUAL_DAY),
        "committed": table.booleans("committed"),
    }


def read_hours(table: Table, column: str, default: float) -> Floats:
    """Return a column of hours, in seconds."""
    return HOUR * table.numbers(column, default / HOUR, low=0, high=3 * DAY / HOUR)


def read_assigned(table: Table, column: str) -> tuple[str, ...]:
    """Return each row's driver or bus, which is empty where the cell says that there is none yet."""
    return tuple(
        "" if is_empty(name) or _NOT_ASSIGNED.fullmatch(normalise_name(name)) else name
        for name in table.names(column)
    )


def with_pieces(table: Table, fleet: Fleet, row_of: Ints) -> Fleet:
    """Return the vehicles and then their second pieces, with each driver's pieces joined as one workday.

    ``row_of`` is each vehicle's row in the table. The first of two pieces returns to the depot, where the
    second begins.
    """
    start, end = (times[row_of] for times in _second_shifts(table))
    split = np.flatnonzero(np.isfinite(start + end))
    workdays = tuple(
        f"driver {_key(driver)}" if driver else f"run {name}" if has_two else ""
        for driver, name, has_two in zip(fleet.drivers, fleet.ids, np.isfinite(start + end), strict=True)
    )
    fleet = replace(fleet, workdays=workdays)
    if len(split):
        second = fleet.take(split.tolist())
        second = replace(
            second,
            ids=tuple(name + SECOND_PIECE for name in second.ids),
            models=tuple(name + SECOND_PIECE for name in second.models),
            shift_start=start[split],
            shift_end=end[split],
            is_second_piece=np.ones(len(split), bool),
        )
        taken = set(fleet.ids)
        for vehicle, name in zip(split, second.ids, strict=True):
            if name in taken:
                cause = f"its second piece is named {name!r}, which is the id of another row"
                table.fault(row_of[vehicle], "shift2_start", cause)
        pieces = [*split.tolist(), *range(len(fleet), len(fleet) + len(split))]
        fleet = _with_own_breaks(fleet.ending_at_depot(split.tolist()).join(second), pieces)
    _check_overlaps(table, fleet, np.concatenate([row_of, row_of[split]]))
    return fleet


def _second_shifts(table: Table) -> tuple[Floats, Floats]:
    start, end = table.clock("shift2_start", np.nan), table.clock("shift2_end", np.nan)
    columns = ("shift2_start", "shift2_end")
    for row in np.flatnonzero(np.isnan(start) != np.isnan(end)):
        if not table.is_faulty(row, *columns):
            given, absent = columns if np.isnan(end[row]) else reversed(columns)
            table.fault(row, given, f"a second piece also needs its {table.header(absent)}")
    for row in np.flatnonzero(end <= start):
        cause = f"{format_clock(end[row])} is not after the piece's start, {format_clock(start[row])}"
        table.fault(row, "shift2_end", f"{cause}. For that night, write {format_clock(end[row] + DAY)}")
    first_end = table.clock("shift_end", np.inf)
    for row in np.flatnonzero(start < first_end):
        ends = f"ends, at {format_clock(first_end[row])}" if first_end[row] < np.inf else "ends. Give its end"
        cause = (
            f"the pieces overlap: the second starts at {format_clock(start[row])}, before the first {ends}"
        )
        table.fault(row, "shift2_start", cause)
    return np.where(start < first_end, np.nan, start), end


def _with_own_breaks(fleet: Fleet, pieces: list[int]) -> Fleet:
    """Return the fleet, in which each of these pieces keeps only the breaks that can fall in its shift."""
    breaks = list(fleet.breaks)
    for piece in pieces:
        start, end = fleet.shift_start[piece], fleet.shift_end[piece]
        breaks[piece] = tuple(
            each for each in breaks[piece] if start <= each.windows[-1][1] and each.windows[0][0] < end
        )
    return replace(fleet, breaks=tuple(breaks))


def _check_overlaps(table: Table, fleet: Fleet, row_of: Ints) -> None:
    for column, names in (("driver", fleet.drivers), ("bus", fleet.buses)):
        for first, second in _overlaps(fleet, names):
            if row_of[first] == row_of[second]:
                cause = (
                    f"{names[second]!r} is one {column}, and the row's count gives several vehicles at once. "
                    "Write a row for each, or leave this cell empty"
                )
            else:
                cause = (
                    f"{names[second]!r} has two shifts that overlap: {_shift(fleet, second)}, and "
                    f"{_shift(fleet, first)} in row {table.rows[row_of[first]]}"
                )
            table.fault(row_of[second], column, cause)


def _overlaps(fleet: Fleet, names: tuple[str, ...]) -> Iterator[tuple[int, int]]:
    """Yield each vehicle that starts before another of its name has ended, after that other one."""
    last_to_end: dict[str, int] = {}
    for vehicle in np.argsort(fleet.shift_start, kind="stable").tolist():
        if name := _key(names[vehicle]):
            other = last_to_end.setdefault(name, vehicle)
            if other != vehicle and fleet.shift_start[vehicle] < fleet.shift_end[other]:
                yield other, vehicle
            if fleet.shift_end[vehicle] > fleet.shift_end[other]:
                last_to_end[name] = vehicle


def _shift(fleet: Fleet, vehicle: int) -> str:
    start, end = fleet.shift_start[vehicle], fleet.shift_end[vehicle]
    until = f"to {format_clock(end)}" if end < np.inf else "with no end"
    return f"{fleet.ids[vehicle]} from {format_clock(start)} {until}"


def _key(name: str) -> str:
    return " ".join(name.casefold().split())
