"""A finished route as a list of its stops, in the problem's own numbers."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..evaluators.road.data import RoadData
from ..evaluators.road.model import BREAK
from ..model.routes import Records


@dataclass(frozen=True)
class Call:
    """A stop of a finished route."""

    kind: str
    trip: int  # of the problem; -1 at a depot or a break
    arrival: float
    start: float
    departure: float
    metres: float  # of the drive that reaches it
    direct: float = np.nan  # at a drop-off: the trip's direct seconds, leaving when it left
    opens: float = np.inf  # at a break: when its window does, if that is known


def calls_of(
    data: RoadData, steps: Records, metres: Mapping[int, float], direct: Mapping[int, float]
) -> list[Call]:
    """Return the evaluator's timed steps as calls. ``metres`` and ``direct`` are by their last stop."""
    calls, arrival = [], steps["start"][0]
    for stop, start, service, leg, opens in steps[["stop", "start", "service", "leg", "open"]].tolist():
        if stop == BREAK:
            kind, trip = "break", -1
        elif stop >= 2 * len(data.trips):
            kind, trip = ("depot_start", "depot_end")[stop % 2], -1
        else:
            kind, trip = ("pickup", "dropoff")[stop % 2], int(data.trips[stop // 2])
        times = min(arrival, start), start, start + service
        calls.append(Call(kind, trip, *times, metres.get(stop, 0.0), direct.get(stop, np.nan), opens))
        arrival = start + service + leg
    return calls
