"""Joining a driven day to its events and its true speeds, so that the checker can take it."""

import logging
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...core.errors import InputError
from ...data.model.plan import PlanRecord
from ...data.model.problem import Problem
from ...data.parsing.table import Source
from ...data.readers.edits import with_edits
from ...data.readers.event_rows import event_key, event_row
from ...data.readers.events import TRIP_EDITS, Event, read_events
from ...data.readers.service_day import planned_date, service_day
from ...network.network import Network
from ...solver.checker.driven import check_driven
from ...solver.checker.findings import Violation
from ...solver.checker.requirements import Requirements
from ...solver.checker.routes import ON_THE_WAY
from ...solver.problem_builder import network_of
from ..simulation.scatter import stated_scatter
from ..simulation.simulator import true_speeds
from ..state.incidents import FARTHEST_REPORT, Conditions, DrivenTimes, Locator

log = logging.getLogger(__name__)


def events_of(
    day: Problem, record: PlanRecord, own: pd.DataFrame | None, name: str, given: Source | None
) -> list[Event]:
    """Return a driven day's events, each once. Those ``given`` take their answers from its ``own`` table."""
    if own is None and given is None:
        raise InputError("this is a day as it was driven, and the check needs its events. Give their table")
    today = service_day(day.trips, day.fleet, planned_date(record.summary))
    answered = [] if own is None else read_events(own, day.fleet, today, day.rules)
    if given is None:
        log.info("This is a day as it was driven, so it is checked against its own %s.", name)
        return _once(answered, day)

    def key(event: Event) -> str:
        is_retimed = event.kind == "no_show" and "speed_gap" in record.summary  # as a simulation does
        return event_key(replace(event, firm=False, time=0.0 if is_retimed else event.time), day.fleet)

    answers = defaultdict(list)
    for event in answered:
        answers[key(event)].append(event)
    events = []
    for event in read_events(given, day.fleet, today, day.rules):
        if not event.outcome and (same := answers[key(event)]):
            event = same.pop(0) if len(same) > 1 else same[0]
        if event.kind != "arrival" or event.outcome:  # a simulation ignores the arrivals of a file
            events.append(event)
    turn = {event: number for number, event in enumerate(answered)}  # late events may share one time
    return _once(sorted(events, key=lambda event: (event.effective, turn.get(event, len(turn)))), day)


def _once(events: list[Event], day: Problem) -> list[Event]:
    """Leave out each event that repeats an earlier one, or its ``event_id``."""
    first: dict[str, Event] = {}
    for event in events:
        first.setdefault(event.event_id or event_key(event, day.fleet), event)
    return list(first.values())


def _possible(events: list[Event], day: Problem, network: Network) -> list[Event]:
    """Leave out requests that made no trip, and breakdowns that are reported far from any road."""
    kept, known = [], set(day.trips.ids)
    for event in events:
        if event.trip is not None:
            if event.trip_id in known or event.other_date or event.outcome == "refused":
                continue
            known.add(event.trip_id)
        has_point = event.kind == "breakdown" and not np.isnan(event.lon)
        if has_point and network.snap(event.lon, event.lat, max_walk=FARTHEST_REPORT).road_point[0] < 0:
            continue
        kept.append(event)
    return kept


def _edits(events: list[Event], day: Problem) -> Iterator[dict[str, Any]]:
    for event in events:
        if event.outcome == "applied" and event.kind in (*TRIP_EDITS, "add_vehicle"):
            yield event_row(event, day.fleet)
        elif event.trip and event.vehicle_id:  # it is pinned to a vehicle that was added
            yield {"event": "assign", "trip_id": event.trip_id, "vehicle_id": event.vehicle_id}


def check_driven_day(
    day: Problem, record: PlanRecord, events: list[Event], true_network: Network | None, threads: int | None
) -> list[Violation]:
    """Rebuild the problem and the traffic that the day met, and list the rules that its record breaks."""
    if (roads := network_of(day)) is None:
        raise InputError("a driven day is checked on its road network, and not on a matrix")
    summary = record.summary
    if summary.get("true_speeds") and true_network is None:
        raise InputError(
            "this day was driven at other speeds than the expected. Give its true factors or speeds too"
        )
    truth = true_speeds(roads, true_network, summary.get("speed_gap", 0), summary.get("seed", 0))
    happened = _possible(events, day, truth)
    happened = [replace(event, time=event.effective) for event in happened]
    trips = day.trips.join(*(event.trip for event in happened if event.trip))
    trips, fleet = with_edits(trips, day.fleet, day.rules, _edits(happened, day))
    reported = record.stops[record.stops["kind"].isin([*ON_THE_WAY, "cancelled", "no_show"])].dropna(
        subset=["lon", "lat"]
    )
    if record.stops[record.stops["kind"].isin(ON_THE_WAY)][["lon", "lat"]].isna().any(axis=None):
        raise InputError("stops.csv: a position, a breakdown and a transfer each need their lon and lat")
    sites = (trips.pickup.sites, trips.dropoff.sites, fleet.sites, fleet.end_sites, reported)
    lon, lat = (
        np.concatenate([getattr(each, axis) for each in sites]).astype(float) for axis in ("lon", "lat")
    )
    locations = truth.snap(lon, lat, max_walk=np.inf)
    pickup, dropoff, depot, end_depot, others = np.split(
        np.arange(len(lon)), np.cumsum([len(trips), len(trips), len(fleet), len(fleet)])
    )
    conditions = Conditions(truth, Locator(truth, day.rules.max_walk).incidents(happened))
    times = DrivenTimes(conditions, locations, threads)
    off_network = ~(locations.walk_metres <= day.rules.max_walk)[np.column_stack([pickup, dropoff])]
    requirements = Requirements(
        Problem(trips, fleet, day.rules, times, pickup, dropoff, depot, end_depot, off_network)
    )
    points = {(lon[other], lat[other]): int(other) for other in others}
    scatter = stated_scatter(summary)
    return check_driven(
        requirements, record, happened, points, truth is roads and not scatter.stated(), scatter
    )
