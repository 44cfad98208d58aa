"""`roadclock matrix`."""

from functools import partial
from typing import Any

import click

from ..core.clock import DAY, parse_clock
from ..core.errors import InputError
from .options import dask_client, network_options


@click.command()
@click.argument("network")
@click.argument("points")
@click.option("--to", metavar="POINTS", help="The destinations.  [default: POINTS]")
@click.option(
    "--from", "first", metavar="TIME", default="00:00", show_default=True, help="The first departure."
)
@click.option("--until", metavar="TIME", help="Departures stop before this.  [default: 24:00]")
@click.option(
    "--every",
    metavar="MINUTES",
    type=float,
    default=10,
    show_default=True,
    help="Minutes between two departures.",
)
@click.option(
    "--method", type=click.Choice(["auto", "dijkstra", "hierarchy"]), default="auto", show_default=True
)
@click.option(
    "--out", metavar="FILE", required=True, help="Its ending gives the format: .csv, .parquet, .zarr, .omx."
)
@click.option("--minutes", is_flag=True, help="Write minutes, in a column travel_time as r5py does.")
@click.option("--distances", is_flag=True, help="Add the metres along each fastest path (by exact search).")
@click.option("--cutoff", metavar="MINUTES", type=click.FloatRange(min=0), help="Leave longer drives empty.")
@click.option(
    "--percentiles", metavar="P,P", help="Give these percentiles over the departures, such as 50,85."
)
@click.option("--memory", metavar="SIZE", default="1GB", show_default=True, help="Memory to compute in.")
@click.option("--scheduler", metavar="ADDRESS", help="Compute on the Dask cluster at this address.")
@network_options
def matrix(network: str, points: str, **options: Any) -> None:
    """Write travel times between places for every interval of the day.

    POINTS has id, lon and lat, or is a GIS layer. To resume a stopped run, give the same command again.
    """
    from ..matrices import write_matrix
    from ..networks import load_network

    departures = _departures(options["first"], options["until"], options["every"])
    percentiles = _numbers(options["percentiles"]) if options["percentiles"] else None
    with dask_client(options["scheduler"]) as client:
        record = write_matrix(
            partial(load_network, network, options["factors"], options["speeds"]),
            points,
            options["to"],
            departures,
            cutoff=None if options["cutoff"] is None else 60 * options["cutoff"],
            percentiles=percentiles,
            client=client,
            **{
                name: options[name] for name in ("method", "threads", "out", "minutes", "memory", "distances")
            },
        )
    how = "exact search"
    if record["method"] != "dijkstra":
        how = (
            f"the hierarchy. On {record['sampled_cells']:,} sampled cells its error is "
            f"{record['mean_error_s']:.3f} s on average, and {record['max_error_s']:.2f} s at most"
        )
    click.echo(
        f"Wrote {options['out']}: {len(departures):,} departure{'s' * (len(departures) > 1)}, by {how}."
    )


def _departures(first: str, until: str | None, every: float) -> list[float]:
    start = _clock("--from", first)
    end = _clock("--until", until) if until else DAY * (start // DAY + 1)
    if end <= start:
        raise InputError(
            f"--until {until} is not after --from {first}. For the next morning, go past 24:00: 26:00"
        )
    if not 1 <= 60 * every < float("inf"):
        raise InputError(f"--every must be a number of minutes no less than a second, not {every:g}")
    step = round(60 * every, 6)
    return [start + step * count for count in range(int(-((start - end) // step)))]


def _clock(option: str, text: str) -> float:
    try:
        return parse_clock(text)
    except InputError as error:
        raise InputError(f"{option}: {error}") from None


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(
            f"--percentiles takes numbers with commas between, such as 50,85, not {text!r}"
        ) from None
