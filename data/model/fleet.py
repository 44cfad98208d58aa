"""The vehicles of a problem, a row for each. Times are seconds since midnight of the service day."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core.arrays import Flags, Floats
from ...core.clock import HOUR
from .rows import Rows, Sites, optional, shared
from .start_state import RouteLimits, StartState
from .trips import Label, Window

WORK_BEFORE_BREAK = 2 * HOUR  # unless the break's window closes sooner


class Break(NamedTuple):
    """A driver's break, which starts inside one of its windows.

    It is taken at a stop, with nobody aboard, and not at all by a route that leaves it room before or after.
    A break that may be ``anywhere`` is always taken, with or without riders, at a stop or on the way.
    """

    seconds: float
    windows: tuple[Window, ...]
    anywhere: bool = False
    label: Label = Label()


_NO_BREAK = Break(0.0, ((0.0, np.inf),))


@dataclass(frozen=True, eq=False, kw_only=True)
class Fleet(Rows):
    """The vehicles, with each row's count spread out and the rules' default costs filled in."""

    name: str = shared()  # of the table, for messages
    rider_types: tuple[str, ...] = shared()  # the same as the trips'

    ids: tuple[str, ...]
    models: tuple[str, ...]  # the vehicle_id of each vehicle's row; vehicles of one row are identical
    depots: tuple[str, ...] = optional("")
    end_depots: tuple[str, ...] = optional("")  # empty where it has no name, or is the depot
    descriptions: tuple[str, ...] = optional("")
    sites: Sites  # where each vehicle starts
    end_sites: Sites  # and where it ends
    seats: np.ndarray  # [vehicle, layout, rider type]; a vehicle with fewer layouts repeats its first
    skills: tuple[frozenset[int], ...] = optional(frozenset())

    shift_start: Floats = optional(0.0)
    shift_end: Floats = optional(np.inf)
    latest_departure: Floats = optional(np.inf)  # these two narrow the shift at one end only
    earliest_return: Floats = optional(0.0)
    max_duration: Floats = optional(np.inf)
    max_stops: Floats = optional(np.inf)
    breaks: tuple[tuple[Break, ...], ...] = optional(())  # in the order in which they are taken
    start_states: tuple[StartState | None, ...] = optional(None)  # None for a vehicle at its depot
    route_limits: tuple[RouteLimits, ...] = optional(RouteLimits())

    # If not NaN, only a longer route owes its breaks, and it takes them WORK_BEFORE_BREAK after leaving.
    break_after: Floats = optional(np.nan)

    # Vehicles with one name here are the pieces of one driver's day. Its fixed cost, its guarantee and its
    # overtime apply once, each at the most that any of its pieces states.
    workdays: tuple[str, ...] = optional("")
    is_second_piece: Flags = optional(False)  # of a row with two shifts; such vehicles come after all others
    drivers: tuple[str, ...] = optional("")  # these two are only printed
    buses: tuple[str, ...] = optional("")

    wage: Floats = optional(0.0)  # for each second from leaving to returning, less breaks
    guarantee: Floats = optional(0.0)  # the seconds that a driver who goes out is paid at least
    committed: Flags = optional(False)  # the guarantee is paid even if the driver stays in
    overtime_after: Floats = optional(8 * HOUR)
    overtime_wage: Floats = optional(np.nan)  # replaces the wage from then on

    fixed_cost: Floats
    second_cost: Floats
    metre_cost: Floats

    @cached_property
    def is_under_way(self) -> Flags:
        """Whether each vehicle has a start state, or limits of its route's own."""
        pairs = zip(self.start_states, self.route_limits, strict=True)
        return np.array([state is not None or limits != RouteLimits() for state, limits in pairs], bool)

    @cached_property
    def break_seconds(self) -> Floats:
        """The length of each vehicle's first break, or 0."""
        return np.array([first.seconds for first in self._first_breaks])

    @cached_property
    def break_earliest(self) -> Floats:
        return np.array([first.windows[0][0] for first in self._first_breaks])

    @cached_property
    def break_latest(self) -> Floats:
        return np.array([first.windows[-1][1] for first in self._first_breaks])

    @cached_property
    def pieces(self) -> list[list[int]]:
        """The vehicles of each driver's day. Most days have one."""
        days: dict[str | int, list[int]] = {}
        for vehicle, name in enumerate(self.workdays):
            days.setdefault(name or vehicle, []).append(vehicle)
        return list(days.values())

    def ending_at_depot(self, vehicles: Collection[int]) -> "Fleet":
        """Return the fleet, with these vehicles ending where they start."""
        returns = np.isin(np.arange(len(self)), list(vehicles))
        rows = (np.arange(len(self)) + len(self) * returns).tolist()
        names = tuple("" if is_back else name for name, is_back in zip(self.end_depots, returns, strict=True))
        return replace(self, end_sites=self.end_sites.join(self.sites).take(rows), end_depots=names)

    @property
    def _first_breaks(self) -> list[Break]:
        return [own[0] if own else _NO_BREAK for own in self.breaks]
