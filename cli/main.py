"""The `roadclock` command."""

from importlib import import_module

import click

from .screen import run

COMMANDS = (
    "demo",
    "matrix",
    "route",
    "solve",
    "check",
    "edit",
    "simulate",
    "compare",
    "sweep",
    "calibrate",
    "generate",
    "prepare",
)


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="roadclock")
def roadclock() -> None:
    """Travel times at every time of day, and dial-a-ride plans built on them."""


def main() -> None:
    for name in COMMANDS:
        roadclock.add_command(getattr(import_module(f".{name}", __package__), name))
    run(roadclock)
