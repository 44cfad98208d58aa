"""What the page's map draws, as whole numbers that are short to write and quick to read."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from ...core.arrays import Floats
from ..measures import minutes_late
from ..route_shapes import RouteShapes
from ..text import title_of
from .events import breakdowns, closures

METRES_PER_DEGREE = 111_195.0
STEPS = 30_000  # of the grid, across the plan's longer side
TOLERANCE = 2.5  # steps by which a simplified line may stray
MARGIN = 0.25  # of that side, over which the streets go on beyond the plan
MAX_STREETS = 150_000  # past this many, the minor ones are left out


class Grid:
    """Turns coordinates into whole steps east and south of the plan's centre."""

    def __init__(self, xy: Floats, is_geographic: bool) -> None:
        low, high = xy.min(axis=0), xy.max(axis=0)
        self.centre = (low + high) / 2
        units = (
            METRES_PER_DEGREE * np.array([np.cos(np.radians(self.centre[1])), 1])
            if is_geographic
            else np.ones(2)
        )
        self.step = max(((high - low) * units).max(), 1000.0 if is_geographic else 1.0) / STEPS
        self.scale = units * (1, -1) / self.step

    def points(self, xy: Floats) -> Floats:
        return np.round((xy - self.centre) * self.scale)

    def lines(self, lines: NDArray[np.object_]) -> list[list[int]]:
        """Return each line as its first point, then the move to each next one."""
        simple = shapely.simplify(shapely.transform(lines, self.points), TOLERANCE, preserve_topology=False)
        points, owner = shapely.get_coordinates(simple, return_index=True)
        moves = np.diff(points, axis=0, prepend=0)
        is_first = np.diff(owner, prepend=-1) > 0
        moves[is_first] = points[is_first]
        flat, ends = moves.astype(int).ravel().tolist(), 2 * np.bincount(owner, minlength=len(lines)).cumsum()
        return [flat[start:end] for start, end in zip([0, *ends], ends, strict=False)]


def map_data(
    stops: pd.DataFrame, shapes: RouteShapes, summary: dict[str, Any], events: pd.DataFrame
) -> dict[str, Any]:
    """Return the streets by class, closures, breakdowns, and each vehicle's stops with the drives to them."""
    xy = stops[["lon", "lat"]].to_numpy(float)
    known = np.vstack([xy[np.isfinite(xy).all(axis=1)], shapely.get_coordinates(shapes.lines)])
    grid = Grid(known if len(known) else np.zeros((1, 2)), shapes.is_geographic)
    kind, kinds = pd.factorize(stops["kind"])
    columns = {
        "kind": kind.tolist(),
        "trip": stops["trip_id"].astype(str).tolist(),
        **{time: _integers(stops[f"{time}_s"].round()) for time in ("arrival", "start", "departure")},
        "aboard": _integers(stops["aboard"]),
        "minutesLate": _integers(minutes_late(stops)),
        "point": [[int(x), int(y)] if np.isfinite(x + y) else None for x, y in grid.points(xy)],
        "line": grid.lines(shapes.lines),
    }
    rows = list(zip(*columns.values(), strict=True))
    return {
        "metresPerStep": grid.step if shapes.is_geographic else None,
        "streets": _streets(shapes, grid) if len(known) else [],
        "closures": _on_grid(closures(summary), grid),
        "breakdowns": _on_grid(breakdowns(stops, events), grid),
        "kinds": [[name, title_of(name)] for name in kinds],
        "columns": list(columns),
        "vehicles": [
            {"id": str(vehicle), "stops": [rows[row] for row in own]}
            for vehicle, own in stops.groupby("vehicle_id", sort=False).indices.items()
        ],
    }


def _integers(numbers: pd.Series) -> list[int]:
    return numbers.astype("int64").tolist()


def _on_grid(marks: list[dict[str, Any]], grid: Grid) -> list[dict[str, Any]]:
    return [mark | {"point": grid.points(np.array(mark["point"])).tolist()} for mark in marks]


def _streets(shapes: RouteShapes, grid: Grid) -> list[list[list[int]]]:
    if shapes.network is None:
        return []
    roads = shapes.network.roads
    near = (np.abs(grid.points(np.column_stack([roads.lon, roads.lat]))) < (0.5 + MARGIN) * STEPS).all(axis=1)
    shown = np.bincount(roads.vertex_road, near, len(roads)) > 0
    if shown.sum() > MAX_STREETS:
        shown &= roads.road_class > 0
    lines = roads.lines()
    merged = (
        shapely.line_merge(shapely.multilinestrings(lines[shown & (roads.road_class == rank)]))
        for rank in range(3)
    )
    return [grid.lines(shapely.get_parts(streets)) for streets in merged]
