"""Filling a template and writing the page."""

from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, FunctionLoader, StrictUndefined
from markupsafe import Markup

from ...core.clock import format_clock
from ..labels import LABELS, format_measure


def render(template: str, path: Path, **values: Any) -> None:
    path.write_text(_environment().get_template(template).render(values), encoding="utf-8", newline="\n")


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FunctionLoader(_read),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(asset=lambda name: Markup(_read(name)), labels=LABELS)
    environment.filters.update(format_measure=format_measure, formatted=format, clock=format_clock)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment


def _read(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")
