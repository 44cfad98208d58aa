"""A day as it was driven, and joining it to its events and its true speeds for the checker."""

import logging
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .core.errors import InputError
from .core.output import PathLike
from .data.model.plan import PlanRecord
from .data.model.problem import Problem
from .data.parsing.settings import Number, check_argument
from .data.parsing.table import Source
from .data.readers.events import Event, event_key, read_events
from .data.readers.plan_folder import read_driven_tables
from .data.readers.service_day import service_day
from .dispatch.simulation.simulator import with_gap
from .dispatch.state.incidents import FARTHEST_REPORT, Conditions, DrivenTimes, Locator
from .network.network import Network
from .networks import load_network
from .plans import Plan
from .solver.checker.driven import check_driven
from .solver.checker.findings import Violation
from .solver.checker.requirements import Requirements
from .solver.checker.routes import ON_THE_WAY
from .solver.problem_builder import network_of

log = logging.getLogger(__name__)


def true_speeds(expected: Network, true_network: Any, gap: float, seed: int) -> Network:
    """Return the network that a simulated day's vehicles drive on, before any closure."""
    check_argument("speed_gap", gap, Number(0, 0.9))
    truth = expected if true_network is None else load_network(true_network)
    if not np.array_equal(truth.layout.topology.link, expected.layout.topology.link):
        raise InputError(
            "true_network must have the same roads as the network, and differ only in its speeds"
        )
    return with_gap(truth, gap, seed)


def events_of(day: Problem, plan: Plan | PathLike, record: PlanRecord, given: Source | None) -> list[Event]:
    """Return a driven day's events, each once. Those ``given`` take their answers from the day's own."""
    own = (plan._tables if isinstance(plan, Plan) else read_driven_tables(plan)).get("events")
    if own is None and given is None:
        raise InputError("this is a day as it was driven, and the check needs its events. Give their table")
    today = service_day(day.trips, day.fleet, record.summary.get("service_date"))
    answered = [] if own is None else read_events(own, day.fleet, today)
    if given is None:
        name = "events" if isinstance(plan, Plan) else Path(plan, "events.csv")
        log.info("This is a day as it was driven, so it is checked against its own %s.", name)
        return _once(answered, day)

    def key(event: Event) -> str:
        is_retimed = event.kind == "no_show" and "speed_gap" in record.summary  # as a simulation does
        return event_key(replace(event, firm=False, time=0.0 if is_retimed else event.time), day.fleet)

    answers = defaultdict(list)
    for event in answered:
        answers[key(event)].append(event)
    events = []
    for event in read_events(given, day.fleet, today):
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
        is_placed = event.kind == "breakdown" and not np.isnan(event.lon)
        if is_placed and network.snap(event.lon, event.lat, max_walk=FARTHEST_REPORT).road_point[0] < 0:
            continue
        kept.append(event)
    return kept


def check_driven_day(
    day: Problem, record: PlanRecord, events: list[Event], true_network: Any, threads: int | None
) -> list[Violation]:
    if (roads := network_of(day)) is None:
        raise InputError("a driven day is checked on its road network, and not on a matrix")
    summary = record.summary
    if summary.get("true_speeds") and true_network is None:
        raise InputError(
            "this day was driven at other speeds than the expected. Give its true factors or speeds too"
        )
    truth = true_speeds(roads, true_network, summary.get("speed_gap", 0), summary.get("seed", 0))
    happened = _possible(events, day, truth)
    trips = day.trips.join(*(event.trip for event in happened if event.trip))
    reported = record.stops[record.stops["kind"].isin(ON_THE_WAY)]
    if reported[["lon", "lat"]].isna().any(axis=None):
        raise InputError("stops.csv: a position, a breakdown and a transfer each need their lon and lat")
    sites = (trips.pickup.sites, trips.dropoff.sites, day.fleet.sites, reported)
    lon, lat = (
        np.concatenate([getattr(each, axis) for each in sites]).astype(float) for axis in ("lon", "lat")
    )
    places = truth.snap(lon, lat, max_walk=np.inf)
    pickup, dropoff, depot, others = np.split(
        np.arange(len(lon)), np.cumsum([len(trips), len(trips), len(day.fleet)])
    )
    conditions = Conditions(truth, Locator(truth, day.rules.max_walk).incidents(happened))
    times = DrivenTimes(conditions, places, threads)
    off_network = ~(places.walk_metres <= day.rules.max_walk)[np.column_stack([pickup, dropoff])]
    terms = Requirements(
        Problem(trips, day.fleet, day.rules, times, pickup, dropoff, depot, depot, off_network)
    )
    points = {(lon[place], lat[place]): int(place) for place in others}
    happened = [replace(event, time=event.effective) for event in happened]
    return check_driven(terms, record, happened, points, as_expected=truth is roads)
