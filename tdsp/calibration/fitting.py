"""Calibration against observed trips, whose paths are unknown: route them, fit, and route them again."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from ...core.arrays import Floats, Ints
from ...core.clock import DAY
from ...core.progress import stage
from ...network.graph import Places, Profiles
from ...network.network import Network
from ...network.road_types import CLASSES
from ...network.speeds.timing import Driving, LinkCosts
from ..dijkstra.search import Paths, Searcher
from .model import Drives, changed, fit_changes

FOLDS = 5
ROUNDS = 3


class Trips(NamedTuple):
    """Observed drives between numbered places."""

    origin: Ints
    destination: Ints
    departure: Floats
    seconds: Floats

    def pick(self, rows: Ints) -> "Trips":
        return Trips(self.origin[rows], self.destination[rows], self.departure[rows], self.seconds[rows])


class Fit(NamedTuple):
    driving: Driving
    curves: Profiles


class Calibrator:
    """Fits changes to the speeds and factors that a network has."""

    def __init__(self, network: Network, places: Places, threads: int | None) -> None:
        self._layout, self._places, self._threads = network.layout, places, threads
        self.start = Fit(network.timing.driving, network.timing.class_curves)
        self._costs = LinkCosts(network.layout.streets, self.start.driving.base)

    def route(self, fit: Fit, trips: Trips) -> Paths:
        network = Network(self._layout, self._costs.timing(*fit, "calibrated", "calibrated"))
        searcher = Searcher(network.graph, network.profiles)
        return searcher.paths(self._places, trips.origin, trips.departure, trips.destination, self._threads)

    def cross_validate(self, trips: Trips, seed: int) -> tuple[Fit, Floats]:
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

    def fit(self, trips: Trips) -> Fit:
        fit = self.start
        for _ in range(ROUNDS):
            drives = self._drives(self.route(fit, trips), trips.departure)
            fit = Fit(*changed(*self.start, fit_changes(drives, trips.seconds, self.start.curves)))
        return fit

    def _drives(self, paths: Paths, departure: Floats) -> Drives:
        costs, driving = self._costs, self.start.driving
        link = self._layout.topology.link[paths.arc]
        driven = csr_matrix((paths.share, link, paths.first), shape=(len(departure), len(costs.profile)))
        in_class = costs.profile[:, None] == np.arange(len(CLASSES))
        delayed = [driven @ (costs.hindrances * own[:, None]) * driving.delays for own in in_class.T]
        return Drives(
            running=driven @ (costs.running_seconds[:, None] * in_class) / driving.speed_scale,
            delayed=np.stack(delayed, axis=1),
            fixed=driven @ (costs.running_seconds * ~in_class.any(axis=1)),
            time_of_day=(departure + paths.seconds / 2) % DAY,
        )
