"""A network apart from its speeds: streets, the turns that they forbid, and the graph that follows."""

from dataclasses import dataclass
from functools import cached_property

from ...core.errors import InputError
from ..roads import LayerSpeeds, SourceRoads, Tally
from .junctions import Streets, cut_at_junctions
from .restrictions import Manoeuvre, forbidden_manoeuvres
from .snapping import Snapper, stopping_roads
from .topology import Topology, build_topology


@dataclass(frozen=True, eq=False)
class RoadLayout:
    name: str  # of the source, for messages
    streets: Streets
    forbidden: list[Manoeuvre]
    restriction_count: int
    tally: Tally
    layer_speeds: LayerSpeeds | None = None

    @cached_property
    def topology(self) -> Topology:
        return build_topology(self.streets, self.forbidden)

    @cached_property
    def snapper(self) -> Snapper:
        return Snapper(self.streets, self.topology)


def build_layout(source_roads: SourceRoads, name: str) -> RoadLayout:
    """Join a reader's roads into streets, and place its turn restrictions on them."""
    if not source_roads.roads.metres.any():
        raise InputError(f"{name}: has no road that a car may use. Is it the right file, and all of it?")
    via_nodes = {rule.via_node for rule in source_roads.restrictions if rule.via_node is not None}
    streets = cut_at_junctions(source_roads.roads, via_nodes)
    forbidden, count = forbidden_manoeuvres(streets, source_roads.restrictions, source_roads.tally)
    layout = RoadLayout(name, streets, forbidden, count, source_roads.tally, source_roads.layer_speeds)
    if not stopping_roads(streets.roads, layout.topology).any():
        raise InputError(f"{name}: has only motorways, tunnels and ferries, where no vehicle can call")
    return layout
