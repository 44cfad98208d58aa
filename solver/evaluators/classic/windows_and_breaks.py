"""The rules that the constant-time tests leave out: several windows, and breaks.

A break has no location: it is taken at a stop or on the way to the next. A vehicle's breaks keep
their order. With no ride limits, being earlier never hurts, so it is enough to know the earliest start at
each visit for each number of breaks taken.
"""

import numpy as np

from ....core.arrays import Floats
from ....core.compiled import lean
from ...model.routes import Record, Records
from .model import EPSILON, ClassicModel


@lean
def first_opening(windows: Floats, stop: Record, time: float) -> float:
    """Return the earliest start from ``time`` on at a stop or a break, or infinity."""
    for window in range(stop.first_window, stop.last_window):
        if time <= windows[window, 1] + EPSILON:
            return max(time, windows[window, 0])
    return np.inf


@lean
def take_break(windows: Floats, break_record: Record, time: float, to_drive: float) -> tuple[float, float]:
    """Drive on until a break opens, and take it. Return when it ends and what is left to drive."""
    start = first_opening(windows, break_record, time)
    return start + break_record.service, max(0.0, to_drive - (start - time))


@lean
def earliest_return(model: ClassicModel, vehicle: int, visits: Records, size: int, leaving: float) -> float:
    """Return when the vehicle is back with all breaks taken, or infinity. `ready` keeps the starts."""
    first, ready = model.vehicles[vehicle].first_break, model.ready
    breaks = model.vehicles[vehicle].last_break - first
    for position in range(size + 2):
        for taken in range(breaks + 1):
            ready[position, taken] = np.inf
    ready[0, 0] = leaving
    for position in range(size + 1):
        stop = model.stops[visits[position + 1].stop]
        for before in range(breaks + 1):
            time, to_drive = ready[position, before] + visits[position].service, visits[position].leg
            taken = before
            while time < np.inf:
                start = first_opening(model.windows, stop, time + to_drive)
                ready[position + 1, taken] = min(ready[position + 1, taken], start)
                if taken == breaks:
                    break
                time, to_drive = take_break(model.windows, model.breaks[first + taken], time, to_drive)
                taken += 1
    return ready[size + 1, breaks]
