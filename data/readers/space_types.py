"""The codes in which booking software states a party, such as ``WC`` or ``AM1,WH1``."""

import re
from collections.abc import Mapping

import numpy as np

from ...core.arrays import Ints
from ...core.errors import InputError
from ..parsing.headers import normalise_name
from ..parsing.table import Table
from .column_map import map_to_write
from .riders import MAX_RIDERS

_CODES = {
    **dict.fromkeys(("am", "amb", "ambulant", "walker", "cane"), "ambulatory"),
    **dict.fromkeys(
        ("wc", "wh", "sc", "xw", "ew", "pw", "scooter", "powerchair", "widewheelchair"), "wheelchair"
    ),
    **dict.fromkeys(("tr", "xf", "transfer"), "transferable"),
}
_COUNTED = re.compile(r"(?P<before>\d{1,9})x?(?P<first>\D+)|(?P<code>\D+?)(?P<after>\d{1,9})")


def read_space_types(table: Table, rider_types: tuple[str, ...], own_codes: Mapping[str, str]) -> Ints:
    """Return counts ``[row, rider type]``. A code with no number is one rider."""
    codes = _CODES | {normalise_name(name): name for name in rider_types} | dict(own_codes)
    unknown: list[str] = []

    def party(text: str) -> list[int]:
        counts = [0] * len(rider_types)
        for part in [text] if normalise_name(text) in codes else _parts(text):
            code, count = normalise_name(part), 1
            if code not in codes and (found := _COUNTED.fullmatch(code)):
                code, count = found["first"] or found["code"], int(found["before"] or found["after"])
            if code not in codes:
                unknown.append(code.upper())
                raise InputError(f"{part.strip()[:40]!r} is not a known space type, such as AM or WC")
            counts[rider_types.index(codes[code])] += count
        if not 0 < max(counts) <= MAX_RIDERS:
            raise InputError(f"{text[:40]!r} must count from 1 to {MAX_RIDERS:,} riders of a type")
        return counts

    counts = table.parsed("space_type", party, None, [0] * len(rider_types))
    if unknown:
        table.advice.append(map_to_write("space_types", sorted(unknown), ", ".join(rider_types)))
    return np.array(counts, np.int64).reshape(len(table), len(rider_types))


def _parts(text: str) -> list[str]:
    return [part for part in re.split(r"[,;+|&]|(?<=\d)[/ ](?=[A-Za-z]+\d)", text) if part.strip()]
