"""Calibration against observed trips, whose paths are unknown: route them, fit, and route them again."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from ...core.arrays import Floats, Ints
from ...core.clock import DAY
from ...core.progress import stage
from ...network.graph import Profiles, SnappedLocations
from ...network.network import Network
from ...network.road_types import CLASSES
from ...network.speeds.timing import LinkCosts, SpeedModel
from ..dijkstra.search import Paths, Searcher
from .model import PathTimes, changed, fit_changes

FOLDS = 5
ROUNDS = 3


class ObservedTrips(NamedTuple):
    """Observed drives between numbered locations."""

    origin: Ints
    destination: Ints
    departure: Floats
    seconds: Floats

    def pick(self, rows: Ints) -> "ObservedTrips":
        return ObservedTrips(
            self.origin[rows], self.destination[rows], self.departure[rows], self.seconds[rows]
        )


class Fit(NamedTuple):
    speed_model: SpeedModel
    curves: Profiles


class Calibrator:
    """Fits changes to the speeds and factors that a network has."""

    def __init__(self, network: Network, locations: SnappedLocations, threads: int | None) -> None:
        self._layout, self._locations, self._threads = network.layout, locations, threads
        self.start = Fit(network.timing.speed_model, network.timing.class_curves)
        self._costs = LinkCosts(network.layout.streets, self.start.speed_model.base)

    def route(self, fit: Fit, trips: ObservedTrips) -> Paths:
        network = Network(self._layout, self._costs.timing(*fit, "calibrated", "calibrated"))
        searcher = Searcher(network.graph, network.profiles)
        return searcher.paths(
            self._locations, trips.origin, trips.departure, trips.destination, self._threads
        )

    def cross_validate(self, trips: ObservedTrips, seed: int) -> tuple[Fit, Floats]:
        """Return the fit to all trips, and each trip's seconds by exact search on a fit that never saw it."""
        folds = min(FOLDS, len(trips.seconds))
        fold = np.random.default_rng(seed).permutation(len(trips.seconds)) % folds
        predicted = np.empty(len(fold))
        with stage("Fitting and cross-validating", folds + 1) as advance:
            for number in range(folds):
                held_out = np.flatnonzero(fold == number)
                fit = self.fit(trips.pick(np.flatnonzero(fold != number)))
                predicted[held_out] = self.route(fit, trips.pick(held_out)).seconds
                advance()
            return self.fit(trips), predicted

    def fit(self, trips: ObservedTrips) -> Fit:
        fit = self.start
        for _ in range(ROUNDS):
            path_times = self._path_times(self.route(fit, trips), trips.departure)
            fit = Fit(*changed(*self.start, fit_changes(path_times, trips.seconds, self.start.curves)))
        return fit

    def _path_times(self, paths: Paths, departure: Floats) -> PathTimes:
        costs, speed_model = self._costs, self.start.speed_model
        link = self._layout.topology.link[paths.arc]
        driven = csr_matrix((paths.share, link, paths.first), shape=(len(departure), len(costs.profile)))
        in_class = costs.profile[:, None] == np.arange(len(CLASSES))
        delayed = [driven @ (costs.delay_counts * own[:, None]) * speed_model.delays for own in in_class.T]
        return PathTimes(
            running=driven @ (costs.running_seconds[:, None] * in_class) / speed_model.speed_scale,
            delayed=np.stack(delayed, axis=1),
            fixed=driven @ (costs.running_seconds * ~in_class.any(axis=1)),
            time_of_day=(departure + paths.seconds / 2) % DAY,
        )
