"""What time dependence is worth: plan with static times, and drive the plan under the real factors.

    python benchmarks/time_dependence.py --case porto-day

Three plans get the same search: one for free-flowing roads, one for the factors' mean over the trips' times,
and one for the factors themselves. Each passes the check under the times that it was made for. Each is then
driven with exact searches. A driver keeps the order of stops, leaves the depot when planned, and starts no
pickup before its planned time and no drop-off before its window.
"""

import argparse
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from road_days import FACTORS, NETWORKS, case_files

import roadclock as rc
from roadclock.data.readers.factors import read_factors
from roadclock.days import open_day
from roadclock.solver.evaluators.road.stops import given_stops


def mean_factors(path, times):
    """Return the one set of factors that gives the same mean travel time at these departures."""
    factors = read_factors(path)
    row = np.searchsorted(factors.times, times % 86_400, side="right") - 1
    means = {name: 1 / np.mean(1 / getattr(factors, name)[row]) for name in ("minor", "major", "highway")}
    return pd.DataFrame([{"time": "00:00", **means}])


def drive(problem, stops):
    """Return the stops with their windows and their times as driven."""
    vehicle = pd.Index(problem.fleet.ids).get_indexer(stops["vehicle_id"])
    trip, is_dropoff = pd.Index(problem.trips.ids).get_indexer(stops["trip_id"]), stops["kind"] == "dropoff"
    given = given_stops(problem)[trip, is_dropoff.astype(int)]
    place = np.where(trip < 0, problem.depot[vehicle], given["location"])
    not_before = np.where(is_dropoff, given["open"], stops["start_s"] * (stops["kind"] != "depot_end"))
    start, service = not_before.copy(), (stops["departure_s"] - stops["start_s"]).to_numpy()
    for sequence in range(1, stops["sequence"].max() + 1):
        here = np.flatnonzero(stops["sequence"] == sequence)
        leaving = start[here - 1] + service[here - 1]
        arrival = leaving + problem.times.legs(place[here - 1], leaving, place[here])[0]
        start[here] = np.maximum(arrival, not_before[here])
    return stops.assign(driven=start, close=given["close"], latest=given["latest"])


def row_of(name, plan, problem):
    stops = drive(problem, plan.stops)
    calls = stops[stops["trip_id"] != ""]
    late = (calls["driven"] - calls["close"]).clip(lower=0) / 60
    duration = stops.groupby("vehicle_id")["driven"].agg(np.ptp)
    cells = [
        name,
        plan.summary["seed"],
        plan.summary["vehicles"],
        f"{(calls['start_s'] > calls['close'] + 60).sum():,}",
        f"{(late > 1).sum():,}",
        f"{(late > 15).sum():,}",
        f"{(calls['driven'] > calls['latest'] + 60).sum():,}",
        f"{late.sum():,.0f}",
        f"{(calls['driven'] - calls['start_s']).abs().mean() / 60:.1f}",
        (duration > problem.rules.max_duration + 60).sum(),
    ]
    return f"| {' | '.join(map(str, cells))} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--case", choices=NETWORKS, default="porto-day")
    parser.add_argument("--rules", default="mta")
    parser.add_argument("--iterations", type=int, default=200_000)
    parser.add_argument("--seeds", nargs="+", type=int, default=[0, 1])
    options = parser.parse_args()
    roads, trips, fleet = case_files(options.data, options.case)
    real = rc.load_network(roads, options.data / FACTORS)
    problem = open_day(real, trips, fleet, options.rules)
    free = pd.DataFrame([{"time": "00:00", "minor": 1, "major": 1, "highway": 1}])
    networks = {
        "Free flow": rc.load_network(roads, free),
        "The day's mean": rc.load_network(roads, mean_factors(options.data / FACTORS, problem.asked)),
        "Time-dependent": real,
    }
    print(f"{2 * len(problem.trips):,} stops. Late, and over a limit, mean by more than a minute.")
    headings = ["Planned for", "Seed", "Vehicles", "Late as planned", "Late as driven", "Over 15 min late"]
    headings += ["Over the delay limit", "Minutes late", "Mean minutes off plan", "Routes too long"]
    print(f"| {' | '.join(headings)} |\n{'| --- ' * len(headings)}|")
    for (name, network), seed in product(networks.items(), options.seeds):
        plan = rc.solve(network, trips, fleet, options.rules, seed=seed, iterations=options.iterations)
        if len(violations := rc.check(network, trips, fleet, plan, rules=options.rules)):
            raise SystemExit(f"The plan for {name} fails the check:\n{violations}")
        print(row_of(name, plan, problem), flush=True)


if __name__ == "__main__":
    main()
