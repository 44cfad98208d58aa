"""The one reader of users' tables. It gathers every fault, and reports them together."""

import logging
import math
import os
import re
from collections.abc import Callable, Collection, Mapping
from copy import copy
from functools import cached_property
from pathlib import Path
from types import MappingProxyType
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ...core.arrays import Flags, Floats, Ints
from ...core.errors import InputError, first_few
from . import layers
from .delimited import read_delimited
from .faults import Fault, fault_lines
from .headers import Columns, match_headers, normalise_name
from .parse_values import decimal_mark, is_empty, parse_boolean, parse_coordinate, parse_number
from .sheets import Sheet, cell_text, too_many_rows
from .text_file import check_size
from .time_column import time_reader
from .workbook import read_workbook

log = logging.getLogger(__name__)

MAX_ROWS = 10_000_000
# A column whose name ends in its unit may repeat the unit in its cells.
_UNITS = {"s": r"(?<=\d)\s*(s|secs?|seconds?)$", "min": r"(?<=\d)\s*(mins?|minutes?)$"}
Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame


class Table:
    """A table's cells, by the names of known columns.

    A method that meets a bad cell records a fault and gives NaN for it. `finish` raises them all.
    A column that is absent reads as empty, and only `require` makes that a fault.
    """

    def __init__(
        self, name: str, sheet: Sheet, columns: Columns, path: Path | None, mapped: Mapping[str, str]
    ) -> None:
        self.name, self.path = name, path
        self.advice: list[str] = []  # to follow the faults, if there are any
        self.frame, self.rows = sheet.frame, sheet.rows
        self._sheet = sheet
        # A named index counts as one more column.
        index_name = self.frame.index.name
        self._headers = [
            *self.frame.columns,
            "" if index_name is None or index_name in self.frame else index_name,
        ]
        self._faults: dict[tuple[int, str], str] = {}
        self._positions: dict[str, int] = {}
        for row in sheet.overlong:
            self._faults[row, ""] = "more cells than the header has. Put a value that holds a comma in quotes"
        for header, column in mapped.items():
            self._map_header(header, column)
        self.match_remaining(columns)

    def __len__(self) -> int:
        return len(self.frame)

    def subset(self, positions: Ints) -> "Table":
        """Return some of the rows as a table that shares this one's columns and its list of faults."""
        subset = copy(self)
        subset.frame, subset.rows = self.frame.iloc[positions], self.rows[positions]
        return subset

    def without_faults(self) -> "Table":
        """Return the same rows and columns, with a list of faults of their own."""
        table = copy(self)
        table._faults = {}
        return table

    def match_columns(self, columns: Columns) -> None:
        """Look for more columns among the headers that are still unknown."""
        taken = set(self._positions.values())
        headers = ["" if position in taken else header for position, header in enumerate(self._headers)]
        for column, positions in match_headers(headers, columns).items():
            self._take(column, positions)

    def rename(self, column: str, name: str) -> None:
        """Read a column that has been found as another one."""
        self._positions[name] = self._positions.pop(column)

    def _map_header(self, header: str, column: str) -> None:
        """Read a header as the column that the user says. With no column, it is known and never read."""
        if positions := match_headers(self._headers, {header: ()}).get(header):
            if not column:
                self._positions |= {f"{position}": position for position in positions}
            elif self.has(column):
                self.fault(None, column, f"the header {header!r} is mapped to the same column, {column}")
            else:
                self._take(column, positions)
        elif column:
            log.warning("%s has no header %r to read as %s.", self.name, header, column)

    def _take(self, column: str, positions: list[int]) -> None:
        self._positions.setdefault(column, positions[0])
        if len(positions) > 1:
            self.fault(None, column, f"{len(positions)} columns have this name")
        for (row, position), cause in self._sheet.unreadable.items():
            if position == positions[0]:
                self._faults.setdefault((row, column), cause)

    def match_remaining(self, columns: Columns) -> None:
        """Look for those of these columns that the table still lacks."""
        self.match_columns({column: names for column, names in columns.items() if not self.has(column)})

    def unknown_headers(self) -> list[str]:
        taken = set(self._positions.values())
        return [str(header) for position, header in enumerate(self.frame.columns) if position not in taken]

    def has(self, column: str) -> bool:
        return column in self._positions

    def header(self, column: str) -> str:
        """Return the column's name as the user wrote it."""
        return str(self._headers[self._positions[column]]) if self.has(column) else column

    def cells(self, column: str) -> pd.Series:
        """Return the column's cells unconverted."""
        position = self._positions[column]
        return (
            self.frame.index.to_series() if position == self.frame.shape[1] else self.frame.iloc[:, position]
        )

    def require(self, *columns: str) -> None:
        """Record a fault for each of these columns that is absent."""
        for column in columns:
            if not self.has(column):
                self.fault(None, column, "this column is missing")

    def require_cells(self, *columns: str) -> None:
        """Record a fault for each row that ends before one of these columns, or warn if all rows may."""
        if not self._sheet.short:
            return
        column = max(columns, key=self._positions.__getitem__)
        last, lengths = self._positions[column], self._sheet.short
        rows = [row for row in self.rows.tolist() if lengths.get(row, math.inf) <= last]
        if not self._sheet.trimmed:
            cause = "the row ends before this column. Write 0 if that is meant"
            self._faults |= {(row, column): cause for row in rows}
        elif rows:
            message = "%s: rows %s end before the column %s, so the cells that they lack count as 0."
            log.warning(message, self.name, first_few(rows, 5), self.header(column))

    def text(self, column: str) -> list[str]:
        """Return the cells as text, without the spaces around them."""
        if not self.has(column):
            return [""] * len(self)
        return [cell_text(cell).strip().strip("\u200b\ufeff") for cell in self.cells(column).tolist()]

    def names(self, column: str) -> list[str]:
        """Return a column of ids, which may be empty or repeated."""
        # ="09001" is how some exports keep a spreadsheet from dropping the zero.
        return [re.sub(r'^="([^"]*)"$', r"\1", text) for text in self.text(column)]

    def ids(self, column: str, unique: bool = True) -> list[str]:
        """Return a column of ids, none of which may be empty or, if ``unique``, repeated."""
        self.require(column)
        ids = self.names(column)
        first: dict[str, int] = {}
        for position, text in enumerate(ids if self.has(column) else ()):
            if not text:
                self.fault(position, column, "the id is empty")
            elif unique and first.setdefault(text, position) != position:
                self.fault(position, column, f"duplicate id {text!r}, also in row {self.rows[first[text]]}")
        return ids

    def numbers(
        self,
        column: str,
        default: float | None = None,
        low: float = -math.inf,
        high: float = math.inf,
        whole: bool = False,
    ) -> Floats:
        """Return a column of numbers. An empty cell gives ``default``, and is a fault if that is None."""
        values = self._floats(column, parse_number, default)
        below = "is negative" if low == 0 else f"is less than {low:,g}"
        checks = [(values < low, below), (values > high, f"is more than the limit of {high:,.10g}")]
        if whole:
            checks.append((np.abs(values - np.round(values)) > 0, "is not a whole number"))
        for wrong, cause in checks:
            for position in np.flatnonzero(wrong & np.isfinite(values)):
                self.fault(position, column, f"{values[position]:.10g} {cause}")
                values[position] = np.nan
        return self._filled(column, values, default)

    def coordinates(self, column: str, default: float | None = None) -> Floats:
        """Return a column of coordinates, which may be written as angles."""
        return self._filled(column, self._floats(column, parse_coordinate, default), default)

    def booleans(self, column: str) -> Flags:
        """Return a column of yes and no. An empty cell is no."""
        return np.array(self.parsed(column, parse_boolean, False, False), dtype=bool)

    def clock(self, column: str, default: float | None = None) -> Floats:
        """Return a column of times as seconds since midnight, whatever their dates."""
        return self.timestamps(column, default)[1]

    def timestamps(
        self, column: str, default: float | None = None, words: Collection[str] = ()
    ) -> tuple[list[str], Floats]:
        """Return the dates as they are written (empty where there is none), and seconds since midnight.

        A cell that holds one of ``words`` counts as empty.
        """
        texts = set(self.text(column))
        in_seconds = bool(re.search(r"[\W_](s|secs?|seconds)\W*$", self.header(column), re.IGNORECASE))
        if any(re.search(r"\d ?(Z|UTC|\+00:?00)$", text) for text in texts):
            log.warning("%s, column %s: times marked UTC are read as the local clock.", self.name, column)
        empty = None if default is None else ("", default)
        read = time_reader(texts, in_seconds, f"{self.name}, column {self.header(column)}")
        stamps = self.parsed(
            column, lambda text: empty if normalise_name(text) in words else read(text), empty, ("", math.nan)
        )
        return [date for date, _ in stamps], np.array([time for _, time in stamps], dtype=float)

    def parsed(self, column: str, parse: Callable[[str], Any], empty: Any, faulty: Any) -> list[Any]:
        """Return ``parse`` of each cell, or ``faulty``. An empty cell gives ``empty``, unless it is None."""
        if not self.has(column):
            return [faulty if empty is None else empty] * len(self)
        texts, values, causes = self.text(column), {}, {}
        for text in set(texts):
            try:
                if is_empty(text) and empty is None:
                    raise InputError("the value is missing")
                values[text] = empty if is_empty(text) else parse(text)
            except InputError as error:
                values[text], causes[text] = faulty, str(error)
        for position, text in enumerate(texts if causes else ()):
            if text in causes:
                self.fault(position, column, causes[text])
        return [values[text] for text in texts]

    def fault(self, position: Any, column: str, cause: str) -> None:
        """Record a fault at a position, or with None in a whole column. A cell keeps its first fault."""
        self._faults.setdefault((-1 if position is None else int(self.rows[position]), column), cause)

    def is_faulty(self, position: Any, *columns: str) -> bool:
        """Say whether one of these cells has a fault, so that what follows from it need not be reported."""
        rows = (-1, int(self.rows[position]))
        return any((row, column) in self._faults for row in rows for column in columns)

    def lacks_a_column(self) -> bool:
        """Say whether one of the faults is in a column that is absent."""
        return any(column and not self.has(column) for _, column in self._faults)

    def finish(self, *others: "Table") -> None:
        """Raise one InputError for all the faults of this table and of ``others``, if there are any."""
        tables = (self, *others)
        lines = [line for table in tables for line in table._fault_lines()]
        count = sum(len(table._faults) for table in tables)
        if count:
            raise InputError(
                "\n  ".join(lines if count == 1 else [f"{count:,} faults in the input:", *lines])
            )

    def _fault_lines(self) -> list[str]:
        faults = (Fault(row, self.header(column), cause) for (row, column), cause in self._faults.items())
        lines = fault_lines(self.name, faults)
        if self.lacks_a_column():
            headers = first_few([str(header)[:40] for header in self.frame.columns], 40)
            unknown = first_few([header[:40] for header in self.unknown_headers()], 40)
            lines.append(
                f"The columns of {self.name} are: {headers}{unknown and f'. Not recognised: {unknown}'}"
            )
        return lines + self.advice if lines else lines

    def _floats(self, column: str, parse: Callable[[str, str], float], default: float | None) -> Floats:
        """Return the column's numbers, with NaN for empty and faulty cells."""
        if self.has(column) and self.cells(column).dtype.kind in "iufOU" and self._decimal_mark != ",":
            try:
                values = self.cells(column).to_numpy(dtype=float, copy=True)
                if np.isfinite(values).all():
                    return values
            except (ValueError, TypeError):
                pass  # some cell needs a closer look
        empty = None if default is None else math.nan
        unit = re.compile(_UNITS.get(column.rpartition("_")[2], "$"), re.IGNORECASE)
        return np.array(
            self.parsed(column, lambda text: parse(unit.sub("", text), self._decimal_mark), empty, math.nan)
        )

    def _filled(self, column: str, values: Floats, default: float | None) -> Floats:
        if default is not None and not math.isnan(default):
            values[[at for at in np.flatnonzero(np.isnan(values)) if not self.is_faulty(at, column)]] = (
                default
            )
        return values

    @cached_property
    def _decimal_mark(self) -> str:
        sample = (cell for column in self._positions for cell in self.cells(column).iloc[:200])
        texts = [cell for cell in sample if isinstance(cell, str)]
        commas = self._sheet.delimiter == ";" and not any("." in text for text in texts)
        return decimal_mark(texts) or ("," if commas else "")


def read_table(
    source: Source,
    name: str,
    columns: Columns,
    header: bool = True,
    max_rows: int = MAX_ROWS,
    *,
    trust_quotes: bool = False,
    verbatim: bool = False,
    mapped: Mapping[str, str] = MappingProxyType({}),
    later: Columns = MappingProxyType({}),
) -> Table:
    """Read a CSV, .xlsx, Parquet or GIS file, or take a DataFrame or GeoDataFrame.

    Parameters
    ----------
    source
        The path or the frame.
    name
        What messages call a frame. A file is called by its path.
    columns
        The known columns, each with its other names.
    header
        False for a file with no header, whose columns come in the order of ``columns``.
    max_rows
        A longer table is refused.
    trust_quotes
        True for a CSV file that a program wrote, in which a quoted cell may hold what looks like a row.
    verbatim
        Keep the carriage returns and other control characters in a CSV file's cells.
    mapped
        The column that the user says each of these headers is, or an empty name to leave it unread.
    later
        Columns that the caller will look for afterwards. Here they only help to find the header's row.
    """
    if isinstance(source, pd.Series) and source.dtype.name == "geometry":
        source = source.to_frame("geometry")
    if isinstance(source, pd.DataFrame):
        return Table(name, _frame_sheet(source, name, max_rows), columns, None, mapped)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{name} must be a path, a DataFrame or a GeoDataFrame, not {type(source).__name__}")
    file, _, layer = os.fspath(source).partition(layers.LAYER_MARK)
    path = Path(file).expanduser()
    check_size(path)
    suffix = path.suffix.lower()
    known = {**later, **dict.fromkeys(mapped, ()), **columns}
    if suffix in layers.GIS_SUFFIXES or suffix in layers.PARQUET_SUFFIXES:
        is_layer = suffix in layers.GIS_SUFFIXES
        frame = (
            layers.read_layer(path, layer or None, max_rows)
            if is_layer
            else layers.read_parquet(path, max_rows)
        )
        sheet = _frame_sheet(frame, file, max_rows)
        sheet = sheet._replace(rows=sheet.rows + 1)
    elif suffix in (".xlsx", ".xlsm"):
        sheet = read_workbook(path, known, header, max_rows)
    elif suffix in (".xls", ".xlsb", ".ods", ".numbers"):
        raise InputError(f"{path}: {suffix} files are not read. Save it as .xlsx or .csv")
    else:
        sheet = read_delimited(path, known, header, max_rows, trust_quotes=trust_quotes, verbatim=verbatim)
    return Table(file, sheet, columns, path, mapped)


def _frame_sheet(frame: pd.DataFrame, name: str, max_rows: int) -> Sheet:
    """Return a frame's filled rows, numbered by their index if that is of whole numbers, else from 0."""
    if len(frame) > max_rows:
        raise too_many_rows(name, max_rows)
    numbered = frame.index.dtype.kind == "i" and frame.index.is_unique and (frame.index >= 0).all()
    rows = frame.index.to_numpy(np.int64) if numbered and not frame.index.name else np.arange(len(frame))
    filled = frame.notna().any(axis="columns").to_numpy() | (frame.shape[1] == 1)
    return Sheet(frame[filled], rows[filled])
