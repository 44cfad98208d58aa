"""A synthetic day on the streets of any network."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from ..core.arrays import Floats
from ..core.errors import InputError
from ..network.build.snapping import stopping_roads
from ..network.network import Network
from ..network.road_types import MINOR, TYPE_NUMBER
from ..network.roads import Access
from ..network.sphere import to_degrees, to_space
from .case import Case
from .day import fleet_at, round_trips

TRIPS = 200
_REACH = 20_000.0  # metres from the middle of the network, so that a whole state gives one service area
_TRIPS_A_DESTINATION = 25
_CHOICES = 12  # a rider goes to one of this many nearest destinations
_BACK_WAYS = (TYPE_NUMBER["service"], TYPE_NUMBER["track"])


def generate(network: Network, trips: int, seed: int) -> Case:
    """Return round trips from homes on minor streets to destinations on greater ones, and an ample fleet."""
    random, streets = np.random.default_rng(seed), _Streets(network)
    people = (trips + 1) // 2
    homes = streets.sample(people, random, minor=True)
    destinations = streets.sample(max(8, trips // _TRIPS_A_DESTINATION), random, minor=False)
    choices = min(_CHOICES, len(destinations))
    nearest = KDTree(to_space(*destinations.T)).query(to_space(*homes.T), choices)[1]
    visited = destinations[nearest[np.arange(people), random.integers(choices, size=people)]]

    sites = streets.sample(200, random, minor=False)
    halves = np.split(sites[np.argsort(-sites[:, 1], kind="stable")], 2)
    middles = [half[_middle(to_space(*half.T))] for half in halves]
    depots = pd.DataFrame(middles, index=["north", "south"], columns=["lon", "lat"])
    about = "Its homes, destinations and depots are random points on the streets of a network."
    return Case(about, round_trips(homes, visited, trips, random), fleet_at(depots, trips))


class _Streets:
    """The stretches of road between two vertices on which a vehicle may call."""

    def __init__(self, network: Network) -> None:
        roads = network.roads
        steps = np.flatnonzero(stopping_roads(roads, network.layout.topology)[roads.vertex_road])
        steps = steps[roads.step_metres[steps] > 0]
        if not len(steps):
            raise InputError("the network has no connected street on which a vehicle could stop")
        starts = to_space(roads.lon[steps], roads.lat[steps])
        near = np.linalg.norm(starts - starts[_middle(starts)], axis=1) < _REACH
        steps, road = steps[near], roads.vertex_road[steps[near]]
        self._starts, self._ends = starts[near], to_space(roads.lon[steps + 1], roads.lat[steps + 1])
        self._metres, self._is_minor = roads.step_metres[steps], roads.road_class[road] == MINOR
        is_public = roads.access[road].max(axis=1) == Access.OPEN
        self._is_street = is_public & ~np.isin(roads.road_type[road], _BACK_WAYS)

    def sample(self, count: int, random: np.random.Generator, minor: bool) -> Floats:
        """Return ``[point, 2]`` in degrees, spread evenly along the streets of that kind, or else any."""
        kinds = (self._is_street & (self._is_minor == minor), self._is_street, self._metres > 0)
        weights = self._metres * next(kind for kind in kinds if kind.any())
        step = random.choice(len(weights), count, p=weights / weights.sum())
        points = self._starts[step] + random.random((count, 1)) * (self._ends[step] - self._starts[step])
        return np.column_stack(to_degrees(points)).round(6)


def _middle(points: Floats) -> int:
    """Return the point that lies nearest to the median of all."""
    return int(np.linalg.norm(points - np.median(points, axis=0), axis=1).argmin())
