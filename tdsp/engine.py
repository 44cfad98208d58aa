"""One network's two search methods, exact Dijkstra and the hierarchy, and the choice between them."""

import hashlib
import threading
from functools import cached_property
from statistics import fmean
from weakref import WeakKeyDictionary

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.errors import InputError
from ..network.graph import Graph, Profiles, SnappedLocations
from ..network.network import Network
from .dijkstra.flow import step_ratios
from .dijkstra.search import Searcher
from .hierarchy.contraction import Contraction, arcs_between, contract, triangle_count
from .hierarchy.customise import Metric, TooDetailed, customise
from .hierarchy.triangles import lower_triangles

METHODS = ("auto", "dijkstra", "hierarchy")
TOLERANCE = 0.4  # seconds by which a curve may be simplified where factors change gently
SMALL_STEP = 1.5  # a step by the ratio r can multiply an error by r, so steeper ones get less tolerance
LARGEST_STEP = 10.0
LONG_DRIVE = 7_200.0  # errors add up along a drive, so a network with longer ones gets less tolerance too

# Costs, in nodes reached by an exact search (about 50 ns each).
LEAST_WORTH_PREPARING = 2e7
TRIANGLES_FOR_A_NODE = 10  # few road networks have less
COST_OF_A_TRIANGLE = 2.0
COST_OF_A_TRIANGLE_IN_AN_INTERVAL = 0.5

_engines: WeakKeyDictionary[Network, "Engine"] = WeakKeyDictionary()
_last_contraction: dict[bytes, Contraction] = {}


def check_method(method: str) -> None:
    if method not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}, not {method!r}")


def engine_of(network: Network) -> "Engine":
    """Return the network's engine, which lives as long as the network does."""
    if network not in _engines:
        _engines[network] = Engine(network.graph, network.profiles)
    return _engines[network]


class Engine:
    """Exact search, and a hierarchy that is prepared when it is first needed."""

    def __init__(self, graph: Graph, profiles: Profiles) -> None:
        self.searcher = Searcher(graph, profiles)
        self._steepest = float(step_ratios(self.searcher.flow)[:, np.unique(graph.profile)].max(initial=1))
        self._lock = threading.Lock()
        self._metric: Metric | None = None
        self.fallback_reason = ""  # why the hierarchy cannot keep within its error limit here
        if self._steepest == np.inf:
            self.fallback_reason = "a road is closed for part of the day"
        elif self._steepest > LARGEST_STEP:
            self.fallback_reason = f"a road factor jumps by more than {LARGEST_STEP:g} times"

    @cached_property
    def contraction(self) -> Contraction:
        """The node order and shortcuts. The last one is cached, so new speeds on the same roads reuse it."""
        graph = self.searcher.graph
        roads = hashlib.sha256(graph.first_out.tobytes() + graph.head.tobytes()).digest()
        contraction = _last_contraction.get(roads) or contract(
            self.searcher.nodes, self.searcher.tail, graph.head
        )
        _last_contraction.clear()
        _last_contraction[roads] = contraction
        return contraction

    def metric(self, threads: int) -> Metric | None:
        """Return the customised metric, or None if the hierarchy cannot be used (see `fallback_reason`)."""
        with self._lock:
            if self._metric is None and not self.fallback_reason:
                try:
                    self._metric = self._customise(threads)
                except TooDetailed:
                    self.fallback_reason = "the speeds change too often for its curves to fit"
            return self._metric

    def choose_method(
        self,
        locations: SnappedLocations,
        starts: tuple[Ints, Floats],
        destinations: Ints,
        rows: int,
        cutoff: float,
    ) -> str:
        """Return the quicker method for ``rows`` rows, with origins and departures like ``starts``.

        The choice depends on counts of nodes and triangles, never on a clock or on what is cached. The same
        request therefore always gets the same method, and the same values.
        """
        nodes = self.searcher.nodes
        if self.fallback_reason or rows * nodes < LEAST_WORTH_PREPARING:
            return "dijkstra"
        origins, departures = (part[np.linspace(0, len(part) - 1, 4).astype(int)] for part in starts)
        reached = (
            self.searcher.nodes_reached(locations, origin, departure, destinations, cutoff)
            for origin, departure in zip(origins, departures, strict=True)
        )
        exact = rows * fmean(reached)
        each = COST_OF_A_TRIANGLE + COST_OF_A_TRIANGLE_IN_AN_INTERVAL * len(self.searcher.flow.inverse_factor)
        too_small = exact < max(LEAST_WORTH_PREPARING, each * TRIANGLES_FOR_A_NODE * nodes)
        return "dijkstra" if too_small or exact < each * triangle_count(self.contraction) else "hierarchy"

    def _customise(self, threads: int) -> Metric:
        contraction, graph, flow = self.contraction, self.searcher.graph, self.searcher.flow
        with np.errstate(invalid="ignore"):
            best, worst = (
                np.where(graph.seconds > 0, graph.seconds * inverse_factor[graph.profile], 0.0)
                for inverse_factor in (flow.inverse_factor.min(axis=0), flow.inverse_factor.max(axis=0))
            )
        triangles = lower_triangles(
            contraction, arcs_between(contraction, self.searcher.tail, graph.head), best, worst
        )
        longest = triangles.upper_bound[np.isfinite(triangles.upper_bound)].max(initial=LONG_DRIVE)
        tolerance = TOLERANCE * min(1, SMALL_STEP / self._steepest) * LONG_DRIVE / longest
        return customise(contraction, triangles, graph, flow, tolerance, threads)
