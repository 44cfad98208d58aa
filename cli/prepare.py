"""The `prepare` command."""

import click

from .options import network_options


@click.command()
@click.argument("network")
@click.option("--out", metavar="FILE", required=True, help="The file to write, such as city.roadclock.")
@click.option("--clip", metavar="W,S,E,N|FILE", help="Keep only a box in degrees, or a layer's polygons.")
@click.option(
    "--day", type=click.Choice(["weekday", "weekend"]), help="Which day's speeds to use.  [default: weekday]"
)
@click.option("--unmatched", metavar="FILE", help="List the observed speeds that match no link, as CSV.")
@network_options
def prepare(
    network: str,
    out: str,
    clip: str | None,
    day: str | None,
    unmatched: str | None,
    factors: str | None,
    speeds: str | None,
    threads: int | None,
) -> None:
    """Save NETWORK with its speeds in one file, which every command opens quickly."""
    from pathlib import Path

    from ..core.errors import InputError
    from ..core.output import whole_file, write_csv
    from ..networks import load_network

    for given in filter(None, (network, factors, speeds, clip)):
        if any(
            Path(given).resolve() == Path(written).resolve() for written in filter(None, (out, unmatched))
        ):
            raise InputError(f"{given} is an input, so it cannot also be written. Choose another name")
    loaded = load_network(network, factors, speeds, clip=clip, day=day)
    loaded.save(out)
    click.echo(f"Saved the network to {out}")
    if unmatched:
        with whole_file(unmatched) as draft:
            write_csv(loaded.unmatched_speeds, draft)
        click.echo(f"Listed {len(loaded.unmatched_speeds):,} unmatched rows in {unmatched}")
