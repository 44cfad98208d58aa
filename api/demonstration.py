"""The main job from end to end, on a synthetic city."""

import shlex
from pathlib import Path

import pandas as pd

from .checking import check
from .core.output import PathLike
from .matrices import travel_time_matrix
from .networks import load_network
from .plans import Plan
from .routes import travel_times
from .solving import solve
from .synthetic.templates import CITY_FILE, write_templates

ITERATIONS = 5000


def demo(out: PathLike = "roadclock-demo", *, plan: bool = True) -> Plan | None:
    """Invent a small city with rush hours, plan and check a day in it, and print what came of it.

    Parameters
    ----------
    out
        The folder for the city and its tables, which you can use as templates. The plan goes in its subfolder
        ``plan``. A template that you have edited there is never overwritten.
    plan
        If false, only write the city and its tables.
    """
    folder = Path(out).expanduser()
    write_templates(folder)
    return _plan_the_day(folder) if plan else None


def _plan_the_day(folder: Path) -> Plan:
    print(f"The city and its trips are synthetic. Their files, in {folder}, can be copied as templates.\n")
    network = load_network(folder / CITY_FILE, factors=folder / "factors.csv")
    pairs = travel_times(network, folder / "pairs.csv")
    minutes = pairs.pivot(index="name", columns="departure", values="seconds") / 60
    matrix = travel_time_matrix(network, folder / "points.csv", departures=list(minutes.columns))
    minutes.loc["mean of all pairs of points"] = _mean_minutes(matrix.to_series())
    print(f"\nMinutes by car, leaving at\n{minutes.rename_axis(index=None, columns=None).round(1)}\n")

    trips, fleet, rules = folder / "trips.csv", folder / "fleet.csv", folder / "rules.toml"
    plan = solve(network, trips, fleet, rules, iterations=ITERATIONS)
    plan.save(folder / "plan")
    violations = check(network, trips, fleet, folder / "plan", rules=rules)
    if not violations.empty:
        raise RuntimeError(f"The demo's plan fails its check, which is a fault in roadclock:\n{violations}")
    print(f"\n{plan}\nThe plan passes the independent check.\n")
    print(f"Open {folder / 'plan' / 'report.html'} to see the routes. To go on from here:")
    print(f"  cd {shlex.quote(str(folder))}")
    for command, inputs in (
        ("matrix", "points.csv --out matrix.csv"),
        ("solve", "trips.csv fleet.csv --rules rules.toml --out plan"),
    ):
        print(f"  roadclock {command} {CITY_FILE} {inputs} --factors factors.csv")
    return plan


def _mean_minutes(seconds: pd.Series) -> list[float]:
    return (seconds[seconds > 0].groupby("departure").mean() / 60).tolist()
