"""The main job from end to end, on a synthetic city."""

import filecmp
import shlex
from pathlib import Path

import pandas as pd

from .checking import check
from .core.errors import InputError
from .core.output import PathLike, whole_folder, write_csv
from .data.model.rules import Rules
from .data.readers.rules_file import rules_text
from .matrices import travel_time_matrix
from .networks import load_network
from .plans import Plan
from .routes import travel_times
from .solving import solve
from .synthetic import city, day

CITY_FILE = "synthetic-city.osm"
TRIPS = 160
ITERATIONS = 5000


def demo(out: PathLike = "roadclock-demo", *, plan: bool = True) -> Plan | None:
    """Invent a small city with rush hours, plan and check a day in it, and print what came of it.

    Parameters
    ----------
    out
        The folder for the city, for its tables, which serve as templates, and for the plan, in ``plan``.
        Templates that have been edited there are never overwritten.
    plan
        False only writes the city and its tables.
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


def write_templates(folder: Path) -> None:
    """Write the city, its tables and the rules, unless that would replace a file that differs."""
    streets = city.generate_city()
    tables = {
        "factors.csv": day.rush_hours(),
        "points.csv": day.landmarks(streets),
        "pairs.csv": day.crossings(streets),
        "trips.csv": day.trips(streets, TRIPS),
        "fleet.csv": day.fleet(streets, TRIPS),
    }
    with whole_folder(folder) as draft:
        for name, table in tables.items():
            write_csv(table, draft / name)
        (draft / "rules.toml").write_text(rules_text(Rules()), encoding="utf-8", newline="\n")
        for new in sorted(draft.iterdir()):
            if (old := folder / new.name).exists() and not filecmp.cmp(old, new, shallow=False):
                raise InputError(f"{old} is not the demo's own, and would be lost. Choose another folder")
        city.write_osm(streets, draft / CITY_FILE)


def _mean_minutes(seconds: pd.Series) -> list[float]:
    return (seconds[seconds > 0].groupby("departure").mean() / 60).tolist()
