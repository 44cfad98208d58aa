"""The table of roads that every source is read into.

A *road* is a line with the same attributes throughout. Road ``r`` has two *links*: ``2 * r`` runs with the
order of its vertices and ``2 * r + 1`` against it, so ``link ^ 1`` is a link's reverse, and a column of
shape (roads, 2) is a column of links once it is ravelled.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, fields
from enum import IntEnum
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Flags, Floats, Ints
from ..core.ragged import group_of, offsets, ranges
from .road_types import TYPE_CLASS
from .sphere import great_circle

if TYPE_CHECKING:
    from .speeds.speed_tables import Observations

Codes = NDArray[np.int8]
LayerSpeeds = Callable[[str], "Observations"]  # a layer's own observed speeds, for a kind of day


class Access(IntEnum):
    CLOSED = 0
    LOCAL = 1  # a drive may begin or end here, but not pass through
    OPEN = 2


class Control(IntEnum):
    """The traffic control or barrier at a vertex."""

    NONE = 0
    CALMING = 1
    GIVE_WAY = 2
    STOP = 3
    SIGNAL = 4
    PRIVATE_GATE = 5
    BLOCK = 6


class Attributes(NamedTuple):
    """One road's row. Pairs are (with the vertex order, against it)."""

    road_type: int
    access: tuple[int, int]
    limit: tuple[float, float] = (np.nan, np.nan)
    tunnel: bool = False
    roundabout: bool = False
    name: str = ""


# Node ids from here up are handed out by readers whose source has none. No source's own id is so low.
UNNAMED_NODE = -(2**62)

VERTEX_COLUMNS = ("node", "lon", "lat", "control", "facing")
ROAD_COLUMNS = ("way", *Attributes._fields)


@dataclass(frozen=True, eq=False)
class Roads:
    """Lines and their attributes. The vertices of road ``r`` are ``first[r]:first[r + 1]``."""

    first: Ints
    node: Ints  # roads meet where their vertices have the same node id
    lon: Floats
    lat: Floats
    control: Codes
    facing: Codes  # the control faces traffic with (1) or against (-1) the vertex order, or does not say (0)
    way: Ints  # the source's id for the line
    road_type: Codes
    access: Codes
    limit: Floats  # metres a second, NaN where none is posted. A ferry's is its speed
    tunnel: Flags
    roundabout: Flags
    name: NDArray[np.object_]

    @classmethod
    def from_rows(
        cls, sizes: Any, node: Any, lon: Floats, lat: Floats, way: Any, rows: Sequence[Attributes]
    ) -> "Roads":
        """Return roads with no controls, and ``sizes`` vertices each."""
        road_type, access, limit, tunnel, roundabout, name = zip(*rows, strict=True) if rows else [()] * 6
        return cls(
            first=offsets(np.asarray(sizes, np.int64)),
            node=np.asarray(node, np.int64),
            lon=lon,
            lat=lat,
            control=np.zeros(len(lon), np.int8),
            facing=np.zeros(len(lon), np.int8),
            way=np.asarray(way, np.int64),
            road_type=np.array(road_type, np.int8),
            access=np.fromiter(chain.from_iterable(access), np.int8).reshape(-1, 2),
            limit=np.fromiter(chain.from_iterable(limit), float).reshape(-1, 2),
            tunnel=np.array(tunnel, bool),
            roundabout=np.array(roundabout, bool),
            name=np.array(name, object),
        )

    def __len__(self) -> int:
        return len(self.way)

    def columns(self) -> dict[str, Any]:
        return {column.name: getattr(self, column.name) for column in fields(self)}

    @cached_property
    def vertex_road(self) -> Ints:
        return group_of(self.first)

    @cached_property
    def end_vertices(self) -> Ints:
        """Each road's first and last vertex: ravelled, the vertex where each link begins."""
        return np.column_stack([self.first[:-1], self.first[1:] - 1])

    @cached_property
    def step_metres(self) -> Floats:
        """The distance from each vertex to the next of its road, and 0 at the last."""
        steps = np.zeros(len(self.lon))
        steps[:-1] = great_circle(self.lon[:-1], self.lat[:-1], self.lon[1:], self.lat[1:])
        steps[self.first[1:] - 1] = 0
        return steps

    @cached_property
    def metres(self) -> Floats:
        return np.bincount(self.vertex_road, self.step_metres, len(self)).astype(float)

    @cached_property
    def metres_along(self) -> Floats:
        """The distance of each vertex from the start of its road."""
        before = np.cumsum(self.step_metres) - self.step_metres
        return before - before[self.first[:-1]][self.vertex_road]

    @property
    def road_class(self) -> NDArray[np.int32]:
        return TYPE_CLASS[self.road_type]

    def steps(self) -> Ints:
        """Return the vertices that are followed by another of the same road."""
        return np.flatnonzero(self.vertex_road[:-1] == self.vertex_road[1:])

    def sample_steps(self, steps: Ints, spacing: float) -> tuple[Ints, Floats]:
        """Return points at most ``spacing`` metres apart along these steps, as a step and a share of it."""
        counts = np.ceil(self.step_metres[steps] / spacing).astype(np.int64)
        return steps.repeat(counts), (ranges(np.zeros_like(counts), counts) + 0.5) / counts.repeat(counts)

    def pieces(self, start: Ints, last: Ints) -> "Roads":
        """Return the stretches from each vertex ``start`` to the vertex ``last`` of the same road."""
        return self.gather(self.vertex_road[start], last + 1 - start, ranges(start, last + 1))

    def gather(self, road: Ints, sizes: Ints, vertices: Ints) -> "Roads":
        """Return new roads with the attributes of ``road``, through ``sizes`` of the ``vertices`` each."""
        return Roads(
            first=offsets(sizes),
            **{name: getattr(self, name)[vertices] for name in VERTEX_COLUMNS},
            **{name: getattr(self, name)[road] for name in ROAD_COLUMNS},
        )

    def keeping_steps(self, kept: Flags) -> "Roads":
        """Return what is left when only the steps from vertex v to v + 1 with ``kept[v]`` remain."""
        kept = kept & (self.vertex_road[:-1] == self.vertex_road[1:])
        change = np.diff(kept.astype(np.int8), prepend=0, append=0)
        return self.pieces(np.flatnonzero(change == 1), np.flatnonzero(change == -1))

    def lines(self) -> NDArray[np.object_]:
        """Return a Shapely line for each road, in longitude and latitude."""
        import shapely

        return shapely.linestrings(self.lon, self.lat, indices=self.vertex_road)


def concatenate(parts: Iterable[Roads]) -> Roads:
    parts = list(parts)
    return Roads(
        first=offsets(np.concatenate([np.diff(part.first) for part in parts])),
        **{
            name: np.concatenate([getattr(part, name) for part in parts])
            for name in VERTEX_COLUMNS + ROAD_COLUMNS
        },
    )


class Restriction(NamedTuple):
    """A turn restriction in the source's ids. It goes by one node or by ways."""

    id: int
    kind: str  # no_left_turn, only_straight_on, ...
    from_ways: tuple[int, ...]
    via_node: int | None
    via_ways: tuple[int, ...]
    to_ways: tuple[int, ...]


@dataclass
class Tally:
    """Counts of what a reader left out and what it had to guess, each under a phrase for the summary."""

    dropped: Counter[str] = field(default_factory=Counter)
    guessed: Counter[str] = field(default_factory=Counter)
    unread_limits: Counter[str] = field(default_factory=Counter)  # by spelling


class SourceRoads(NamedTuple):
    """All that a reader found. Its roads may still run through junctions."""

    roads: Roads
    tally: Tally
    restrictions: Sequence[Restriction] = ()
    layer_speeds: LayerSpeeds | None = None
