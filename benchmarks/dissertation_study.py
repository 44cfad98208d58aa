"""Repeat the Maryland dissertation's computational studies on synthetic problems.

    python benchmarks/dissertation_study.py small large bounds rates

``small`` is its Tables 4.1 and 4.3, ``large`` its Tables 4.7 to 4.10, and ``rates`` its Table 5.7. ``bounds``
sets the larger problems against `exact`, which it could not do. Its figures are in brackets.
Every plan is checked.
"""

import argparse
import time
from dataclasses import replace
from itertools import product

import numpy as np

import roadclock as rc
from roadclock.core.clock import MINUTE
from roadclock.data.model.rules import Heuristics
from roadclock.synthetic.kinds import paper_case

HEURISTICS = ("hsi", "hpi", "hcr")
# By riders and intervals: the costs of E, LB, HSI, HPI and HCR, and the seconds of E and LB.
SMALL = {
    (3, 10): (30015.3, 30013.0, 30017.0, 30015.7, 30015.7, 8, 6),
    (3, 15): (30019.2, 30016.2, 30019.7, 30019.7, 30020.0, 62, 10),
    (4, 10): (40023.3, 40018.2, 40023.7, 40023.7, 40023.7, 56, 63),
    (4, 15): (36689.0, 36686.3, 36690.0, 36690.0, 36690.7, 1410, 138),
    (5, 10): (50028.3, 50025.3, 50028.8, 50028.8, 50028.8, 867, 3563),
    (5, 15): (None, 40024.2, 40027.5, 40027.2, 40027.2, None, 4718),
}
# By riders and MaxWD: the cost and the vehicles of HSI, HPI and HCR.
LARGE = {
    (30, 30): ((3651, 5), (6011, 10), (5021, 8)),
    (30, 20): ((5149, 8), (5542, 9), (5043, 8)),
    (30, 10): ((5595, 9), (6074, 10), (6043, 10)),
    (50, 30): ((5686, 7), (6301, 9), (8088, 13)),
    (50, 20): ((8016, 12), (6934, 10), (7650, 12)),
    (50, 10): ((8506, 13), (7958, 12), (8661, 14)),
    (100, 30): ((12979, 19), (15825, 25), (17704, 29)),
    (100, 20): ((14947, 23), (16359, 26), (16578, 27)),
    (100, 10): ((16041, 25), (15948, 25), (17625, 29)),
}
RATES = {0.1: (95759, 264), 0.2: (94113, 378), 0.5: (93722, 667)}  # HCR's cost and minutes, on 4,726 stops


def run(case, method, **limits):
    """Return the summary of a checked plan, with its ``total`` cost and its ``cpu`` seconds."""
    day, began = (case.matrix, case.trips, case.fleet), time.process_time()
    plan = rc.solve(*day, case.rules, method, threads=1, **limits)
    seconds = time.process_time() - began
    if len(violations := rc.check(*day, plan, rules=case.rules, threads=1)):
        raise SystemExit(f"The plan of {method} fails its check:\n{violations}")
    return plan.summary | {"total": plan.summary["cost"]["total"], "cpu": seconds}


def mean(summaries, name):
    return np.mean([summary[name] for summary in summaries])


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(title, *columns):
    print(f"\n{title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def beside(ours, theirs, form):
    return f"{ours:{form}} ({'–' if theirs is None else format(theirs, form)})"


def small(options):
    title = "Problem I, three cases each: percentages from the optimum, and CPU seconds"
    heading(
        title,
        "Riders, intervals",
        "Optimum",
        "Time-indexed",
        "Relaxation",
        *HEURISTICS,
        "Routes, s",
        "Time-indexed, s",
        "Relaxation, s",
    )
    for (riders, intervals), (exact, bound, *others, exact_seconds, bound_seconds) in SMALL.items():
        cases = [
            paper_case("dissertation", riders, seed, {"problem": "I", "intervals": intervals})
            for seed in range(3)
        ]
        routes, grid, relaxed = (
            [run(case, "exact", seconds=options.seconds, options={"formulation": name}) for case in cases]
            for name in ("routes", "time-indexed", "relaxation")
        )
        assert all(each["proof"] == "complete" and each["gap"] < 1e-5 for each in routes)
        optimum = mean(routes, "total")
        theirs = [exact and 100 * (cost / exact - 1) for cost in (bound, *others)]
        costs = [mean([run(case, name) for case in cases], "total") for name in HEURISTICS]
        row(
            f"{riders}, {intervals}",
            beside(optimum, exact, ",.0f"),
            shortfall(grid, routes, None),
            shortfall(relaxed, routes, theirs[0]),
            *(
                beside(100 * (cost / optimum - 1), own, "+.3f")
                for cost, own in zip(costs, theirs[1:], strict=True)
            ),
            f"{mean(routes, 'cpu'):.1f}",
            beside(mean(grid, "cpu"), exact_seconds, ",.1f"),
            beside(mean(relaxed, "cpu"), bound_seconds, ",.1f"),
        )


def shortfall(runs, optima, theirs):
    """Return how far a formulation's bound is from the optimum, over the cases that it solved in time."""
    gaps = [
        100 * (own["lower_bound"] / optimum["total"] - 1)
        for own, optimum in zip(runs, optima, strict=True)
        if own["proof"] == "complete"
    ]
    ours = f"{np.mean(gaps):+.3f}" if gaps else "–"
    solved = "" if len(gaps) == len(runs) else f", {len(gaps)} solved"
    return ours + solved + ("" if theirs is None else f" ({theirs:+.3f})")


def large(options):
    heading(
        f"Problem II, means of {options.seeds} cases: cost and vehicles",
        "Riders, MaxWD",
        *HEURISTICS,
        "Cases where hsi is cheapest",
    )
    for (riders, max_wd), printed in LARGE.items():
        cases = [
            paper_case("dissertation", riders, seed, {"max_wd": max_wd}) for seed in range(options.seeds)
        ]
        runs = [[run(case, name) for case in cases] for name in HEURISTICS]
        cells = [
            f"{mean(own, 'total'):,.0f}, {mean(own, 'vehicles'):.1f} ({cost:,}, {vehicles})"
            for own, (cost, vehicles) in zip(runs, printed, strict=True)
        ]
        cheapest = np.argmin([[each["total"] for each in own] for own in runs], axis=0)
        row(f"{riders}, {max_wd}", *cells, (cheapest == 0).sum())


def bounds(options):
    heading(
        "Problem II, MaxWD 30, one case each: percentages above the bound",
        "Riders",
        "Bound",
        "exact",
        *HEURISTICS,
        "Proof",
        "CPU s",
    )
    for riders in (10, 20, 30, 50, 100):
        case = paper_case("dissertation", riders)
        exact = run(case, "exact", seconds=options.seconds)
        costs = [exact["total"], *(run(case, name)["total"] for name in HEURISTICS)]
        above = [f"{100 * (cost / exact['lower_bound'] - 1):.1f}" for cost in costs]
        row(riders, f"{exact['lower_bound']:,.0f}", *above, exact["proof"], f"{exact['cpu']:.0f}")


def rates(options):
    heading("HCR on 500 riders, means of 3 cases, against Rate_Ins 0.1", "Rate_Ins", "Cost, %", "Time, ×")
    cases, runs = [paper_case("dissertation", 500, seed) for seed in range(3)], {}
    for rate, case in product(RATES, cases):
        rules = replace(
            case.rules, fixed_cost=200.0, max_duration=540 * MINUTE, heuristics=Heuristics(rate_ins=rate)
        )
        runs.setdefault(rate, []).append(run(replace(case, rules=rules), "hcr"))
    for rate, (cost, minutes) in RATES.items():
        costs = mean(runs[rate], "total") / mean(runs[0.1], "total"), cost / RATES[0.1][0]
        times = mean(runs[rate], "cpu") / mean(runs[0.1], "cpu"), minutes / RATES[0.1][1]
        row(rate, beside(*(100 * (share - 1) for share in costs), "+.1f"), beside(*times, ".2f"))


def main():
    studies = {study.__name__: study for study in (small, large, bounds, rates)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="+", choices=studies)
    parser.add_argument("--seeds", type=int, default=10, help="Cases of each size in `large`.")
    parser.add_argument("--seconds", type=float, default=60, help="For each run of exact.")
    options = parser.parse_args()
    for method in ("exact", *HEURISTICS):  # so that loading compiled code is not timed
        run(paper_case("dissertation", 4), method)
    for name in options.studies:
        studies[name](options)
    print(f"\n{time.process_time():.0f} s of CPU")


if __name__ == "__main__":
    main()
