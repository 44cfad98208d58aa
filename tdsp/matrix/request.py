"""A request for one matrix, and computing it block by block."""

import hashlib
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Floats, Floats32, Ints
from ...core.clock import clock_labels, format_clock
from ...core.progress import Advance
from ...network.graph import Graph, Profiles, SnappedLocations
from ..engine import Engine
from .rows import Accuracy, RowSearch

FORMAT_VERSION = 1
MOST_CELLS_IN_A_BLOCK = 24_000_000
ORIGINS_IN_A_BLOCK = 1024  # enough for the hierarchy to find origins that lie near each other


class Block(NamedTuple):
    """A run of departures from a run of origins, to every destination."""

    departures: slice
    origins: slice

    @property
    def name(self) -> str:
        return f"{self.departures.start}-{self.origins.start}"

    @property
    def rows(self) -> int:
        return (self.departures.stop - self.departures.start) * (self.origins.stop - self.origins.start)


class BlockValues(NamedTuple):
    """A block's cells, as ``[layer, origin, destination]``. A layer is a departure or a percentile."""

    seconds: Floats32
    metres: Floats32 | None
    accuracy: Accuracy


@dataclass(frozen=True, eq=False)
class MatrixRequest:
    """All that defines a matrix. It can be cut into blocks, hashed, and sent to another machine."""

    graph: Graph
    profiles: Profiles
    locations: SnappedLocations
    origins: Ints
    destinations: Ints
    from_ids: list[str]
    to_ids: list[str]
    departures: Floats
    method: str  # "dijkstra" or "hierarchy"
    cutoff: float
    distances: bool
    percentiles: tuple[float, ...]

    @property
    def dimensions(self) -> tuple[str, str, str]:
        return "percentile" if self.percentiles else "departure", "from_id", "to_id"

    @property
    def layers(self) -> list[Any]:
        """The percentiles, or the departures as HH:MM (all as HH:MM:SS if one needs it)."""
        return list(self.percentiles) or clock_labels(self.departures)

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.percentiles or self.departures), len(self.origins), len(self.destinations)

    @property
    def whole(self) -> Block:
        return Block(slice(0, len(self.departures)), slice(0, len(self.origins)))

    def blocks(self, cells: int) -> list[Block]:
        """Cut the matrix into even blocks of at most ``cells``, or the least that can be computed alone."""
        rows = max(1, min(cells, MOST_CELLS_IN_A_BLOCK) // len(self.destinations))
        if self.percentiles:
            origins = _runs(len(self.origins), rows // len(self.departures))
            return [Block(self.whole.departures, run) for run in origins]
        origins = _runs(len(self.origins), min(rows, ORIGINS_IN_A_BLOCK))
        return [
            Block(times, run)
            for times in _runs(len(self.departures), rows // origins[0].stop)
            for run in origins
        ]

    def region(self, block: Block) -> tuple[slice, slice]:
        """Return where a block's values go in the matrix."""
        return slice(None) if self.percentiles else block.departures, block.origins

    def fingerprint(self) -> str:
        """Return a digest of everything that the values or their labels depend on."""
        digest = hashlib.sha256()

        def add(value: Any) -> None:
            if isinstance(value, tuple):
                for part in value:
                    add(part)
            elif isinstance(value, np.ndarray):
                digest.update(repr((value.dtype.str, value.shape)).encode() + value.tobytes())
            else:
                digest.update(repr(value).encode())

        add(tuple(getattr(self, field.name) for field in fields(self)))
        return digest.hexdigest()

    def record(self, accuracy: Accuracy) -> dict[str, Any]:
        """Return the metadata that is stored with the matrix in every format."""
        record = {"units": "s", "format_version": FORMAT_VERSION, "method": accuracy.method}
        record.update(
            sampled_cells=accuracy.cells, mean_error_s=accuracy.mean_error, max_error_s=accuracy.max_error
        )
        if self.cutoff < np.inf:
            record["cutoff_s"] = self.cutoff
        if self.percentiles:
            record["departures"] = " ".join(format_clock(time, seconds=True) for time in self.departures)
        return record


def _runs(count: int, longest: int) -> list[slice]:
    """Cut a range into runs of one length, as Zarr's chunks need, with the last nearly as long."""
    length = -(-count // -(-count // max(longest, 1)))
    return [slice(start, min(start + length, count)) for start in range(0, count, length)]


class Worker:
    """Computes a request's blocks on this machine."""

    def __init__(self, request: MatrixRequest, engine: Engine, threads: int) -> None:
        self._job, self._threads = request, threads
        self._rows = RowSearch(engine, request.locations, request.destinations, request.method)

    def prepare(self, threads: int) -> None:
        self._rows.prepare(threads)

    def compute(self, block: Block, advance: Advance | None = None) -> BlockValues:
        request = self._job
        origins, departures = request.origins[block.origins], request.departures[block.departures]
        seconds = np.empty((len(departures), len(origins), len(request.destinations)), np.float32)
        metres = np.empty_like(seconds) if request.distances else None
        accuracy = self._rows.fill(
            seconds.reshape(block.rows, -1),
            np.tile(origins, len(departures)),
            departures.repeat(len(origins)),
            self._threads,
            cutoff=np.inf if request.percentiles else request.cutoff,
            metres=None if metres is None else metres.reshape(block.rows, -1),
            advance=advance,
        )
        return BlockValues(
            _percentiles(seconds, request) if request.percentiles else seconds, metres, accuracy
        )


def _percentiles(seconds: Floats32, request: MatrixRequest) -> Floats32:
    """Take percentiles over the departures first, and then the cutoff, so slow departures still count."""
    result = np.empty((len(request.percentiles), *seconds.shape[1:]), np.float32)
    position = np.array(request.percentiles) / 100 * (len(seconds) - 1)
    below, above = np.floor(position).astype(int), np.ceil(position).astype(int)
    for origin in range(seconds.shape[1]):
        ordered = np.sort(seconds[:, origin].T)
        result[:, origin] = (
            ordered[:, below] + (ordered[:, above] - ordered[:, below]) * (position - below)
        ).T
    result[result > request.cutoff] = np.nan
    return result
