"""One network's two ways of searching, what each has prepared, and which of them suits a job."""

import hashlib
import threading
from functools import cached_property
from statistics import fmean
from weakref import WeakKeyDictionary

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.errors import InputError
from ..network.graph import Graph, Places, Profiles
from ..network.network import Network
from .dijkstra.flow import step_ratios
from .dijkstra.search import Searcher
from .hierarchy.contraction import Shape, arcs_between, shape_of, triangles
from .hierarchy.customise import Curves, TooDetailed, customise
from .hierarchy.triangles import ways_of

METHODS = ("auto", "dijkstra", "hierarchy")
TOLERANCE = 0.4  # seconds by which a curve may be simplified where factors change gently
GENTLE_STEP = 1.5  # a step by the ratio r can multiply an error by r, so steeper ones get less tolerance
VIOLENT_STEP = 10.0
LONG_DRIVE = 7_200.0  # errors add up along a drive, so a network with longer ones gets less tolerance too

# Costs, in nodes reached by an exact search (about 50 ns each).
LEAST_WORTH_PREPARING = 2e7
TRIANGLES_FOR_A_NODE = 10  # few road networks have less
COST_OF_A_TRIANGLE = 2.0
COST_OF_A_TRIANGLE_IN_AN_INTERVAL = 0.5

_engines: WeakKeyDictionary[Network, "Engine"] = WeakKeyDictionary()
_last_shape: dict[bytes, Shape] = {}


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
        self._curves: Curves | None = None
        self.obstacle = ""  # why the hierarchy cannot keep its promise here
        if self._steepest == np.inf:
            self.obstacle = "a road is closed for part of the day"
        elif self._steepest > VIOLENT_STEP:
            self.obstacle = f"a road factor jumps by more than {VIOLENT_STEP:g} times"

    @cached_property
    def shape(self) -> Shape:
        """The hierarchy's shape. The last one is kept, so new speeds on the same roads need no new one."""
        graph = self.searcher.graph
        roads = hashlib.sha256(graph.first_out.tobytes() + graph.head.tobytes()).digest()
        shape = _last_shape.get(roads) or shape_of(self.searcher.nodes, self.searcher.tail, graph.head)
        _last_shape.clear()
        _last_shape[roads] = shape
        return shape

    def curves(self, threads: int) -> Curves | None:
        """Return the customised hierarchy, or None if `obstacle` stands in the way."""
        with self._lock:
            if self._curves is None and not self.obstacle:
                try:
                    self._curves = self._customise(threads)
                except TooDetailed:
                    self.obstacle = "the speeds change too often for its curves to fit"
            return self._curves

    def quicker(
        self, places: Places, starts: tuple[Ints, Floats], destinations: Ints, rows: int, cutoff: float
    ) -> str:
        """Return the quicker method for ``rows`` rows, with origins and departures like ``starts``.

        The choice rests on counts, never on a clock or on what is cached, so a job repeats exactly.
        """
        nodes = self.searcher.nodes
        if self.obstacle or rows * nodes < LEAST_WORTH_PREPARING:
            return "dijkstra"
        origins, departures = (part[np.linspace(0, len(part) - 1, 4).astype(int)] for part in starts)
        reached = (
            self.searcher.nodes_reached(places, origin, departure, destinations, cutoff)
            for origin, departure in zip(origins, departures, strict=True)
        )
        exact = rows * fmean(reached)
        each = COST_OF_A_TRIANGLE + COST_OF_A_TRIANGLE_IN_AN_INTERVAL * len(self.searcher.flow.pace)
        hopeless = exact < max(LEAST_WORTH_PREPARING, each * TRIANGLES_FOR_A_NODE * nodes)
        return "dijkstra" if hopeless or exact < each * triangles(self.shape) else "hierarchy"

    def _customise(self, threads: int) -> Curves:
        shape, graph, flow = self.shape, self.searcher.graph, self.searcher.flow
        with np.errstate(invalid="ignore"):
            best, worst = (
                np.where(graph.seconds > 0, graph.seconds * pace[graph.profile], 0.0)
                for pace in (flow.pace.min(axis=0), flow.pace.max(axis=0))
            )
        ways = ways_of(shape, arcs_between(shape, self.searcher.tail, graph.head), best, worst)
        longest = ways.slowest[np.isfinite(ways.slowest)].max(initial=LONG_DRIVE)
        tolerance = TOLERANCE * min(1, GENTLE_STEP / self._steepest) * LONG_DRIVE / longest
        return customise(shape, ways, graph, flow, tolerance, threads)
