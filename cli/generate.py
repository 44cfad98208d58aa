"""`roadclock generate`."""

import shlex
from collections.abc import Mapping
from pathlib import Path

import click

from .options import named_options, network_options, out_folder


@click.command(short_help="Write a synthetic problem: a paper's own, or a day on any network.")
@click.argument("kind")
@click.argument("network", required=False)
@out_folder("The folder to write.")
@click.option("--trips", type=click.IntRange(min=1), help="How many trips.  [default: the paper's, or 200]")
@click.option("--seed", type=click.IntRange(min=0), default=0, show_default=True, help="For random choices.")
@named_options("A setting of the kind")
@network_options
def generate(
    kind: str,
    network: str | None,
    out: str,
    trips: int | None,
    seed: int,
    options: dict[str, str],
    factors: str | None,
    speeds: str | None,
    threads: int | None,
) -> None:
    """Invent trips and a fleet, write them to a folder, and print the commands that plan and check them.

    \b
    KIND is one of:
      jaw              Jaw, Odoni, Psaraftis and Wilson 1986
      diana-dessouky   Diana and Dessouky 2004
      wong-bell        Wong and Bell 2006
      cordeau-laporte  Cordeau and Laporte 2003, as an instance file
      dissertation     The dissertation behind hcr, hsi, hpi and exact
      day NETWORK      A day of round trips on the streets of NETWORK
    """
    if kind == "day" and (network is None or options):
        raise click.UsageError("A day needs a NETWORK, and takes no --option.")
    if kind != "day" and (network or factors or speeds):
        raise click.UsageError("NETWORK, --factors and --speeds go with the kind day alone.")
    from ..synthetic import kinds

    if network is None:
        case = kinds.paper_case(kind, trips, seed, options)
    else:
        case = kinds.day_case(network, trips, seed, factors, speeds)
    source = [] if network is None else [network]
    made_by = [kind, *source, *_flags(trips=trips, seed=seed), *_options(options)]
    case.save(out, f"roadclock generate {shlex.join(made_by)}")

    inputs = [*source, *case.inputs(out), *_flags(factors=factors, speeds=speeds)]
    method = [*_flags(method=case.method), *_options(case.options)]
    plan = str(Path(out, "plan"))
    click.echo(f"Wrote a synthetic problem to {out}. {case.about}\nTo plan it, and check the plan:")
    click.echo(f"  roadclock solve {shlex.join([*inputs, *method, '--out', plan])}")
    click.echo(f"  roadclock check {shlex.join([*inputs, plan])}")


def _flags(**values: object) -> list[str]:
    return [word for name, value in values.items() if value is not None for word in (f"--{name}", str(value))]


def _options(values: Mapping[str, object]) -> list[str]:
    return [word for name, value in values.items() for word in ("--option", f"{name}={value}")]
