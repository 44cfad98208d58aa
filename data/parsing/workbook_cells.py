"""Worksheet cells that openpyxl wrongly gives as empty: merged cells, and formulas with no saved value."""

import re
import zipfile
from collections.abc import Iterable, Iterator
from typing import NamedTuple
from xml.etree.ElementTree import iterparse

Row = tuple[int, list[str]]  # the number that the user sees, and the cells
Cell = tuple[int, int]  # the row's number, and the position in it from 0

_NO_VALUE = "the formula has no saved value. Open the workbook in a spreadsheet, recalculate it and save it"
_MERGED = "the cell is merged with the one to its left. Give each column its own value"


class Merge(NamedTuple):
    top: int
    bottom: int
    left: int
    right: int


def read_cells(archive: zipfile.ZipFile, member: str, skipped: int) -> tuple[list[Merge], dict[Cell, str]]:
    """Return a sheet's merged ranges and formulas with no saved value, below the first ``skipped`` rows."""
    from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

    if not re.search(rb"[<:](f|mergeCell)[ >/]", archive.read(member)):
        return [], {}
    merges, formulas, row, column = [], {}, 0, 0
    with archive.open(member) as file:
        for event, element in iterparse(file, ("start", "end")):
            tag = event, element.tag.rpartition("}")[2]
            if tag == ("start", "row"):
                row, column = int(float(element.get("r", row + 1))), 0
            elif tag == ("end", "c"):
                column = coordinate_to_tuple(element.get("r"))[1] if element.get("r") else column + 1
                if row > skipped and element.find("{*}f") is not None:
                    is_text = element.get("t") in ("str", "inlineStr")
                    formulas[row, column - 1] = "text" if is_text else element.findtext("{*}v", "")
            elif tag == ("end", "mergeCell"):
                left, top, right, bottom = range_boundaries(element.get("ref"))
                merges += [Merge(top, bottom, left - 1, right - 1)] if top > skipped else []
            elif tag == ("end", "row"):
                element.clear()
    zeros_are_placeholders = set(formulas.values()) <= {"0", ""} and _awaits_calculation(archive)
    return merges, {
        cell: _NO_VALUE for cell, value in formulas.items() if not value or zeros_are_placeholders
    }


def _awaits_calculation(archive: zipfile.ZipFile) -> bool:
    """Say whether a program that cannot calculate wrote the book. Some give each formula the value 0."""
    book = archive.read("xl/workbook.xml") if "xl/workbook.xml" in archive.namelist() else b""
    return bool(re.search(rb'fullCalcOnLoad="(1|true)"', book))


def fill_merged(rows: Iterable[Row], merges: list[Merge], unreadable: dict[Cell, str]) -> Iterator[Row]:
    """Repeat a merged cell in each filled row that it spans. Its other columns go in ``unreadable``."""
    waiting = sorted(merges, reverse=True)
    values: dict[Merge, str] = {}
    for number, cells in rows:
        while waiting and waiting[-1].top <= number:
            merge = waiting.pop()
            if value := "".join(cells[merge.left : merge.left + 1]):
                values[merge] = value
        values = {merge: value for merge, value in values.items() if number <= merge.bottom}
        if "".join(cells).strip():
            for merge, value in values.items():
                cells += [""] * (merge.left + 1 - len(cells))
                cells[merge.left] = value
                unreadable |= {(number, at): _MERGED for at in range(merge.left + 1, merge.right + 1)}
        yield number, cells
