"""The table of trips."""

import datetime as dt
from collections import Counter
from collections.abc import Mapping

import numpy as np

from ...core.arrays import Flags, Floats
from ...core.clock import DAY, HOUR, MINUTE, format_clock
from ...core.errors import first_few
from ..model.fleet import Fleet
from ..model.rules import Rules
from ..model.trips import TripEnds, Trips
from ..parsing.headers import combined_names, normalise_name
from ..parsing.parse_values import is_empty
from ..parsing.table import Source, Table, read_table
from ..parsing.time_column import day_numbers, has_year
from .agency_columns import AGENCY_TRIP_COLUMNS
from .column_map import ColumnMap
from .night_shift import is_that_night
from .riders import RIDER_COLUMNS, read_counts, read_escorts
from .runs import SECOND_PIECE
from .sites import LocationColumns, read_sites
from .space_types import read_space_types

MAX_TRIPS = 100_000
NIGHT_ENDS = 4 * HOUR  # on the next date, an earlier time still belongs to the service day
TRIP_ID_NAMES = ("trip", "booking_id", "request_id", "trip_number", "trip_no", "id")
WILL_CALL = ("willcall", "wc", "wcall", "willcallreturn", "callwhenready")  # as `normalise_name` gives them

_PICKUP = LocationColumns(("pickup", "pu", "origin", "orig", "from", "o", "start"), line_end=0)
_DROPOFF = LocationColumns(
    ("dropoff", "do", "destination", "dest", "to", "d", "end", "delivery", "drop"), line_end=-1
)
_TIME_KINDS = {
    "time": ("time", "datetime", "time_s"),
    "earliest": ("earliest", "earliest_time", "time_earliest", "window_start", "window_open", "early"),
    "latest": ("latest", "latest_time", "time_latest", "window_end", "window_close", "late"),
}
_TIME_COLUMNS = [location.column(time_kind) for location in (_PICKUP, _DROPOFF) for time_kind in _TIME_KINDS]
PROMISE_COLUMNS = ("promised_from", "promised_until")
_SERVICE = ("service_min", "service_minutes", "service", "service_time")
# What a driver needs to know. It plays no part in planning.
_DETAILS = {
    "rider_name": (
        "name",
        *combined_names(("client", "customer", "passenger"), ("name",)),
        "client",
        "customer",
    ),
    **{
        location.column("address"): combined_names(location.prefixes, ("address", "addr"))
        for location in (_PICKUP, _DROPOFF)
    },
    "phone": ("telephone", "phone_number", "rider_phone", "client_phone"),
    "notes": ("note", "comments", "comment", "instructions", "driver_notes"),
}
TRIP_COLUMNS: dict[str, tuple[str, ...]] = {
    "trip_id": TRIP_ID_NAMES,
    **{
        location.column(time_kind): combined_names(location.prefixes, names)
        for location in (_PICKUP, _DROPOFF)
        for time_kind, names in _TIME_KINDS.items()
    },
    **_PICKUP.columns(),
    **_DROPOFF.columns(),
    **RIDER_COLUMNS,
    "date": ("service_date", "trip_date", "travel_date"),
    "max_ride_min": ("max_ride_minutes", "max_ride", "max_ride_time", "ride_limit_min", "ride_limit"),
    "service_min": _SERVICE,
    **{
        location.column("service_min"): combined_names(location.prefixes, _SERVICE)
        for location in (_PICKUP, _DROPOFF)
    },
    "private": ("private_ride", "exclusive", "ride_alone"),
    "vehicle_id": ("vehicle", "pinned_vehicle", "pinned_to", "pinned"),
    **_DETAILS,
}
TRIP_COLUMNS["pickup_time"] += ("requested_pickup", "requested_pickup_time")
TRIP_COLUMNS["dropoff_time"] += ("appointment", "appointment_time", "appt_time", "arrive_by")


def trip_table(source: Source, column_map: ColumnMap, rules: Rules) -> Table:
    known = [*TRIP_COLUMNS, *AGENCY_TRIP_COLUMNS, *_PICKUP.id_column(), *_DROPOFF.id_column()]
    mapped = column_map.headers("trips", known, rules)
    return read_table(
        source, "trips", TRIP_COLUMNS, max_rows=MAX_TRIPS, mapped=mapped, later=AGENCY_TRIP_COLUMNS
    )


def first_stamps(table: Table) -> tuple[list[str], Floats]:
    """Return the date of each row as it is written, and its first time. This records no fault."""
    table = table.without_faults()
    dates, first = (
        ["" if is_empty(text) else text for text in table.text("date")],
        np.full(len(table), np.inf),
    )
    for column in filter(table.has, (*_TIME_COLUMNS, *PROMISE_COLUMNS, "expected_time")):
        written, times = table.timestamps(column, np.nan, WILL_CALL)
        for row in np.flatnonzero(times < first):
            dates[row], first[row] = written[row] or dates[row], times[row]
    return dates, first


def read_trips(
    table: Table,
    rider_types: tuple[str, ...],
    fleet: Fleet,
    unique: bool = True,
    rules: Rules | None = None,
    space_codes: Mapping[str, str] | None = None,
) -> Trips:
    """Return the trips of a table, and record its faults in it. Unless ``unique``, an id may be repeated.

    The ``rules`` give the width of a promise of which only one side is stated.
    """
    table.match_remaining(AGENCY_TRIP_COLUMNS)
    ids = table.ids("trip_id", unique)
    will_call = np.array([normalise_name(text) in WILL_CALL for text in table.text("pickup_time")], bool)
    times, dated, date = _read_times(table, will_call)
    _complete_promises(table, times, will_call, (rules or Rules()).promise_width)
    _check_order(table, times, will_call)
    later = DAY * is_that_night(table.name, ids, np.fmin.reduce(list(times.values())), dated, fleet)
    times = {column: own + later for column, own in times.items()}
    if table.has("space_type") and not any(map(table.has, rider_types)):
        riders = read_space_types(table, rider_types, space_codes or {})
    else:
        riders = read_counts(table, rider_types, "the trip has no rider")
    service = _minutes(table, "service_min")
    pickup, dropoff = (_read_ends(table, location, times, service) for location in (_PICKUP, _DROPOFF))
    return Trips(
        name=table.name,
        rider_types=rider_types,
        service_date=date,
        ids=tuple(ids),
        pickup=pickup,
        dropoff=dropoff,
        riders=riders,
        max_ride=_minutes(table, "max_ride_min"),
        private=table.booleans("private"),
        vehicles=_pins(table, fleet),
        details=_details(table),
        attendants=read_escorts(table, "attendants"),
        companions=read_escorts(table, "companions"),
        will_call=will_call,
        promised_from=times["promised_from"],
        promised_until=times["promised_until"],
        rider_ids=tuple("" if is_empty(name) else name for name in table.names("rider_id")),
        min_stay=_minutes(table, "min_stay_min"),
    )


def _details(table: Table) -> tuple[dict[str, str], ...]:
    texts = {column: table.text(column) for column in _DETAILS if table.has(column)}
    return tuple({column: texts[column][row] for column in texts} for row in range(len(table)))


def _read_ends(
    table: Table, location: LocationColumns, times: dict[str, Floats], service: Floats
) -> TripEnds:
    own_service = _minutes(table, location.column("service_min"))
    time, earliest, latest = (times[location.column(time_kind)] for time_kind in _TIME_KINDS)
    sites = read_sites(table, location, by_id=True)
    return TripEnds(sites, time, earliest, latest, np.where(np.isnan(own_service), service, own_service))


def _minutes(table: Table, column: str) -> Floats:
    return MINUTE * table.numbers(column, np.nan, low=0, high=DAY / MINUTE)


def _read_times(table: Table, will_call: Flags) -> tuple[dict[str, Floats], Flags, dt.date | None]:
    """Return each time column in seconds since the service day began, which trips are dated, and the date."""
    columns = (*_TIME_COLUMNS, *PROMISE_COLUMNS)
    stamps = {
        column: table.timestamps(column, np.nan, WILL_CALL if column == "pickup_time" else ())
        for column in filter(table.has, columns)
    }
    if len(waiting := np.flatnonzero(will_call)):
        dates, own = stamps["pickup_time"]
        expected_dates, own[waiting] = table.subset(waiting).timestamps("expected_time", np.nan)
        for position, date in zip(waiting.tolist(), expected_dates, strict=True):
            dates[position] = date
    times = {
        column: stamps[column][1] if column in stamps else np.full(len(table), np.nan) for column in columns
    }
    row_dates = ["" if is_empty(text) else text for text in table.text("date")]
    days = day_numbers(filter(None, row_dates + [date for dates, _ in stamps.values() for date in dates]))
    dated = [
        (position, column if date else "date", date or row_dates[position], own)
        for column, (dates, own) in stamps.items()
        for position, date in enumerate(dates)
        if (date or row_dates[position]) and np.isfinite(own[position])
    ]
    trips_by_day = Counter(days[date] for at, _, date, own in dated if date in days and own[at] >= NIGHT_ENDS)
    service_day = trips_by_day.most_common(1)[0][0] if trips_by_day else min(days.values(), default=0)
    written = {day: date.removesuffix(" 00:00:00") for date, day in sorted(days.items(), reverse=True)}
    is_dated, other_dates = np.zeros(len(table), bool), {}
    for position, column, date, own in dated:
        is_dated[position] = True
        if date not in days:
            table.fault(position, column, f"{date[:60]!r} is not a date")
        elif days[date] == service_day + 1 and own[position] < NIGHT_ENDS:
            own[position] += DAY
        elif days[date] != service_day:
            other_dates[position] = column, days[date]
    if other_dates:
        counts = sorted(Counter(day for _, day in other_dates.values()).items())
        others = first_few([f"{written[day]} ({count:,})" for day, count in counts], 7)
        column, day = other_dates[min(other_dates)]
        cause = f"trips are on several dates: this one on {written[day]}, most on {written[service_day]}"
        advice = f"Plan one day at a time, and choose it with --date. Trips on other dates: {others}"
        table.fault(min(other_dates), column, f"{cause}. {advice}")
    is_known = service_day in written and has_year(written[service_day])
    return times, is_dated, dt.date.fromordinal(service_day) if is_known else None


def _complete_promises(table: Table, times: dict[str, Floats], will_call: Flags, width: float) -> None:
    """Give each promise both of its sides. It is also the pickup's window if the trip has no other time."""
    opens, closes = (times[column] for column in PROMISE_COLUMNS)
    for column in PROMISE_COLUMNS:
        for position in np.flatnonzero(will_call & np.isfinite(times[column])):
            table.fault(position, column, "a will-call has no promise until the rider calls")
    times["promised_from"] = np.where(np.isnan(opens), np.maximum(closes - width, 0), opens)
    times["promised_until"] = np.where(np.isnan(closes), opens + width, closes)
    untimed = np.isnan([times[column] for column in _TIME_COLUMNS]).all(axis=0)
    for column, side in zip(("pickup_earliest", "pickup_latest"), PROMISE_COLUMNS, strict=True):
        times[column] = np.where(untimed & ~(closes < opens), times[side], times[column])


def _check_order(table: Table, times: dict[str, Floats], will_call: Flags) -> None:
    if not any(map(table.has, times)):
        table.require("pickup_time", "dropoff_time")
    absent = next((column for column in ("pickup_time", "dropoff_time") if not table.has(column)), None)
    advice = f"The column {absent} is missing" if absent else "Give a pickup time or a drop-off time"
    for position in np.flatnonzero(np.isnan(list(times.values())).all(axis=0) & ~will_call):
        if not table.is_faulty(position, *times):
            table.fault(position, "pickup_time", f"the trip has no time. {advice}")
    for first, second in (
        ("pickup_time", "dropoff_time"),
        ("pickup_earliest", "pickup_latest"),
        ("dropoff_earliest", "dropoff_latest"),
        ("pickup_earliest", "dropoff_latest"),
        PROMISE_COLUMNS,
    ):
        for position in np.flatnonzero(times[second] < times[first]):
            early, late = times[second][position], times[first][position]
            cause = f"{format_clock(early)} is before its {table.header(first)}, {format_clock(late)}"
            if early < NIGHT_ENDS:
                cause += f". For that night, write {format_clock(early + DAY)}"
            table.fault(position, second, cause)


def vehicles_by_name(fleet: Fleet) -> dict[str, tuple[int, ...]]:
    """Return the vehicles that a trip's ``vehicle_id`` may name: by their bus, their row's id or their own.

    The name of a first piece covers the second too.
    """
    pins: dict[str, tuple[int, ...]] = {}
    for names in (fleet.buses, fleet.models, fleet.ids):
        named: dict[str, list[int]] = {}
        for vehicle, name in enumerate(names):
            first = name.removesuffix(SECOND_PIECE) if fleet.is_second_piece[vehicle] else name
            for each in {name, first} - {""}:
                named.setdefault(each, []).append(vehicle)
        pins |= {name: tuple(vehicles) for name, vehicles in named.items()}
    return pins


def _pins(table: Table, fleet: Fleet) -> tuple[tuple[int, ...], ...]:
    """Return the vehicles that each trip is pinned to."""
    pins = vehicles_by_name(fleet)
    texts = table.text("vehicle_id")
    for position, text in enumerate(texts):
        if text not in pins and not is_empty(text):
            table.fault(position, "vehicle_id", f"{fleet.name} has no vehicle {text!r}")
    return tuple(pins.get(text, ()) for text in texts)
