"""Riders and seats packed into one integer, so that a load is tested against a layout in one subtraction.

Riders fit a layout when each set of rider types has no more riders than the seats that it may use (Hall's
theorem). Each set that matters is a dimension, and gets a field of bits. A layout's fields also have their
top bit, the guard, set: taking a load away clears a guard exactly where there are too many riders.
"""

from dataclasses import dataclass
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from ...core.arrays import Flags, Floats, Ints
from ...data.model.problem import Problem
from ...data.model.rules import Rules
from .per_problem import per_problem

_BITS = 63


@dataclass(frozen=True)
class Loads:
    """A problem's riders and seats by dimension, and their packed form."""

    usable: Ints  # [rider type, seat type]: 1 where such a rider may take such a seat
    amounts: Floats  # [trip, dimension]
    capacities: Floats  # [vehicle, layout, dimension]
    is_packed: Flags  # [dimension]: not one that holds fractions, or that found no room in the integer
    guard: int
    load: Ints  # [trip]
    layouts: Ints  # [vehicle, layout]
    room: Ints  # [vehicle]: each field at its most over the layouts

    def fit(self, trips: Ints) -> Flags:
        """Return ``[trip, vehicle]``: whether each of these trips fits the vehicle when it is empty."""
        fits = (self.layouts - self.load[trips, None, None]) & self.guard == self.guard
        for dimension in np.flatnonzero(~self.is_packed):
            fits &= self.amounts[trips, dimension, None, None] <= self.capacities[..., dimension]
        return fits.any(axis=2)


class Groups(NamedTuple):
    """Trips with the same riders, pins and skills are one group."""

    of_trip: Ints
    allowed: Flags  # [group, vehicle]: pins and skills permit it, and the riders fit the empty vehicle


@per_problem
def loads_of(problem: Problem) -> Loads:
    """Pack every trip's riders and every vehicle's layouts."""
    usable = _usable_seats(problem.trips.rider_types, problem.rules)
    amounts, capacities = _by_dimension(problem, usable)
    units, guard = _bit_fields(amounts, capacities)
    load, layouts = (np.where(units > 0, each, 0).astype(np.int64) for each in (amounts, capacities))
    packed = load @ units, layouts @ units + guard, layouts.max(axis=1) @ units + guard
    return Loads(usable, amounts, capacities, units > 0, guard, *packed)


@per_problem
def groups_of(problem: Problem) -> Groups:
    """Return which vehicles may carry which trips."""
    trips, fleet, loads = problem.trips, problem.fleet, loads_of(problem)
    numbers: dict[tuple[object, ...], int] = {}
    keys = zip(map(tuple, loads.amounts.tolist()), trips.vehicles, trips.skills, strict=True)
    of_trip = np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int64)
    first_trips = np.unique(of_trip, return_index=True)[1]
    allowed = loads.fit(first_trips)
    for vehicles, trip in zip(allowed, first_trips, strict=True):
        if trips.vehicles[trip]:
            vehicles &= np.isin(np.arange(len(fleet)), trips.vehicles[trip])
        if trips.skills[trip]:
            vehicles &= [trips.skills[trip] <= skills for skills in fleet.skills]
    return Groups(of_trip, allowed)


def _by_dimension(problem: Problem, usable: Ints) -> tuple[Floats, Floats]:
    """Return the amounts and the capacities, each no larger than it needs to be to tell what fits."""
    trips, seats = problem.trips, problem.fleet.seats
    sets = _sets_that_matter(
        tuple(map(tuple, usable.tolist())), tuple((trips.seats_taken.sum(axis=0) > 0).tolist())
    )
    amounts = trips.seats_taken @ sets.T
    capacities = np.minimum(seats @ (sets @ usable > 0).T, amounts.sum(axis=0))
    if trips.private.any():
        # One more dimension counts trips aboard, and a private trip fills it.
        most = min(len(trips), int(seats.sum(axis=2).max(initial=1)))
        amounts = np.column_stack([amounts, np.where(trips.private, most, 1)])
        capacities = np.concatenate([capacities, np.full((*capacities.shape[:2], 1), most)], axis=2)
    amounts = np.minimum(amounts, capacities.max(axis=(0, 1), initial=0) + 1)
    return amounts.astype(float), capacities.astype(float)


def _bit_fields(amounts: Floats, capacities: Floats) -> tuple[Ints, int]:
    """Return the lowest bit of each dimension's field, or 0 where it gets none, and all the guard bits."""
    units, guard = np.zeros(amounts.shape[1], np.int64), 0
    for dimension in range(len(units)):
        values = np.append(amounts[:, dimension], capacities[..., dimension])
        width = int(2 * capacities[..., dimension].max(initial=0) + 1).bit_length() + 1
        if guard.bit_length() + width <= _BITS and not (values % 1).any():
            units[dimension] = 1 << guard.bit_length()
            guard |= 1 << (guard.bit_length() + width - 1)
    return units, guard


def _usable_seats(rider_types: tuple[str, ...], rules: Rules) -> Ints:
    usable = [
        [own == other or other in rules.may_use.get(own, ()) for other in rider_types] for own in rider_types
    ]
    return np.array(usable, np.int64)


@cache
def _sets_that_matter(may_use: tuple[tuple[int, ...], ...], is_present: tuple[bool, ...]) -> Ints:
    """Return ``[set, rider type]`` for the sets whose limits imply those of all others.

    Such a set hangs together through shared seats, and holds every type that can use only its seats.
    """
    usable, present = np.array(may_use, np.int64), np.flatnonzero(is_present)
    rivals = usable @ usable.T > 0
    family = connected_components(rivals[np.ix_(present, present)])[1]
    sets = []
    for kin in (present[family == label] for label in np.unique(family)):
        for members in (list(chosen) for size in range(len(kin)) for chosen in combinations(kin, size + 1)):
            confined = ~usable[kin][:, ~usable[members].any(axis=0)].any(axis=1)
            if (
                confined.sum() == len(members)
                and connected_components(rivals[np.ix_(members, members)])[0] == 1
            ):
                sets.append(np.isin(np.arange(len(usable)), members))
    return np.array(sets, np.int64).reshape(-1, len(usable))
