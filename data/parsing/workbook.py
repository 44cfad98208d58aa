"""Reading a table from an .xlsx workbook, whichever of its sheets holds it."""

import datetime as dt
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ...core.clock import clock_text
from ...core.errors import InputError
from .headers import Columns, match_headers
from .sheets import HEADER_WITHIN, Sheet, cell_text, collect_rows
from .text_file import MAX_BYTES
from .workbook_cells import Row, fill_merged, read_cells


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
            found = collect_rows(path, rows, None if header else list(columns), max_rows, unreadable)
            return found._replace(short={})  # a workbook stores no empty cells
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever zipfile and the XML parser raise
        raise InputError(f"{path} cannot be read as an .xlsx workbook: {error}") from error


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
