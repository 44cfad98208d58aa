"""Replay porto-day live under both policies, timing every tick and a quote for every request.

    python benchmarks/live_day.py --plan PLAN_DIR

The events are the dissertation's: 5% each of requests, cancellations and no-shows, and 20 closures. Without
--plan, the morning's plan is made first. All times are the processor's, on one thread.
"""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import parser_for, peak_gigabytes, porto

import roadclock as rc
from roadclock.data.readers.event_rows import event_row
from roadclock.data.readers.events import read_events
from roadclock.dispatch import dispatcher as live_dispatcher
from roadclock.dispatch.simulation.random_events import Rates, generate_events
from roadclock.dispatch.simulation.scatter import Scatter
from roadclock.dispatch.simulation.simulator import Simulator
from roadclock.plans import record_of

HEADING = """\
| Policy | Cost | Against the morning | Vehicles | Taxis | Moved | Past a limit | Replay | \
Tick: median, 95%, most | Quote: median, 95%, most | Memory |
| --- | --- | --- | --- | --- | --- | --- | --- | --- | --- | --- |"""


class QuotingSimulator(Simulator):
    """Asks for a quote before each request, as a caller would. Its places have never been seen before."""

    def __init__(self, dispatcher, network, events):
        super().__init__(dispatcher._live, network, events, Scatter())
        self.public, self.quote_seconds = dispatcher, []

    def happen(self, event):
        if event.kind == "request":
            self.public.advance(event.time)
            trip = event_row(event, self.day.fleet)
            del trip["time"], trip["event"]
            began = time.process_time()
            self.public.quote(**trip)
            self.quote_seconds.append(time.process_time() - began)
        super().happen(event)


def replay(inputs, plan, events, policy, seed):
    """Print a row of the table, and return the day's cost. The replay runs from the tables to the folder."""
    network = rc.Network(inputs[0].layout, inputs[0].timing)  # with nothing prepared
    began = time.process_time()
    dispatcher = rc.Dispatcher(
        network, *inputs[1:], plan, policy=policy, seed=seed, await_arrivals=True, threads=1
    )
    simulator = QuotingSimulator(dispatcher, network, read_events(events, dispatcher._day.fleet))
    simulator.run()
    driven = dispatcher.plan()
    with tempfile.TemporaryDirectory() as folder:
        driven.save(folder)
        seconds = time.process_time() - began
        violations = rc.check(*inputs, folder, events=events, threads=1)
    if not violations.empty:
        raise SystemExit(f"The day fails its check:\n{violations.to_string()}")
    summary = driven.summary
    cost = summary["cost"]["total"]
    cells = [
        f"`{policy}`",
        f"{cost:,.0f}",
        f"{cost / plan.summary['cost']['total'] - 1:+.1%}",
        summary["vehicles"],
        (driven.unserved["outcome"] == "taxi").sum(),
        summary["moved"],
        (driven.stops["breach"] != "").sum(),
        f"{seconds:.0f} s",
        ", ".join(f"{value:.2f}" for value in np.percentile(driven.ticks["seconds"], [50, 95, 100])) + " s",
        ", ".join(f"{1000 * value:.0f}" for value in np.percentile(simulator.quote_seconds, [50, 95, 100]))
        + " ms",
        f"{peak_gigabytes():.1f} GB",
    ]
    print("|", " | ".join(map(str, cells)), "|", flush=True)
    return cost


def with_hindsight(inputs, plan, events, seed):
    """Return the cost of the day if its requests and cancellations had been planned for at dawn."""
    network, trips, fleet = inputs
    kind, trips = events["event"], pd.read_csv(trips)
    requests = events[kind == "request"].drop(columns=["time", "event"]).dropna(axis="columns", how="all")
    trips = pd.concat(
        [trips[~trips["trip_id"].isin(events["trip_id"][kind == "cancel"])], requests], ignore_index=True
    )
    plan = rc.solve(network, trips, fleet, start=plan, seed=seed, threads=1)
    day = rc.simulate(
        network, trips, fleet, plan, events[kind.isin(["no_show", "closure"])], seed=seed, threads=1
    )
    return day.summary["cost"]["total"]


def main():
    parser = parser_for(__doc__)
    parser.add_argument("--plan", type=Path)
    parser.add_argument("--policies", nargs="*", default=["insertion", "lns"])
    parser.add_argument("--hindsight", action="store_true", help="also run the day with its bookings known")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    live_dispatcher.stopwatch = time.process_time
    case = options.data / "cases/porto-day"
    inputs = porto(options.data)[0], case / "trips.csv", case / "fleet.csv"
    plan = rc.load_plan(options.plan) if options.plan else rc.solve(*inputs, threads=1)
    events = generate_events(inputs[0], record_of(plan), Rates(), options.seed)
    print(f"The morning's plan: {plan.summary['cost']['total']:,.0f}, {plan.summary['vehicles']} vehicles")
    print(f"Events: {events['event'].value_counts().to_dict()}\n\n{HEADING}", flush=True)
    costs = {policy: replay(inputs, plan, events, policy, options.seed) for policy in options.policies}
    if len(costs) == 2:
        print(f"\nlns is {1 - costs['lns'] / costs['insertion']:.1%} cheaper.")
    if options.hindsight:
        print(f"With hindsight, lns costs {with_hindsight(inputs, plan, events, options.seed):,.0f}.")


if __name__ == "__main__":
    main()
