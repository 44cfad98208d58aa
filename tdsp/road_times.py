"""Travel times between the locations of one day, as the solver and the checker ask for them."""

import numpy as np

from ..core.arrays import Floats, Floats32, Ints
from ..core.clock import DAY
from ..core.progress import stage
from ..core.threads import thread_count
from ..network.graph import Profiles, SnappedLocations
from ..network.network import Network
from .dijkstra.flow import step_ratios
from .dijkstra.search import Paths, Searcher
from .engine import engine_of
from .matrix.rows import RowSearch

INTERVALS = (600.0, 300.0, 150.0, 60.0)
READING_ERROR = 45.0  # seconds that a time read between two rows may be off
_CLOSURE_LOG_RATIO = 30.0  # the logarithm of a ratio that stands in for a closure's
_ANY_SPEED = 16.0  # metres a second, which make a search by length as quick as one by time


class RoadTimes:
    """The solver's `TravelTimes` on a road network. Location numbers index ``locations``."""

    def __init__(self, network: Network, locations: SnappedLocations, threads: int | None = None) -> None:
        self.network = network
        self._engine = engine_of(network)
        self._searcher = self._engine.searcher
        self._locations = locations
        self._threads = thread_count(threads)

    def interval(self) -> float:
        """Return the widest spacing of rows at which interpolating between them errs by at most
        READING_ERROR.

        When a factor steps by the ratio r, the slope of a drive's travel time changes by r - 1. A straight
        line between rows h seconds apart then misses the true time by at most (r - 1) h / 4.

        A profile that covers only a few links cannot delay a drive by more than it delays those links, so it
        is ignored on its own. Many such profiles add up, so their weighted mean counts too.
        """
        graph, flow = self._searcher.graph, self._searcher.flow
        if len(flow.inverse_factor) == 1:
            return DAY
        seconds = np.bincount(graph.profile, graph.seconds, flow.inverse_factor.shape[1])
        used = seconds > 0
        slope_change, seconds = step_ratios(flow)[:, used] - 1, seconds[used]
        if np.isinf(slope_change).any():
            return INTERVALS[-1]
        significant = (
            slope_change * np.nan_to_num(flow.inverse_factor[:, used], posinf=0) * seconds > READING_ERROR
        )
        steepest = max(
            slope_change[significant].max(initial=0), (slope_change @ seconds).max() / seconds.sum()
        )
        return next((span for span in INTERVALS if steepest * span / 4 <= READING_ERROR), INTERVALS[-1])

    def rows(self, origins: Ints, departures: Floats, destinations: Ints) -> Floats32:
        origins, destinations = np.array(origins, np.int64), np.array(destinations, np.int64)
        departures = np.array(departures, np.float64)
        method = self._engine.choose_method(
            self._locations, (origins, departures), destinations, len(origins), np.inf
        )
        rows = RowSearch(self._engine, self._locations, destinations, method)
        rows.prepare(self._threads)
        seconds = np.empty((len(origins), len(destinations)), np.float32)
        with stage("Travel times", len(origins)) as advance:
            rows.fill(seconds, origins, departures, self._threads, advance=advance)
        return seconds

    def metres(self, origins: Ints, departures: Floats, destinations: Ints) -> Floats32:
        metres = np.empty((len(origins), len(destinations)), np.float32)
        with stage("Distances", len(origins)) as advance:
            self._searcher.rows(
                self._locations,
                origins,
                departures,
                destinations,
                self._threads,
                metres=metres,
                advance=advance,
            )
        return metres

    def legs(self, origins: Ints, departures: Floats, destinations: Ints) -> tuple[Floats, Floats]:
        return self._searcher.legs(self._locations, origins, departures, destinations, self._threads)

    def exact_rows(self, origins: Ints, departures: Floats, destinations: Ints) -> Floats32:
        return self._searcher.rows(self._locations, origins, departures, destinations, self._threads)

    def slopes(self, departures: Floats, seconds: Floats) -> tuple[Floats, Floats]:
        """Return the least and the greatest slope of each travel time between two rows.

        A vehicle that leaves a second later stays a second behind, until a factor steps. The step multiplies
        its lag by the old speed over the new, on the link where the vehicle then is.
        """
        flow = self._searcher.flow
        earlier = np.roll(flow.inverse_factor, 1, axis=0)
        steps = np.log(step_ratios(flow)).clip(max=_CLOSURE_LOG_RATIO) * np.where(
            flow.inverse_factor > earlier, 1, -1
        )
        slopes = []
        for step in (steps.min(axis=1).clip(max=0), steps.max(axis=1).clip(0)):
            so_far = np.append(0, np.cumsum(step))
            begun, ended = (
                time // DAY * so_far[-1] + so_far[np.searchsorted(flow.times[:-1], time % DAY, "right")]
                for time in (departures[:-1, None], departures[1:, None] + seconds[1:])
            )
            slopes.append(np.expm1((ended - begun).clip(max=_CLOSURE_LOG_RATIO)))
        return slopes[0], slopes[1]

    def shortest_metres(self, locations: Ints) -> Floats32:
        graph = self._searcher.graph
        by_length = graph._replace(seconds=graph.metres / _ANY_SPEED, profile=np.zeros_like(graph.profile))
        searcher = Searcher(by_length, Profiles(np.array([0, DAY]), np.ones((1, 1))))
        return _ANY_SPEED * searcher.rows(
            self._locations, locations, np.zeros(len(locations)), locations, self._threads
        )

    def paths(self, origins: Ints, departures: Floats, destinations: Ints) -> Paths:
        return self._searcher.paths(self._locations, origins, departures, destinations, self._threads)
