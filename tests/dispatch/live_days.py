"""Random live days: every kind of event, some late, some refused, some past midnight, with reopenings."""

from functools import cache

import numpy as np
import pandas as pd

import roadclock as rc
from roadclock.core.clock import format_clock, parse_clock
from tests.dispatch.town import HOUR, QUICK, Town, point, random_events, request, town

DATES = {-1: "2025-03-13", 0: "2025-03-14", 1: "2025-03-15", 7: "2025-03-21"}


@cache
def night_town(rules="mta", vehicles_for=60):
    """Return a dated day that also has trips just after each of its midnights, and a van for each night."""
    network, trips, fleet, _ = town(20, rules, vehicles_for)
    times = {"dawn1": "00:30", "dawn2": "01:10", "night1": "23:40", "night2": "24:30", "night3": "25:10"}
    nights = [
        request(name, 40 * number, 250 - 30 * number, pickup_time=time)
        for number, (name, time) in enumerate(times.items())
    ]
    vans = [
        {"vehicle_id": name, "depot": "night", **point(150), "ambulatory": 4}
        | {"shift_start": start, "shift_end": end}
        for name, start, end in (("dawn", "00:00", "04:00"), ("night", "22:00", "28:00"))
    ]
    trips = pd.concat([trips, pd.DataFrame(nights)], ignore_index=True).assign(date=DATES[0])
    fleet = pd.concat([fleet, pd.DataFrame(vans)], ignore_index=True)
    return Town(network, trips, fleet, rc.solve(network, trips, fleet, rules, iterations=300, threads=1))


def random_steps(own, seed, count=16):
    """Return rows for `Dispatcher.send` in the order of their coming, which is not quite that of time."""
    random, stops = np.random.default_rng([seed, 1]), own.plan.stops
    pickups = stops[stops["kind"] == "pickup"].set_index("trip_id")

    def pick(*choices):
        return choices[random.integers(len(choices))]

    def at(time, event, **columns):
        return {"time": format_clock(max(time, 0), seconds=True), "event": event, **columns}

    rows = random_events(own, seed, count, (0, 26))
    for name, time in (("dawn1", 23.5 * HOUR), ("night2", pick(0, 23.5 * HOUR))):
        place = own.trips.set_index("trip_id").loc[name]
        where = {"lon": place["pickup_lon"], "lat": place["pickup_lat"]}
        rows.append(at(time, "closure", **where, minutes=pick(90, 200)))
    for number in range(3):
        stop = pickups.iloc[random.integers(len(pickups))]
        time, vehicle = stop["start_s"], stop["vehicle_id"]
        trip = request(f"B{number}", *random.integers(1000, size=2), pickup_time=format_clock(time + HOUR))
        rows += [
            at(time - 600, "request", **trip | pick({"wheelchair": 9}, {"date": DATES[7]}, {}), firm="yes"),
            at(time - 300, "request", **trip, firm=pick("yes", "")),
            at(time + pick(-900, 30, 600, HOUR), "no_show", trip_id=stop.name),
            at(time - pick(60, 400), "arrival", vehicle_id=vehicle),
            at(time, pick("breakdown", "position"), vehicle_id=vehicle, lon=-41, lat=35),
        ]
    rows = [row | {"event_id": f"e{random.integers(30)}"} if random.random() < 0.3 else row for row in rows]
    rows.sort(key=lambda row: parse_clock(row["time"]) + pick(0, 0, 0, 0, 1800))
    eve = at(21 * HOUR, pick("cancel", "closure"), trip_id=pickups.index[-1], **point(seed), minutes=240)
    return [dated(eve, -1), *(pick(row, dated(row)) for row in rows)]


def dated(row, day=0):
    days, time = divmod(parse_clock(row["time"]), 24 * HOUR)
    return row | {"time": f"{DATES[day + int(days)]} {format_clock(time, seconds=True)}"}


def run_live(own, steps, journal, reopen_at=(), **options):
    """Send the steps, and return the finished day. Each reopening must find the day as it was left."""
    options = QUICK | {"journal": journal} | options
    dispatcher = rc.Dispatcher(*own, **options)
    for number, row in enumerate(steps):
        answer = dispatcher.send(**row)
        if number in reopen_at:
            dispatcher.close()
            before, dispatcher = dispatcher, rc.Dispatcher(*own, **options)
            for name in ("trips", "vehicles"):
                pd.testing.assert_frame_equal(getattr(dispatcher, name), getattr(before, name))
            assert dispatcher.send(**row) == answer._replace(repeated=True)
    with dispatcher:
        dispatcher.advance("40:00")
        return dispatcher.plan()
