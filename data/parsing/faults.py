"""The message that lists a table's faults. It has one line for each cause, however many rows share it."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from ...core.errors import first_few

CAUSES_SHOWN = 50  # of each table
ROWS_SHOWN = 10  # of each cause
VALUES_SHOWN = 3

_QUOTED = r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_VALUE = re.compile(rf"{_QUOTED}|\S*\d\S*")


class Fault(NamedTuple):
    row: int  # -1 for a whole column
    header: str  # empty for a whole row
    cause: str


def fault_lines(name: str, faults: Iterable[Fault]) -> list[str]:
    """Return a line for each cause in each column: its first fault in full, then the rows that share it."""
    alike: dict[tuple[str, str], list[Fault]] = {}
    for fault in sorted(faults, key=lambda fault: fault.row):
        alike.setdefault((fault.header, _without_values(fault.cause)), []).append(fault)
    groups = list(alike.values())
    lines = [_line(name, group) for group in groups[:CAUSES_SHOWN]]
    if rest := sum(map(len, groups[CAUSES_SHOWN:])):
        lines.append(f"{name}: {rest:,} more, of other causes")
    return lines


@lru_cache(maxsize=1024)
def _without_values(cause: str) -> str:
    return _VALUE.sub("", cause)


def _line(name: str, group: list[Fault]) -> str:
    row, header, cause = group[0]
    line = f"{name}{f', row {row}' if row >= 0 else ''}{f', column {header}' if header else ''}: {cause}"
    if len(group) == 1:
        return line
    line += f". {len(group):,} rows have this fault: {first_few([fault.row for fault in group], ROWS_SHOWN)}"
    values = dict.fromkeys(found[0] for fault in group if (found := _VALUE.search(fault.cause)))
    return f"{line}. Other values: {first_few(list(values)[1:], VALUES_SHOWN)}" if len(values) > 1 else line
