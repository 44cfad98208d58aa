"""Road factors through the day: the built-in curves, and bringing curves onto one set of times."""

from collections.abc import Sequence

import numpy as np

from ...core.arrays import Floats, Ints32
from ...core.clock import DAY
from ..graph import Profiles

DAYS = ("weekday", "weekend")

# Illustrative shapes, measured nowhere: hour -> factors of minor roads, major roads and highways.
_SHAPES: dict[str, dict[float, tuple[float, float, float]]] = {
    "weekday": {
        0: (1.00, 1.00, 1.00),
        5: (1.00, 1.00, 1.00),
        6: (0.98, 0.95, 0.95),
        8: (0.86, 0.72, 0.68),
        10: (0.92, 0.82, 0.86),
        14: (0.92, 0.82, 0.86),
        17.5: (0.84, 0.68, 0.64),
        20: (0.95, 0.88, 0.92),
        23: (1.00, 1.00, 1.00),
        24: (1.00, 1.00, 1.00),
    },
    "weekend": {
        0: (1.00, 1.00, 1.00),
        7: (1.00, 1.00, 1.00),
        13: (0.92, 0.82, 0.86),
        17: (0.92, 0.82, 0.86),
        23: (1.00, 1.00, 1.00),
        24: (1.00, 1.00, 1.00),
    },
}
_STEP = 600.0

FLAT = Profiles(np.array([0, DAY]), np.ones((1, 1)))


def built_in_curves(day: str = "weekday") -> Profiles:
    """Return the illustrative factors of the three classes, eased from knot to knot in ten-minute steps."""
    hours, knots = np.array(list(_SHAPES[day])), np.array(list(_SHAPES[day].values()))
    times = np.arange(0, DAY + 1, _STEP)
    position = np.interp((times[:-1] + _STEP / 2) / 3600, hours, np.arange(len(hours)))
    knot, share = position.astype(int), (1 - np.cos(np.pi * (position % 1))) / 2
    factor = knots[knot].T * (1 - share) + knots[knot + 1].T * share
    return Profiles(times, factor.round(3))


def factors_at(curves: Profiles, times: Floats) -> Floats:
    """Return each curve's factor at each time of day."""
    return curves.factor[:, np.searchsorted(curves.times, times, "right") - 1]


def stack(parts: Sequence[Profiles]) -> Profiles:
    """Return the rows of all parts, on just the times at which some factor changes."""
    times = np.unique(np.concatenate([part.times[:-1] for part in parts]))
    factor = np.vstack([factors_at(part, times) for part in parts])
    changes = np.concatenate([[True], (factor[:, 1:] != factor[:, :-1]).any(axis=0)])
    return Profiles(np.append(times[changes], DAY), np.ascontiguousarray(factor[:, changes]))


def crossing_seconds(curves: Profiles, row: Ints32, seconds: Floats, departure: float) -> Floats:
    """Return how long links take when entered at ``departure``, and infinity where one never opens.

    A link of ``seconds`` at factor 1 is crossed once the integral of its factor has grown by that much.
    """
    times = np.concatenate([curves.times[:-1], curves.times + DAY])
    departure %= DAY
    times = np.append(departure, times[(times > departure) & (times < departure + DAY)])
    factor, widths = factors_at(curves, times % DAY), np.diff(times, append=departure + DAY)
    daily = (factor @ widths)[row]
    taken = np.where(seconds > 0, np.inf, 0)
    going = np.flatnonzero((daily > 0) & (seconds > 0))
    whole_days = np.ceil(seconds[going] / daily[going]) - 1
    left, taken[going] = seconds[going] - whole_days * daily[going], whole_days * DAY
    for column, width in zip(factor.T, widths, strict=True):
        speed = column[row[going]]
        ends = left <= speed * width * (1 + 1e-12)
        taken[going[ends]] += left[ends] / speed[ends]
        going, left = going[~ends], (left - speed * width)[~ends]
        taken[going] += width
    return taken
