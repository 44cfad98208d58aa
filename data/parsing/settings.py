"""Settings given by name, as values or as text, read into a dataclass.

Its fields are bool, int, float, str or Literal, each perhaps None.
"""

import math
import numbers
import os
from collections.abc import Mapping
from dataclasses import fields
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from ...core.errors import InputError
from .parse_values import parse_answer, parse_number


def read_options(owner: str, form: Any, given: Mapping[str, Any]) -> Any:
    """Return the dataclass ``form`` with the given fields, or None if there is no form."""
    if not isinstance(given, Mapping):
        raise InputError(f"options must be a dictionary of names and values, not {given!r}")
    names = {field.name.lower(): field.name for field in fields(form)} if form else {}
    values = {}
    for key, value in given.items():
        name = names.get(str(key).strip().lower().replace("-", "_"))
        if name is None:
            known = f"Its options are {', '.join(names.values())}" if names else "It takes none"
            raise InputError(f"{owner} has no option {key!r}. {known}")
        try:
            values[name] = _convert(value, get_type_hints(form)[name])
        except InputError as error:
            raise InputError(f"option {name} of {owner}: {error}") from None
    return form(**values) if form else None


def check_within(
    name: str, value: Any, low: float, high: float = math.inf, unit: str = "", whole: bool = False
) -> None:
    """Refuse a setting that is no number in its range."""
    is_number = isinstance(value, numbers.Integral if whole else numbers.Real)
    if not (is_number and low <= value <= high):
        reach = "up" if high == math.inf else f"to {high:,}"
        limits = f"{'a whole number ' if whole else ''}from {low:,} {reach} {unit}".rstrip()
        shown = value if is_number else repr(value)
        raise InputError(f"{name} must be {limits}, not {shown}")


def _convert(value: Any, kind: Any) -> Any:
    """Return a value, given as such or as text, as the annotated ``kind``."""
    if get_origin(kind) in (UnionType, Union):
        return (
            None if value is None else _convert(value, next(k for k in get_args(kind) if k is not NoneType))
        )
    text = os.fspath(value) if isinstance(value, os.PathLike) else str(value)
    if get_origin(kind) is Literal:
        choices = {str(choice).lower(): choice for choice in get_args(kind)}
        if text.strip().lower() not in choices:
            raise InputError(f"{text!r} is not one of {', '.join(map(str, get_args(kind)))}")
        return choices[text.strip().lower()]
    if kind is bool:
        return parse_answer(text)
    if kind not in (int, float):
        return text
    number = parse_number(text, ".")
    if kind is int and not number.is_integer():
        raise InputError(f"{text!r} is not a whole number")
    return kind(number)
