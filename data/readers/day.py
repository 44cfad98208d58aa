"""Reading a day's trips and fleet. They are read together because they share rider types and vehicle ids."""

import logging

from ..model.fleet import Fleet
from ..model.rules import Rules
from ..model.trips import Trips
from ..parsing.table import Source
from .fleet import fleet_table, read_fleet
from .riders import find_rider_types
from .trips import read_trips, trip_table

log = logging.getLogger(__name__)


def read_day(trips: Source, fleet: Source, rules: Rules) -> tuple[Trips, Fleet]:
    """Return the trips and the fleet, or raise one InputError with the faults of both."""
    trip_rows, fleet_rows = trip_table(trips), fleet_table(fleet)
    rider_types = find_rider_types(trip_rows, fleet_rows, rules)
    vehicles = read_fleet(fleet_rows, rider_types, rules)
    requests = read_trips(trip_rows, rider_types, vehicles, rules=rules)
    for table in (trip_rows, fleet_rows):
        if not len(table):
            table.fault(None, "", "the table has no rows")
        # A misspelt optional column would otherwise drop a rule in silence.
        if unused := [header for header in table.unknown_headers() if header not in ("", "geometry")]:
            log.warning("%s: these columns are not used: %s", table.name, ", ".join(unused))
    trip_rows.finish(fleet_rows)
    if requests.service_date:  # 03/04 can be read in two ways
        log.info("The service date is %s.", f"{requests.service_date:%A %d %B %Y}")
    return requests, vehicles
