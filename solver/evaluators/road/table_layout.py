"""Which rows and columns the travel-time table of some trips and vehicles needs, and how large it is."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ....core.arrays import Flags, Floats, Ints
from ....core.clock import HOUR
from ....data.model.problem import Problem
from ...model.routes import Records
from ...model.stops import addresses
from .model import FAR, STOP
from .start_states import start_locations
from .stops import narrowed_stops
from .table import STATIC, Spans, find_spans

MOST_CELLS = 400_000_000  # 1.6 GB
_COARSEST = 600.0  # seconds between rows that a table is thinned to at most, to fit in MOST_CELLS
_PULL_OUT = 3 * HOUR  # a depot's rows reach this far beyond the first and the last pickup
_USUAL_WAIT = 1800.0  # before a break, where there is no limit; a longer one is timed by the last row
_FEW_DEPOTS = 50  # up to so many, the drives between depots are too few to be worth leaving out


class Block(NamedTuple):
    """Some stops' spans, with the times to the first ``width`` locations."""

    stops: Ints
    spans: Spans
    width: int

    @property
    def cells(self) -> int:
        return int(self.spans.count.sum()) * self.width


def table_cells(problem: Problem, trips: Ints, vehicles: Ints, trim: bool = False) -> int:
    """Return how many cells the table would have. One with spare locations has no ``trim``."""
    return sum(block.cells for block in lay_out_table(problem, trips, vehicles, 0, trim)[2])


def table_rows(problem: Problem, trips: Ints, vehicles: Ints) -> tuple[Ints, Floats]:
    """Return the location and the departure of each whole row in the table of these trips and vehicles."""
    _, locations, [(_, spans, _), *_] = lay_out_table(problem, trips, vehicles, 0, trim=True)
    rows = [np.arange(first, first + count) for first, count in zip(spans.first, spans.count, strict=True)]
    return np.repeat(locations[spans.location], spans.count), np.concatenate(rows) * spans.interval


def lay_out_table(
    problem: Problem, trips: Ints, vehicles: Ints, spare_locations: int, trim: bool
) -> tuple[Records, Ints, list[Block]]:
    """Return the stops, the locations, and the table's blocks. With ``trim``, many depots get their own."""
    stops, locations = _stops_of(problem, trips, vehicles)
    depot_only = np.isin(np.arange(len(locations)), stops["location"][: 2 * len(trips)], invert=True)
    width = len(locations) - int(depot_only.sum())
    if trim and depot_only.sum() > max(width, _FEW_DEPOTS) and not problem.fleet.is_under_way.any():
        order = np.argsort(depot_only, kind="stable")
        stops["location"], locations = np.argsort(order)[stops["location"]], locations[order]
        parts = [(stops["location"] < width, len(locations)), (stops["location"] >= width, width)]
    else:
        parts = [(np.ones(len(stops), bool), len(locations))]
    blocks = _blocks_that_fit(problem, stops, len(trips), vehicles, parts)
    blocks = [block._replace(width=block.width + spare_locations) for block in blocks]
    return stops, np.pad(locations, (0, spare_locations), "edge"), blocks


def _stops_of(problem: Problem, trips: Ints, vehicles: Ints) -> tuple[Records, Ints]:
    fleet, depots = problem.fleet, np.zeros((len(vehicles), 2), STOP)
    for end, (sites, locations) in enumerate(
        ((fleet.sites, problem.depot), (fleet.end_sites, problem.end_depot))
    ):
        depots["location"][:, end], depots["address"][:, end] = (
            locations[vehicles],
            addresses(sites, locations)[vehicles],
        )
    depots["location"][:, 0], depots["owner"] = start_locations(problem)[vehicles], -1
    depots["open"] = problem.fleet.shift_start[vehicles, None]
    depots["close"] = depots["latest"] = np.minimum(problem.fleet.shift_end[vehicles, None], FAR)
    stops = np.concatenate([narrowed_stops(problem)[trips].ravel(), depots.ravel()])
    here = np.full(len(fleet) + 1, -1)  # each vehicle's number here; the last entry is for no owner
    here[vehicles] = np.arange(len(vehicles))
    stops["owner"] = here[stops["owner"]]
    location, locations = pd.factorize(stops["location"])
    order = np.argsort(np.bincount(location) == 1, kind="stable")
    stops["location"] = np.argsort(order)[location]
    return stops, locations[order]


def departure_range(problem: Problem, stops: Records, vehicles: Ints) -> tuple[Floats, Floats]:
    """Return between what times a vehicle can drive off from the stops of trips, after a break if need be."""
    earliest, latest = stops["open"] + stops["service"], stops["latest"] + stops["service"] + stops["door"]
    rested, wait = (
        latest[1::2].copy(),
        problem.rules.max_wait if problem.rules.max_wait < np.inf else _USUAL_WAIT,
    )
    breaks = {each for vehicle in vehicles.tolist() for each in problem.fleet.breaks[vehicle]}
    for seconds, ((opens, closes),), *_ in breaks:
        start = np.minimum(latest[1::2] + min(wait, STATIC), closes)
        possible = (start >= opens) & (earliest[1::2] <= closes)
        rested = np.maximum(rested, np.where(possible, start + seconds, 0))
    latest[1::2] = rested
    return earliest, latest


def _blocks_that_fit(
    problem: Problem, stops: Records, trip_count: int, vehicles: Ints, parts: list[tuple[Flags, int]]
) -> list[Block]:
    """Return each part's block at the interval that the times ask for, or a wider one if they are too big."""
    earliest, latest = departure_range(problem, stops[: 2 * trip_count], vehicles)
    depots = np.ones(2 * len(vehicles))
    earliest = np.concatenate([earliest, depots * max(earliest.min() - _PULL_OUT, 0)])
    latest = np.concatenate([latest, depots * (latest[::2].max() + _PULL_OUT)])
    for vehicle, row in enumerate(vehicles):
        if state := problem.fleet.start_states[row]:
            start = 2 * (trip_count + vehicle)
            earliest[start], latest[start] = state.time, max(latest[start], state.time + _PULL_OUT)
    interval = problem.times.interval()
    while True:
        blocks = [
            Block(
                np.flatnonzero(own),
                find_spans(stops["location"][own], earliest[own], latest[own], interval),
                width,
            )
            for own, width in parts
        ]
        if interval >= _COARSEST or sum(block.cells for block in blocks) <= MOST_CELLS:
            return blocks
        interval = min(2 * interval, _COARSEST)
