"""A day's trips and fleet as arrays, one entry a trip or a vehicle. Times are seconds since midnight."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...core.arrays import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class Sites:
    """Places as the user gave them: by coordinates, by their ids in a matrix, or both."""

    lon: Floats  # NaN where the table has place ids only
    lat: Floats
    place: tuple[str, ...] | None = None


@dataclass(frozen=True, eq=False)
class TripEnds:
    """The pickups, or the drop-offs, of all trips. NaN marks what the user did not give."""

    sites: Sites
    time: Floats  # the time asked for, around which the rules place a window
    earliest: Floats  # each replaces its side of that window
    latest: Floats
    service: Floats  # replaces the rules' service time


@dataclass(frozen=True, eq=False)
class Trips:
    """The trips of one day, in the order of their table."""

    name: str  # of the table, for messages
    ids: tuple[str, ...]
    pickup: TripEnds
    dropoff: TripEnds
    rider_types: tuple[str, ...]
    riders: Ints  # [trip, rider type]
    max_ride: Floats  # replaces the rules' ride limit; NaN where there is none
    private: Flags
    vehicles: tuple[tuple[int, ...], ...]  # those of the fleet that may serve the trip; empty for any
    details: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # for drivers: by id, then column
    service_date: dt.date | None = None  # None where the table has no date with a year

    def __len__(self) -> int:
        return len(self.ids)


def take_trips(trips: Trips, rows: Sequence[int]) -> Trips:
    """Return some of the trips, by their coordinates alone."""

    def ends(end: TripEnds) -> TripEnds:
        lon, lat, *rest = (column[list(rows)] for column in _columns(end))
        return TripEnds(Sites(lon, lat), *rest)

    ids, pins = tuple(trips.ids[row] for row in rows), tuple(trips.vehicles[row] for row in rows)
    riders, max_ride, private = (
        trips.riders[list(rows)],
        trips.max_ride[list(rows)],
        trips.private[list(rows)],
    )
    details = {name: trips.details[name] for name in ids if name in trips.details}
    pickup, dropoff = ends(trips.pickup), ends(trips.dropoff)
    taken = Trips(
        trips.name, ids, pickup, dropoff, trips.rider_types, riders, max_ride, private, pins, details
    )
    return replace(taken, service_date=trips.service_date)


def join_trips(parts: Sequence[Trips]) -> Trips:
    """Return the trips of several tables as one, by their coordinates alone."""

    def ends(name: str) -> TripEnds:
        lon, lat, *rest = map(
            np.concatenate, zip(*(_columns(getattr(part, name)) for part in parts), strict=True)
        )
        return TripEnds(Sites(lon, lat), *rest)

    ids, pins = (sum((getattr(part, name) for part in parts), ()) for name in ("ids", "vehicles"))
    riders, max_ride, private = (
        np.concatenate([getattr(part, name) for part in parts]) for name in ("riders", "max_ride", "private")
    )
    details = {name: facts for part in parts for name, facts in part.details.items()}
    first, pickup, dropoff = parts[0], ends("pickup"), ends("dropoff")
    joined = Trips(
        first.name, ids, pickup, dropoff, first.rider_types, riders, max_ride, private, pins, details
    )
    return replace(joined, service_date=first.service_date)


def _columns(end: TripEnds) -> tuple[Floats, ...]:
    return end.sites.lon, end.sites.lat, end.time, end.earliest, end.latest, end.service


@dataclass(frozen=True, eq=False)
class Fleet:
    """The vehicles, with each row's count spread out and the rules' default costs filled in."""

    name: str  # of the table, for messages
    ids: tuple[str, ...]
    models: tuple[str, ...]  # the vehicle_id of each vehicle's row; vehicles of one row are identical
    depots: tuple[str, ...]
    sites: Sites  # where each vehicle starts and ends
    rider_types: tuple[str, ...]  # the same as the trips'
    places: Ints  # [vehicle, layout, rider type]; a vehicle with fewer layouts repeats its first
    shift_start: Floats  # 0 where there is none
    shift_end: Floats  # infinite where there is none
    max_duration: Floats
    break_seconds: Floats  # 0 where there is no break
    break_earliest: Floats  # these two bound the break's start
    break_latest: Floats
    fixed_cost: Floats
    second_cost: Floats
    metre_cost: Floats

    def __len__(self) -> int:
        return len(self.ids)
