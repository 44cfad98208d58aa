"""A small synthetic town with a planned day, and random streams of events for it."""

import tempfile
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import roadclock as rc
from roadclock.core.clock import format_clock
from roadclock.synthetic import city, day

HOUR = 3600
QUICK = {"tick": 30, "iterations": 40, "threads": 1}


class Town(NamedTuple):
    """The first four arguments of `simulate` and `Dispatcher`."""

    network: Any
    trips: pd.DataFrame
    fleet: pd.DataFrame
    plan: Any


@cache
def streets():
    return city.generate_city(300)


@cache
def roads():
    """Return the town's network, so slow that drives take as long as in a city."""
    factors = day.rush_hours()
    factors[["minor", "major", "highway"]] *= 0.3
    with tempfile.TemporaryDirectory() as folder:
        city.write_osm(streets(), Path(folder, "town.osm"))
        return rc.load_network(Path(folder, "town.osm"), factors)


@cache
def town(count=20, rules="mta", vehicles_for=60):
    """Return a day with breaks, shifts, layouts and private rides."""
    trips, fleet = day.trips(streets(), count), day.fleet(streets(), vehicles_for)
    return Town(roads(), trips, fleet, rc.solve(roads(), trips, fleet, rules, iterations=300, threads=1))


def point(number, prefix=""):
    """Return the columns of a place beside one of the town's junctions."""
    lon, lat = city.degrees(streets().blocks[[number % len(streets().blocks)]] + (0.4, 0.05))
    return {f"{prefix}lon": round(float(lon[0]), 6), f"{prefix}lat": round(float(lat[0]), 6)}


def request(name, origin, destination, **columns):
    return {
        "trip_id": name,
        **point(origin, "pickup_"),
        **point(destination, "dropoff_"),
        "ambulatory": 1,
    } | columns


def random_events(town, seed, count=20, hours=(5, 18), prefix="N"):
    """Return rows of every kind. Most are about a stop of the plan and come near its time."""
    random = np.random.default_rng(seed)
    stops = town.plan.stops
    stops = stops[
        (stops["trip_id"] != "") & stops["start_s"].between(hours[0] * HOUR, hours[1] * HOUR)
    ].to_dict("records")

    def pick(*choices):
        return choices[random.integers(len(choices))]

    rows = []
    for number in range(count):
        stop = pick(*stops)
        time = max(stop["start_s"] - pick(-60, 60, 300, 900, 2400, 3 * HOUR), hours[0] * HOUR)
        here, anywhere = {"lon": stop["lon"], "lat": stop["lat"]}, point(random.integers(1000))
        asked = {pick("pickup_time", "dropoff_time"): format_clock(time + pick(0, 1200, HOUR, 4 * HOUR))}
        riders = pick(
            {},
            {},
            {"wheelchair": 1},
            {"private": "yes"},
            {"wheelchair": 9},
            {"vehicle_id": stop["vehicle_id"]},
        )
        trip = pick(*[stop["trip_id"]] * 4, f"{prefix}{random.integers(count)}")
        kind, columns = pick(
            *[("request", request(f"{prefix}{number}", *random.integers(1000, size=2), **asked, **riders))]
            * 4,
            *[("cancel", {"trip_id": trip})] * 2,
            *[("no_show", {"trip_id": trip})] * (prefix == "N"),
            *[("closure", pick(here, anywhere) | {"minutes": pick(10, 30, 100)})] * 2,
            (
                "speeds",
                pick(here, {"road_class": pick("all", "minor")}) | {"minutes": 90, "factor": pick(0.4, 1.5)},
            ),
            ("position", {"vehicle_id": stop["vehicle_id"], **anywhere}),
            ("breakdown", {"vehicle_id": stop["vehicle_id"], **pick({}, anywhere)}),
        )
        rows += [{"time": format_clock(time, seconds=True), "event": kind, **columns}] * pick(1, 1, 1, 2)
    return sorted(rows, key=lambda row: row["time"])


def table(rows):
    return pd.DataFrame(rows) if rows else pd.DataFrame(columns=["time", "event"])


def violations(town, driven, events=None, **options):
    found = rc.check(*town[:3], driven, events=events, threads=1, **options)
    return list(found.itertuples(index=False, name=None))
