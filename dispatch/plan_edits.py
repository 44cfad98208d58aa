"""Editing a plan before its day. The events are answered as they would be live, and nothing is replanned."""

from typing import Any

import numpy as np

from ..core.clock import exact_clock
from ..data.model.plan import PlanRecord
from ..data.readers.edits import SUMMARY_KEY, stated_edits
from ..data.readers.event_rows import event_row
from ..data.readers.events import Event
from ..solver.postprocess.calls import Call
from ..solver.postprocess.plan_builder import PlanBuilder
from ..solver.postprocess.reasons import Unserved, rule_out
from .dispatcher import LiveDispatcher
from .morning import printed_calls
from .replanning.exact_drives import verify
from .replanning.planner import Planner
from .results.promises import mark_changed_promises
from .results.record import measure_drives
from .state.breaches import Breaches, breach_cell
from .state.day import LiveDay, Vehicle, refused
from .state.riders import Riders

BEFORE_THE_DAY = ("assign", "change", "to_taxi", "request", "cancel", "reinstate", "add_vehicle", "delay")
_OF_THE_SEARCH = ("method", "seed", "rules", "lateness_cost")


def without_undone_cancellations(plan: PlanRecord, reinstated: set[str]) -> PlanRecord:
    """Return the plan, with its edits no longer cancelling these trips, so that the day has them again."""
    kept = [
        row
        for row in stated_edits(plan.summary)
        if not (row["event"] == "cancel" and row.get("trip_id") in reinstated)
    ]
    return PlanRecord(plan.stops, plan.unserved, plan.summary | {SUMMARY_KEY: kept})


def edited_plan(
    live: LiveDispatcher, plan: PlanRecord, events: list[Event]
) -> tuple[PlanRecord, list[dict[str, Any]]]:
    """Return the plan after these events, and the row of each with its ``outcome`` and ``detail``."""
    day, planner, answers, applied = live.day, live.planner, [], stated_edits(plan.summary)
    assert isinstance(planner, Planner)
    first, edits = list(day.vehicles), [booking.edits for booking in day.bookings]
    for event in events:
        row = {column: cell for column, cell in event_row(event, day.fleet).items() if column != "time"}
        is_possible = event.kind in BEFORE_THE_DAY
        answer = (
            live.answer(event) if is_possible else refused(f"{event.kind} is for a day that is under way")
        )
        answers.append(row | {"outcome": answer.outcome, "detail": answer.detail})
        if answer.outcome != "refused":
            if event.kind == "delay":
                row["shift_start"] = exact_clock(
                    day.vehicles[day.fleet.ids.index(event.vehicle_id)].held_until
                )
            applied.append(row)
    for trip in day.trips_that_are("pending"):
        planner.place(trip)
    edited = {trip for trip, count in enumerate(edits) if day.bookings[trip].edits != count}
    changed = [
        vehicle
        for vehicle, own in enumerate(day.vehicles)
        if vehicle >= len(first) or own != first[vehicle] or any(call.trip in edited for call in own.ahead)
    ]
    verify(planner.routes, changed, np.inf)
    for vehicle in changed:
        planner.retime(vehicle)
    _restore_printed_times(day, plan, set(changed))
    record = _record(planner, {key: plan.summary[key] for key in _OF_THE_SEARCH if key in plan.summary})
    record.summary[SUMMARY_KEY] = applied
    mark_changed_promises(record, plan)
    return record, answers


def _restore_printed_times(day: LiveDay, plan: PlanRecord, changed: set[int]) -> None:
    """Give each run that no edit has touched the very times that it had, if it still has the same stops."""
    for name, rows in plan.stops.groupby("vehicle_id"):
        if name in day.fleet.ids and (vehicle := day.fleet.ids.index(str(name))) not in changed:
            ahead = day.vehicles[vehicle].ahead
            printed = printed_calls(
                day, vehicle, rows, [call.trip for call in ahead if call.kind == "pickup"]
            )
            if sum(call.trip >= 0 for call in printed) == (rows["trip_id"] != "").sum() > 0:
                day.vehicles[vehicle] = Vehicle(ahead=printed)


def _record(planner: Planner, facts: dict[str, Any]) -> PlanRecord:
    """Return the day as a plan, without its cancelled trips, and with each limit that is passed."""
    day, problem = planner.day, planner.problem
    kept = [trip for trip, booking in enumerate(day.bookings) if booking.status != "cancelled"]
    gone = tuple(day.trips.ids[trip] for trip in day.trips_that_are("cancelled"))
    number = {trip: new for new, trip in enumerate(kept)} | {-1: -1}
    builder = PlanBuilder(
        problem.with_trips(problem, kept).with_columns(cancelled=day.trips.cancelled + gone)
    )
    _, lengths, rides, _ = measure_drives(planner, planner.traffic.conditions, planner.threads)
    metres = iter(lengths.tolist())
    for vehicle, own in enumerate(day.vehicles):
        if own.ahead:
            opens = iter(
                each.windows[0][0]
                for each in day.fleet.breaks[vehicle][day.breaks_done(vehicle, own.ahead[:1]) :]
            )
            builder.enter_route(
                vehicle,
                (
                    Call(
                        call.kind,
                        number[call.trip],
                        call.arrival,
                        call.start,
                        call.departure,
                        next(metres),
                        rides[call.trip][1] if call.kind == "dropoff" else np.nan,
                        next(opens, np.inf) if call.kind == "break" else np.inf,
                    )
                    for call in own.ahead
                ),
            )
    for trip in kept:
        if day.bookings[trip].status != "booked":
            cause = day.bookings[trip].cause
            builder.unserved[number[trip]] = Unserved(
                cause * (cause != "no_place"), day.bookings[trip].reason
            )
    builder.unserved |= {
        trip: why for trip, why in rule_out(builder.problem).items() if trip in builder.unserved
    }
    record, breaches = builder.record(facts), Breaches(day, problem, rides)
    cells = [
        breach_cell(over) for vehicle in range(len(day.vehicles)) for _, over in breaches.of_vehicle(vehicle)
    ]
    if flags := {day.trips.ids[trip]: flag for trip, flag in Riders(day, problem).flags().items()}:
        for table in (record.stops, record.unserved):
            table["flag"] = [flags.get(name, "") for name in table["trip_id"]]
    if any(cells):
        record.stops["breach"] = cells
    return record
