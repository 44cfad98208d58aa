"""A day as it was driven, and joining it to its events and its true speeds for the checker."""

import logging
from pathlib import Path
from typing import Any

import numpy as np

from .data.day import join_trips
from .data.errors import InputError
from .data.events import read_events
from .data.options import check_within
from .data.output import PathLike
from .data.plan import PlanRecord
from .data.table import Source
from .days import Day
from .dispatch.incidents import Locator, under
from .dispatch.simulation import with_gap
from .network.network import Network
from .networks import load_network
from .plans import Plan
from .solver.checker.driven import check_driven
from .solver.checker.findings import Violation
from .solver.checker.routes import ON_THE_WAY
from .solver.checker.terms import Terms
from .tdsp.roads import RoadTimes

log = logging.getLogger(__name__)


def true_speeds(expected: Network, true_network: Any, gap: float, seed: int) -> Network:
    """Return the network that a simulated day's vehicles drive on, before any closure."""
    check_within("speed_gap", gap, 0, 0.9)
    truth = expected if true_network is None else load_network(true_network)
    if not np.array_equal(truth.layout.topology.link, expected.layout.topology.link):
        raise InputError(
            "true_network must have the same roads as the network, and differ only in its speeds"
        )
    return with_gap(truth, gap, seed)


def own_events(plan: Plan | PathLike) -> Source:
    """Return the table of events that a driven day holds."""
    if isinstance(plan, Plan) and "events" in plan._tables:
        return plan._tables["events"]
    if isinstance(plan, Plan) or not (path := Path(plan, "events.csv").expanduser()).is_file():
        raise InputError("this is a day as it was driven, and the check needs its events. Give their table")
    log.info("This is a day as it was driven, so it is checked against its own %s.", path)
    return path


def check_driven_day(
    day: Day, record: PlanRecord, events: Source, true_network: Any, threads: int | None
) -> list[Violation]:
    if day.network is None:
        raise InputError("a driven day is checked on its road network, and not on a matrix")
    summary = record.summary
    if summary.get("true_speeds") and true_network is None:
        raise InputError(
            "this day was driven at other speeds than the expected. Give its true factors or speeds too"
        )
    truth = true_speeds(day.network, true_network, summary.get("speed_gap", 0), summary.get("seed", 0))
    # A request counts only if its id is new.
    happened, known = [], set(day.trips.ids)
    for event in read_events(events, day.fleet):
        if event.trip is None or event.trip_id not in known:
            happened.append(event)
            known.update(event.trip.ids if event.trip else ())
    trips = join_trips([day.trips, *(event.trip for event in happened if event.trip)])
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
    times = RoadTimes(under(truth, Locator(truth, day.rules.max_walk).incidents(happened)), places, threads)
    terms = Terms(
        trips, day.fleet, day.rules, times, pickup, dropoff, depot, places.walk_metres <= day.rules.max_walk
    )
    points = {(lon[place], lat[place]): int(place) for place in others}
    return check_driven(terms, record, happened, points, as_expected=truth is day.network)
