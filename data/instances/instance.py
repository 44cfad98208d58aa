"""Building a `Problem` from an instance file's requests and vehicles. Times are seconds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.arrays import Floats, Ints
from ..model.fleet import Break, Fleet
from ..model.problem import Form, Problem
from ..model.rows import Sites
from ..model.rules import Rules
from ..model.travel_times import FixedTimes
from ..model.trips import Label, TripEnds, Trips, Window

MAX_LOCATIONS = 10_000
ALWAYS: Window = (0.0, math.inf)

# Windows are hard, and a vehicle may wait anywhere at no cost. Each request has its own ride limit.
_RULES = Rules(
    max_wait=math.inf,
    max_wait_aboard=math.inf,
    max_pickup_delay=0.0,
    max_dropoff_delay=0.0,
    wait_cost=0.0,
    delay_cost=0.0,
    excess_ride_cost=0.0,
)


@dataclass(frozen=True)
class Step:
    """A pickup, a drop-off or a break. Its service starts inside one of its windows."""

    id: int
    location: int  # -1 for a break
    service: float
    windows: tuple[Window, ...] = (ALWAYS,)  # in order, and apart
    description: str = ""


@dataclass(frozen=True)
class Request:
    pickup: Step
    dropoff: Step
    amount: tuple[float, ...]
    max_ride: float = math.inf  # from the pickup's departure to the drop-off's start
    skills: frozenset[int] = frozenset()
    priority: int = 0

    @property
    def id(self) -> str:
        return str(self.pickup.id)


@dataclass(frozen=True)
class Vehicle:
    """A vehicle. One that is used takes all its breaks, in order, at a stop or anywhere on the way."""

    id: str
    start: int
    end: int
    leaves: Window
    returns: Window
    capacity: tuple[float, ...]
    max_duration: float = math.inf
    fixed_cost: float = 0.0
    second_cost: float = 1 / 60  # for each second driven
    metre_cost: float = 0.0
    skills: frozenset[int] = frozenset()
    breaks: tuple[Step, ...] = ()
    max_stops: float = math.inf
    description: str = ""


def instance_problem(
    name: str,
    form: Form,
    requests: Sequence[Request],
    vehicles: Sequence[Vehicle],
    seconds: Floats,
    metres: Floats | None,
    xy: Floats,
    nowhere: int = -1,
) -> Problem:
    """Return an instance as a problem. ``xy`` has each location's coordinates, NaN where they are unknown."""
    rider_types = tuple(f"load {number + 1}" for number in range(len(vehicles[0].capacity)))
    pickups, dropoffs = [each.pickup for each in requests], [each.dropoff for each in requests]
    trips = Trips(
        name=name,
        rider_types=rider_types,
        ids=tuple(request.id for request in requests),
        pickup=_ends(pickups, xy),
        dropoff=_ends(dropoffs, xy),
        riders=_numbers(requests, "amount").reshape(-1, len(rider_types)),
        max_ride=_numbers(requests, "max_ride"),
        skills=tuple(request.skills for request in requests),
        priority=_integers(requests, "priority"),
    )
    fleet, times = _fleet(name, rider_types, vehicles, xy), FixedTimes(seconds, metres, nowhere)
    ends = _integers(pickups, "location"), _integers(dropoffs, "location")
    depots = _integers(vehicles, "start"), _integers(vehicles, "end")
    return Problem(trips, fleet, _RULES, times, *ends, *depots, np.zeros((len(trips), 2), bool), form)


def _ends(steps: Sequence[Step], xy: Floats) -> TripEnds:
    return TripEnds(
        sites=Sites(*xy[_integers(steps, "location")].T),
        time=np.full(len(steps), np.nan),
        earliest=np.array([step.windows[0][0] for step in steps], float),
        latest=np.array([step.windows[-1][1] for step in steps], float),
        service=_numbers(steps, "service"),
        windows=tuple(step.windows if len(step.windows) > 1 else () for step in steps),
        labels=tuple(Label(step.id, step.description) for step in steps),
    )


def _fleet(name: str, rider_types: tuple[str, ...], vehicles: Sequence[Vehicle], xy: Floats) -> Fleet:
    ids = tuple(vehicle.id for vehicle in vehicles)
    leaves, returns = _numbers(vehicles, "leaves"), _numbers(vehicles, "returns")
    same_name = ("max_duration", "max_stops", "fixed_cost", "second_cost", "metre_cost")
    return Fleet(
        name=name,
        rider_types=rider_types,
        ids=ids,
        models=ids,
        descriptions=tuple(vehicle.description for vehicle in vehicles),
        sites=Sites(*xy[_integers(vehicles, "start")].T),
        end_sites=Sites(*xy[_integers(vehicles, "end")].T),
        seats=_numbers(vehicles, "capacity")[:, None],
        skills=tuple(vehicle.skills for vehicle in vehicles),
        shift_start=leaves[:, 0],
        latest_departure=leaves[:, 1],
        earliest_return=returns[:, 0],
        shift_end=returns[:, 1],
        breaks=tuple(tuple(map(_break, vehicle.breaks)) for vehicle in vehicles),
        **{column: _numbers(vehicles, column) for column in same_name},  # type: ignore[arg-type]
    )


def _break(step: Step) -> Break:
    return Break(step.service, step.windows, anywhere=True, label=Label(step.id, step.description))


def _numbers(items: Sequence[Any], field: str) -> Floats:
    return np.array([getattr(item, field) for item in items], float)


def _integers(items: Sequence[Any], field: str) -> Ints:
    return np.array([getattr(item, field) for item in items], np.int64)
