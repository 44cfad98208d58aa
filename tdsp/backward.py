"""Backward search: the latest departure that arrives by a deadline.

It runs the forward search on the reversed graph, with the day's factors reversed in time. A drive that leaves
the destination at minus the deadline then reaches the origin at minus the latest departure. This is exact,
because the flow-speed model is the same in both directions of time, and turn restrictions are already part of
the graph.
"""

from weakref import WeakKeyDictionary

import numpy as np

from ..core.arrays import Floats
from ..core.clock import DAY
from ..core.ragged import group_of, offsets
from ..network.graph import Graph, Profiles, SnappedLocations
from ..network.network import Network
from .engine import Engine

_searches: WeakKeyDictionary[Network, "BackwardSearch"] = WeakKeyDictionary()


def backward_search_of(network: Network) -> "BackwardSearch":
    """Return the network's backward search, which is kept as long as the network is."""
    if network not in _searches:
        _searches[network] = BackwardSearch(network.graph, network.profiles)
    return _searches[network]


class BackwardSearch:
    """An engine on the reversed graph. Its travel times say how long before a deadline to leave."""

    def __init__(self, graph: Graph, profiles: Profiles) -> None:
        self.original = np.argsort(graph.head, kind="stable")  # the arc that each reversed arc was made from
        self._reversed = np.argsort(self.original)
        first_in = offsets(np.bincount(graph.head, minlength=len(graph.first_out) - 1))
        columns = (group_of(graph.first_out), graph.seconds, graph.metres, graph.profile)
        self.engine = Engine(
            Graph(first_in, *(column[self.original] for column in columns)),  # type: ignore[arg-type]
            Profiles(DAY - profiles.times[::-1], profiles.factor[:, ::-1]),
        )

    def locations(self, locations: SnappedLocations) -> SnappedLocations:
        """Return the same locations on the reversed graph, with their starts and ends exchanged."""
        ends, starts = (
            side._replace(arc=self._reversed[side.arc], fraction=1 - side.fraction)  # type: ignore[arg-type]
            for side in (locations.starts, locations.ends)
        )
        return locations._replace(starts=starts, ends=ends)

    @staticmethod
    def times(deadlines: Floats) -> Floats:
        """Return the departures on the reversed graph that stand for these deadlines."""
        return -deadlines % DAY
