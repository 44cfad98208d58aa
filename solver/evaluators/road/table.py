"""The travel-time table: for each stop, the times to every location at the departures that it can have.

Stops at one location whose departures overlap share a span of rows. A span is stored location by location, so
the two values that a leg is read between lie side by side.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats, Floats32, Ints
from ....core.clock import DAY
from ....data.model.travel_times import TravelTimes
from ...model.routes import Record, Records
from .model import NO_ROUTE, RoadModel

STATIC = DAY  # the interval of times that never change
_MOST_CELLS_A_CALL = 120_000_000
_GENTLE_SLOPE = 0.25


@dataclass(frozen=True)
class Spans:
    """Runs of rows, each from one location. Row r leaves at r × ``interval``."""

    interval: float
    location: Ints
    first: Ints
    count: Ints
    of_stop: Ints


def find_spans(location: Ints, earliest: Floats, latest: Floats, interval: float) -> Spans:
    """Cover each stop's departures from ``earliest`` to ``latest`` with as few rows as will do."""
    first, last = np.floor(earliest / interval), np.ceil(np.maximum(earliest, latest) / interval)
    if interval >= STATIC:
        first = last = np.zeros(len(location))
    runs: list[list[int]] = []
    of_stop = np.zeros(len(location), np.int64)
    for stop in np.lexsort((first, location)):
        if not runs or runs[-1][0] != location[stop] or runs[-1][2] < first[stop]:
            runs.append([location[stop], int(first[stop]), int(last[stop])])
        runs[-1][2] = max(runs[-1][2], int(last[stop]))
        of_stop[stop] = len(runs) - 1
    locations, firsts, lasts = np.array(runs, np.int64).reshape(-1, 3).T
    by_time = np.argsort(firsts, kind="stable")
    counts = lasts - firsts + 1
    return Spans(interval, locations[by_time], firsts[by_time], counts[by_time], np.argsort(by_time)[of_stop])


def fill_cells(
    cells: Floats32, spans: Spans, times: TravelTimes, locations: Ints, width: int | None = None
) -> None:
    """Write the spans in turn from the start of ``cells``, with the times to ``locations[:width]``."""
    ends = np.cumsum(spans.count)
    starts = ends - spans.count
    origins, locations = np.repeat(locations[spans.location], spans.count), locations[:width]
    departures = (np.arange(len(origins)) + np.repeat(spans.first - starts, spans.count)) * spans.interval
    call_of_span = starts * len(locations) // _MOST_CELLS_A_CALL
    for begin, end in pairwise([*np.unique(call_of_span, return_index=True)[1], len(starts)]):
        asked = slice(starts[begin], ends[end - 1])
        rows = times.rows(origins[asked], departures[asked], locations)
        for start, stop in zip(starts[begin:end], ends[begin:end], strict=True):
            block = cells[start * len(locations) : stop * len(locations)].reshape(len(locations), -1)
            np.fmin(rows[start - asked.start : stop - asked.start].T, NO_ROUTE, out=block)


def point_at(stops: Records, numbers: Ints, spans: Spans, offset: int, location_count: int) -> None:
    """Tell ``stops[numbers]`` where their spans lie, when the first span is at cell ``offset``."""
    starts = np.cumsum(spans.count) - spans.count
    stops["cell"][numbers] = offset + starts[spans.of_stop] * location_count
    stops["rows"][numbers] = spans.count[spans.of_stop]
    stops["first_row"][numbers] = spans.first[spans.of_stop] * spans.interval


def rows_between(model: RoadModel, number: int, earliest: float, latest: float) -> Floats32:
    """Return a view ``[location, row]`` of a stop's rows that cover two departures, as far as it has them."""
    stop = model.stops[number]
    cell, rows, location_count = stop["cell"], stop["rows"], model.rough_from.shape[1]
    first = min(max(int((earliest - stop["first_row"]) * model.terms["rate"]), 0), rows - 1)
    last = max(int(np.ceil((latest - stop["first_row"]) * model.terms["rate"])), first)
    return model.cells[cell : cell + location_count * rows].reshape(location_count, rows)[:, first : last + 1]


def seconds_from(model: RoadModel, stop: Record, location: int, departure: float) -> float:
    """Return the time from a stop to a location, as the kernels read it."""
    rows = int(stop["rows"])
    row = min(max((departure - stop["first_row"]) * model.terms["rate"], 0.0), rows - 1.0)
    here, after = model.cells[int(stop["cell"]) + location * rows + int(row) :][:2].tolist()
    return here + row % 1 * (after - here)


def set_rough_times(
    model: RoadModel, numbers: Ints, earliest: Floats, latest: Floats, width: int | None = None
) -> None:
    """Set each stop's rough times to the least between two departures, to the first ``width`` locations."""
    for number, first, last in zip(numbers, earliest, latest, strict=True):
        rows = np.ascontiguousarray(rows_between(model, number, first, last)[:width].T)
        model.rough_from[number, :width] = rows.min(axis=0).clip(max=np.iinfo(np.uint16).max)
    model.rough_to[:, numbers] = model.rough_from[numbers, : len(model.rough_to)].T


class Gap(NamedTuple):
    """The departures between two rows."""

    begins: float
    ends: float
    is_jump: bool  # the travel time rises too steeply across it for a line to be trusted


def gap_around(model: RoadModel, number: int, location: int, departure: float) -> Gap | None:
    """Return the gap that a departure from a stop lies in, or None if it is on a row or beyond the rows."""
    times, interval = rows_between(model, number, departure, departure)[location], model.terms["interval"]
    begins = departure // interval * interval
    if len(times) < 2 or not begins + 1e-3 < departure < begins + interval - 1e-3:
        return None
    return Gap(begins, begins + interval, times[1] - times[0] > _GENTLE_SLOPE * interval)


def correct(model: RoadModel, number: int, location: int, departure: float, seconds: float) -> None:
    """Adjust the times from a stop to a location to give ``seconds`` at ``departure``, and stay FIFO."""
    stop, interval = model.stops[number], model.terms["interval"]
    times = model.cells[stop["cell"] + location * stop["rows"] :][: stop["rows"]]
    offsets = stop["first_row"] + interval * np.arange(len(times)) - departure
    near = np.abs(offsets) < max(interval, np.abs(offsets).min() + 1e-6)
    # A steep rise between two rows is a jump somewhere between them, and says nothing about either side.
    slope = np.diff(times[near])[0] / interval if near.sum() == 2 else 0.0
    slope = max(slope, -1.0) if slope <= _GENTLE_SLOPE else 0.0
    times[near] = np.fmin(seconds + slope * offsets[near], NO_ROUTE).clip(0)
    arrivals = (offsets + times)[near]
    times[:] = np.where(
        offsets < 0, np.minimum(times, arrivals[0] - offsets), np.maximum(times, arrivals[-1] - offsets)
    )
