"""The lines that paths trace on the ground."""

from typing import TYPE_CHECKING, Protocol

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Floats, Ints
from ...core.ragged import AnyInts, group_of, offsets, ranges
from ..roads import Roads
from .stretches import Stretches

if TYPE_CHECKING:
    from shapely import MultiLineString


class DrivenPaths(Protocol):
    """Path ``p`` drives ``share`` of each of ``arc[first[p]:first[p + 1]]``, from ``entry`` on the first."""

    @property
    def first(self) -> AnyInts: ...
    @property
    def arc(self) -> AnyInts: ...
    @property
    def share(self) -> Floats: ...
    @property
    def entry(self) -> Floats: ...


def path_lines(roads: Roads, arc_link: Ints, paths: DrivenPaths) -> NDArray[np.object_]:
    path = group_of(paths.first)
    start = np.where(np.diff(path, prepend=-1) > 0, paths.entry[path], 0)
    piece, points = _link_points(roads, arc_link[paths.arc], start, start + paths.share)
    return _lines(path[piece], points, len(paths.entry))


def stretch_lines(roads: Roads, stretches: Stretches) -> "MultiLineString":
    """Return the stretches as one shape."""
    import shapely

    piece, points = _link_points(roads, 2 * stretches.road, stretches.low, stretches.high)
    lines = _lines(piece, points, len(stretches.road))
    return shapely.multilinestrings(lines) or shapely.MultiLineString()


def _lines(line: Ints, points: Floats, count: int) -> NDArray[np.object_]:
    """Join the points of each line, without repeats. A line that goes nowhere is None."""
    import shapely

    moved = np.ones(len(line), bool)
    moved[1:] = (line[1:] != line[:-1]) | (np.abs(np.diff(points, axis=0)).max(axis=1) > 1e-9)
    kept = moved & (np.bincount(line[moved], minlength=count)[line] > 1)
    lines = np.full(count, None, object)
    if kept.any():
        shapely.linestrings(points[kept], indices=line[kept], out=lines)
    return lines


def _link_points(roads: Roads, link: Ints, start: Floats, stop: Floats) -> tuple[Ints, Floats]:
    """Return the points of each link between two fractions of its length, and the index that each is of."""
    road = link // 2
    first, after = roads.first[road], roads.first[road + 1]
    piece = group_of(offsets(after - first))
    backward = (link % 2 == 1)[piece]
    vertex = ranges(first, after)
    vertex = np.where(backward, (first + after - 1)[piece] - vertex, vertex)
    # Lay all roads along one axis, a metre apart, and pull the vertices beyond the stretch onto its ends.
    axis = offsets(np.ceil(roads.metres).astype(np.int64) + 1)[roads.vertex_road] + roads.metres_along
    low = np.where(backward, 1 - stop[piece], start[piece]).clip(0, 1)
    high = np.where(backward, 1 - start[piece], stop[piece]).clip(0, 1)
    origin, length = axis[first][piece], roads.metres[road][piece]
    position = np.clip(axis[vertex], origin + low * length, origin + high * length)
    return piece, np.column_stack(
        [np.interp(position, axis, roads.lon), np.interp(position, axis, roads.lat)]
    )
