"""Settling what a live day begins with: its rules, its roads, its date and its table of events."""

import logging
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..data.model.plan import PlanRecord
from ..data.model.problem import Problem
from ..data.model.rules import PRESETS
from ..data.readers.events import Event
from ..data.readers.rules_file import RulesSource, rules_in_words
from ..data.readers.service_day import ServiceDay, planned_date, service_day
from ..network.network import Network
from ..solver.model.optional_columns import as_planned
from ..solver.problem_builder import network_of
from .state.day import LiveDay

log = logging.getLogger(__name__)


def rules_for(plan: PlanRecord, rules: RulesSource | None) -> RulesSource:
    """Return the rules that were given, or else those that the plan states."""
    own: Any = plan.summary.get("rules")
    if not (isinstance(own, str) or (isinstance(own, dict) and "version" in own)):
        return "mta" if rules is None else rules  # another program's summary may hold anything there
    if rules is not None:
        if isinstance(rules, str | os.PathLike) and own != os.fspath(rules):
            log.warning("The plan was made under %s, and is run under %s.", rules_in_words(own), rules)
        return rules
    if isinstance(own, str) and own.lower() not in PRESETS and not Path(own).expanduser().is_file():
        raise InputError(
            f"the plan was made under the rules {own}, and there is no such file here. Give the rules"
        )
    return own


def new_day(problem: Problem, morning: PlanRecord) -> tuple[Network, LiveDay]:
    """Return a problem's road network, and its trips, fleet and rules as a day that has not begun."""
    if (roads := network_of(problem)) is None:
        raise InputError("a live day needs a road network, since a matrix knows no new place and no closure")
    problem = as_planned(problem, morning.summary)
    return roads, LiveDay(problem.trips, problem.fleet, problem.rules, [], [])


def settle_date(day: LiveDay, morning: PlanRecord) -> ServiceDay:
    """Settle a day's date, and give it to the trips."""
    today = service_day(day.trips, day.fleet, planned=planned_date(morning.summary))
    day.trips = replace(day.trips, service_date=today.date)
    return today


def check_coordinates(network: Network, events: list[Event], name: str) -> None:
    """Refuse a table of events whose longitudes and latitudes are swapped."""
    points = [(event.lon, event.lat) for event in events if not np.isnan(event.lon)]
    for trip in (event.trip for event in events if event.trip):
        points += [(end.sites.lon[0], end.sites.lat[0]) for end in (trip.pickup, trip.dropoff)]
    lon, lat = np.reshape(points, (-1, 2)).T
    if (network.snap(lat, lon).road_point >= 0).sum() > (network.snap(lon, lat).road_point >= 0).sum():
        network.locate(lon, lat, name)
