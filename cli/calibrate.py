"""The `calibrate` command."""

from functools import partial

import click

from .options import network_options


@click.command()
@click.argument("network")
@click.argument("observed")
@click.option(
    "--out", metavar="SPEEDS.toml", required=True, help="The file to write. A chart goes beside it."
)
@click.option(
    "--seed", type=click.IntRange(min=0), default=0, help="Decides the folds of the cross-validation."
)
@network_options
def calibrate(
    network: str,
    observed: str,
    out: str,
    seed: int,
    factors: str | None,
    speeds: str | None,
    threads: int | None,
) -> None:
    """Fit speeds, junction delays and factors to OBSERVED trips.

    OBSERVED has from_lon, from_lat, to_lon, to_lat, departure and duration_s. --speeds and --factors say
    where the fit starts. Give the result to --speeds of any other command.
    """
    from pathlib import Path

    from .. import calibration
    from ..core.errors import InputError
    from ..networks import load_network

    calibration.check_speeds_name(out)
    if Path(out).resolve() == Path(network).resolve():
        raise InputError(f"{out} describes the network, so it cannot also be written. Choose another name")
    result = calibration.calibrate(
        partial(load_network, network, factors, speeds), observed, seed=seed, threads=threads
    )
    result.save(out)
    click.echo(f"{result.summary}\nWrote {out} and {Path(out).with_suffix('.png')}")
