"""Small synthetic plans. Each vehicle drives along a line of longitude, and trip E goes by taxi."""

from pathlib import Path

import numpy as np
import pandas as pd

from roadclock.core.clock import parse_clock
from roadclock.data.model.plan import plan_record
from roadclock.plans import DrivenDay, Plan

SAMPLES = Path(__file__).parents[1] / "samples"
MILE = 1609.344
NAN = np.nan
# vehicle, kind, trip, arrival, start, departure, miles to it, riders, window's close, direct minutes
STOPS = [
    ("van", "depot_start", "", "07:40", "07:40", "07:40", 0, NAN, None, NAN),
    ("van", "pickup", "A", "07:55", "08:00", "08:02", 5, 2, "08:30", NAN),
    ("van", "pickup", "B", "08:12", "08:12", "08:18", 3, 1, "08:05", NAN),
    ("van", "dropoff", "A", "08:32", "08:32", "08:34", 4, 2, None, 20),
    ("van", "dropoff", "B", "08:44", "08:44", "08:50", 2, 1, None, 13),
    ("van", "break", "", "08:50", "08:55", "09:25", 0, NAN, None, NAN),
    ("van", "pickup", "C", "09:45", "09:50", "09:52", 6, 1, None, NAN),
    ("van", "dropoff", "C", "10:28", "10:28", "10:30", 10, 1, "10:28", 36),
    ("van", "depot_end", "", "10:55", "10:55", "10:55", 8, NAN, None, NAN),
    ("car", "depot_start", "", "10:00", "10:00", "10:00", 0, NAN, None, NAN),
    ("car", "pickup", "D", "10:10", "10:10", "10:12", 2, 3, "10:30", NAN),
    ("car", "dropoff", "D", "10:38", "10:38", "10:40", 7, 3, "10:35", 26),
    ("car", "break", "", "10:40", "10:40", "11:10", 0, NAN, None, NAN),
    ("car", "depot_end", "", "11:20", "11:20", "11:20", 3, NAN, None, NAN),
]
COST = {
    "total": 1101.5,
    "fixed": 400,
    "travel": 176,
    "wait": 7.5,
    "delay": 5,
    "excess_ride": 11.5,
    "taxi": 501.5,
}
MORNING = {"trips": 5, "served": 5, "vehicles": 2, "cost": COST | {"total": 600, "taxi": 0}}


# The van breaks down with A aboard, and the car takes A over. B does not show up, and C is cancelled.
DRIVEN_STOPS = [
    ("van", "depot_start", "", "07:40", "07:40", "07:40", 0, NAN, None, NAN),
    ("van", "pickup", "A", "07:55", "08:00", "08:02", 5, 2, "08:30", NAN),
    ("van", "breakdown", "", "08:10", "08:10", "08:10", 3, NAN, None, NAN),
    ("car", "depot_start", "", "08:10", "08:10", "08:10", 0, NAN, None, NAN),
    ("car", "transfer", "A", "08:30", "08:30", "08:32", 8, 2, None, NAN),
    ("car", "dropoff", "A", "08:52", "08:52", "08:54", 4, 2, "08:40", 20),
    ("car", "no_show", "B", "09:20", "09:20", "09:25", 2, 1, "09:30", NAN),
    ("car", "depot_end", "", "09:50", "09:50", "09:50", 3, NAN, None, NAN),
]
EVENTS = [
    {"time": "09:20:00.250", "event": "no_show", "trip_id": "B", "detail": "the vehicle will wait"},
    {"time": "06:10", "event": "cancel", "trip_id": "C", "detail": "the trip is cancelled"},
    {"time": "07:50", "event": "position", "vehicle_id": "van"},
    {"time": "08:10", "event": "breakdown", "vehicle_id": "van", "detail": "1 aboard"},
    {"time": "08:20:30", "event": "closure", "detail": "<b>Elm Street</b> is closed"},
    {"time": "09:00", "event": "request", "trip_id": "N", "outcome": "refused", "rider_name": "Rosa"},
]


def driven_day():
    closures = [{"time": parse_clock("08:20:30"), "minutes": 30, "lon": -39.95, "lat": 35.2}]
    plan = worked_plan(DRIVEN_STOPS, trips=3, served=1, morning=MORNING, closures=closures)
    unserved = pd.DataFrame(
        [("B", "no_show", 0, "nobody came"), ("C", "cancelled", 0, "cancelled at 06:10")],
        columns=plan.unserved.columns,
    )
    events = pd.DataFrame([{"outcome": "applied"} | event for event in EVENTS])
    tables = {"events": events, "ticks": pd.DataFrame({"time": ["08:00"], "seconds": 0.1, "time_s": 28800})}
    return DrivenDay(plan_record(plan.stops, unserved, plan.summary), tables=tables)


def agency_plan(**summary):
    """Return the worked plan with promises, riders and pay. One driver has both routes, and D is a will-call.

    Trip W waits for its rider's call, and the driver of the run ``spare`` is paid to stay in.
    """
    plan = worked_plan()
    stops = plan.stops.assign(driver="Driver 7", bus="Bus 12")
    pickups, dropoffs = [1, 2, 6, 10], [3, 4, 7, 11]
    stops.loc[pickups, "promised_until_s"] = [*map(parse_clock, ("08:30", "08:05", "10:10")), NAN]
    stops["promised_from_s"] = stops["promised_until_s"] - 1800
    stops.loc[pickups, "on_time_chance"] = [0.99, 0.31, 0.5, NAN]
    stops.loc[dropoffs, "appointment_s"] = [
        parse_clock("08:34"),
        NAN,
        parse_clock("10:29"),
        parse_clock("10:35"),
    ]
    stops.loc[[10, 11], "will_call"] = "yes"
    stops.loc[[1, 3], "party"] = "1 wheelchair + 1 attendant"
    stops.loc[[1, 3], ["rider_name", "address", "phone"]] = "Rider One", "1 Home Street", "555-0101"
    booked = {"rider_name": "Rider Two", "phone": "+1 555 0102", "party": "1 wheelchair + 2 companion"}
    booked |= {"pickup_address": "=2 Home Street", "dropoff_lon": -40.5, "dropoff_lat": 35.25, "riders": 3}
    times = {
        "pickup_s": "09:05",
        "promised_from_s": "09:00",
        "promised_until_s": "09:30",
        "appointment_s": "10:00",
    }
    booked |= {name: parse_clock(time) for name, time in times.items()}
    waiting = {
        "trip_id": "W",
        "outcome": "will_call",
        "cost": 0,
        "reason": "no time",
        "rider_name": "Rider Three",
    }
    pay = [
        {"vehicle_ids": ["van", "car"], "worked_hours": 3.5833, "overtime_hours": 0.5833, "wages": 85.83},
        {"vehicle_ids": ["spare"], "worked_hours": 0, "overtime_hours": 0, "wages": 80},
    ]
    stated = {"trips": 6, "cost": COST | {"wages": 165.83, "total": 1267.33}}
    stated |= {"expected_on_time": 0.6, "weak_share": 0.6667, "on_time_target": 0.95, "meets_target": False}
    stated |= {"pay": [day | {"paid_hours": 4} for day in pay]}
    unserved = [plan.unserved.iloc[0].to_dict() | booked, waiting]
    return Plan(plan_record(stops, unserved, plan.summary | stated | summary))


def numbered_plan():
    """Return a plan of trips 1 to 150 on vehicles 1 to 50. Trip 5 is a minute late, 10 two, and so on."""
    stops, trips, a_vehicle = [], 150, 3
    for first in range(1, trips + 1, a_vehicle):
        name = str(1 + first // a_vehicle)
        stops.append((name, "depot_start", "", "06:00", "06:00", "06:00", 0, NAN, None, NAN))
        for turn, trip in enumerate(range(first, first + a_vehicle)):
            pickup, dropoff = f"{7 + turn}:{0 if trip % 5 else trip // 5:02}", f"{7 + turn}:45"
            stops.append((name, "pickup", str(trip), pickup, pickup, pickup, 1, 1, f"{7 + turn}:00", NAN))
            stops.append((name, "dropoff", str(trip), dropoff, dropoff, dropoff, 1, 1, None, 10))
        stops.append((name, "depot_end", "", dropoff, dropoff, dropoff, 1, NAN, None, NAN))
    return worked_plan(stops, trips=trips + 1, served=trips, vehicles=trips // a_vehicle)


def worked_plan(stops=STOPS, names=None, **summary):
    """Return the plan, with the ids in ``names`` replaced and ``summary`` added."""
    columns = "vehicle_id kind trip_id arrival_s start_s departure_s metres riders window_close_s direct_s"
    table = pd.DataFrame(stops, columns=columns.split()).astype({"metres": float})
    for column in ("arrival_s", "start_s", "departure_s", "window_close_s"):
        table[column] = table[column].map(parse_clock, na_action="ignore").astype(float)
    routes = table.groupby("vehicle_id")
    table = table.assign(
        sequence=routes.cumcount(),
        lon=-40 + 0.1 * routes.ngroup(),
        lat=35 + routes["metres"].cumsum() / 69,
        metres=MILE * table["metres"],
        direct_s=60 * table["direct_s"],
        window_open_s=table["window_close_s"] - 1800,
    )
    unserved = pd.DataFrame({"trip_id": ["E"], "outcome": "taxi", "cost": 501.5, "reason": "no place"})
    counts = {"method": "lns", "seed": 0, "trips": 5, "served": 4, "vehicles": 2, "cost": COST}
    return Plan(plan_record(table.replace(names or {}), unserved.replace(names or {}), counts | summary))
