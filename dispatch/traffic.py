"""Exact drives on the roads as they are known now, each remembered until something affects it."""

from typing import NamedTuple

import numpy as np

from ..data.arrays import Ints32
from ..data.clock import HOUR
from ..network.network import Network
from ..network.timing import Timing
from ..tdsp.dijkstra import Paths
from ..tdsp.engine import engine_of
from .gazetteer import Gazetteer
from .incidents import links_of, under
from .state import Incident

_ALIKE = 30.0  # seconds: departures within one such span share a remembered drive
_LONGEST_DRIVE = 6 * HOUR  # an incident that ended longer ago than this bears on no drive under way


class Drive(NamedTuple):
    departure: float
    seconds: float
    arcs: Ints32


class Traffic:
    """The expected network, with the speeds and incidents that have been reported since."""

    def __init__(self, expected: Network, gazetteer: Gazetteer) -> None:
        self.expected, self.gazetteer = expected, gazetteer
        self.network = self._base = expected
        self._incidents: list[Incident] = []
        self._drives: dict[tuple[int, int, int], Drive] = {}

    def set_speeds(self, timing: Timing) -> None:
        self._base = Network(self.expected.layout, timing)
        self._join()
        self._drives.clear()

    def add(self, incident: Incident) -> None:
        self._incidents.append(incident)
        self._join()
        self._drives = {
            key: drive for key, drive in self._drives.items() if not self.affects(incident, drive)
        }

    def _join(self) -> None:
        now = max((incident.start for incident in self._incidents), default=0.0)
        self.network = under(
            self._base, [each for each in self._incidents if each.end > now - _LONGEST_DRIVE]
        )

    def whole_day(self) -> Network:
        """Return the network at the latest speeds, with every incident that there has been."""
        return under(self._base, self._incidents)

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
        asked = self.gazetteer.places, np.array([origin]), np.array([departure]), np.array([destination]), 1
        path = engine_of(self.network).searcher.paths(*asked)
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
