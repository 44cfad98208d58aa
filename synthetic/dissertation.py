"""The test problems I and II of the Maryland dissertation, sections 4.3.1 and 4.4.1.

It names three classes of road and their speeds, but no map, factors, seats or spread of times. Here roads lie
on a grid a mile apart, the factors are the demo city's, and times are even over the period. Its mix of riders
is read from Tables 4.8 to 4.10. It serves every rider, so a taxi here costs as much as ten vehicles.
"""

from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ..core.arrays import Floats
from ..core.clock import HOUR, MINUTE, parse_clock
from ..data.model.rules import Rules
from ..data.parsing.settings import Number, Settings
from ..data.readers.fleet import METRES_A_MILE
from .case import Case
from .day import rush_hours
from .plane import plane_case

TRIPS = 30
MOST_TRIPS = 2000
_SIDE = 20  # miles
_DEPOTS = np.array([[7.0, 10.0], [13.0, 10.0]])
_MPH = {"minor": 30, "major": 40, "highway": 60}
_HIGHWAYS = (5, 15)  # the other lines of the grid are major where even, and minor where odd
_FLEETS = {30: 15, 50: 30, 100: 99}  # vehicles at each depot, by riders
_INTERVAL = 6 * MINUTE


class Options(Settings):
    """What the dissertation varies."""

    problem: Literal["I", "II"] = "II"  # a few riders from 09:00, or many from 06:00 to 18:00
    intervals: Annotated[int, Number(10, 90, whole=True)] = 10  # of six minutes, in the period of problem I
    # Minutes of waiting, and of delay, at one stop.
    max_wd: Annotated[float, Number(0, 240, "minutes")] = 30.0


def generate(trips: int, seed: int, options: Options) -> Case:
    """Return riders spread evenly over a square of 400 square miles, with a window at both ends."""
    small = options.problem == "I"
    opens, period = (9 * HOUR, options.intervals * _INTERVAL) if small else (6 * HOUR, 12 * HOUR)
    window, fixed_cost = (12 * MINUTE, 10_000.0) if small else (30 * MINUTE, 500.0)
    rules = Rules(
        pickup_after=window,
        dropoff_before=window,
        max_wait=options.max_wd * MINUTE,
        max_pickup_delay=options.max_wd * MINUTE,
        max_dropoff_delay=options.max_wd * MINUTE,
        max_duration=period,
        fixed_cost=fixed_cost,
        taxi_cost=10 * fixed_cost,
    )
    grid = _Grid(opens + np.arange(0, period + HOUR, HOUR / 2 if small else HOUR))
    vans = {"count": _FLEETS.get(trips, trips), "ambulatory": 8, "wheelchair": 3}
    fleet = pd.DataFrame(_DEPOTS * METRES_A_MILE, columns=["x", "y"]).assign(
        vehicle_id=["west", "east"],
        depot=["west", "east"],
        **vans,
        shift_start=opens,
        shift_end=opens + period,
    )
    riders = _riders(np.random.default_rng(seed), trips, grid, rules, opens)
    about = f"It follows test problem {options.problem} of the Maryland dissertation on dial-a-ride."
    return plane_case(about, riders, fleet, rules, grid.tables, "exact" if trips <= TRIPS else "hsi")


def _riders(
    random: np.random.Generator, count: int, grid: "_Grid", rules: Rules, opens: float
) -> pd.DataFrame:
    """Draw riders, and keep those whom a vehicle could serve within the period at its slowest speeds."""
    rows: list[dict[str, Any]] = []
    while len(rows) < count:
        ends, wheelchair = random.uniform(0, _SIDE, (2, 2)), random.integers(2)
        seconds = grid.seconds(np.r_[ends, _DEPOTS]).max(axis=0)
        service = rules.service_of("wheelchair" if wheelchair else "ambulatory")
        depot, ride = 2 + np.argmin(seconds[2:, 0] + seconds[1, 2:]), service + seconds[0, 1]
        spare = rules.max_duration - seconds[depot, 0] - ride - service - seconds[1, depot]
        if spare > MINUTE:
            pickup = opens + seconds[depot, 0] + random.uniform(0, spare - MINUTE)
            locations = zip(("pickup_x", "pickup_y", "dropoff_x", "dropoff_y"), ends.ravel(), strict=True)
            rows.append(
                {name: miles * METRES_A_MILE for name, miles in locations}
                | {"pickup_time": pickup, "dropoff_time": pickup + ride + rules.dropoff_before}
                | {"ambulatory": random.integers(1, 3), "wheelchair": wheelchair}
            )
    return pd.DataFrame(rows).sort_values("pickup_time")


class _Grid:
    """The fastest times between junctions, with the speeds of each departure held for the whole drive."""

    def __init__(self, departures: Floats) -> None:
        factors, number = rush_hours().assign(minor=1.0), np.arange((_SIDE + 1) ** 2).reshape(_SIDE + 1, -1)
        tails, heads = np.r_[number[:, :-1], number.T[:, :-1]], np.r_[number[:, 1:], number.T[:, 1:]]
        roads = [
            "highway" if line in _HIGHWAYS else ("major", "minor")[line % 2] for line in range(_SIDE + 1)
        ] * 2
        rows = np.searchsorted(factors["time"].map(parse_clock), departures, "right") - 1
        a_mile = HOUR / (factors[roads].to_numpy()[rows] * [_MPH[road] for road in roads])
        arcs, shape = (tails.ravel(), heads.ravel()), (number.size, number.size)
        graphs = (csr_array((np.repeat(seconds, _SIDE), arcs), shape) for seconds in a_mile)
        self.departures, self._seconds = (
            departures,
            np.array([dijkstra(graph, False) for graph in graphs], np.float32),
        )

    def seconds(self, miles: Floats) -> Floats:
        """Return ``[departure, from, to]``. A location reaches its nearest junction by minor roads."""
        junction = miles.round().astype(np.int64)
        number, seconds_a_mile = (
            np.ravel_multi_index(tuple(junction.T), (_SIDE + 1, _SIDE + 1)),
            HOUR / _MPH["minor"],
        )
        access = (seconds_a_mile * np.abs(miles - junction).sum(axis=1)).astype(np.float32)
        by_junctions = self._seconds[:, number[:, None], number] + (access + access[:, None])
        return np.minimum(
            by_junctions, (seconds_a_mile * np.abs(miles - miles[:, None]).sum(axis=2)).astype(np.float32)
        )

    def tables(self, metres: Floats) -> dict[float, Floats]:
        return dict(zip(self.departures.tolist(), self.seconds(metres / METRES_A_MILE), strict=True))
