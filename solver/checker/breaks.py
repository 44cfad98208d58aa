"""A driver's breaks: which ones a route owes, and whether it takes them as it should."""

import math
from collections.abc import Iterator
from itertools import combinations

from ...core.clock import HOUR, format_clock
from ...data.model.fleet import Break
from .findings import ROUNDING, Stop, Violation, at_stop, span
from .requirements import Requirements
from .structure import Route, check_times

_WORK_FIRST = 2 * HOUR  # before a break that is owed for the route's length


def check_breaks(requirements: Requirements, vehicle: int, route: Route) -> list[Violation]:
    """A plan does not say which break is which, so they are matched in the way that fits best."""
    breaks, after = requirements.fleet.breaks[vehicle], requirements.fleet.break_after[vehicle]
    taken, duration = [stop for stop in route if stop.kind == "break"], route[-1].arrival - route[0].departure
    if breaks and duration <= after + ROUNDING:
        detail = f"the route takes {span(duration)}, and only one of over {span(after)} owes a break"
        return [at_stop(stop, "break_extra", detail) for stop in taken]
    allowed = ("no break", "one break only", "two breaks only")[min(len(breaks), 2)]
    found = [at_stop(stop, "break_extra", f"the vehicle has {allowed}") for stop in taken[len(breaks) :]]
    matchings = (
        dict(zip(numbers, taken, strict=False))
        for numbers in combinations(range(len(breaks)), min(len(taken), len(breaks)))
    )
    faults = (
        [
            fault
            for number, owed in enumerate(breaks)
            for fault in _check_break(owed, matching.get(number), route, not math.isnan(after))
        ]
        for matching in matchings
    )
    return min(faults, key=len) + found


def _check_break(owed: Break, stop: Stop | None, route: Route, for_length: bool) -> Iterator[Violation]:
    earliest, latest = owed.windows[0][0], owed.windows[-1][1]
    leaves, returns = route[0].departure, route[-1].arrival
    window = f"from {format_clock(earliest)} to {format_clock(latest)}"
    if stop is None:
        # A long route must lie outside the window. Any other may leave the break room before or after it.
        out_from, back_by = (latest, earliest) if for_length else (earliest + owed.seconds, latest)
        if leaves < out_from - ROUNDING and returns > back_by + ROUNDING:
            yield at_stop(route[-1], "break_missing", f"a break of {span(owed.seconds)} must start {window}")
        return
    yield from check_times(stop, owed.seconds)
    if not earliest - ROUNDING <= stop.start <= latest + ROUNDING:
        detail = f"it starts at {format_clock(stop.start, True)}, and must start {window}"
        yield at_stop(stop, "break_window", detail)
    elif for_length and stop.start + ROUNDING < leaves + _WORK_FIRST <= latest:
        detail = f"it starts {span(stop.start - leaves)} after leaving, and must follow {span(_WORK_FIRST)}"
        yield at_stop(stop, "break_window", f"{detail} of work")
