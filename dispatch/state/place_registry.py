"""The locations of a day, to which more can be added at any time."""

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Floats, Ints
from ...core.ragged import offsets, ranges
from ...network.graph import ArcPositions, SnappedLocations
from ...network.network import Network


class PlaceRegistry:
    """Numbers points by where they meet the road, however far off that is. A number never changes."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self.locations = network.snap([], [])
        self._points: dict[tuple[float, float], tuple[int, float]] = {}  # each one's location, and walk to it
        self._spots: dict[tuple[int, float], int] = {}  # by their first anchors

    def number(self, lon: float, lat: float) -> int:
        if (lon, lat) not in self._points:
            self._add([(lon, lat)])
        return self._points[lon, lat][0]

    def locate(self, lon: ArrayLike, lat: ArrayLike) -> tuple[Ints, Floats]:
        """Return the location of each point, and the metres from the point to it."""
        points = list(zip(np.ravel(lon).tolist(), np.ravel(lat).tolist(), strict=True))
        if new := [point for point in dict.fromkeys(points) if point not in self._points]:
            self._add(new)
        numbers, walks = np.array([self._points[point] for point in points]).reshape(-1, 2).T
        return numbers.astype(np.int64), walks

    def _add(self, points: list[tuple[float, float]]) -> None:
        old, new = self.locations, self._network.snap(*np.array(points).T, max_walk=np.inf)
        first, added = new.starts.first[:-1], []
        spots = zip(new.starts.arc[first].tolist(), new.starts.fraction[first].tolist(), strict=True)
        for index, (point, spot) in enumerate(zip(points, spots, strict=True)):
            if spot not in self._spots:
                self._spots[spot] = len(self._spots)
                added.append(index)
            self._points[point] = self._spots[spot], float(new.walk_metres[index])
        rows = np.array(added, np.int64)
        self.locations = SnappedLocations(
            _joined(old.starts, new.starts, rows),
            _joined(old.ends, new.ends, rows),
            np.arange(len(self._spots), dtype=np.int32),
            *(
                np.append(getattr(old, name), getattr(new, name)[rows])
                for name in SnappedLocations._fields[3:]
            ),
        )


def _joined(old: ArcPositions, new: ArcPositions, rows: Ints) -> ArcPositions:
    taken = ranges(new.first[rows], new.first[rows + 1])
    first = np.append(old.first[:-1], old.first[-1] + offsets(np.diff(new.first)[rows])).astype(np.int32)
    return ArcPositions(
        first, np.append(old.arc, new.arc[taken]), np.append(old.fraction, new.fraction[taken])
    )
