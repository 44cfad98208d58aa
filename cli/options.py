"""Options that several commands share."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import click

from ..core.errors import InputError

Command = TypeVar("Command", bound=Callable[..., Any])


def network_options(command: Command) -> Command:
    """Add ``factors``, ``speeds`` and ``threads``, which every command that takes a NETWORK has."""
    options = (
        click.option(
            "--factors", metavar="FILE", help="Road factors by time of day: time, minor, major, highway."
        ),
        click.option(
            "--speeds",
            metavar="NAME|FILE",
            help="typical, limit, class, or a file of calibrated or observed speeds.  "
            "[default: typical, or a saved network's own]",
        ),
        click.option("--threads", type=click.IntRange(min=1), help="Threads to use.  [default: all cores]"),
    )
    return _add_options(options, command)


def table_options(command: Command) -> Command:
    """Add ``date`` and ``columns``, which every command that takes TRIPS has."""
    options = (
        click.option(
            "--date", metavar="YYYY-MM-DD", help="The service day.  [default: that of the trips or the plan]"
        ),
        click.option("--columns", metavar="FILE", help="A TOML map of the tables' own headers and codes."),
    )
    return _add_options(options, command)


def true_speed_options(command: Command) -> Command:
    """Add ``true_factors`` and ``true_speeds``, the real conditions of a simulated day."""
    options = (
        click.option("--true-factors", metavar="FILE", help="The factors as they turn out on the day."),
        click.option("--true-speeds", metavar="NAME|FILE", help="The speeds as they turn out on the day."),
    )
    return _add_options(options, command)


def planning_options(command: Command) -> Command:
    """Add ``method``, ``options``, ``seconds``, ``iterations``, ``seed`` and ``rules``."""
    options = (
        click.option(
            "--method",
            metavar="NAME",
            default="lns",
            show_default=True,
            help="lns, hcr, hsi, hpi, jaw, regret, wong-bell, tabu or exact.",
        ),
        named_options("A setting of the method"),
        click.option(
            "--seconds", type=click.FloatRange(min=0), help="Search for this long, after the tables are made."
        ),
        click.option(
            "--iterations", type=click.IntRange(min=0), help="Search for this many iterations, repeatably."
        ),
        click.option(
            "--seed", type=click.IntRange(min=0), default=0, show_default=True, help="For random choices."
        ),
        click.option(
            "--rules",
            metavar="PRESET|FILE",
            default="mta",
            show_default=True,
            help="mta, ada, agency or a TOML file.",
        ),
    )
    return _add_options(options, command)


def out_folder(text: str) -> Callable[[Any], Any]:
    """Return the decorator of ``--out DIR``. It checks at once that the folder can be written."""

    def check(context: click.Context, parameter: click.Parameter, given: str) -> str:
        folder = Path(given)
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        if not nearest.is_dir() or not os.access(nearest, os.W_OK):
            raise click.BadParameter(f"{nearest} is not a folder that can be written to.")
        return given

    return click.option("--out", metavar="DIR", required=True, callback=check, help=text)


def named_options(what: str) -> Callable[[Any], Any]:
    """Return the decorator of ``--option NAME=VALUE``, which passes a dictionary as ``options``."""

    def read(context: click.Context, parameter: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
        if not all("=" in setting for setting in given):
            raise click.BadParameter("Give it as NAME=VALUE.")
        return dict(setting.split("=", 1) for setting in given)

    text = f"{what}; may be repeated."
    return click.option("--option", "options", metavar="NAME=VALUE", multiple=True, callback=read, help=text)


@contextmanager
def dask_client(address: str | None) -> Iterator[Any]:
    """Yield a client of the cluster that ``--scheduler`` names, or None."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask: run pip install ".[dask]" in roadclock\'s folder') from None
    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler: no Dask scheduler answers at {address} ({error})") from None
    with client:
        yield client


def _add_options(options: tuple[Callable[[Any], Any], ...], command: Command) -> Command:
    for option in reversed(options):
        command = option(command)
    return command
