"""How far `exact` gets: on samples of a day's trips, and on instances whose optima are published.

    python benchmarks/exact_gaps.py day:8 peak:8 near:8 --samples 5
    python benchmarks/exact_gaps.py a2-16 a2-20 a2-24 baltimore-small

``day:N`` draws N trips from all of porto-day, ``peak:N`` from 07:30 to 08:00, and ``near:N`` takes the N
of the morning whose ends lie nearest those of a random one. Each has the whole fleet. Every plan is checked.
"""

import time
from functools import cache

import numpy as np
import pandas as pd
from measuring import parser_for

import roadclock as rc


@cache
def network_of(data, name):
    return rc.load_network(data / f"osm/{name}.osm.pbf", data / "observed/nyc_weekday_factors.csv")


def sample(trips, kind, count, seed):
    asked = trips["pickup_time"].fillna(trips["dropoff_time"])
    if kind == "near":
        morning = trips[asked.between("07:00", "08:30")]
        ends = morning.filter(regex="_(lon|lat)").to_numpy()
        chosen = ends[np.random.default_rng(seed).integers(len(ends))]
        return morning.iloc[np.argsort(np.abs(ends - chosen).sum(axis=1), kind="stable")[:count]]
    return (trips[asked.between("07:30", "08:00")] if kind == "peak" else trips).sample(
        count, random_state=seed
    )


def problems(name, options):
    """Yield the arguments of `solve` for each problem of this name."""
    data = options.data
    if name == "baltimore-small":
        folder = data / "cases" / name
        yield {
            "network": network_of(data, "baltimore"),
            "trips": folder / "trips.csv",
            "fleet": folder / "fleet.csv",
        }
    elif ":" in name:
        (kind, count), folder = name.split(":"), data / "cases/porto-day"
        for seed in range(options.samples):
            trips = sample(pd.read_csv(folder / "trips.csv"), kind, int(count), seed)
            yield {"network": network_of(data, "porto"), "trips": trips, "fleet": folder / "fleet.csv"}
    else:
        yield {"instance": next(data.glob(f"darp/*/{name}.txt"))}


def main():
    parser = parser_for(__doc__)
    parser.add_argument("problems", nargs="+")
    parser.add_argument("--samples", type=int, default=5)
    parser.add_argument("--seconds", type=float, help="By default, the method's own limit.")
    options = parser.parse_args()
    print("| Problem | Cost | Bound | Gap | Proof | CPU s | Wall s |\n|" + " --- |" * 7)
    for name in options.problems:
        for data in problems(name, options):
            began = np.array([time.process_time(), time.monotonic()])
            plan = rc.solve(**data, method="exact", seconds=options.seconds, threads=1)
            cpu, wall = [time.process_time(), time.monotonic()] - began
            if len(violations := rc.check(**data, plan=plan, threads=1)):
                raise SystemExit(f"The plan of {name} fails its check:\n{violations}")
            summary = plan.summary
            print(
                f"| {name} | {summary['cost']['total']:,.2f} | {summary['lower_bound']:,.2f} "
                f"| {summary['gap']:.2%} | {summary['proof']} | {cpu:.1f} | {wall:.0f} |",
                flush=True,
            )
    print(f"\n{time.process_time():.0f} s of CPU")


if __name__ == "__main__":
    main()
