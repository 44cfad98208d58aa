"""Finding the rows of a table in a delimited text file or a workbook. Every cell comes out as text."""

import csv
import datetime as dt
import io
import logging
import re
import warnings
import zipfile
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...core.arrays import Ints
from ...core.clock import clock_text
from ...core.errors import InputError
from ...core.output import WORKBOOK_ROWS
from .header_footer_rows import data_rows
from .headers import Columns, match_headers
from .row_count import surely_more_rows
from .text_file import MAX_BYTES, read_text
from .workbook_cells import Cell, Row, fill_merged, read_cells

log = logging.getLogger(__name__)

DELIMITERS = ",;\t|"
HEADER_WITHIN = 50  # rows from the top
_BATCH = 50_000
_FIGURE = re.compile(r"\s*[+-]?\d[\d.,:/ -]*")  # a number, a time or a date


class Sheet(NamedTuple):
    """A table's cells under the user's own headers."""

    frame: pd.DataFrame
    rows: Ints
    overlong: tuple[int, ...] = ()  # the rows with more cells than the header
    delimiter: str = ""
    short: Mapping[int, int] = MappingProxyType({})  # the rows that end early, and the columns that each has
    trimmed: bool = False  # the file's writer leaves out the empty cells at the end of every row
    unreadable: Mapping[Cell, str] = MappingProxyType({})  # the cause, for each cell whose value is unknown


def read_delimited(
    path: Path, columns: Columns, header: bool, max_rows: int, *, trust_quotes: bool, verbatim: bool
) -> Sheet:
    """Read a CSV file with any usual delimiter."""
    text = read_text(path, verbatim=verbatim)
    # A spreadsheet may pad a short table with empty rows, down to its last.
    if text.count("\n") > max(max_rows, WORKBOOK_ROWS) + HEADER_WITHIN:
        raise too_many_rows(path, max_rows)
    top = text[:1_000_000].split("\n")[:HEADER_WITHIN]
    skip, delimiter = _find_header(top, columns) if header else (0, _commonest_delimiter(top))
    if surely_more_rows(text, top[: skip + header], max_rows):
        raise too_many_rows(path, max_rows)
    lines = io.StringIO(text)
    rows = _split(path, islice(lines, skip, None), skip, delimiter, padded=f"{delimiter} " in top[skip])
    if not trust_quotes and '"' in text:
        rows = _refuse_swallowed_rows(path, rows, delimiter)
    sheet = _collect(path, rows, None if header else list(columns), max_rows)
    if sheet.short and not sheet.trimmed and (last := int(sheet.rows[-1])) in sheet.short:
        counts = f"{sheet.short[last]} of {sheet.frame.shape[1]}"
        log.warning("%s, row %d: the last row has %s cells. Is the file cut short?", path, last, counts)
    return sheet._replace(delimiter=delimiter)


def read_workbook(path: Path, columns: Columns, header: bool, max_rows: int) -> Sheet:
    """Read the sheet of an .xlsx file that has the most of the known columns."""
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
                raise InputError(f"{path} unpacks to more than the limit of {MAX_BYTES / 1e6:,.0f} MB")
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheet, skip = _find_sheet(path, book.worksheets, columns)
            with zipfile.ZipFile(path) as archive:
                merges, unreadable = read_cells(archive, sheet._worksheet_path, skip + 1 if header else 0)
            rows = fill_merged(islice(_sheet_rows(sheet), skip if header else 0, None), merges, unreadable)
            found = _collect(path, rows, None if header else list(columns), max_rows, unreadable)
            return found._replace(short={})  # a workbook stores no empty cells
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever zipfile and the XML parser raise
        raise InputError(f"{path} cannot be read as an .xlsx workbook: {error}") from error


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


def _find_header(top: list[str], columns: Columns) -> tuple[int, str]:
    """Return the line and delimiter that give the most known columns, or failing that the most cells."""
    best, best_score = (0, ","), (0, 0)
    for number, line in enumerate(top):
        for delimiter in DELIMITERS:
            cells = line.split(delimiter)
            known = len(match_headers(cells, columns))
            score = (known, 0 if known else len(cells))
            if score > best_score:
                best, best_score = (number, delimiter), score
    return best


def _commonest_delimiter(top: list[str]) -> str:
    # Commas come last, since they may be decimal commas between other delimiters.
    return max(";\t|,", key=lambda delimiter: sum(line.count(delimiter) > 1 for line in top))


def _split(path: Path, lines: Iterable[str], skipped: int, delimiter: str, padded: bool) -> Iterator[Row]:
    if padded:
        lines = (re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', line) for line in lines)
    # Strict, or else a quotation mark left open would swallow the rows after it.
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=padded, strict=True)
    number = skipped + 1
    try:
        for cells in reader:
            if not (len(cells) == 1 and cells[0].startswith(("#", "```"))):
                yield number, cells
            number = skipped + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, row {number}: a quotation mark is out of place ({error})") from error


def _refuse_swallowed_rows(path: Path, rows: Iterator[Row], delimiter: str) -> Iterator[Row]:
    """Refuse a quoted cell with a line that is shaped like its own row, as between two ditto marks."""
    for number, cells in rows:
        if "\n" in "".join(cells):
            figures = [position for position, cell in enumerate(cells) if _FIGURE.fullmatch(cell)]
            later_lines = (line for cell in cells for line in cell.split("\n")[1:])
            for later, line in enumerate(later_lines, start=number + 1):
                parts = line.split(delimiter)
                alike = [at for at in figures if at < len(parts) and _FIGURE.fullmatch(parts[at])]
                if len(parts) > max(len(cells) / 2, 2) and len(alike) >= max(min(len(figures), 2), 1):
                    raise InputError(
                        f"{path}, row {number}: a quotation mark opens a cell that takes in row {later}. "
                        'Remove it, or write a ditto mark as """"'
                    )
        yield number, cells


def _find_sheet(path: Path, sheets: list[Any], columns: Columns) -> tuple[Any, int]:
    """Return the worksheet with the table, and how many rows stand above its header."""
    found = []
    for sheet in [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets:
        sheet.reset_dimensions()  # some writers state them wrongly
        known = [len(match_headers(cells, columns)) for _, cells in islice(_sheet_rows(sheet), HEADER_WITHIN)]
        found.append((max(known, default=0), sheet, int(np.argmax(known or [0]))))
    most = max(count for count, _, _ in found)
    best = [(sheet, skip) for count, sheet, skip in found if count == most]
    if len(best) > 1 and most > 1:
        titles = " and ".join(repr(sheet.title) for sheet, _ in best)
        raise InputError(f"{path}: the sheets {titles} both hold such a table. Keep one of them")
    return best[0]


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    for number, cells in enumerate(sheet.iter_rows(), start=1):
        yield number, [_shown_text(cell) for cell in cells]


def _shown_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, dt.datetime) and value.year <= 1900:  # a time past 24:00, shown as a date
        return clock_text(value - dt.datetime(1899, 12, 31))
    if isinstance(value, int) and set(cell.number_format or "") == {"0"}:  # an id shown with leading zeros
        return str(value).zfill(len(cell.number_format))
    return cell_text(value)


def _collect(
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
