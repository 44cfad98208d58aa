"""How far along every road a drive can get in a given time."""

import numpy as np

from ...core.arrays import Floats, Ints, Ints32
from ...core.clock import DAY
from ...network.graph import ArcPositions, SnappedLocations
from ...network.maps.stretches import Stretches, joined
from ...network.network import Network
from ..backward import backward_search_of
from ..dijkstra.flow import Flow
from ..dijkstra.search import Searcher
from ..engine import engine_of

ArcParts = tuple[Ints, Floats, Floats]  # arcs, each from one fraction of its length to another


def roads_reached(
    network: Network, locations: SnappedLocations, location: int, departure: float, limits: Floats
) -> list[Stretches]:
    """Return, for each limit in seconds, where a drive from the location can be by then."""
    searcher, link = engine_of(network).searcher, network.layout.topology.link
    parts = arcs_reached(searcher, locations, location, departure, limits)
    return [joined(link[arc], start, stop) for arc, start, stop in parts]


def roads_reaching(
    network: Network, locations: SnappedLocations, location: int, deadline: float, limits: Floats
) -> list[Stretches]:
    """Return, for each limit, where a drive can leave that long before the deadline and be there in time."""
    backward, topology = backward_search_of(network), network.layout.topology
    time = backward.times(np.array([deadline]))[0]
    stretches = []
    for reversed_arc, start, stop in arcs_reached(
        backward.engine.searcher, backward.locations(locations), location, time, limits
    ):
        arc = backward.original[reversed_arc]
        begins = topology.starts[arc]  # a link's other arcs are only for drives that came from elsewhere
        stretches.append(joined(topology.link[arc[begins]], 1 - stop[begins], 1 - start[begins]))
    return stretches


def arcs_reached(
    searcher: Searcher, locations: SnappedLocations, origin: int, departure: float, limits: Floats
) -> list[ArcParts]:
    """Return, for each limit, the parts of arcs that are driven by then. One search serves them all."""
    graph, own = searcher.graph, slice(*locations.starts.first[origin : origin + 2])
    every_arc = np.arange(len(graph.head))
    asked = _with_arc_tails(locations, len(every_arc)), np.array([origin]), np.array([departure])
    [to_tails] = searcher.rows(*asked, len(locations.road_point) + every_arc, 1, cutoff=limits.max())
    # An arc is entered at its tail, or at the origin if that lies along it.
    arc: Ints = np.append(every_arc, locations.starts.arc[own])
    start = np.append(np.zeros(len(every_arc)), locations.starts.fraction[own])
    elapsed = np.append(to_tails, np.zeros(len(arc) - len(every_arc)))

    def within(limit: float) -> ArcParts:
        entered = elapsed <= limit
        profile, seconds = graph.profile[arc[entered]], graph.seconds[arc[entered]]
        gained = _factor_integral(searcher.flow, profile, np.array([departure + limit]))
        gained -= _factor_integral(searcher.flow, profile, departure + elapsed[entered])
        share = np.divide(gained, seconds, out=np.ones(len(gained)), where=seconds > 0)
        return arc[entered], start[entered], np.minimum(start[entered] + share, 1)

    return [within(limit) for limit in limits]


def _with_arc_tails(locations: SnappedLocations, arcs: int) -> SnappedLocations:
    """Return the locations as origins only, and after them the tail of each arc as a destination."""
    first = np.append(np.zeros(len(locations.road_point), np.int32), np.arange(arcs + 1, dtype=np.int32))
    return locations._replace(
        starts=locations.starts._replace(first=np.pad(locations.starts.first, (0, arcs), "edge")),
        ends=ArcPositions(first, np.arange(arcs, dtype=np.int32), np.zeros(arcs)),
        road_point=np.append(locations.road_point, np.full(arcs, locations.road_point.max() + 1)),
    )


def _factor_integral(flow: Flow, profile: Ints32, time: Floats) -> Floats:
    """Return the integral of each profile's factor from the first midnight until ``time``."""
    days, clock = np.divmod(time, DAY)
    interval = np.searchsorted(flow.times[:-1], clock, "right") - 1
    within = (clock - flow.times[interval]) / flow.inverse_factor[interval, profile]
    return days * flow.integral[profile, -1] + flow.integral[profile, interval] + within
