"""Travel times from a matrix that the user brings, read on a straight line between its departures."""

import logging
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...core.arrays import Floats, Floats32, Ints
from ...core.clock import DAY, parse_clock
from ...core.errors import InputError, first_few
from ...data.model.matrix_size import check_matrix_size

if TYPE_CHECKING:
    from xarray import DataArray

log = logging.getLogger(__name__)

_FINEST = 60  # seconds between the solver's rows, however close the matrix's departures are


class MatrixTimes:
    """`TravelTimes` over ``seconds[departure, origin, destination]``, whose departures rise.

    Times repeat daily, so the last departure leads on to the first of the next day.
    """

    def __init__(self, departures: Floats, seconds: Floats32) -> None:
        self._departures, self._seconds = departures, seconds
        self._repeats = departures[-1] - departures[0] < DAY

    def interval(self) -> float:
        if len(self._departures) == 1:
            return DAY
        return float(max(np.gcd.reduce(np.append(self._departures, 3600).round().astype(np.int64)), _FINEST))

    def rows(self, origins: Ints, departures: Floats, destinations: Ints) -> Floats32:
        rows = np.empty((len(origins), len(destinations)), np.float32)
        for row, (origin, before, after, share) in enumerate(
            zip(origins, *self._around(departures), strict=True)
        ):
            first, second = (self._seconds[layer, origin, destinations] for layer in (before, after))
            rows[row] = first + share * (second - first)
        return rows

    def metres(self, origins: Ints, departures: Floats, destinations: Ints) -> Floats32:
        raise InputError("a matrix has no distances, so costs per kilometre need a road network")

    def legs(self, origins: Ints, departures: Floats, destinations: Ints) -> tuple[Floats, Floats]:
        before, after, share = self._around(departures)
        first, second = (
            self._seconds[layer, origins, destinations].astype(float) for layer in (before, after)
        )
        return first + share * (second - first), np.full(len(origins), np.nan)

    def at_speed(self, factor: float) -> "MatrixTimes":
        """Return these times with every drive ``factor`` times as fast."""
        seconds = self._seconds / np.float32(factor)
        _make_fifo(self._departures, seconds)
        return MatrixTimes(self._departures, seconds)

    def exact_rows(self, origins: Ints, departures: Floats, destinations: Ints) -> Floats32:
        return self.rows(origins, departures, destinations)

    def slopes(self, departures: Floats, seconds: Floats) -> tuple[Floats, Floats]:
        """A time is straight between two rows, unless one of the matrix's departures lies between them."""
        to_next = self._departures - departures[:-1, None]
        to_next = to_next % DAY if self._repeats else to_next
        bends = ((to_next > 0) & (to_next < np.diff(departures)[:, None])).any(axis=1, keepdims=True)
        chord = np.diff(seconds, axis=0) / np.diff(departures)[:, None]
        return np.where(bends, -1.0, chord), np.where(bends, np.inf, chord)

    def shortest_metres(self, locations: Ints) -> Floats32:
        return self.metres(locations, np.zeros(len(locations)), locations)

    def _around(self, departures: Floats) -> tuple[Ints, Ints, Floats]:
        """Return the layers on either side of each departure, and its share of the way between them."""
        known = self._departures
        if self._repeats:
            departures, known = (departures - known[0]) % DAY + known[0], np.append(known, known[0] + DAY)
        position = np.interp(departures, known, np.arange(len(known)))
        before, after = np.floor(position).astype(np.int64), np.ceil(position).astype(np.int64)
        return before % len(self._departures), after % len(self._departures), position - before


def matrix_times(matrix: "DataArray", ids: Sequence[str]) -> MatrixTimes:
    """Return the times of ``matrix`` between ``ids``, whose order numbers the locations."""
    name = matrix.encoding.get("source", "the matrix")
    if set(matrix.dims) == {"from_id", "to_id"}:
        matrix = _loaded(matrix, name).drop_vars("departure", errors="ignore").expand_dims(departure=[0.0])
    if set(matrix.dims) != {"departure", "from_id", "to_id"} or not set(matrix.dims) <= set(matrix.coords):
        raise InputError(
            "a matrix needs the labelled dimensions from_id and to_id, and departure if its times vary; "
            f"this one has {list(matrix.dims)}, with labels on {list(matrix.coords)}"
        )
    departures = np.array([_seconds_of(label) for label in matrix["departure"].values])
    if len(np.unique(departures)) < max(len(departures), 1):
        raise InputError("the matrix must have at least one departure, and none twice")
    origins, destinations = (_positions(matrix, side, ids) for side in ("from_id", "to_id"))
    matrix, order = matrix.transpose("departure", "from_id", "to_id"), np.argsort(departures)
    check_matrix_size("the matrix", (len(order), len(ids), len(ids)))
    seconds = np.empty((len(order), len(ids), len(ids)), np.float32)
    for layer, source in zip(seconds, order, strict=True):
        layer[:] = _loaded(matrix[source], name).values[np.ix_(origins, destinations)]
        layer[np.isinf(layer)] = np.nan
        np.fill_diagonal(layer, 0)
        if (layer < 0).any():
            origin, destination = np.argwhere(layer < 0)[0]
            raise InputError(f"the matrix has a negative time from {ids[origin]!r} to {ids[destination]!r}")
    _make_fifo(departures[order], seconds)
    return MatrixTimes(departures[order], seconds)


def _loaded(cells: "DataArray", name: str) -> "DataArray":
    """Read cells that may still be on disk."""
    try:
        return cells.compute()
    except MemoryError:
        raise
    except Exception as error:  # each codec has errors of its own
        raise InputError(f"{name} is damaged: some of its times cannot be read ({error})") from error


def _seconds_of(label: Any) -> float:
    if isinstance(label, np.timedelta64):
        return float(label / np.timedelta64(1, "s"))
    return parse_clock(pd.Timestamp(label) if isinstance(label, np.datetime64) else np.asarray(label).item())


def _positions(matrix: "DataArray", side: str, ids: Sequence[str]) -> Ints:
    labels = pd.Index([str(label) for label in matrix[side].values])
    if labels.has_duplicates:
        raise InputError(f"the matrix has {side} {labels[labels.duplicated()][0]!r} twice")
    positions = labels.get_indexer(pd.Index(ids))
    if missing := [repr(name) for name, position in zip(ids, positions, strict=True) if position < 0]:
        raise InputError(f"the matrix has no {side} {first_few(missing, 5)}, which the trips or fleet name")
    return positions


def _make_fifo(departures: Floats, seconds: Floats32) -> None:
    """Where leaving at the next departure arrives sooner, count on waiting for it."""
    overtaken = 0
    for layer in range(len(departures) - 2, -1, -1):
        by_waiting = seconds[layer + 1] + (departures[layer + 1] - departures[layer])
        overtaken += int((by_waiting < seconds[layer] - 1).sum())
        np.copyto(seconds[layer], by_waiting, where=by_waiting < seconds[layer])
    if overtaken:
        log.warning(
            "In %d cells of the matrix a later departure arrives sooner; that arrival is used.", overtaken
        )
