"""Exact drives on the roads as they are known now, each remembered until something affects it."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Ints32
from ...network.network import Network
from ...network.speeds.timing import Timing
from ...tdsp.dijkstra.search import Paths
from ...tdsp.engine import engine_of
from .day import Incident
from .incidents import Conditions, links_of
from .place_registry import PlaceRegistry

_ALIKE = 30.0  # seconds: departures within one such span share a remembered drive


class Drive(NamedTuple):
    departure: float
    seconds: float
    arcs: Ints32


class Traffic:
    """The expected network, with the speeds and incidents that have been reported since."""

    def __init__(self, expected: Network, registry: PlaceRegistry) -> None:
        self.expected, self.registry = expected, registry
        self.conditions = Conditions(expected)
        self._drives: dict[tuple[int, int, int], Drive] = {}

    def set_speeds(self, timing: Timing) -> None:
        self.conditions = Conditions(Network(self.expected.layout, timing), self.conditions.incidents)
        self._drives.clear()

    def add(self, incident: Incident) -> None:
        self.conditions = Conditions(self.conditions.network, (*self.conditions.incidents, incident))
        self._drives = {
            key: drive for key, drive in self._drives.items() if not self.affects(incident, drive)
        }

    def affects(self, incident: Incident, drive: Drive) -> bool:
        """Say whether a drive may take another time now. A slower road affects only those that used it."""
        if drive.departure >= incident.end or drive.departure + drive.seconds <= incident.start:
            return False
        if incident.factor > 1 or incident.road < 0:
            return True
        forward, backward = links_of(self.expected, incident)
        links = self.expected.layout.topology.link[drive.arcs]
        return bool(((links == forward) | (links == backward)).any())

    def path(self, origin: int, departure: float, destination: int) -> Paths:
        """Return the fastest path. Where reported speeds leave none, the expected one has to stand in."""
        asked = self.registry.locations, np.array([origin]), np.array([departure]), np.array([destination]), 1
        path = engine_of(self.conditions.at(departure)).searcher.paths(*asked)
        return engine_of(self.expected).searcher.paths(*asked) if np.isnan(path.seconds[0]) else path

    def drive(self, origin: int, departure: float, destination: int) -> Drive:
        known = self._drives.get((origin, destination, int(departure // _ALIKE)))
        if known is not None and known.departure == departure:
            return known
        path = self.path(origin, departure, destination)
        return Drive(departure, float(path.seconds[0]), path.arc)

    def drive_near(self, origin: int, departure: float, destination: int) -> Drive:
        """Return an exact drive that leaves within half a minute of ``departure``."""
        key = origin, destination, int(departure // _ALIKE)
        if key not in self._drives:
            self._drives[key] = self.drive(origin, departure, destination)
        return self._drives[key]

    def forget_before(self, time: float) -> None:
        self._drives = {key: drive for key, drive in self._drives.items() if drive.departure >= time}
