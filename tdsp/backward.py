"""Searching back in time, with the searches that go forward.

Turn every arc round and play the day's factors backwards. A drive that leaves its destination at the mirror
image of a deadline then ends at the mirror image of the latest departure. The flow-speed model is the same in
both directions of time, and restrictions are split nodes by now, so nothing else has to change.
"""

from weakref import WeakKeyDictionary

import numpy as np

from ..core.arrays import Floats
from ..core.clock import DAY
from ..core.ragged import offsets, owners
from ..network.graph import Graph, Places, Profiles
from ..network.network import Network
from .engine import Engine

_mirrors: WeakKeyDictionary[Network, "Mirror"] = WeakKeyDictionary()


def mirror_of(network: Network) -> "Mirror":
    """Return the network's mirror image, which lives as long as the network does."""
    if network not in _mirrors:
        _mirrors[network] = Mirror(network.graph, network.profiles)
    return _mirrors[network]


class Mirror:
    """An engine whose seconds from a destination to an origin say how long before a deadline to leave."""

    def __init__(self, graph: Graph, profiles: Profiles) -> None:
        self.original = np.argsort(graph.head, kind="stable")  # of each mirrored arc
        self._mirrored = np.argsort(self.original)
        first_in = offsets(np.bincount(graph.head, minlength=len(graph.first_out) - 1))
        columns = (owners(graph.first_out), graph.seconds, graph.metres, graph.profile)
        self.engine = Engine(
            Graph(first_in, *(column[self.original] for column in columns)),  # type: ignore[arg-type]
            Profiles(DAY - profiles.times[::-1], profiles.factor[:, ::-1]),
        )

    def places(self, places: Places) -> Places:
        """Return the same places, with drives beginning where they ended."""
        ends, starts = (
            side._replace(arc=self._mirrored[side.arc], fraction=1 - side.fraction)  # type: ignore[arg-type]
            for side in (places.starts, places.ends)
        )
        return places._replace(starts=starts, ends=ends)

    @staticmethod
    def times(deadlines: Floats) -> Floats:
        return -deadlines % DAY
