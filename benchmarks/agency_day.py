"""An agency's day beyond its first plan: the time to a checked plan, promises, templates, and replanning.

    python benchmarks/agency_day.py speed promises live

`speed` runs the commands on porto-agency-day with their defaults. The others use baltimore-week.
"""

import logging
import resource
import subprocess
import sys
import tempfile
import time

import numpy as np
import pandas as pd
from agency_plans import FACTORS, days_of, network_of
from measuring import parser_for

import roadclock as rc

WINDOW = ["promised_from_s", "promised_until_s"]


def speed(options):
    case = options.data / "cases/porto-agency-day"
    inputs = [options.data / "osm/porto.osm.pbf", case / "trips.csv", case / "fleet.csv"]
    with tempfile.TemporaryDirectory() as folder:
        for command, last in (("solve", ["--out", folder]), ("check", [folder])):
            began, rules = time.perf_counter(), ["--rules", "agency", "--factors", options.data / FACTORS]
            run = [sys.executable, "-m", "roadclock", command, *inputs, *rules, *last]
            subprocess.run(run, check=True, stderr=subprocess.DEVNULL)
            peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 2**20
            print(f"{command}: {time.perf_counter() - began:.0f} s, and {peak:.2f} GB at the peak so far")


def week(options):
    return network_of(options.data, "baltimore-week"), [
        tables for _, tables in days_of(options.data, "baltimore-week")
    ]


def checked(network, tables, **choices):
    plan = rc.solve(network, rules="agency", iterations=30_000, threads=1, **tables, **choices)
    if len(broken := rc.check(network, plan=plan, rules="agency", threads=1, **tables)):
        raise SystemExit(f"A plan breaks a rule: {broken.iloc[0].to_dict()}")
    return plan


def windows(plan, key="trip_id"):
    """Return the promises of the trips on vehicles, with what makes two trips one standing order."""
    stops = plan.stops
    ends = (
        stops.query("kind == 'dropoff'")
        .set_index("trip_id")[["lon", "lat", "appointment_s"]]
        .add_prefix("end_")
    )
    pickups = stops.query("kind == 'pickup'").join(ends, "trip_id")
    return pickups.dropna(subset=key).set_index(key)[[*WINDOW, "vehicle_id"]]


def promises(options):
    network, (monday, _, wednesday, *_) = week(options)
    first = checked(network, monday)
    before, after = windows(first), windows(checked(network, monday, start=first, seed=1))
    same = (before == after.reindex(before.index)).sum()
    print(f"Going on from Monday's plan: {same[WINDOW].min()} of {len(before)} promises stay")
    order = ["rider_id", "lon", "lat", "end_lon", "end_lat", "end_appointment_s"]
    for label, choices in (("with", {"template": first}), ("without", {})):
        plan = checked(network, wednesday, **choices)
        then, now = windows(first, order).align(windows(plan, order), "inner", axis=0)
        same = (then == now).sum()
        print(
            f"Wednesday {label} the template: of {len(now)} standing orders with an appointment, "
            f"{same[WINDOW].min()} keep their window and {same['vehicle_id']} their run. "
            f"Cost {plan.summary['cost']['total']:,.0f}"
        )


def live(options):
    """Drive Tuesday with scatter and no events. Each policy meets the same luck at the same stop."""
    network, (_, tuesday, *_) = week(options)
    plan, nothing = checked(network, tuesday), pd.DataFrame(columns=["time", "event"])
    print(
        f"Planned: {plan.summary['expected_on_time']:.1%} on time, cost {plan.summary['cost']['total']:,.0f}"
    )
    for policy in ("printed", "lns"):
        days = [
            rc.simulate(
                network,
                plan=plan,
                events=nothing,
                policy=policy,
                iterations=300,
                seed=seed,
                threads=1,
                **tuesday,
            ).summary
            for seed in range(10, 10 + options.days)
        ]
        on_time, cost = np.mean([(day["on_time_promised"], day["cost"]["total"]) for day in days], axis=0)
        print(f"{policy}: {on_time:.1%} on time, cost {cost:,.0f}, over {len(days)} days")


if __name__ == "__main__":
    parser = parser_for(__doc__)
    parser.add_argument("parts", nargs="+", choices=("speed", "promises", "live"))
    parser.add_argument("--days", type=int, default=8, help="to simulate")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    for part in arguments.parts:
        globals()[part](arguments)
