"""Reading a table from a CSV file, whichever delimiter it has and wherever its header is."""

import csv
import io
import logging
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

from ...core.errors import InputError
from ...core.output import WORKBOOK_ROWS
from .headers import Columns, match_headers
from .row_count import surely_more_rows
from .sheets import HEADER_WITHIN, Sheet, collect_rows, too_many_rows
from .text_file import read_text
from .workbook_cells import Row

log = logging.getLogger(__name__)

DELIMITERS = ",;\t|"
_NUMERIC = re.compile(r"\s*[+-]?\d[\d.,:/ -]*")  # a number, a time or a date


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
        rows = _refuse_rows_in_quotes(path, rows, delimiter)
    sheet = collect_rows(path, rows, None if header else list(columns), max_rows)
    if sheet.short and not sheet.trimmed and (last := int(sheet.rows[-1])) in sheet.short:
        counts = f"{sheet.short[last]} of {sheet.frame.shape[1]}"
        log.warning("%s, row %d: the last row has %s cells. Is the file cut short?", path, last, counts)
    return sheet._replace(delimiter=delimiter)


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
    # Strict, or else a quotation mark left open would make one cell of the rows after it.
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=padded, strict=True)
    number = skipped + 1
    try:
        for cells in reader:
            if not (len(cells) == 1 and cells[0].startswith(("#", "```"))):
                yield number, cells
            number = skipped + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, row {number}: a quotation mark is out of place ({error})") from error


def _refuse_rows_in_quotes(path: Path, rows: Iterator[Row], delimiter: str) -> Iterator[Row]:
    """Refuse a quoted cell that holds what looks like a whole row, as happens between two ditto marks."""
    for number, cells in rows:
        if "\n" in "".join(cells):
            numeric = [position for position, cell in enumerate(cells) if _NUMERIC.fullmatch(cell)]
            later_lines = (line for cell in cells for line in cell.split("\n")[1:])
            for later, line in enumerate(later_lines, start=number + 1):
                parts = line.split(delimiter)
                alike = [at for at in numeric if at < len(parts) and _NUMERIC.fullmatch(parts[at])]
                if len(parts) > max(len(cells) / 2, 2) and len(alike) >= max(min(len(numeric), 2), 1):
                    raise InputError(
                        f"{path}, row {number}: a quotation mark opens a cell that takes in row {later}. "
                        'Remove it, or write a ditto mark as """"'
                    )
        yield number, cells
