"""The small town as an agency would run it, and random streams of hand edits and drivers' reports for it."""

from functools import cache

import numpy as np

import roadclock as rc
from roadclock.core.clock import format_clock, parse_clock
from roadclock.synthetic import agency_day
from tests.dispatch.town import HOUR, Town, point, random_events, request, roads, streets


@cache
def agency_town(rules="agency"):
    """Return linked trips, a group, will-calls, wages, split shifts, two breaks and an end depot."""
    trips = agency_day.trips(streets()).iloc[np.r_[:20, 120:126, 136:146]].reset_index(drop=True)
    fleet = agency_day.runs(streets()).iloc[[0, 2, 3, 4, 5, 9, 11, 16]].reset_index(drop=True)
    fleet["break_after_hours"] = 3
    fleet.loc[0, ["break2_min", "break2_earliest", "break2_latest"]] = 10, "12:30", "13:30"
    return Town(roads(), trips, fleet, rc.solve(roads(), trips, fleet, rules, iterations=600, threads=1))


def random_edits(own, seed, count=24):
    """Return the events of `random_events`, and among them every kind of edit, forced or not."""
    random = np.random.default_rng([seed, 2])
    stops = own.plan.stops.query("trip_id != ''").to_dict("records")
    will_calls = own.trips["trip_id"][own.trips["pickup_time"] == "will call"].tolist()

    def pick(*choices):
        return choices[random.integers(len(choices))]

    def at(time, event, **columns):
        return {"time": format_clock(max(time, 0), seconds=True), "event": event, **columns}

    rows = random_events(own, seed, count // 3)
    rows += [at(random.uniform(10, 18) * HOUR, "ready", trip_id=name) for name in will_calls[1:]]
    rows.append(
        at(pick(0, 9 * HOUR), "add_vehicle", vehicle_id="spare", **point(7), ambulatory=3, wage_per_hour=20)
    )
    for number in range(count):
        stop = pick(*stops)
        time = stop["start_s"] - pick(-200, -30, 30, 300, 1200, 2 * HOUR)
        trip = {"trip_id": stop["trip_id"], "force": pick("", "yes")}
        vehicle, later = (
            {"vehicle_id": stop["vehicle_id"]},
            format_clock(stop["start_s"] + pick(-900, 1200, 2 * HOUR)),
        )
        change = pick(
            {"pickup_time": later, "dropoff_time": "clear"},
            {"dropoff_time": later},
            point(random.integers(1000), pick("pickup_", "dropoff_")),
            {"wheelchair": pick(1, 5)},
            pick({"notes": "ring twice"}, {"space_type": "WC"}),
        )
        again = request(f"A{number}", *random.integers(1000, size=2), rider_id=stop["rider_id"])
        rows += pick(
            *[[at(time, "assign", **trip, vehicle_id=pick("spare", *own.fleet["vehicle_id"]))]] * 2,
            *[[at(time, "change", **trip, **change)]] * 2,
            [at(time, "to_taxi", **trip)],
            [at(time, "delay", **vehicle, minutes=pick(5, 40, 300))],
            [at(time, "done", **vehicle, force=trip["force"])],
            [
                at(time, pick("cancel", "no_show"), trip_id=stop["trip_id"]),
                at(time + pick(60, 1800), "reinstate", **trip),
            ],
            [at(time, "request", **again, **{pick("pickup_time", "dropoff_time"): later})],
        )
    return sorted(rows, key=lambda row: parse_clock(row["time"]))
