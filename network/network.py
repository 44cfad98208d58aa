"""A road network that is ready to search."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ..core.arrays import Floats
from ..core.clock import parse_clock
from ..core.display import card_of_summary
from . import exports
from .build.coverage import check_coverage
from .build.layout import RoadLayout
from .build.snapping import MAX_WALK
from .graph import Graph, Profiles, SnappedLocations
from .maps.path_lines import DrivenPaths, path_lines
from .readers import saved_network
from .roads import Roads
from .speeds.timing import Timing
from .summary import summarise

if TYPE_CHECKING:
    from folium import Map
    from geopandas import GeoDataFrame
    from networkx import MultiDiGraph
    from scipy.sparse import csr_matrix


class Network:
    """Roads, their rules, and their speeds through the day. `roadclock.load_network` makes one.

    The three exports describe the graph that searches run on, with the same node numbers. A junction with a
    turn restriction or inside a private zone appears as several nodes, so any shortest-path code obeys the
    rules. Start from the lowest-numbered node of a junction, and finish at whichever is reached first.
    """

    def __init__(self, layout: RoadLayout, timing: Timing, unmatched: pd.DataFrame | None = None) -> None:
        self.layout, self.timing, self._unmatched = layout, timing, unmatched

    def __repr__(self) -> str:
        return self.summary

    def _repr_html_(self) -> str:
        return card_of_summary(
            self.summary, 'Try .plot(), .plot("08:00"), .explore() or .to_geodataframes().'
        )

    @property
    def summary(self) -> str:
        """What was loaded, dropped and guessed."""
        return summarise(self.layout, self.timing)

    @property
    def unmatched_speeds(self) -> pd.DataFrame:
        """The rows of observed speeds that matched no link when they were loaded."""
        if self._unmatched is None:
            return pd.DataFrame(columns=["table", "row", "way", "from_node", "to_node"])
        return self._unmatched

    @cached_property
    def graph(self) -> Graph:
        topology, timing = self.layout.topology, self.timing
        link = topology.link
        metres = self.roads.metres[link // 2]
        return Graph(topology.first_out, topology.head, timing.seconds[link], metres, timing.profile[link])

    @property
    def profiles(self) -> Profiles:
        return self.timing.profiles

    @property
    def roads(self) -> Roads:
        return self.layout.streets.roads

    def snap(self, lon: ArrayLike, lat: ArrayLike, *, max_walk: float = MAX_WALK) -> SnappedLocations:
        """Snap each location to the nearest point of a connected road, never on a motorway or in a tunnel.

        A location more than ``max_walk`` metres from any such road is off the network.
        """
        return self.layout.snapper.snap(_column(lon), _column(lat), max_walk)

    def locate(
        self, lon: ArrayLike, lat: ArrayLike, name: str, *, max_walk: float = MAX_WALK
    ) -> SnappedLocations:
        """Snap the locations of the table called ``name``, refusing one that does not fit these roads.

        Raises
        ------
        InputError
            If longitude and latitude are swapped, or if every location is off the network.
        """
        locations = self.snap(lon, lat, max_walk=max_walk)
        check_coverage(self.layout, _column(lon), _column(lat), locations, name, max_walk)
        return locations

    def path_lines(self, paths: DrivenPaths) -> NDArray[np.object_]:
        """Return a Shapely line for each path, or None for one that drives nowhere."""
        return path_lines(self.roads, self.layout.topology.link, paths)

    def to_scipy(self, departure: Any = "00:00") -> "csr_matrix":
        """Return the seconds from node to node of each link entered at ``departure``, a clock time.

        Of parallel links, the fastest is kept. Links that are closed at that time are left out.
        """
        return exports.to_scipy(self.graph, self.profiles, parse_clock(departure))

    def to_geodataframes(self, departure: Any = None) -> tuple["GeoDataFrame", "GeoDataFrame"]:
        """Return nodes and edges as OSMnx lays them out.

        The edges' ``travel_time`` is in seconds when entered at ``departure``, or else at factor 1.
        """
        time = None if departure is None else parse_clock(departure)
        return exports.to_geodataframes(self.layout, self.graph, self.profiles, time)

    def to_networkx(self, departure: Any = None) -> "MultiDiGraph":
        """Return a graph that OSMnx can use, with the attributes of `to_geodataframes`."""
        return exports.to_networkx(*self.to_geodataframes(departure))

    def plot(self, departure: Any = None, *, ax: Any = None) -> Any:
        """Draw the roads by class, or by their speed at a clock time, and return the Matplotlib axes."""
        from .maps import picture, streets

        return picture.plot(streets.street_map(self.layout, self.timing, departure), ax)

    def explore(
        self, departure: Any = None, *, m: "Map | None" = None, tiles: Any = "OpenStreetMap"
    ) -> "Map":
        """Return what `plot` draws as a folium map on ``tiles``, or add it to the map ``m``."""
        from .maps import streets, web

        return web.explore(streets.street_map(self.layout, self.timing, departure), m, tiles)

    def save(self, path: str | Path) -> None:
        """Write the network with its speeds and factors to one file, which `load_network` reopens quickly."""
        saved_network.save(self.layout, self.timing, Path(path))


def _column(values: ArrayLike) -> Floats:
    return np.atleast_1d(np.asarray(values, float))
