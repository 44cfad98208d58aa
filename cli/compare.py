"""`roadclock compare`."""

from pathlib import Path
from typing import Any

import click

from .options import network_options, out_folder, planning_options, table_options


@click.command(short_help="Price an existing schedule, and set a plan beside it.")
@click.argument("network")
@click.argument("trips")
@click.argument("fleet")
@click.argument("schedule")
@out_folder("The folder for the comparison and both plans.")
@click.option("--plan", metavar="PLAN_DIR", help="Compare with this plan, and make none.")
@click.option("--keep-times", is_flag=True, help="Start no pickup before the time that the schedule states.")
@table_options
@planning_options
@network_options
def compare(network: str, out: str, factors: str | None, speeds: str | None, **choices: Any) -> None:
    """Time and price SCHEDULE under the same model as a plan, and list the rules that it breaks.

    SCHEDULE has a row for each stop (vehicle_id, trip_id, kind, and a sequence or a time), or for each trip
    (vehicle_id, trip_id, pickup_time, dropoff_time). The exit status is 0 even if it breaks rules.
    """
    from .. import comparisons, days

    comparison = comparisons.compare(days.load_source(network, factors, speeds), **choices)
    comparison.save(out)
    click.echo(comparison)
    click.echo(f"Open {Path(out, 'report.html')} to see the comparison.")
