"""The problem that every instance format is read into. Times are seconds."""

import math
from dataclasses import dataclass
from typing import Literal

from ...core.arrays import Floats

MAX_PLACES = 10_000
Window = tuple[float, float]
ALWAYS: Window = (0.0, math.inf)


@dataclass(frozen=True)
class Call:
    """A pickup, a drop-off or a break. Its service starts inside one of its windows."""

    id: int
    place: int  # -1 for a break
    service: float
    windows: tuple[Window, ...] = (ALWAYS,)  # in order, and apart
    description: str = ""


@dataclass(frozen=True)
class Request:
    pickup: Call
    dropoff: Call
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
    breaks: tuple[Call, ...] = ()
    max_stops: float = math.inf
    description: str = ""


@dataclass(frozen=True, eq=False)
class Instance:
    """Requests, vehicles and the drives between their places.

    In the two benchmark forms a unit of distance takes a minute and costs 1, and every request must be
    served. `li-lim` ranks plans by vehicles first. `vroom` ranks them by the priority served, then by the
    requests served, then by cost.
    """

    name: str
    form: Literal["cordeau", "li-lim", "vroom"]
    requests: tuple[Request, ...]
    vehicles: tuple[Vehicle, ...]
    seconds: Floats  # [from place, to place], infinite where there is no route
    metres: Floats | None
    xy: Floats  # [place, 2], NaN where it is not known
    nowhere: int = -1  # the place of a route's open start or end, which is no distance from any other
