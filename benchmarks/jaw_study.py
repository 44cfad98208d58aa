"""Repeat Tables 2 and 3 of Jaw, Odoni, Psaraftis and Wilson (1986) on synthetic days of 250 riders.

    python benchmarks/jaw_study.py --seeds 10

The paper drew one day, so each of its figures, shown in brackets, is a single sample. Ours are means over the
seeds. Every run of the first seed is checked.
"""

import argparse
import time

import numpy as np
import pandas as pd

import roadclock as rc
from roadclock.core.clock import parse_clock
from roadclock.synthetic.kinds import paper_case

MEASURES = {  # and their decimals
    "Vehicles": 1,
    "Riders a vehicle-hour": 2,
    "Deviation, min": 2,
    "Ride ratio": 2,
    "Slack, min": 0,
    "Seats": 1,
}
# What differs from C7 = 1, C8 = 0.8, and the paper's measures with windows of 20 and of 10 minutes.
# Its Table 2 shows C3 = 1 twice. The second is taken as 3, as in Table 3.
RUNS = {
    "base": ((11, 3.84, 9.34, 1.53, 230, 4), (13, 3.39, 4.55, 1.43, 335, 4)),
    "c1=1": ((11, 3.81, 7.59, 1.50, 222, 5), (14, 3.23, 4.23, 1.50, 368, 4)),
    "c1=3": ((12, 3.35, 5.57, 1.53, 368, 4), (12, 3.07, 3.44, 1.45, 551, 4)),
    "c1=5": ((12, 3.33, 4.90, 1.53, 254, 5), (13, 2.83, 3.01, 1.41, 689, 5)),
    "c2=0.1": ((12, 3.71, 7.47, 1.48, 170, 4), (13, 3.24, 3.98, 1.45, 355, 4)),
    "c2=0.3": ((11, 3.34, 5.71, 1.48, 335, 5), (14, 3.05, 3.20, 1.40, 540, 4)),
    "c2=0.5": ((13, 3.22, 4.40, 1.44, 260, 4), (13, 3.05, 3.20, 1.45, 461, 4)),
    "c3=1": ((10, 3.87, 9.01, 1.45, 207, 6), (12, 3.14, 4.64, 1.37, 576, 4)),
    "c3=3": ((10, 3.65, 8.50, 1.31, 292, 4), (13, 3.18, 4.45, 1.28, 458, 4)),
    "c3=5": ((11, 3.56, 8.62, 1.26, 408, 4), (13, 3.09, 4.58, 1.20, 491, 4)),
    "c4=0.1": ((11, 3.76, 9.37, 1.41, 252, 4), (14, 3.16, 4.48, 1.29, 489, 4)),
    "c4=0.2": ((11, 3.66, 9.62, 1.24, 158, 5), (14, 3.08, 4.85, 1.20, 402, 4)),
    "c4=0.3": ((11, 3.54, 9.73, 1.22, 253, 4), (13, 3.11, 4.79, 1.19, 413, 3)),
    "c8=0.4": ((12, 3.69, 9.06, 1.49, 323, 4), (13, 3.27, 4.59, 1.46, 529, 4)),
    "c8=0.6": ((10, 3.79, 8.76, 1.52, 273, 5), (12, 3.27, 4.60, 1.44, 463, 4)),
    "candidates=2": (None, None),
    "candidates=5": (None, None),
    "candidates=10": (None, None),
    "order=latest": (None, None),
}


def measure(case, plan):
    """Return the paper's measures, and the number of slack periods."""
    stops, trips = plan.stops, case.trips.set_index("trip_id")
    start = stops.pivot_table("start_s", "trip_id", "kind").loc[trips.index]
    missed = [
        start[end] - trips[f"{end}_time"].map(lambda text: parse_clock(text) if text else np.nan)
        for end in ("pickup", "dropoff")
    ]
    places = {
        f"{side}_id": trips[f"{end}_place"].to_xarray()
        for side, end in (("from", "pickup"), ("to", "dropoff"))
    }
    direct = case.matrix[0].sel(places).values
    working = stops[stops["kind"] != "depot_end"].groupby("vehicle_id")["start_s"]
    waits = stops["start_s"] - stops["arrival_s"]
    values = (
        plan.summary["vehicles"],
        3600 * len(trips) / (working.max() - working.min()).sum(),
        np.nanmean(np.abs(missed)) / 60,
        ((start["dropoff"] - start["pickup"]) / direct).mean(),
        waits.sum() / 60,
        stops["kind"].map({"pickup": 1, "dropoff": -1}).cumsum().max(),
    )
    return dict(zip(MEASURES, values, strict=True)) | {"Slack periods": (waits > 0.01).sum()}


def results(window, seeds, runs):
    for seed in range(seeds):
        case = paper_case("jaw", seed=seed, options={"window": window})
        day = (case.matrix, case.trips, case.fleet)
        for run in runs:
            options = {**case.options, **dict([run.split("=")] if "=" in run else [])}
            plan = rc.solve(*day, case.rules, "jaw", options=options, threads=1)
            if len(plan.unserved) or (seed == 0 and len(rc.check(*day, plan, rules=case.rules, threads=1))):
                raise SystemExit(f"The plan of {run}, seed {seed}, leaves a rider out or fails its check")
            yield {"run": run, **measure(case, plan)}


def print_table(window, table):
    print(f"\nWindows of {window} minutes\n\n| Run | {' | '.join(MEASURES)} |{chr(10)}|{' --- |' * 7}")
    by_run = table.groupby("run", sort=False)
    for run, means in by_run.mean().iterrows():
        printed = RUNS[run][window == 10] or [None] * len(MEASURES)
        cells = [
            f"{means[name]:.{decimals}f}" + ("" if theirs is None else f" ({theirs:.{2 * (decimals == 2)}f})")
            for (name, decimals), theirs in zip(MEASURES.items(), printed, strict=True)
        ]
        print(f"| {run} | {' | '.join(cells)} |")
    spread = [f"{by_run.std()[name].mean():.{decimals}f}" for name, decimals in MEASURES.items()]
    print(f"| Standard deviation between days | {' | '.join(spread)} |")
    theirs = 31 if window == 10 else 8
    print(f"\nSlack periods in the base run: {by_run.mean().loc['base', 'Slack periods']:.1f} ({theirs})")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--runs", nargs="+", choices=RUNS, default=list(RUNS), help="The base is always run.")
    options = parser.parse_args()
    runs = list(dict.fromkeys(["base", *options.runs]))
    for window in (20, 10):
        print_table(window, pd.DataFrame(results(window, options.seeds, runs)))
    print(f"\n{time.process_time():.0f} s of CPU")


if __name__ == "__main__":
    main()
