"""Parts of roads, such as those that a search reached."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class Stretches:
    """Each runs along a road between two fractions of its length. They are in order, and none overlap."""

    road: Ints
    low: Floats
    high: Floats

    def on(self, flagged_roads: Flags) -> "Stretches":
        kept = flagged_roads[self.road]
        return Stretches(self.road[kept], self.low[kept], self.high[kept])

    def cover(self, road: Ints, fraction: Floats) -> Flags:
        """Flag the points of roads that lie in a stretch."""
        position = _on_one_axis(road, fraction)
        begun = np.searchsorted(_on_one_axis(self.road, self.low), position, "right")
        return position <= np.append(-1, _on_one_axis(self.road, self.high))[begun]


def joined(link: Ints, start: Floats, stop: Floats) -> Stretches:
    """Return the union of parts of links, each from one fraction of its length to another."""
    road, backward = link // 2, link % 2 == 1
    low = _on_one_axis(road, np.where(backward, 1 - stop, start))
    high = _on_one_axis(road, np.where(backward, 1 - start, stop))
    order = np.flatnonzero(high > low)
    order = order[np.argsort(low[order])]
    road, low, high = road[order], low[order], np.maximum.accumulate(high[order])
    opens = low > np.append(-1, high[:-1])
    origin = _on_one_axis(road[opens], 0.0)
    return Stretches(road[opens], low[opens] - origin, high[np.roll(opens, -1)] - origin)


def _on_one_axis(road: Ints, fraction: Floats | float) -> Floats:
    """Lay all roads along one axis, with a gap after each."""
    return 2.0 * road + fraction
