"""Time porto-day's report in Chromium, at its own size and at ten times that; then a comparison and a sweep.

    python benchmarks/reports.py --plan PLAN_DIR

Without --plan, the day is first planned for 30 seconds. All runs on one thread, and is timed in CPU seconds.
"""

import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from measuring import parser_for, porto
from playwright.sync_api import sync_playwright

import roadclock as rc
from roadclock.data.model.plan import plan_record

STEPS = {
    "choose": "document.querySelector('#vehicles button').click()",
    "slide": "byId('slider').value = 30000; byId('slider').oninput()",
    "slide on": "byId('slider').value = 30060; byId('slider').oninput()",
}
PAINTED = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


def cpu_seconds(work, *arguments, clock=time.process_time, **options):
    began = clock()
    result = work(*arguments, **options)
    return clock() - began, result


def browsers_clock():
    """Return the CPU seconds of all of Chromium's processes."""
    family = [child for child in psutil.Process().children(recursive=True) if "chrom" in child.name()]
    return sum(sum(child.cpu_times()[:4]) for child in family)


def repeated(plan, network, times):
    """Return a plan with each route so many times over, each copy seven minutes after the last."""
    copies = []
    for copy in range(times):
        stops = plan.stops.copy()
        stops[["arrival_s", "start_s", "departure_s", "window_open_s", "window_close_s"]] += 420 * copy
        for column in ("vehicle_id", "trip_id"):
            stops[column] = np.where(stops[column] == "", "", stops[column] + f".{copy}")
        copies.append(stops)
    counts = {key: times * plan.summary[key] for key in ("trips", "served", "vehicles")}
    return rc.Plan(plan_record(pd.concat(copies), plan.unserved, plan.summary | counts), network, 1)


def time_report(plan, folder):
    saving = cpu_seconds(plan.save, folder)[0]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
        page, faults = browser.new_page(viewport={"width": 1400, "height": 900}), []
        page.on("pageerror", lambda error: faults.append(error))
        page.set_default_timeout(600_000)

        def until_painted(action, argument):
            return cpu_seconds(lambda: (action(argument), page.evaluate(PAINTED)), clock=browsers_clock)[0]

        seconds = [until_painted(page.goto, (folder / "report.html").as_uri())]
        seconds += [until_painted(page.evaluate, script) for script in STEPS.values()]
        seconds.append(until_painted(page.goto, (folder / "manifests.html").as_uri()))
    assert not faults, faults
    size = (folder / "report.html").stat().st_size / 1e6
    print(
        f"| {plan.summary['trips']:,} | {saving:.0f} s | {size:.1f} MB |",
        *(f"{each:.2f} s |" for each in seconds),
    )


def time_sweep(inputs):
    """Plan four scenarios in a sweep and one by one, with no search, so that the tables' share shows."""
    prices, effort = [100, 200, 300, 400], {"iterations": 0, "threads": 1}
    swept, sweep = cpu_seconds(rc.sweep, *inputs, {"costs.vehicle": prices}, **effort)
    alone = [cpu_seconds(rc.solve, *inputs, {"costs": {"vehicle": price}}, **effort) for price in prices]
    print(f"Four scenarios: {swept:.0f} s in a sweep, {sum(each for each, _ in alone):.0f} s one by one")
    print(
        "Their costs:",
        sweep.table["cost"].round().tolist(),
        [round(p.summary["cost"]["total"]) for _, p in alone],
    )


def main():
    parser = parser_for(__doc__)
    parser.add_argument("--plan", type=Path, help="a plan of porto-day under the weekday factors")
    parser.add_argument("--parts", nargs="+", default=["report", "sweep"], choices=["report", "sweep"])
    options = parser.parse_args()
    network, points = porto(options.data, points=10)
    inputs = network, *(options.data / "cases/porto-day" / name for name in ("trips.csv", "fleet.csv"))
    if "report" in options.parts:
        plan = rc.load_plan(options.plan) if options.plan else rc.solve(*inputs, seconds=30)
        seconds, comparison = cpu_seconds(rc.compare, *inputs, plan.stops, plan, threads=1)
        existing, planned, _ = comparison.table.loc["cost"]
        print(
            f"The plan as an existing schedule: {existing:,.0f} against {planned:,.0f}, in {seconds:.0f} s,"
        )
        print(f"with {len(comparison.violations)} rules broken\n")
        print("| Trips | Save | report.html | Open | Choose a vehicle | Start a replay | Slide | Manifests |")
        print("| --- " * 8 + "|")
        for times in (1, 10):
            with tempfile.TemporaryDirectory() as folder:
                time_report(repeated(comparison.plan, network, times), Path(folder))
    if "sweep" in options.parts:
        rc.travel_time_matrix(network, points, None, ["08:00"], "hierarchy", 1)  # prepared for both ways
        time_sweep(inputs)


if __name__ == "__main__":
    main()
