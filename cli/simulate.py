"""`roadclock simulate`."""

from pathlib import Path
from typing import Any

import click

from .options import network_options, out_folder, table_options, true_speed_options

_RATES = ("requests", "cancellations", "no_shows", "closures", "early")
_SHARE = click.FloatRange(min=0)


@click.command(short_help="Drive a plan through a day of requests, cancellations and traffic.")
@click.argument("network")
@click.argument("trips")
@click.argument("fleet")
@click.option("--plan", metavar="PLAN_DIR", required=True, help="The morning's plan.")
@click.option(
    "--events", metavar="FILE", help="What happens, and when. Without it, events are drawn at random."
)
@table_options
@out_folder("The folder to write the driven day to.")
@click.option(
    "--policy",
    type=click.Choice(["lns", "insertion", "printed", "dissertation"]),
    default="lns",
    show_default=True,
    help="How to replan. printed does not replan. dissertation is the former name of insertion.",
)
@click.option("--tick", type=float, default=10, show_default=True, help="Minutes between two replannings.")
@click.option(
    "--move-cost",
    type=float,
    default=2,
    show_default=True,
    help="What moving a trip to another vehicle must save.",
)
@click.option(
    "--iterations",
    type=click.IntRange(min=0),
    help="Iterations of each tick's search.  [default: depends on the open trips]",
)
@click.option("--seed", type=click.IntRange(min=0), default=0, show_default=True, help="For random choices.")
@click.option(
    "--rules", metavar="PRESET|FILE", help="mta, ada, agency or a TOML file.  [default: the plan's own]"
)
@click.option("--requests", type=_SHARE, metavar="SHARE", help="New trips to draw.  [default: 0.05]")
@click.option("--cancellations", type=_SHARE, metavar="SHARE", help="Cancellations to draw.  [default: 0.05]")
@click.option("--no-shows", type=_SHARE, metavar="SHARE", help="No-shows to draw.  [default: 0.05]")
@click.option("--closures", type=click.IntRange(min=0), help="Closures to draw.  [default: 20]")
@click.option("--early", is_flag=True, default=None, help="Let all drawn requests come from 06:00 to 06:20.")
@click.option(
    "--speed-gap",
    type=_SHARE,
    metavar="SHARE",
    default=0.0,
    help="How far each link's true speed may be off, at random.",
)
@click.option(
    "--scatter/--no-scatter",
    default=None,
    help="Let each drive and service differ at random.  [default: under agency]",
)
@true_speed_options
@network_options
def simulate(
    network: str,
    out: str,
    factors: str | None,
    speeds: str | None,
    true_factors: str | None,
    true_speeds: str | None,
    **choices: Any,
) -> None:
    """Run a dispatcher through a day's events, and write the day as it was driven, as a plan folder.

    Give the same --factors and --speeds as when the plan was made.
    """
    rates = {
        name: value for name in _RATES if (value := choices.pop(name)) is not None and value is not False
    }
    if rates and choices["events"]:
        raise click.UsageError(
            f"--{next(iter(rates)).replace('_', '-')} is for drawn events, so it cannot go with --events."
        )
    if Path(out).resolve() == Path(choices["plan"]).resolve():
        raise click.UsageError("--out would overwrite the morning's plan. Give it another folder.")
    from .. import days, dispatching, plans

    choices["plan"] = plans.load_plan(choices["plan"])
    roads = days.load_source(network, factors, speeds)
    truth = days.with_true_speeds(roads, true_factors, true_speeds)
    day = dispatching.simulate(roads, generate=rates, true_network=truth, **choices)
    day.save(out)
    click.echo(day)
    click.echo(f"Open {Path(out, 'report.html')} to replay the day.")
