"""Whether a driven day did what its events called for, nothing before its time, and lost no trip."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ...core.clock import format_clock
from ...data.model.plan import PlanRecord
from ...data.readers.events import TRIP_EDITS, Event
from .findings import ROUNDING, Stop, Violation, at_stop, of_trip
from .requirements import Requirements
from .routes import SAME_LOCATION
from .structure import Route

NO_SHOW_WAIT = 300.0
# The kinds of a trip's stops, transfers aside, that each outcome allows.
_ENDINGS: dict[str, list[list[str]]] = {
    "served": [["pickup", "dropoff"]],
    "no_show": [["no_show"]],
    "cancelled": [[], ["cancelled"]],
    "taxi": [[], ["pickup"]],  # the second after a breakdown
    "rejected": [[]],
    "will_call": [[]],
}


class Visit(NamedTuple):
    stop: Stop
    set_off: float  # when its vehicle began the drive there
    route: Route


class TripEvents(NamedTuple):
    """What the events say of one trip."""

    requested: float = 0.0
    cancelled: float = float("inf")
    absent: bool = False
    refused_absences: tuple[float, ...] = ()  # when a no-show was reported and refused
    had_vehicle: bool = False  # from the start, or from its request
    sent_by_taxi: bool = False


def check_events(
    requirements: Requirements, record: PlanRecord, routes: list[Route], events: Sequence[Event]
) -> Iterator[Violation]:
    visits, outcomes = defaultdict(list), defaultdict(list)
    for route in routes:
        for before, stop in pairwise(stop for stop in route if stop.kind != "position"):
            visits[stop.trip_id].append(Visit(stop, before.departure, route))
        yield from _check_vehicle(
            route, [event for event in events if event.vehicle_id == route[0].vehicle_id]
        )
    for row in record.unserved.itertuples():
        outcomes[row.trip_id].append(row.outcome)
        if row.outcome in ("cancelled", "no_show", "will_call") and row.cost:
            yield of_trip(row.trip_id, "cost", f"its cost is stated as {row.cost:,.2f}, and is 0.00")
    reported = _events_by_trip(requirements, record, events)
    # Until a late `done` came, the vehicle was thought to have left, and a no-show was rightly refused.
    done = {(event.vehicle_id, round(event.time, 3)) for event in events if event.kind == "done"}
    for name, own in visits.items():
        if name in reported and any((visit.stop.vehicle_id, visit.stop.departure) in done for visit in own):
            reported[name] = reported[name]._replace(refused_absences=())
    for trip, name in enumerate(requirements.trips.ids):
        own = sorted(visits[name], key=lambda visit: (visit.stop.start, visit.stop.sequence))
        if "will_call" in outcomes[name] and not requirements.trips.will_call[trip]:
            yield of_trip(name, "outcome", "it is stated to await its rider's call, and has a time")
        elif faults := list(_check_outcome(name, own, outcomes[name])):
            yield from faults
        else:
            yield from _check_against_events(
                name, own, (*outcomes[name], "served")[0], reported[name], requirements.asked(trip)
            )
    for name in outcomes.keys() - reported.keys():
        yield of_trip(name, "unknown_trip", "it is listed as unserved, and there is no such trip")


def _events_by_trip(
    requirements: Requirements, record: PlanRecord, events: Sequence[Event]
) -> dict[str, TripEvents]:
    """Return what the events say of each trip. A cancellation counts only after the trip's request."""
    stops = record.stops
    planned = set(stops["trip_id"][stops["planned_start_s"].notna()]) if "planned_start_s" in stops else set()
    reported = {name: TripEvents(had_vehicle=name in planned) for name in requirements.trips.ids}
    unknown = {event.trip_id for event in events if event.kind == "request"}
    for event in events:
        if event.kind == "request" and event.trip_id in unknown:
            unknown.remove(event.trip_id)
            reported[event.trip_id] = reported[event.trip_id]._replace(
                requested=event.time, had_vehicle=event.outcome == "booked"
            )
        elif event.kind == "no_show" and event.outcome == "refused":
            if event.trip_id in reported and event.trip_id not in unknown:
                own = reported[event.trip_id]
                reported[event.trip_id] = own._replace(refused_absences=(*own.refused_absences, event.time))
        elif event.kind == "no_show" and event.trip_id in reported:
            reported[event.trip_id] = reported[event.trip_id]._replace(absent=True)
        elif event.kind == "cancel" and event.trip_id in reported and event.trip_id not in unknown:
            own = reported[event.trip_id]
            reported[event.trip_id] = own._replace(cancelled=min(own.cancelled, event.time))
        elif event.kind in TRIP_EDITS and event.outcome == "applied" and event.trip_id in reported:
            own = reported[event.trip_id]
            reported[event.trip_id] = TripEvents(
                own.requested,
                absent=own.absent and event.kind != "reinstate",
                sent_by_taxi=event.kind == "to_taxi" or (own.sent_by_taxi and event.kind != "assign"),
            )
    return reported


def _check_outcome(name: str, visits: list[Visit], outcomes: list[str]) -> Iterator[Violation]:
    """Check that a trip has one ending, and that a rider changes vehicles only where one broke down."""
    kinds = [visit.stop.kind for visit in visits if visit.stop.kind != "transfer"]
    outcome = (*outcomes, "served")[0]
    if not kinds and not outcomes:
        yield of_trip(name, "missing_trip", "the trip is neither on a route nor among the unserved")
    elif outcome not in _ENDINGS or "served" in outcomes:
        yield of_trip(name, "outcome", f"{outcome!r} is not taxi, rejected, cancelled, no_show or will_call")
    elif len(outcomes) > 1 or kinds not in _ENDINGS[outcome]:
        listed = f"its outcome is {' and '.join(outcomes) or 'served'}"
        yield of_trip(name, "duplicate_trip", f"{listed}, and its stops are: {', '.join(kinds) or 'none'}")
    elif visits and visits[0].stop.kind == "transfer":
        yield at_stop(visits[0].stop, "transfer", "the trip had not been picked up")
    for before, visit in pairwise(visits):
        end, stop = before.route[-1], visit.stop
        apart = max(abs(end.lon - stop.lon), abs(end.lat - stop.lat))
        if stop.kind == "transfer" and (
            end.kind != "breakdown" or apart > SAME_LOCATION or stop.start < end.departure
        ):
            yield at_stop(stop, "transfer", "the rider was not left there and then by a breakdown")


def _check_against_events(
    name: str, visits: list[Visit], outcome: str, reported: TripEvents, asked: float
) -> Iterator[Violation]:
    first, when = visits[0] if visits else None, format_clock(reported.cancelled, True)
    if outcome == "cancelled" and not when:
        yield of_trip(name, "outcome", "it is stated as cancelled, and no event cancels it")
    elif outcome == "no_show" and not reported.absent:
        yield of_trip(name, "outcome", "it is stated as a no-show, and no event says so")
    elif outcome not in ("cancelled", "rejected") and reported.cancelled < (
        first.stop.start if first else asked
    ):
        yield of_trip(name, "cancelled", f"it was cancelled at {when}, and its outcome is {outcome}")
    if first is None:
        return
    if reported.sent_by_taxi:
        yield at_stop(first.stop, "outcome", "the dispatcher had sent the trip by taxi")
    # A no-show is rightly refused once the vehicle has left, or while the trip is meant for a taxi.
    since = 0.0 if reported.had_vehicle else first.set_off + ROUNDING
    ignored = any(since <= time < first.stop.departure - ROUNDING for time in reported.refused_absences)
    if first.stop.kind == "pickup" and (reported.absent or ignored):
        yield at_stop(first.stop, "no_show", "the rider is picked up, and was not there")
    if first.set_off < reported.requested - ROUNDING:
        yield at_stop(
            first.stop,
            "foresight",
            f"the vehicle set off before the request, at {format_clock(reported.requested, True)}",
        )
    if (
        first.stop.kind == "cancelled"
        and when
        and not first.set_off <= reported.cancelled <= first.stop.start + ROUNDING
    ):
        yield at_stop(
            first.stop, "cancelled", f"the vehicle was not on its way when it was cancelled, at {when}"
        )


def _check_vehicle(route: Route, events: list[Event]) -> Iterator[Violation]:
    broke = min((event.time for event in events if event.kind == "breakdown"), default=float("inf"))
    reports = [event for event in events if event.kind == "position"]
    for stop in route:
        if stop.kind == "breakdown" and stop.start < broke - ROUNDING:
            yield at_stop(stop, "breakdown", "no event says that the vehicle broke down then")
        elif stop.kind != "breakdown" and stop.start > broke + ROUNDING:
            yield at_stop(stop, "breakdown", f"the vehicle had broken down at {format_clock(broke, True)}")
        elif stop.kind == "position" and not any(
            abs(event.time - stop.start) <= ROUNDING
            and max(abs(event.lon - stop.lon), abs(event.lat - stop.lat)) <= SAME_LOCATION
            for event in reports
        ):
            yield at_stop(stop, "position", "no event reports the vehicle there and then")
