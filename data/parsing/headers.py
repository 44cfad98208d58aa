"""Matching a table's headers to the columns that a reader knows."""

import re
import unicodedata
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import lru_cache

# Each known column, with its other names in order of preference.
Columns = Mapping[str, Sequence[str]]

# Notes in brackets that say nothing new. A unit such as "(min)" is part of the name.
_REDUNDANT_NOTE = re.compile(r"[(\[]\s*(?:deg(?:rees)?|°|dd|wgs ?84|h+:mm(?::ss)?|optional|required)\s*[)\]]")


@lru_cache(maxsize=8192, typed=True)
def normalise_name(header: Hashable) -> str:
    """Return a header without its letter case, spaces and punctuation."""
    text = unicodedata.normalize("NFKC", str(header)).casefold()
    return re.sub(r"[\W_]", "", _REDUNDANT_NOTE.sub("", text))


def match_headers(headers: Iterable[Hashable], columns: Columns) -> dict[str, list[int]]:
    """Return the positions of each known column that is present. A column should have only one.

    A column's own name is preferred to its other names, and no header is matched to two columns.
    """
    free: dict[str, list[int]] = {}
    for position, header in enumerate(headers):
        free.setdefault(normalise_name(header), []).append(position)
    free.pop("", None)
    found = {column: free.pop(normalise_name(column)) for column in columns if normalise_name(column) in free}
    for column, others in columns.items():
        name = next((normalise_name(other) for other in others if normalise_name(other) in free), None)
        if column not in found and name is not None:
            found[column] = free.pop(name)
    return found


def combined_names(prefixes: Sequence[str], suffixes: Sequence[str]) -> tuple[str, ...]:
    """Return every name made of a prefix and a suffix, in either order."""
    pairs = [(prefix, suffix) for suffix in suffixes for prefix in prefixes]
    return tuple(name for first, last in pairs for name in (f"{first}_{last}", f"{last}_{first}"))
