"""One straight street, and plans on it written out by plain arithmetic.

A place's longitude is its distance from the depot in minutes, and a minute is 500 m. Longitude 99 is off the
network, and no route leads to longitude 98.
"""

import numpy as np
import pandas as pd

from roadclock.core.clock import parse_clock
from roadclock.data.model.plan import plan_record
from roadclock.data.model.problem import Problem
from roadclock.data.readers.day import read_day
from roadclock.data.readers.rules_file import load_rules
from roadclock.solver.checker.requirements import Requirements

TRIPS = {
    "A": {"pickup_lon": 10, "dropoff_lon": 30, "pickup_time": "08:00", "ambulatory": 1},
    "B": {"pickup_lon": 15, "dropoff_lon": 25, "dropoff_time": "08:30", "ambulatory": 1},
    "C": {"pickup_lon": 30, "dropoff_lon": 5, "pickup_time": "08:40", "ambulatory": 1},
}
VAN = {
    "vehicle_id": "van",
    "lon": 0,
    "lat": 0,
    "count": 2,
    "ambulatory": 2,
    "wheelchair": 0,
    "transferable": 0,
}
ROUTE = "+A +B -B -A +C@08:40 -C"


class Street:
    def legs(self, origins, departures, destinations):
        minutes = np.where(np.maximum(origins, destinations) >= 98, np.nan, np.abs(origins - destinations))
        return 60.0 * minutes, 500.0 * minutes


def terms(trips=None, van=None, rules=None):
    """Return the usual day with some changes. Trips of other names are added."""
    names = dict.fromkeys([*TRIPS, *(trips or {})])
    rows = [{"trip_id": name} | TRIPS.get(name, TRIPS["A"]) | (trips or {}).get(name, {}) for name in names]
    rules = load_rules(rules or {})
    trips, fleet = read_day(
        pd.DataFrame(rows).assign(pickup_lat=0, dropoff_lat=0), pd.DataFrame([VAN | (van or {})]), rules
    )
    sites = (trips.pickup.sites, trips.dropoff.sites, fleet.sites, fleet.end_sites)
    places = [each.lon.astype(int) for each in sites]
    off_network = np.column_stack(places[:2]) == 99
    return Requirements(Problem(trips, fleet, rules, Street(), *places, off_network))


def plan(day, route=ROUTE, leave="07:50", unserved=(), errors=None):
    """Return a plan with true costs.

    ``+A`` picks up, ``-A`` drops off, ``~`` rests and ``@`` waits until a time.
    ``errors`` adds seconds to the drives that reach some of the stops.
    """
    rules, time, here, left = day.rules, parse_clock(leave), 0, {}
    stops = [("depot_start", "", time, time, time, 0)]
    cost = dict.fromkeys(("travel", "wait", "delay", "excess_ride"), 0.0)
    for sequence, step in enumerate([*route.split(), "."], start=1):
        name, _, until = step[1:].partition("@")
        kind = {"+": "pickup", "-": "dropoff", "~": "break", ".": "depot_end"}[step[0]]
        trip = day.trips.ids.index(name) if name else None
        place = getattr(day, kind)[trip] if name else here * (kind == "break")
        drive = 60 * abs(place - here) + (errors or {}).get(sequence, 0)
        start = max(time + drive, parse_clock(until or 0))
        service = 120 if name else 600 * (kind == "break")
        stops.append((kind, name, time + drive, start, start + service, place))
        cost["travel"] += day.fleet.second_cost[0] * drive + day.fleet.metre_cost[0] * 500 * abs(place - here)
        cost["wait"] += rules.wait_cost * (start - time - drive)
        if name:
            closes = (
                day.trips.pickup.time + rules.pickup_after if step[0] == "+" else day.trips.dropoff.time
            )[trip]
            closes = np.fmin(closes, getattr(day.trips, kind).latest[trip])
            cost["delay"] += rules.delay_cost * np.fmax(start - closes, 0)
        if kind == "dropoff" and name in left:
            cost["excess_ride"] += rules.excess_ride_cost * (
                start - left[name] - 60 * abs(place - day.pickup[trip])
            )
        time, here = start + service, place
        left |= {name: time} if kind == "pickup" else {}
    cost |= {"fixed": day.fleet.fixed_cost[0], "wages": 0, "taxi": sum(row["cost"] for row in unserved)}
    frame = pd.DataFrame(stops, columns=["kind", "trip_id", "arrival_s", "start_s", "departure_s", "lon"])
    summary = {"method": "arithmetic", "seed": 0, "trips": len(day.trips), "served": len(left), "vehicles": 1}
    summary["cost"] = {"total": float(sum(cost.values()))} | {
        part: float(value) for part, value in cost.items()
    }
    return plan_record(frame.assign(vehicle_id="van-1", sequence=frame.index, lat=0), list(unserved), summary)
