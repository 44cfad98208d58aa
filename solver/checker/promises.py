"""The window that a plan promises at each pickup."""

import copy
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from ...core.clock import MINUTE, format_clock
from ...data.model.plan import PROMISE_COLUMNS, PlanRecord
from .findings import ROUNDING, Violation, span
from .requirements import Requirements

_MARK = 5 * MINUTE
_EARLIER = ("kept", "changed")  # the marks of a promise that goes back to an earlier plan


def with_marked_promises(requirements: Requirements, record: PlanRecord) -> Requirements:
    """Return the requirements with each promise that had to move as its trip's hard window.

    A window that the trips fix gives way only to one that is marked, and that has a reason.
    """
    trips = requirements.trips
    opens, closes = trips.promised_from.copy(), trips.promised_until.copy()
    for trip, row in _pickups(requirements, record):
        has_reason = (
            row.promise in _EARLIER and isinstance(row.promise_reason, str) and row.promise_reason.strip()
        )
        if has_reason and (own := requirements.fixed_promise(trip)) and _differs(row, own):
            opens[trip], closes[trip] = row.promised_from_s, row.promised_until_s
    marked = copy.copy(requirements)
    marked.trips = replace(trips, promised_from=opens, promised_until=closes)
    return marked


def with_kept_promises(requirements: Requirements, record: PlanRecord) -> Requirements:
    """Return the requirements of a driven day. If its rules keep promises, each is its trip's hard window."""
    trips = requirements.trips
    opens, closes = trips.promised_from.copy(), trips.promised_until.copy()
    for trip, row in _pickups(requirements, record) if requirements.rules.keep_promises else ():
        if not trips.will_call[trip] and math.isfinite(row.promised_from_s):
            opens[trip], closes[trip] = requirements.fixed_promise(trip) or (
                row.promised_from_s,
                row.promised_until_s,
            )
    kept = copy.copy(requirements)
    kept.trips = replace(trips, promised_from=opens, promised_until=closes)
    return kept


def check_promises(requirements: Requirements, record: PlanRecord) -> Iterator[Violation]:
    """Check each stated promise. A plan without their columns promises nothing."""
    is_driven = "morning" in record.summary
    for trip, row in _pickups(requirements, record):
        if row.kind == "pickup" and (detail := _fault(requirements, trip, row, is_driven)):
            yield Violation(row.vehicle_id, row.sequence, row.trip_id, "promise", detail)


def _pickups(requirements: Requirements, record: PlanRecord) -> Iterator[tuple[int, Any]]:
    stops = record.stops
    if set(PROMISE_COLUMNS) <= set(stops):
        stops = stops.assign(
            **{column: stops.get(column, "") for column in ("promise", "promise_reason")},
            **{column: pd.to_numeric(stops[column], errors="coerce") for column in PROMISE_COLUMNS},
        )
        for row in stops[stops["kind"].isin(["pickup", "no_show"])].itertuples():
            if (trip := requirements.trip_numbers.get(str(row.trip_id))) is not None:
                yield trip, row


def _fault(requirements: Requirements, trip: int, row: Any, is_driven: bool) -> str:
    opens, closes = row.promised_from_s, row.promised_until_s
    if requirements.trips.will_call[trip]:
        return "" if math.isnan(opens) else "a will-call has no promise until its rider is ready"
    if not math.isfinite(opens + closes):
        return "no window is promised"
    stated = f"it is promised {_in_words(opens, closes)}"
    if (own := requirements.fixed_promise(trip)) is not None:
        return f"{stated}, and the trip's own window is {_in_words(*own)}" if _differs(row, own) else ""
    if is_driven:  # the pickup may have missed it
        return ""
    if not opens - ROUNDING <= row.start_s <= closes + ROUNDING:
        return f"{stated}, and starts at {format_clock(row.start_s, True)}"
    if row.promise in _EARLIER:  # it may have been chosen under other rules
        return ""
    width = requirements.rules.pickup_before + requirements.rules.pickup_after
    if abs(opens - _MARK * round(opens / _MARK)) > ROUNDING:
        return f"{stated}, which does not open on a five-minute mark"
    # A window too narrow to reach from its mark to the start is stretched that far.
    if abs(closes - max(opens + width, min(row.start_s, opens + _MARK))) > ROUNDING:
        return f"{stated}, and a window is {span(width)} wide"
    return ""


def _differs(row: Any, window: tuple[float, float]) -> bool:
    return bool(abs(row.promised_from_s - window[0]) + abs(row.promised_until_s - window[1]) > 2 * ROUNDING)


def _in_words(opens: float, closes: float) -> str:
    return " to ".join(format_clock(time, time % MINUTE != 0) for time in (opens, closes))
