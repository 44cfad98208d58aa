"""The trips of a problem, a row for each. Times are seconds since midnight of the service day."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core.arrays import Flags, Floats, Ints
from .rows import Rows, Sites, optional, shared

Window = tuple[float, float]  # the earliest and the latest start


class Label(NamedTuple):
    """What an instance file calls a stop or a break."""

    id: int = -1
    description: str = ""


@dataclass(frozen=True, eq=False)
class TripEnds(Rows):
    """The pickups, or the drop-offs, of all trips. NaN marks what the user did not give."""

    sites: Sites
    time: Floats  # the time asked for, around which the rules place a window
    earliest: Floats  # each replaces its side of that window
    latest: Floats
    service: Floats  # replaces the rules' service time
    # Where a stop has several windows: all of them, in order and apart, from `earliest` to `latest`.
    windows: tuple[tuple[Window, ...], ...] = optional(())
    labels: tuple[Label, ...] = optional(Label())


@dataclass(frozen=True, eq=False, kw_only=True)
class Trips(Rows):
    """The trips of one day, in the order of their table."""

    name: str = shared()  # of the table, for messages
    rider_types: tuple[str, ...] = shared()
    service_date: dt.date | None = shared(None)  # None where the table has no date with a year
    cancelled: tuple[str, ...] = shared(())  # the ids of the day's rows that were left out for their status

    ids: tuple[str, ...]
    pickup: TripEnds
    dropoff: TripEnds
    riders: np.ndarray  # [trip, rider type]; whole numbers, except that an instance may have fractions
    max_ride: Floats = optional(np.nan)  # replaces the rules' ride limit
    private: Flags = optional(False)
    vehicles: tuple[tuple[int, ...], ...] = optional(())  # those that may serve the trip; empty for any
    skills: tuple[frozenset[int], ...] = optional(frozenset())  # that its vehicle must have
    priority: Ints = optional(0)  # a plan serves as much priority as it can, before all else
    details: tuple[Mapping[str, str], ...] = optional({})  # for drivers, by column

    attendants: Ints = optional(0)  # each of these two takes an ambulatory seat, and no service time
    companions: Ints = optional(0)
    will_call: Flags = optional(False)  # the rider has yet to call; `pickup.time` is the expected time
    promised_from: Floats = optional(np.nan)  # a promise that is kept, which is the pickup's hard window
    promised_until: Floats = optional(np.nan)
    by_taxi: Flags = optional(False)  # a dispatcher has sent it so
    usual_vehicle: Ints = optional(-1)  # the one that served this standing order in the template

    rider_ids: tuple[str, ...] = optional("")  # trips with one id happen in the order of their times
    min_stay: Floats = optional(np.nan)  # replaces the rules' stay before this trip's pickup
    # The bounds that keep a rider's trips apart. `solver.model.links` sets them.
    not_before: Floats = optional(0.0)  # on the start of the pickup
    done_by: Floats = optional(np.inf)  # on the end of the drop-off

    @property
    def seats_taken(self) -> np.ndarray:
        """``[trip, rider type]``: the riders, with those who come along."""
        escorts = self.attendants + self.companions
        return self.riders + np.outer(escorts, [name == "ambulatory" for name in self.rider_types])
