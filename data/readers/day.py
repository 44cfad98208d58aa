"""Reading a day's trips and fleet. They are read together because they share rider types and vehicle ids."""

import logging
from dataclasses import replace
from typing import Any

import numpy as np

from ..model.fleet import Fleet
from ..model.plan import PlanRecord
from ..model.rules import Rules
from ..model.trips import Trips
from ..parsing.table import Source, Table
from .agency_columns import AGENCY_TRIP_COLUMNS
from .column_map import IGNORED, ColumnsSource, load_column_map, map_to_write
from .edits import as_edited, stated_edits
from .exports import cancelled_rows, rows_of_day
from .fleet import fleet_table, name_runs, read_fleet
from .mistyped import warn_of_mistyped
from .riders import find_rider_types
from .service_day import parse_date, planned_date, service_day
from .trips import read_trips, trip_table

log = logging.getLogger(__name__)


def read_day(
    trips: Source,
    fleet: Source,
    rules: Rules,
    date: Any = None,
    columns: ColumnsSource = None,
    plan: PlanRecord | None = None,
) -> tuple[Trips, Fleet]:
    """Return the trips and the fleet, or raise one InputError with the faults of both.

    Of several days' trips, those of ``date`` are read, or else those of the day that ``plan`` was made for.
    They come with the edits that ``plan`` lists.
    """
    column_map, asked = load_column_map(columns), None if date is None else parse_date(date)
    trip_rows, fleet_rows = trip_table(trips, column_map, rules), fleet_table(fleet, column_map, rules)
    rider_types = find_rider_types(trip_rows, fleet_rows, rules)
    trip_rows.match_remaining(AGENCY_TRIP_COLUMNS)
    name_runs(fleet_rows, rules)
    vehicles = read_fleet(fleet_rows, rider_types, rules)
    day = asked or planned_date(plan.summary if plan else {})
    trip_rows = rows_of_day(trip_rows, vehicles, day, is_asked=asked is not None)
    is_cancelled = cancelled_rows(trip_rows, column_map, _planned_regardless(plan, rules))
    cancelled = tuple(trip_rows.subset(np.flatnonzero(is_cancelled)).names("trip_id"))
    trip_rows = trip_rows.subset(np.flatnonzero(~is_cancelled))
    codes = column_map.codes("space_types", rider_types)
    requests = read_trips(trip_rows, rider_types, vehicles, rules=rules, space_codes=codes)
    if not len(trip_rows):
        trip_rows.fault(None, "", "every trip is cancelled" if cancelled else "the table has no rows")
    if not len(fleet_rows):
        fleet_rows.fault(None, "", "the table has no rows")
    _report_unused(trip_rows, "trips", "pickup_time")
    _report_unused(fleet_rows, "fleet", "shift_start")
    trip_rows.finish(fleet_rows)
    requests = replace(
        requests, cancelled=cancelled, service_date=service_day(requests, vehicles, asked).date
    )
    if requests.service_date:  # 03/04 can be read in two ways
        log.info("The service date is %s.", f"{requests.service_date:%A %d %B %Y}")
    if cancelled:
        log.info("%s: %d cancelled rows are left out.", requests.name, len(cancelled))
    if edits := stated_edits(plan.summary if plan else {}):
        log.info("The plan's %d hand edits are applied to the tables.", len(edits))
        requests, vehicles = as_edited(requests, vehicles, rules, edits)
    warn_of_mistyped(requests, rules)
    return requests, vehicles


def _planned_regardless(plan: PlanRecord | None, rules: Rules) -> set[str]:
    """Return the trips of a plan from the first release or another program, which read no status."""
    if (
        plan is None
        or rules.preset == "agency"
        or {"expected_on_time", "on_time_promised"} & set(plan.summary)
    ):
        return set()
    return {*plan.stops["trip_id"], *plan.unserved["trip_id"]}


def _report_unused(table: Table, section: str, example: str) -> None:
    """Name the columns that are not read, since a misspelt one would drop a rule in silence."""
    if unused := [header for header in table.unknown_headers() if header not in ("", "geometry")]:
        advice = map_to_write(section, unused, f"a column such as {example}, or {IGNORED}")
        if table.lacks_a_column():
            table.advice.insert(0, advice)
        else:
            log.warning("%s: these columns are not used: %s. %s", table.name, ", ".join(unused), advice)
