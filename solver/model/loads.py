"""Riders and places packed into one integer, so that a load is tested against a layout in one subtraction.

Riders fit a layout when each set of rider types has no more riders than the places that it may use (Hall's
theorem). Each set that matters gets a field of bits. A layout's fields also have their top bit, the guard,
set: taking a load away clears a guard exactly where there are too many riders.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.sparse.csgraph import connected_components

from ...core.arrays import Flags, Ints
from ...core.errors import InputError
from ...data.model.day import Fleet, Trips
from ...data.model.rules import Rules

_BITS = 63


@dataclass(frozen=True)
class Loads:
    """The packed form of a day's riders and places."""

    usable: Ints  # [rider type, place type]: 1 where such a rider may take such a place
    guard: int
    load: Ints  # [trip]
    layouts: Ints  # [vehicle, layout]
    room: Ints  # [vehicle]: each field at its most over the layouts

    def fit(self, loads: Ints) -> Flags:
        """Return ``[load, vehicle]``: whether the load fits the vehicle when it is empty."""
        return ((self.layouts - loads[:, None, None]) & self.guard == self.guard).any(axis=2)


def pack_loads(trips: Trips, fleet: Fleet, rules: Rules) -> Loads:
    """Pack every trip's riders and every vehicle's layouts."""
    usable = _usable_places(trips.rider_types, rules)
    sets = _sets_that_matter(usable, np.flatnonzero(trips.riders.any(axis=0)))
    riders = trips.riders @ sets.T
    places = np.minimum(fleet.seats @ (sets @ usable > 0).T, riders.sum(axis=0))
    if trips.private.any():
        # One more field counts trips aboard, and a private trip fills it.
        most = min(len(trips), int(fleet.seats.sum(axis=2).max(initial=1)))
        riders = np.column_stack([riders, np.where(trips.private, most, 1)])
        places = np.concatenate([places, np.full((*places.shape[:2], 1), most)], axis=2)
    most_places = places.max(axis=(0, 1), initial=0)
    widths = np.array([int(2 * most + 1).bit_length() + 1 for most in most_places], np.int64)
    if widths.sum() > _BITS:
        raise InputError(
            f"{trips.name}: the rider types and their places need {widths.sum()} bits to count, and the "
            f"limit is {_BITS} (eight types of up to 31 places). Merge some types, or let fewer share places."
        )
    units = np.int64(1) << (np.cumsum(widths) - widths)
    guard = int((units << (widths - 1)).sum())
    load = np.minimum(riders, most_places + 1) @ units
    return Loads(usable, guard, load, places @ units + guard, places.max(axis=1) @ units + guard)


def _usable_places(rider_types: tuple[str, ...], rules: Rules) -> Ints:
    usable = [
        [own == other or other in rules.may_use.get(own, ()) for other in rider_types] for own in rider_types
    ]
    return np.array(usable, np.int64)


def _sets_that_matter(usable: Ints, present: Ints) -> Ints:
    """Return ``[set, rider type]`` for the sets whose limits imply those of all others.

    Such a set hangs together through shared places, and holds every type that can use only its places.
    """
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
