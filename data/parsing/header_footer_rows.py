"""Finding the rows that are not data: a row of units under the header, and a row of totals at the end."""

import contextlib
import math
import re

import pandas as pd

from ...core.errors import InputError
from .parse_values import parse_number

_UNIT = re.compile(
    r"[(\[]\D*[)\]]|-|n/a|[$€£%°]|deg(rees)?|s|secs?|seconds|mins?|minutes|h+:mm(:ss)?|k?m|km/h|mph|text|units?",
    re.IGNORECASE,
)
_TOTAL = re.compile(r"(grand )?totals?:?|sum:?", re.IGNORECASE)


def data_rows(frame: pd.DataFrame) -> slice:
    """Return the rows of a table of texts that hold its data."""
    if len(frame) < 2:
        return slice(None)
    first = int(all(_UNIT.fullmatch(cell.strip()) for cell in frame.iloc[0] if cell.strip()))
    return slice(first, -1 if _ends_in_totals(frame.iloc[first:]) else None)


def _ends_in_totals(frame: pd.DataFrame) -> bool:
    """Say whether the last row is called a total and holds only sums, so that an id "Total" is not lost."""
    filled = [(position, cell.strip()) for position, cell in enumerate(frame.iloc[-1]) if cell.strip()]
    if len(frame) < 3 or not filled or not _TOTAL.fullmatch(filled[0][1]):
        return False
    return all(
        math.isclose(_value(cell), sum(map(_value, frame.iloc[:-1, position])), rel_tol=1e-4, abs_tol=0.01)
        for position, cell in filled[1:]
    )


def _value(text: str) -> float:
    with contextlib.suppress(InputError):
        return parse_number(text, "," if "," in text and "." not in text else ".")
    return math.nan if text.strip() else 0.0
