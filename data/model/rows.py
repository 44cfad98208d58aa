"""Tables held as frozen dataclasses of columns, so that a new column is one new field."""

from collections.abc import Sequence
from dataclasses import MISSING, dataclass, field, fields, replace
from typing import Any, Self

import numpy as np


def shared(default: Any = MISSING) -> Any:
    """Declare a field that belongs to the whole table, and is no column."""
    return field(default=default, metadata={"shared": True})


def optional(value: Any) -> Any:
    """Declare a column that holds ``value`` in every row unless it is given."""
    return field(default=None, metadata={"value": value})


@dataclass(frozen=True, eq=False)
class Rows:
    """A column is an array, a tuple, or another `Rows`, with an entry for each row. It may be None."""

    def __post_init__(self) -> None:
        for column in fields(self):
            if "value" in column.metadata and getattr(self, column.name) is None:
                value = column.metadata["value"]
                cells = np.full(len(self), value) if isinstance(value, int | float) else (value,) * len(self)
                object.__setattr__(self, column.name, cells)

    def __len__(self) -> int:
        return len(getattr(self, self._columns()[0]))

    def take(self, rows: Sequence[int]) -> Self:
        """Return these rows, in this order. A row may be repeated."""
        return replace(self, **{name: _take(getattr(self, name), list(rows)) for name in self._columns()})

    def join(self, *others: Self) -> Self:
        """Return these rows followed by the others'. A column that any of them lacks is left out."""
        parts = (self, *others)
        return replace(
            self, **{name: _join([getattr(part, name) for part in parts]) for name in self._columns()}
        )

    def _columns(self) -> list[str]:
        return [column.name for column in fields(self) if "shared" not in column.metadata]


@dataclass(frozen=True, eq=False)
class Sites(Rows):
    """Locations as the user gave them: by coordinates, by their ids in a matrix, or both."""

    lon: np.ndarray  # NaN where the table has ids only
    lat: np.ndarray
    matrix_id: tuple[str, ...] | None = None


def _take(cells: Any, rows: list[int]) -> Any:
    if cells is None:
        return None
    if isinstance(cells, tuple):
        return tuple(cells[row] for row in rows)
    return cells.take(rows) if isinstance(cells, Rows) else cells[rows]


def _join(parts: list[Any]) -> Any:
    if any(part is None for part in parts):
        return None
    if isinstance(parts[0], tuple):
        return tuple(cell for part in parts for cell in part)
    return parts[0].join(*parts[1:]) if isinstance(parts[0], Rows) else np.concatenate(parts)
