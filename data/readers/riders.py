"""Rider types, and the columns that count riders in the trips and seats in the fleet."""

import logging
import re

import numpy as np

from ...core.arrays import Ints
from ...core.errors import InputError
from ..model.rules import RIDER_TYPES, Rules
from ..parsing.headers import combined_names, normalise_name
from ..parsing.parse_values import is_empty, parse_boolean, parse_number
from ..parsing.table import Table

log = logging.getLogger(__name__)

MAX_RIDER_TYPES = 8
MAX_RIDERS = 1000  # of one type, on one trip or in one vehicle

_NAMES = {
    "ambulatory": ("ambulatory", "amb", "ambulant"),
    "wheelchair": ("wheelchair", "wheelchairs", "wc"),
    "transferable": ("transferable", "transferrable"),
}
RIDER_COLUMNS = {
    rider_type: (
        *names,
        *combined_names(names, ("riders", "passengers", "count", "seats", "places", "capacity")),
    )
    for rider_type, names in _NAMES.items()
}
_NOT_COUNTS = re.compile(r"(id|no|number|code|zone|zip|phone|notes?|comments?|index|priority|^unnamed\d*|^)$")


def find_rider_types(trips: Table, fleet: Table, rules: Rules) -> tuple[str, ...]:
    """Return the usual types, those that the rules name, and columns of counts that both tables have."""
    named = [
        *rules.service,
        *rules.may_use,
        *(other for others in rules.may_use.values() for other in others),
    ]
    types = list(dict.fromkeys([*RIDER_TYPES, *named]))
    for table in (trips, fleet):
        table.match_columns(dict.fromkeys(types[len(RIDER_TYPES) :], ()))
    in_fleet = {normalise_name(header) for header in fleet.unknown_headers() if _holds_counts(fleet, header)}
    for header in trips.unknown_headers():
        if normalise_name(header) in in_fleet and not _NOT_COUNTS.search(normalise_name(header)):
            log.info("The trips and the fleet both have a column %r, so it is read as a rider type.", header)
            types.append(header)
            for table in (trips, fleet):
                table.match_columns({header: ()})
    if len(types) > MAX_RIDER_TYPES:
        trips.fault(None, "", f"there are {len(types)} rider types, and the limit is {MAX_RIDER_TYPES}")
    return tuple(types)


def read_counts(table: Table, rider_types: tuple[str, ...], cause_if_none: str) -> Ints:
    """Return counts ``[row, rider type]``. An empty cell or an absent column counts 0."""
    if not (present := list(filter(table.has, rider_types))):
        table.require(rider_types[0])
    else:
        table.require_cells(*present)
    counts = np.column_stack(
        [table.numbers(name, 0, low=0, high=MAX_RIDERS, whole=True) for name in rider_types]
    )
    for position in np.flatnonzero(counts.sum(axis=1) == 0):
        if not table.is_faulty(position, *rider_types):
            table.fault(position, present[0], f"{cause_if_none}: nothing in {', '.join(present)}")
    return np.nan_to_num(counts).astype(np.int64)


def read_escorts(table: Table, column: str) -> Ints:
    """Return how many attendants or companions each trip has. A cell may also say yes, which is one."""

    def count(text: str) -> int:
        try:
            return int(parse_boolean(text))
        except InputError:
            if not 0 <= (number := parse_number(text)) <= MAX_RIDERS or number % 1:
                raise InputError(f"{text[:60]!r} is not a whole number from 0 to {MAX_RIDERS:,}") from None
            return int(number)

    return np.array(table.parsed(column, count, 0, 0), np.int64)


def _holds_counts(table: Table, header: str) -> bool:
    cells = table.frame.iloc[:, [str(name) for name in table.frame.columns].index(header)]
    return all(is_empty(str(cell)) or re.fullmatch(r"\s*\d{1,3}([.,]0+)?\s*", str(cell)) for cell in cells)
