"""Trips after midnight. If a shift runs past midnight, a trip at 00:30 may mean 24:30 of the service day."""

import logging

import numpy as np

from ...core.arrays import Flags, Floats
from ...core.clock import DAY, HOUR, format_clock
from ...core.errors import first_few
from ..model.fleet import Fleet

log = logging.getLogger(__name__)

_NEAR = HOUR  # a time this close to a shift may still be meant for it


def is_that_night(name: str, ids: list[str], first: Floats, dated: Flags, fleet: Fleet) -> Flags:
    """Say which trips are meant for the night after the service day, and warn of those that may be.

    Such a trip has no date, and its ``first`` time is in no shift as written but is in one 24 hours later.
    """
    at_night, moved = _suits_the_night(first, fleet), suits_only_the_night(first, fleet) & ~dated
    if moved.any():
        trips = [
            f"{ids[at]} ({format_clock(first[at])} as {format_clock(first[at] + DAY)})"
            for at in np.flatnonzero(moved)
        ]
        log.warning(
            "%s: these trips suit only a night shift, so they are read as that night: %s",
            name,
            first_few(trips, 5),
        )
    if len(doubtful := np.flatnonzero(at_night & ~moved)):
        log.warning(
            "%s: these trips are read as the early morning, before the day: %s. "
            "If they are for the night shift, add 24 hours (%s for %s).",
            name,
            first_few([ids[at] for at in doubtful], 5),
            format_clock(first[doubtful[0]] + DAY),
            format_clock(first[doubtful[0]]),
        )
    return moved


def suits_only_the_night(times: Floats, fleet: Fleet) -> Flags:
    """Say which times are in no shift as they are written, but are in one 24 hours later."""
    return _suits_the_night(times, fleet) & ~_in_a_shift(times, fleet.shift_start, fleet.shift_end)


def _suits_the_night(times: Floats, fleet: Fleet) -> Flags:
    ends = np.where(np.isfinite(fleet.shift_end), fleet.shift_end, fleet.shift_start + fleet.max_duration)
    overnight = ((fleet.shift_start > 0) | np.isfinite(fleet.shift_end)) & (ends > DAY)
    return _in_a_shift(times + DAY, fleet.shift_start[overnight], ends[overnight])


def _in_a_shift(times: Floats, starts: Floats, ends: Floats) -> Flags:
    begun = np.searchsorted(np.sort(starts) - _NEAR, times, side="right")
    return begun > np.searchsorted(np.sort(ends) + _NEAR, times)
