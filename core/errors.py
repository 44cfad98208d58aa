"""The error that bad input raises, and how a message lists things."""

from collections.abc import Collection
from itertools import islice


class InputError(ValueError):
    """Something the user gave is wrong. The message names the file, row, column and cause."""


def first_few(items: Collection[object], most: int = 20) -> str:
    """Return the items with commas between, ending in "and 12 more" where there are over ``most``."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, islice(items, most))) + more
