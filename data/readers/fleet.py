"""The table of vehicles."""

import re
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.clock import DAY, MINUTE, format_clock
from ...core.errors import InputError
from ..model.fleet import Break, Fleet
from ..model.rules import Rules
from ..parsing.headers import normalise_name
from ..parsing.table import Source, Table, read_table
from .agency_columns import AGENCY_FLEET_COLUMNS
from .column_map import ColumnMap
from .end_depots import read_end_depots
from .riders import MAX_RIDERS, RIDER_COLUMNS, read_counts
from .runs import MAX_COST, read_assigned, read_hours, read_pay, with_pieces
from .sites import LocationColumns, read_sites

MAX_VEHICLES = 20_000
MAX_LAYOUTS = 16
METRES_A_MILE = 1609.344

FLEET_COLUMNS = {
    "vehicle_id": ("vehicle", "vehicle_name", "vehicle_number", "vehicle_no", "id"),
    "depot": ("depot_id", "depot_name", "garage"),
    **LocationColumns().columns(),
    "count": ("vehicles", "vehicle_count", "quantity", "qty"),
    **RIDER_COLUMNS,
    "layouts": ("layout", "other_layouts", "alternative_layouts"),
    "shift_start": ("shift_begin", "start_time", "available_from"),
    "shift_end": ("shift_finish", "end_time", "available_until"),
    "max_duration_min": ("max_duration_minutes", "max_duration"),
    "break_min": ("break_minutes", "break_duration", "break_duration_min", "break"),
    "break_earliest": ("break_start_earliest", "earliest_break"),
    "break_latest": ("break_start_latest", "latest_break"),
    "fixed_cost": ("cost_fixed", "vehicle_cost", "cost_per_day"),
    "cost_per_minute": ("cost_per_min", "minute_cost", "per_minute_cost", "per_minute"),
    "cost_per_hour": ("hour_cost", "hourly_cost", "per_hour"),
    "cost_per_km": ("cost_per_kilometre", "cost_per_kilometer", "km_cost", "per_km_cost", "per_km"),
    "cost_per_mile": ("mile_cost", "per_mile"),
}


def fleet_table(source: Source, column_map: ColumnMap, rules: Rules) -> Table:
    known = [*FLEET_COLUMNS, *AGENCY_FLEET_COLUMNS, *LocationColumns().id_column()]
    mapped = column_map.headers("fleet", known, rules)
    return read_table(
        source, "fleet", FLEET_COLUMNS, max_rows=MAX_VEHICLES, mapped=mapped, later=AGENCY_FLEET_COLUMNS
    )


def name_runs(table: Table, rules: Rules) -> None:
    """Let a run sheet's rows go by their runs, with each one's vehicle as its bus.

    Outside `agency` the vehicles stay the ids if they can, as they were in the first release.
    """
    table.match_remaining(AGENCY_FLEET_COLUMNS)
    if not table.has("run"):
        return
    if table.has("vehicle_id"):
        is_own_name = normalise_name(table.header("vehicle_id")) == "vehicleid"
        if len(set(table.names("vehicle_id"))) == len(table) and (is_own_name or rules.preset != "agency"):
            return
        table.rename("vehicle_id", "vehicle" if table.has("bus") else "bus")
    table.rename("run", "vehicle_id")


def read_fleet(table: Table, rider_types: tuple[str, ...], rules: Rules) -> Fleet:
    """Return the vehicles of a table, and record its faults in it."""
    table.match_remaining(AGENCY_FLEET_COLUMNS)
    models = table.ids("vehicle_id")
    row_of, ids = _expand_counts(table, models)
    sites, hours = read_sites(table, LocationColumns(), by_id=True), _read_shifts(table, rules)
    end_sites, end_depots = read_end_depots(table, sites)
    rows = Fleet(
        name=table.name,
        rider_types=rider_types,
        ids=tuple(models),
        models=tuple(models),
        depots=tuple(table.text("depot")),
        sites=sites,
        end_sites=end_sites,
        end_depots=end_depots,
        seats=_read_layouts(table, rider_types),
        **hours,
        breaks=_read_breaks(table, hours["shift_start"], hours["shift_end"]),
        break_after=read_hours(table, "break_after_hours", np.nan),
        drivers=read_assigned(table, "driver"),
        buses=read_assigned(table, "bus"),
        **read_pay(table),
        fixed_cost=_read_cost(table, {"fixed_cost": 1.0}, rules.fixed_cost),
        second_cost=_read_cost(table, {"cost_per_minute": MINUTE, "cost_per_hour": 3600}, rules.second_cost),
        metre_cost=_read_cost(table, {"cost_per_km": 1000, "cost_per_mile": METRES_A_MILE}, rules.metre_cost),
    )
    return with_pieces(table, replace(rows.take(row_of.tolist()), ids=ids), row_of)


def _expand_counts(table: Table, models: list[str]) -> tuple[Ints, tuple[str, ...]]:
    """Return each vehicle's row and id. A count above 1 gives ``<id>-1`` to ``<id>-n``."""
    counts = np.nan_to_num(table.numbers("count", 1, low=0, high=MAX_VEHICLES, whole=True), nan=1).astype(int)
    if counts.sum() > MAX_VEHICLES:
        table.fault(None, "count", f"there are {counts.sum():,} vehicles, and the limit is {MAX_VEHICLES:,}")
        counts = np.minimum(counts, 1)
    if len(table) and not counts.any():
        table.fault(None, "count", "every count is 0, so there is no vehicle")
    row_of = np.repeat(np.arange(len(table)), counts)
    ids = tuple(
        model if count == 1 else f"{model}-{number + 1}"
        for model, count in zip(models, counts, strict=True)
        for number in range(count)
    )
    uses = Counter(ids)
    for row, name in zip(row_of, ids, strict=True):
        if uses[name] > 1 and counts[row] == 1 and models.count(name) == 1:
            table.fault(row, "vehicle_id", f"duplicate id {name!r}: another row's count gives it too")
    return row_of, ids


def _read_layouts(table: Table, rider_types: tuple[str, ...]) -> Ints:
    """Return seats ``[row, layout, rider type]``: the columns' own layout, then those in ``layouts``."""
    first = read_counts(table, rider_types, "the vehicle has no seat for any rider")
    others = table.parsed("layouts", lambda text: _parse_layouts(text, rider_types), [], [])
    seats = np.repeat(first[:, None, :], 1 + max(map(len, others), default=0), axis=1)
    for row, layouts in enumerate(others):
        for number, layout in enumerate(layouts, start=1):
            seats[row, number] = layout
    return seats


def _parse_layouts(text: str, rider_types: tuple[str, ...]) -> list[list[int]]:
    """Read ``ambulatory=6 wheelchair=1 | ambulatory=4 wheelchair=2``. A type left out has no seat."""
    known = [normalise_name(name) for name in rider_types]
    layouts = []
    for part in filter(str.strip, text.split("|")):
        if not re.fullmatch(r"(?:[^=:\d][^=:]*[=:]\s*\d{1,9})+[\s,;]*", part[:500]):
            raise InputError(f"{part.strip()[:60]!r} is not a layout such as 'ambulatory=4 wheelchair=2'")
        layout = [0] * len(known)
        for name, count in re.findall(r"([^=:\d][^=:]*)[=:]\s*(\d{1,9})", part):
            if normalise_name(name) not in known:
                raise InputError(f"{name.strip(' ,;')!r} is not a rider type ({', '.join(rider_types)})")
            if int(count) > MAX_RIDERS:
                raise InputError(f"{count} seats are more than the limit of {MAX_RIDERS:,}")
            layout[known.index(normalise_name(name))] = int(count)
        layouts.append(layout)
    if len(layouts) >= MAX_LAYOUTS:
        raise InputError(f"a vehicle may have {MAX_LAYOUTS} layouts at most")
    return layouts


def _read_shifts(table: Table, rules: Rules) -> dict[str, Any]:
    start, end = table.clock("shift_start", 0.0), table.clock("shift_end", np.inf)
    for row in np.flatnonzero(end <= start):
        cause = f"{format_clock(end[row])} is not after the shift's start, {format_clock(start[row])}"
        table.fault(row, "shift_end", f"{cause}. For that night, write {format_clock(end[row] + DAY)}")
    duration = MINUTE * table.numbers("max_duration_min", np.nan, low=1, high=3 * DAY / MINUTE)
    duration = np.where(np.isnan(duration), rules.max_duration, duration)
    return {"shift_start": start, "shift_end": end, "max_duration": duration}


def _read_breaks(table: Table, start: Floats, end: Floats) -> tuple[tuple[Break, ...], ...]:
    """Return each row's breaks, in the order of their windows."""
    end = np.fmax(end, table.clock("shift2_end", np.nan))
    both = zip(_read_break(table, "break", start, end), _read_break(table, "break2", start, end), strict=True)
    return tuple(tuple(sorted(first + second, key=lambda each: each.windows)) for first, second in both)


def _read_break(table: Table, name: str, start: Floats, end: Floats) -> list[list[Break]]:
    """Return the break that the columns beginning with ``name`` give each row, if it has one."""
    minutes, opens, closes = f"{name}_min", f"{name}_earliest", f"{name}_latest"
    length = MINUTE * table.numbers(minutes, 0, low=0, high=DAY / MINUTE)
    earliest, latest = table.clock(opens, np.nan), table.clock(closes, np.nan)
    for column, times in ((opens, earliest), (closes, latest)):
        for row in np.flatnonzero((length > 0) & np.isnan(times)):
            table.fault(row, column, "a break needs the earliest and the latest time at which it may start")
    # A window before the shift begins, and within it 24 hours later, is in the small hours of a night shift.
    that_night = (latest < start) & (earliest <= latest) & (earliest + DAY < end) & np.isfinite(end)
    earliest, latest = earliest + DAY * that_night, latest + DAY * that_night
    for row in np.flatnonzero(latest < earliest):
        table.fault(row, closes, f"{format_clock(latest[row])} is before {format_clock(earliest[row])}")
    has_length = np.array([bool(text) for text in table.text(minutes)], bool)
    for row in np.flatnonzero(np.isfinite(earliest + latest) & ~has_length):
        table.fault(row, minutes, "the break has a window and no length")
    breaks = zip(length.tolist(), earliest.tolist(), latest.tolist(), strict=True)
    return [[Break(seconds, ((first, last),))] if seconds > 0 else [] for seconds, first, last in breaks]


def _read_cost(table: Table, units: dict[str, float], default: float) -> Floats:
    """Return a cost that may be given in one of several columns, each with its own unit."""
    costs = np.full(len(table), np.nan)
    for column, unit in units.items():
        given = table.numbers(column, np.nan, low=0, high=MAX_COST) / unit
        for row in np.flatnonzero(np.isfinite(costs + given)):
            table.fault(row, column, f"give only one of {' and '.join(units)}")
        costs = np.where(np.isnan(given), costs, given)
    return np.where(np.isnan(costs), default, costs)
