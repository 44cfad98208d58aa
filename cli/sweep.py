"""`roadclock sweep`."""

from pathlib import Path
from typing import Any

import click

from .options import dask_client, network_options, out_folder, planning_options, table_options


def _read_vary(context: click.Context, parameter: click.Parameter, given: tuple[str, ...]) -> dict[str, Any]:
    vary: dict[str, list[str]] = {}
    for name, equals, values in (setting.partition("=") for setting in given):
        if not equals:
            raise click.BadParameter("Give it as NAME=VALUES, such as max_wd=10,20,30.")
        vary.setdefault(name, []).extend(filter(str.strip, values.split(",")))
    return vary


@click.command(short_help="Plan a day under many scenarios, and chart the trade-offs.")
@click.argument("network")
@click.argument("trips")
@click.argument("fleet")
@click.option(
    "--vary",
    metavar="NAME=VALUES",
    multiple=True,
    required=True,
    callback=_read_vary,
    help="A setting and its values, such as max_wd=10,20,30; may be repeated.",
)
@out_folder("The folder for the table, the charts and the plans.")
@click.option("--scheduler", metavar="ADDRESS", help="Plan on the Dask cluster at this address.")
@table_options
@planning_options
@network_options
def sweep(
    network: str, out: str, factors: str | None, speeds: str | None, scheduler: str | None, **choices: Any
) -> None:
    """Plan the day under every combination of the values given. The search's limits are for each scenario.

    \b
    max_wd         minutes of waiting, and of delay, that a stop may have
    window         the windows' width in minutes
    fleet          the most vehicles that may be used
    speed          a factor on every road's speed
    costs.vehicle  or any other section.key of a rules file
    """
    from .. import days, sweeps
    from ..solver.sweeps.scenarios import list_scenarios

    list_scenarios(choices["vary"])  # refuses a wrong setting before the network is read
    with dask_client(scheduler) as client:
        result = sweeps.sweep(days.load_source(network, factors, speeds), client=client, **choices)
    result.save(out)
    click.echo(result)
    click.echo(f"Open {Path(out, 'report.html')} to see the charts.")
