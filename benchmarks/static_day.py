"""roadclock beside VROOM and OR-Tools on porto-day, under rules that all three can express.

Travel times are those of noon all day, windows are hard, waiting is free, and neither rides nor routes have a
limit on their duration. The cost is the vehicles' fixed costs, the minutes driven and the taxi prices.

    python benchmarks/static_day.py --seconds 120 --solvers roadclock vroom ortools --results results.jsonl
"""

import argparse

import numpy as np
import pandas as pd
from comparison import add_options, results

import roadclock as rc
from roadclock.data.instances.instance import Request, Step, Vehicle, instance_problem
from roadclock.days import open_day

NOON = 12 * 3600.0
HOURS = (0.0, 30 * 3600.0)


def static_instance(day):
    places, trips, fleet, rules = (
        np.arange(1 + max(day.pickup.max(), day.dropoff.max(), day.depot.max())),
        day.trips,
        day.fleet,
        day.rules,
    )
    seconds = day.times.rows(places, np.full(len(places), NOON), places).round().astype(float)

    def steps(ends, place, before, after):
        for trip, time in enumerate(ends.time):
            window = HOURS if np.isnan(time) else (time - before, time + after)
            service = max(
                rules.service_of(trips.rider_types[kind]) for kind in np.flatnonzero(trips.riders[trip])
            )
            yield Step(trip, int(place[trip]), service, (window,))

    pickups = steps(trips.pickup, day.pickup, rules.pickup_before, rules.pickup_after)
    dropoffs = steps(trips.dropoff, day.dropoff, rules.dropoff_before, rules.dropoff_after)
    requests = tuple(map(Request, pickups, dropoffs, map(tuple, trips.riders.tolist())))
    vehicles = tuple(
        Vehicle(str(number), depot, depot, HOURS, HOURS, tuple(fleet.seats[number, 0]), fixed_cost=fixed_cost)
        for number, (depot, fixed_cost) in enumerate(zip(day.depot.tolist(), fleet.fixed_cost, strict=True))
    )
    return instance_problem(
        "porto-day", "vroom", requests, vehicles, seconds, None, np.full((len(places), 2), np.nan)
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add_options(parser)
    parser.add_argument("--trips", type=int, help="plan only the first so many")
    options = parser.parse_args()
    case = options.data / "cases/porto-day"
    network = rc.load_network(
        options.data / "osm/porto.osm.pbf", options.data / "observed/nyc_weekday_factors.csv"
    )
    day = open_day(network, pd.read_csv(case / "trips.csv", nrows=options.trips), case / "fleet.csv", "mta")
    instance = static_instance(day)
    taxi = day.rules.taxi_cost + day.rules.taxi_second_cost * instance.times.seconds[day.pickup, day.dropoff]
    table = pd.DataFrame(results(f"porto-day, static, {len(day.trips)} trips", instance, options))
    table["cost"] += [taxi[list(map(int, unserved))].sum() for unserved in table["unserved"]]
    table["taxis"] = table["unserved"].str.len()
    print(table[["solver", "seed", "seconds", "vehicles", "taxis", "cost"]].round(1).to_string(index=False))


if __name__ == "__main__":
    main()
