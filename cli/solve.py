"""`roadclock solve`."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from .options import network_options, out_folder, planning_options, table_options

UNSERVED_SHOWN = 5


@click.command(short_help="Plan a day's trips, or solve a benchmark instance.")
@click.argument("paths", nargs=-1, metavar="NETWORK TRIPS FLEET")
@out_folder("The plan folder to write.")
@planning_options
@click.option("--start", metavar="PLAN_DIR", help="Go on from this plan.")
@click.option("--template", metavar="PLAN_DIR", help="Keep standing orders as in this plan of another day.")
@table_options
@click.option(
    "--instance", metavar="FILE", help="A Cordeau, Li–Lim or VROOM file, in place of TRIPS and FLEET."
)
@network_options
def solve(
    paths: tuple[str, ...],
    out: str,
    factors: str | None,
    speeds: str | None,
    instance: str | None,
    **choices: Any,
) -> None:
    """Give each trip a vehicle and times, or a taxi and the reason, and write the plan to a folder.

    NETWORK may be a travel-time matrix. Ctrl-C during the search ends it and keeps its best plan.
    """
    if len(paths) not in ((0, 1) if instance else (3,)):
        raise click.UsageError("Give NETWORK TRIPS FLEET, or --instance FILE [NETWORK].")
    if instance and choices["rules"] != "mta":
        raise click.UsageError("An instance has its own rules, so --rules does not apply.")
    from .. import days, solving

    network = partial(days.load_source, paths[0], factors, speeds) if paths else None
    trips, fleet = paths[1:] or (None, None)
    plan = solving.solve(network, trips, fleet, instance=instance, **choices)
    plan.save(out)
    click.echo(plan)
    for line in _unserved_lines(plan.unserved):
        click.echo(line)
    click.echo(f"Open {Path(out, 'report.html')} to see the routes.")


def _unserved_lines(unserved: Any) -> list[str]:
    lines, unserved = [], unserved[unserved["outcome"] != "will_call"]
    for row in unserved.head(UNSERVED_SHOWN).to_dict("records"):
        offer = f" It would fit at {row['nearest_time']}." if row.get("nearest_time") else ""
        lines.append(f"Trip {row['trip_id']} ({row['outcome']}): {row['reason']}.{offer}")
    if len(unserved) > UNSERVED_SHOWN:
        lines.append(f"... and {len(unserved) - UNSERVED_SHOWN:,} more in unserved.csv.")
    return lines
