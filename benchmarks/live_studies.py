"""The four studies of the dissertation's chapter 6, on baltimore-small, with both policies.

    python benchmarks/live_studies.py --seeds 3 --results FILE

A seed gives a morning plan, the events and the search. Each figure is a mean over the seeds, and every driven
day is checked. The dissertation's own days have 2,363 trips, so its 1% of requests is 2 here.
"""

import logging
from functools import cache
from pathlib import Path
from statistics import fmean, stdev

import pandas as pd
from measuring import parser_for
from resumable import remembered
from road_days import FACTORS, case_files

import roadclock as rc
from roadclock.dispatch.simulation.random_events import Rates, generate_events
from roadclock.plans import record_of

POLICIES = ("insertion", "lns")
ONLY_REQUESTS = {"cancellations": 0, "no_shows": 0, "closures": 0}


class Studies:
    def __init__(self, options):
        roads, self.trips, self.fleet = case_files(options.data, "baltimore-small")
        self.network, self.options = rc.load_network(roads, options.data / FACTORS), options
        self.plan = cache(self._plan)

    def _plan(self, method, seed, trips=None):
        iterations = self.options.plan_iterations if method == "lns" else None
        trips = self.trips if trips is None else trips
        return rc.solve(
            self.network, trips, self.fleet, method=method, seed=seed, iterations=iterations, threads=1
        )

    def costs(self, key, work):
        """Return the cost under each seed."""
        return [
            remembered(self.options.results, key | {"seed": seed}, lambda seed=seed: {"cost": work(seed)})[
                "cost"
            ]
            for seed in range(self.options.seeds)
        ]

    def live(self, policy, rates, gap=0, tick=10, morning="lns"):
        def work(seed):
            inputs = self.network, self.trips, self.fleet
            settings = {"policy": policy, "tick": tick, "speed_gap": gap, "seed": seed, "threads": 1}
            day = rc.simulate(
                *inputs,
                self.plan(morning, seed),
                generate=rates,
                iterations=self.options.iterations,
                **settings,
            )
            if len(violations := rc.check(*inputs, day, threads=1)):
                raise SystemExit(f"{settings}, {rates} fails its check:\n{violations.to_string()}")
            return day.summary["cost"]["total"]

        return self.costs(
            {"policy": policy, "rates": rates, "gap": gap, "tick": tick, "morning": morning}, work
        )

    def known_in_advance(self, rates):
        def work(seed):
            events = generate_events(self.network, record_of(self.plan("lns", seed)), Rates(**rates), seed)
            trips = pd.concat(
                [pd.read_csv(self.trips), events.drop(columns=["time", "event"])], ignore_index=True
            )
            return self._plan("lns", seed, trips).summary["cost"]["total"]

        return self.costs({"policy": "static", "rates": rates}, work)


def change(costs, base):
    """Return the mean change from ``base``, seed by seed, with its standard error."""
    shares = [cost / other - 1 for cost, other in zip(costs, base, strict=True)]
    return f"{fmean(shares):+.1%}" + (
        f" ± {100 * stdev(shares) / len(shares) ** 0.5:.1f}" if shares[1:] else ""
    )


def show(heading, rows):
    print("\n|", " | ".join(heading), "|\n|" + " --- |" * len(heading))
    for row in rows:
        print(
            "|",
            " | ".join(f"{fmean(cell):,.0f}" if isinstance(cell, list) else str(cell) for cell in row),
            "|",
            flush=True,
        )


def gaps_and_ticks(studies):
    for morning, gap, tick in [
        *(("lns", gap, tick) for gap in (0, 0.25, 0.5) for tick in (10, 20)),
        ("hpi", 0, 10),
    ]:
        theirs, ours = (studies.live(policy, {}, gap, tick, morning) for policy in POLICIES)
        yield f"`{morning}`", f"{gap:.0%}", tick, theirs, ours, change(ours, theirs)


def live_against_known(studies):
    for share in (0.05, 0.1, 0.2, 0.3, 1):
        rates = ONLY_REQUESTS | {"requests": share}
        known, (theirs, ours) = (
            studies.known_in_advance(rates),
            (studies.live(policy, rates) for policy in POLICIES),
        )
        yield f"{share:.0%}", known, change(theirs, known), change(ours, known), change(ours, theirs)


def early_requests(studies):
    for share in (0.01, 0.03, 0.05):
        rates, row = ONLY_REQUESTS | {"requests": share}, [f"{share:.0%}"]
        for policy in POLICIES:
            spread, early = studies.live(policy, rates), studies.live(policy, rates | {"early": True})
            row += [spread, change(early, spread)]
        yield row


def main():
    parser = parser_for(__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--iterations", type=int, help="of each tick; by default as many as simulate takes")
    parser.add_argument("--plan-iterations", type=int, default=30_000, help="of a morning's plan")
    parser.add_argument(
        "--results", type=Path, help="keeps what is done, so that a later run goes on from it"
    )
    logging.disable(logging.WARNING)
    studies = Studies(parser.parse_args())
    show(
        ("Morning's plan", "Speed gap", "Tick, min", "`insertion`", "`lns`", "`lns` against it"),
        gaps_and_ticks(studies),
    )
    show(
        (
            "Requests",
            "All known in advance",
            "`insertion` live",
            "`lns` live",
            "`lns` against `insertion`",
        ),
        live_against_known(studies),
    )
    show(
        ("Requests", "`insertion`: all day", "By 06:20", "`lns`: all day", "By 06:20"),
        early_requests(studies),
    )


if __name__ == "__main__":
    main()
