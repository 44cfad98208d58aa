"""The cells of a table as text, gathered from the rows of a CSV file or a workbook."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping
from itertools import chain, islice
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...core.arrays import Ints
from ...core.clock import clock_text
from ...core.errors import InputError
from .header_footer_rows import data_rows
from .workbook_cells import Cell, Row

HEADER_WITHIN = 50  # the header must be among this many rows from the top
_BATCH = 50_000


class Sheet(NamedTuple):
    """A table's cells under the user's own headers."""

    frame: pd.DataFrame
    rows: Ints
    overlong: tuple[int, ...] = ()  # the rows with more cells than the header
    delimiter: str = ""
    short: Mapping[int, int] = MappingProxyType({})  # the rows that end early, and the columns that each has
    trimmed: bool = False  # the file's writer leaves out the empty cells at the end of every row
    unreadable: Mapping[Cell, str] = MappingProxyType({})  # the cause, for each cell whose value is unknown


def too_many_rows(name: object, max_rows: int) -> InputError:
    return InputError(f"{name} has more rows than the limit of {max_rows:,}")


def cell_text(value: Any) -> str:
    """Return a value of a DataFrame or a workbook as a user would type it."""
    if isinstance(value, str):
        return value
    if pd.isna(value) is True:
        return ""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return clock_text(value)


def collect_rows(
    path: Path,
    rows: Iterator[Row],
    headers: list[str] | None,
    max_rows: int,
    unreadable: Mapping[Cell, str] = MappingProxyType({}),
) -> Sheet:
    """Gather the rows that hold something. Without ``headers``, the first of them is the header."""
    unknown = {number for number, _ in unreadable}
    filled: Iterator[Row] = (row for row in rows if "".join(row[1]).strip() or row[0] in unknown)
    first = next(filled, None)
    if first is None:
        raise InputError(f"{path} is empty")
    by_position = headers is not None
    if headers is None:
        headers = [cell.strip() for cell in first[1]]
    else:
        filled = chain([first], filled)
    width, blocks, numbers, overlong = len(headers), [], [], []
    lengths: dict[int, int] = {}
    has_empty_end = False
    while batch := list(islice(filled, _BATCH)):
        batch = [row for row in batch if by_position or row[1] != first[1]]  # a header repeated on each page
        numbers += [number for number, _ in batch]
        if len(numbers) > max_rows:
            raise too_many_rows(path, max_rows)
        overlong += [number for number, cells in batch if "".join(cells[width:]).strip()]
        lengths |= {number: len(cells) for number, cells in batch if len(cells) < width}
        has_empty_end = has_empty_end or any(cells[-1:] == [""] for _, cells in batch)
        even = [cells if len(cells) == width else (cells + [""] * width)[:width] for _, cells in batch]
        blocks.append(pd.DataFrame(even, columns=range(width), dtype=str))
    frame = pd.concat(blocks, ignore_index=True) if blocks else pd.DataFrame(columns=range(width), dtype=str)
    kept = [position for position in range(width) if headers[position] or (frame[position] != "").any()]
    frame = frame[kept].set_axis([headers[position] for position in kept], axis="columns")
    data = data_rows(frame)
    numbers = numbers[data]
    in_data = set(numbers) if lengths or unreadable else set()
    short = {number: bisect_left(kept, length) for number, length in lengths.items() if number in in_data}
    short = {number: length for number, length in short.items() if length < len(kept)}
    return Sheet(
        frame.iloc[data].reset_index(drop=True),
        np.array(numbers, np.int64),
        () if by_position else tuple(overlong),
        short=short,
        trimmed=len(short) > 1 and not has_empty_end,
        unreadable={
            (number, kept.index(position)): cause
            for (number, position), cause in unreadable.items()
            if number in in_data and position in kept
        },
    )
