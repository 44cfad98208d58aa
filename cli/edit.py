"""`roadclock edit`."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from .options import network_options, out_folder, table_options

EDIT_REFUSED = 1


@click.command(short_help="Apply hand edits to a plan before its day, and retime it.")
@click.argument("network")
@click.argument("trips")
@click.argument("fleet")
@click.option("--plan", metavar="PLAN_DIR", required=True, help="The plan to edit.")
@click.option("--events", metavar="FILE", required=True, help="The edits, as events that need no times.")
@out_folder("The folder to write the edited plan to.")
@click.option(
    "--rules", metavar="PRESET|FILE", help="mta, ada, agency or a TOML file.  [default: the plan's own]"
)
@table_options
@network_options
def edit(network: str, out: str, factors: str | None, speeds: str | None, **choices: Any) -> int | None:
    """Move, change, add and cancel trips by hand, and say what each edit changes or would break.

    Give the same --factors and --speeds as when the plan was made. If an edit is refused, the plan is
    written with the others, and the exit status is 1.
    """
    from .. import days, editing

    plan, answers = editing.edit_plan(partial(days.load_source, network, factors, speeds), **choices)
    plan.save(out)
    for row in (
        answers.reindex(columns=["event", "trip_id", "vehicle_id", "outcome", "detail"])
        .astype(object)
        .fillna("")
        .itertuples()
    ):
        click.echo(f"{row.event} {row.trip_id or row.vehicle_id}, {row.outcome}: {row.detail}.")
    click.echo(plan)
    click.echo(f"Open {Path(out, 'report.html')} to see the routes.")
    return EDIT_REFUSED if (answers["outcome"] == "refused").any() else None
