"""The area that belongs to some stretches of road: the points whose nearest road point lies in one.

Locations are snapped by the same rule, so the outline agrees with the travel times on both sides of it. It is
traced on a grid, whose cost does not depend on how dense the streets are.
"""

from collections.abc import Sequence

import numpy as np
import shapely
from contourpy import contour_generator
from scipy.ndimage import distance_transform_edt

from ...core.arrays import Flags, Floats, Ints
from ...core.ragged import ranges
from ..roads import Roads
from ..sphere import EARTH_RADIUS
from .stretches import Stretches

FINEST_CELL = 10.0  # metres
MOST_CELLS = 2_000_000
SIMPLIFIED_BY = 0.6  # cells: just enough to straighten the grid's staircases


def isochrone_polygons(
    roads: Roads, eligible: Flags, nested: Sequence[Stretches], margin: float
) -> list[shapely.Geometry]:
    """Return an area, in longitude and latitude, for each of some growing sets of stretches.

    Ground belongs to the nearest ``eligible`` road, and to none if that is over ``margin`` metres away.
    """
    if not len(nested[-1].road):
        return [shapely.MultiPolygon()] * len(nested)
    grid = _Grid(roads, nested[-1], margin)
    road, fraction, cell = grid.samples(roads, eligible)
    distance, (rows, columns) = distance_transform_edt(~grid.marking(cell), return_indices=True)
    near, nearest = distance <= max(margin / grid.cell_metres, 1), rows * grid.shape[1] + columns
    areas, area = [], shapely.MultiPolygon()
    for stretches in nested:
        inside = near & grid.marking(cell[stretches.cover(road, fraction)]).ravel()[nearest]
        area = shapely.union(area, _outline(inside))  # so that no simplification cuts into the one before
        areas.append(shapely.multipolygons(shapely.get_parts(shapely.transform(area, grid.to_degrees))))
    return areas


class _Grid:
    """Square cells over some stretches, and far enough beyond to hold every road that competes with them."""

    def __init__(self, roads: Roads, stretches: Stretches, margin: float) -> None:
        vertex = ranges(roads.first[stretches.road], roads.first[stretches.road + 1])
        points = np.column_stack([roads.lon[vertex], roads.lat[vertex]])
        self._origin = points[0]
        metres_a_degree = np.radians(EARTH_RADIUS) * np.array([np.cos(np.radians(points[:, 1].mean())), 1])
        offsets = self._offsets(points) * metres_a_degree
        low, high = offsets.min(axis=0) - 2 * margin, offsets.max(axis=0) + 2 * margin
        self.cell_metres = max(FINEST_CELL, float(np.sqrt((high - low).prod() / MOST_CELLS)))
        self._cells_a_degree, self._corner = metres_a_degree / self.cell_metres, low / self.cell_metres - 3
        self.shape = tuple(np.ceil((high - low) / self.cell_metres).astype(int)[::-1] + 7)

    def to_degrees(self, cells: Floats) -> Floats:
        return (cells + self._corner) / self._cells_a_degree + self._origin

    def samples(self, roads: Roads, eligible: Flags) -> tuple[Ints, Floats, Ints]:
        """Return points no more than a cell apart along the roads: their road, their fraction, their cell."""
        vertices = self._offsets(np.column_stack([roads.lon, roads.lat])) * self._cells_a_degree
        vertices -= self._corner
        last = np.array(self.shape[::-1]) - 1
        step = np.flatnonzero(eligible[roads.vertex_road] & (roads.step_metres > 0))
        ends = vertices[step], vertices[step + 1]
        step = step[((np.maximum(*ends) >= 0) & (np.minimum(*ends) <= last)).all(axis=1)]
        step, share = roads.sample_steps(step, self.cell_metres)
        cells = (vertices[step] + share[:, None] * (vertices[step + 1] - vertices[step])).round().astype(int)
        kept = ((cells >= 0) & (cells <= last)).all(axis=1)
        road, along = roads.vertex_road[step], roads.metres_along[step] + share * roads.step_metres[step]
        return road[kept], (along / roads.metres[road])[kept], (cells @ (1, self.shape[1]))[kept]

    def marking(self, cells: Ints) -> Flags:
        marked = np.zeros(self.shape, bool)
        marked.flat[cells] = True
        return marked

    def _offsets(self, points: Floats) -> Floats:
        """Return degrees east and north of the origin, the short way round the earth."""
        return (points - self._origin + 180) % 360 - 180


def _outline(inside: Flags) -> shapely.Geometry:
    tracer = contour_generator(z=inside.astype(float), fill_type="ChunkCombinedOffsetOffset")
    [points], [rings], [polygons] = tracer.filled(0.5, 2)  # type: ignore[misc]
    if points is None:
        return shapely.MultiPolygon()
    parts = shapely.from_ragged_array(shapely.GeometryType.POLYGON, points, (rings, polygons))
    simple = shapely.simplify(shapely.multipolygons(parts), SIMPLIFIED_BY)
    return simple if simple.is_valid else shapely.buffer(simple, 0)
