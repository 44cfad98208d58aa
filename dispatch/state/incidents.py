"""Closures and changes of speed, and the network that they leave."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.clock import DAY, HOUR, MINUTE
from ...data.readers.events import OF_ROADS, Event
from ...network.build.snapping import RoadIndex
from ...network.graph import Profiles, SnappedLocations
from ...network.network import Network
from ...network.road_types import CLASSES
from ...network.speeds.curves import factors_at
from ...tdsp.road_times import RoadTimes
from .day import Incident

# Factors repeat daily, so an incident must end before it would reach round to the morning of its own day.
_LAST_END = DAY + 3 * HOUR
_LONGEST = DAY - HOUR
_PERIOD = 12 * HOUR  # departures within one period share a network
FARTHEST_REPORT = 2000.0  # metres from a road on which a vehicle may call; it may be on a motorway


class Locator:
    """Finds the road that an event is on, motorways and tunnels included."""

    def __init__(self, network: Network, max_walk: float) -> None:
        self._network, self._max_walk = network, max_walk

    @cached_property
    def _index(self) -> RoadIndex:
        roads = self._network.roads
        return RoadIndex(roads, self._network.layout.topology.connected & (roads.metres > 0))

    def incident(self, event: Event, start: float) -> Incident | None:
        """Return what a closure or a change of speeds does from ``start`` on, or None if no road is near."""
        end = min(event.time + event.minutes * MINUTE, start + _LONGEST, max(_LAST_END, start + 3 * HOUR))
        factor = 0.0 if event.kind == "closure" else event.factor
        if event.road_class:
            return Incident(start, max(start, end), factor, -1, event.road_class)
        [road] = self._index.nearest(np.array([event.lon]), np.array([event.lat]), self._max_walk).road
        return Incident(start, max(start, end), factor, int(road)) if road >= 0 else None

    def incidents(self, events: Iterable[Event]) -> list[Incident]:
        found = (self.incident(event, event.effective) for event in events if event.kind in OF_ROADS)
        return list(dict.fromkeys(filter(None, found)))


class Conditions:
    """A network and the incidents on it.

    Factors repeat daily and incidents do not. So a drive is timed on a network that has only the incidents
    of the 24 hours from the start of the period in which it leaves.
    """

    def __init__(self, network: Network, incidents: Sequence[Incident] = ()) -> None:
        self.network, self.incidents = network, tuple(incidents)
        self._periods: dict[float, Network] = {}

    def at(self, departure: float) -> Network:
        """Return the network on which to time a drive."""
        if (since := float(_period_of(departure))) not in self._periods:
            cut = (
                each._replace(start=max(each.start, since), end=min(each.end, since + DAY))
                for each in self.incidents
            )
            self._periods[since] = under(self.network, [each for each in cut if each.start < each.end])
        return self._periods[since]

    def split(self, departures: Floats) -> Iterator[tuple[Network, Ints]]:
        """Yield each network that these departures need, and the positions of those that need it."""
        periods = _period_of(np.nan_to_num(departures))
        for since in np.unique(periods):
            yield self.at(since), np.flatnonzero(periods == since)


def _period_of(departures: Any) -> Any:
    """Return when the period of each departure begins. One ends with `_LAST_END`."""
    return np.maximum(_LAST_END + (departures - _LAST_END) // _PERIOD * _PERIOD, 0.0)


class DrivenTimes(RoadTimes):
    """Travel times whose `legs` meet each incident in its own time alone."""

    def __init__(self, conditions: Conditions, locations: SnappedLocations, threads: int | None) -> None:
        super().__init__(conditions.network, locations, threads)
        self._conditions = conditions

    def legs(self, origins: Ints, departures: Floats, destinations: Ints) -> tuple[Floats, Floats]:
        seconds, metres = found = np.empty((2, len(departures)))
        for network, at in self._conditions.split(departures):
            times = RoadTimes(network, self._locations, self._threads)
            found[:, at] = times.legs(origins[at], departures[at], destinations[at])
        return seconds, metres


def links_of(network: Network, incident: Incident) -> Ints:
    """Return the links that an incident is on. A road's two directions go together."""
    if incident.road >= 0:
        return 2 * incident.road + np.arange(2)
    road_class = network.roads.road_class.repeat(2)
    everywhere = incident.road_class not in CLASSES
    return (
        np.arange(len(road_class))
        if everywhere
        else np.flatnonzero(road_class == CLASSES.index(incident.road_class))
    )


def under(network: Network, incidents: Sequence[Incident]) -> Network:
    """Return the network with the incidents in its factors. Those that overlap multiply."""
    if not incidents:
        return network
    timing = network.timing
    moments = np.array([(incident.start, incident.end) for incident in incidents]) % DAY
    times = np.union1d(timing.profiles.times, moments)
    middles = (times[:-1] + times[1:]) / 2
    factor, profile = factors_at(timing.profiles, middles), timing.profile.copy()
    for incident in incidents:
        links = links_of(network, incident)
        rows, row_of_link = np.unique(profile[links], return_inverse=True)
        profile[links] = len(factor) + row_of_link
        during = (middles - incident.start) % DAY < incident.end - incident.start
        factor = np.vstack([factor, factor[rows] * np.where(during, incident.factor, 1.0)])
        if incident.road < 0:  # drop the rows that it replaced, or they would double each time
            used, row_of_link = np.unique(profile, return_inverse=True)
            factor, profile[:] = factor[used], row_of_link
    return Network(network.layout, timing._replace(profile=profile, profiles=Profiles(times, factor)))
