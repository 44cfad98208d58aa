"""Running roadclock, VROOM or OR-Tools on one instance, checking the plan, and keeping the result."""

import json
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from resumable import remembered

from roadclock.data.instances.solution import instance_record
from roadclock.solver.checker.plans import check_plan
from roadclock.solver.evaluators.classic.itinerary import itineraries
from roadclock.solver.evaluators.classic.task import classic_task, windows_of
from roadclock.solver.lns import timer
from roadclock.solver.lns.search import search
from roadclock.solver.model.effort import Effort
from roadclock.solver.model.stops import stop_limits
from roadclock.solver.planner import plan_problem

SOLVERS = ("roadclock", "vroom", "ortools")


timer.clock = time.process_time  # on one thread, so that a busy machine does not change a result


def add_options(parser):
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--seconds", type=float, required=True)
    parser.add_argument(
        "--seeds", type=int, nargs="*", default=[1, 2], help="for roadclock; the others take none"
    )
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=["roadclock"])
    parser.add_argument(
        "--results", type=Path, required=True, help="JSON lines; runs already there are not redone"
    )
    parser.add_argument("--rivals-python", default=sys.executable, help="a Python with pyvroom and ortools")


def results(name, instance, options, scale=1.0):
    """Yield a row for each solver and seed. The rivals see times multiplied by ``scale`` and made whole."""
    for solver in options.solvers:
        for seed in options.seeds if solver == "roadclock" else [0]:
            key = {"instance": name, "solver": solver, "limit": options.seconds, "seed": seed}
            row = remembered(options.results, key, partial(_run, instance, solver, seed, options, scale))
            print(json.dumps(row | {"unserved": len(row["unserved"])}), file=sys.stderr)
            yield row


def _run(instance, solver, seed, options, scale):
    if solver == "roadclock":
        task = classic_task(instance)
        search(task, [[]] * len(task.kind), iterations=0, threads=1)  # compiles, which no limit counts
        began = time.process_time()
        record = plan_problem(instance, Effort("lns", options.seconds, seed=seed, threads=1))
        took = time.process_time() - began
    else:
        record, took = _rival(instance, solver, options, scale)
    broken = [str(violation) for violation in check_plan(instance, record) if violation.rule != "unserved"]
    if broken:
        raise SystemExit(f"{solver}'s plan for {instance.trips.name} breaks a rule: {broken[0]}")
    return {
        "seconds": round(took, 1),
        "cost": record.summary["cost"]["total"],
        "vehicles": record.summary["vehicles"],
        "unserved": record.unserved["trip_id"].tolist(),
        "iterations": record.summary.get("iterations"),
    }


def _rival(instance, solver, options, scale):
    """Return a rival's plan, timed by roadclock from its order of stops, and how long it searched."""
    task = classic_task(instance)
    fleet, count = instance.fleet, 2 * len(instance.trips)
    windows = windows_of(instance)[:count]
    shifts = np.column_stack([fleet.shift_start, fleet.latest_departure])
    per_cost = scale / fleet.second_cost[0]
    # Drives are rounded up, so that a plan which is feasible in whole numbers is truly feasible.
    problem = {
        "drives": np.ceil(instance.times.seconds * scale - 1e-6),
        "places": np.column_stack([instance.pickup, instance.dropoff]).ravel(),
        "services": stop_limits(instance)["service"].ravel() * scale,
        "windows": windows.clip(shifts.min(), shifts.max()) * scale,
        "amounts": instance.trips.riders,
        "unserved": task.unserved_cost * per_cost,
        "depots": instance.depot,
        "capacities": fleet.seats[:, 0],
        "shifts": shifts * scale,
        "fixed": task.fixed_cost * per_cost,
    }
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "problem.npz"), Path(folder, "routes.json")
        np.savez(source, **{name: np.rint(values).astype(np.int64) for name, values in problem.items()})
        script = Path(__file__).with_name("rivals.py")
        command = [options.rivals_python, script, solver, source, str(options.seconds), target]
        patience = 2 * options.seconds + 90
        try:
            subprocess.run(command, check=True, timeout=patience)
            orders, took = json.loads(target.read_text())
        except subprocess.TimeoutExpired:
            print(f"{solver} gave no plan in {patience:g} s, so every request is unserved", file=sys.stderr)
            orders, took = [[]] * len(fleet), patience
    reasons = dict.fromkeys(range(len(instance.trips)), f"{solver} left it out")
    return instance_record(instance, itineraries(task, orders), reasons, {"method": solver, "seed": 0}), took
