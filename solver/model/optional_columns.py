"""The columns that a plan may be made without, outside the `agency` preset.

The first release ignored them. So a method that lacks their rules still plans such tables, and a plan that
was made without them still passes its check, each with a warning.
"""

import logging
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from ...data.model.problem import Problem
from .features import Feature, features_of

log = logging.getLogger(__name__)

# The columns as users write them, by the rule that they bring
OPTIONAL_COLUMNS = {
    Feature.LINKED_TRIPS: "rider_id",
    Feature.PROMISES: "promised_from, promised_until",
    Feature.ESCORTS: "attendants, companions",
    Feature.WAGES: "wage_per_hour, guarantee_hours, overtime_wage",
    Feature.BREAK_IF_LONG: "break_after_hours",
    Feature.SECOND_BREAK: "break2_min",
    Feature.END_DEPOT: "end_lon, end_lat, end_depot",
    Feature.SPLIT_SHIFTS: "driver, shift2_start",
}
SUMMARY_KEY = "optional_rules"  # lists those that a plan was made with


def optional_features(problem: Problem) -> list[Feature]:
    """Return the rules that the problem has, and may do without."""
    if problem.form != "day" or problem.rules.preset == "agency":
        return []
    return [feature for feature in OPTIONAL_COLUMNS if feature in features_of(problem)]


def stated_features(problem: Problem) -> dict[str, list[str]]:
    """Return what a plan's summary says of the optional rules that it keeps."""
    names = [feature.name.lower() for feature in OPTIONAL_COLUMNS if feature in features_of(problem)]
    return {SUMMARY_KEY: names} if names else {}


def made_without(problem: Problem, summary: Mapping[str, Any]) -> list[Feature]:
    """Return the problem's optional rules that the plan with this summary was made without."""
    return [
        each for each in optional_features(problem) if each.name.lower() not in summary.get(SUMMARY_KEY, ())
    ]


def as_planned(problem: Problem, summary: Mapping[str, Any]) -> Problem:
    """Return the problem that a plan is judged by, and warn of the rules that it was made without."""
    if lacking := made_without(problem, summary):
        log.warning("The plan was made without %s, so it is not held to them.", in_words(lacking))
    return without(problem, lacking)


def in_words(features: Collection[Feature]) -> str:
    return "; ".join(f"{feature.value} ({OPTIONAL_COLUMNS[feature]})" for feature in features)


def without(problem: Problem, features: Collection[Feature]) -> Problem:
    """Return the problem as if its tables lacked the columns of these rules."""
    if not features:
        return problem
    # A column that is None takes its default.
    of_trips: dict[Feature, dict[str, Any]] = {
        Feature.LINKED_TRIPS: {"rider_ids": None},
        Feature.PROMISES: {"promised_from": None, "promised_until": None},
        Feature.ESCORTS: {"attendants": None, "companions": None},
    }
    of_fleet: dict[Feature, dict[str, Any]] = {
        Feature.WAGES: {"wage": None, "guarantee": None, "overtime_wage": None},
        Feature.BREAK_IF_LONG: {"break_after": None},
        Feature.SECOND_BREAK: {"breaks": tuple(own[:1] for own in problem.fleet.breaks)},
        Feature.END_DEPOT: {"end_sites": problem.fleet.sites, "end_depots": None},
        Feature.SPLIT_SHIFTS: {"workdays": None},
    }
    trips, fleet = problem.trips, problem.fleet
    for feature in features:
        trips, fleet = (
            replace(trips, **of_trips.get(feature, {})),
            replace(fleet, **of_fleet.get(feature, {})),
        )
    end_depot = problem.depot if Feature.END_DEPOT in features else problem.end_depot
    count = int((~fleet.is_second_piece).sum()) if Feature.SPLIT_SHIFTS in features else len(fleet)
    pins = tuple(tuple(pin for pin in own if pin < count) for own in trips.vehicles)
    return replace(
        problem,
        trips=replace(trips, vehicles=pins),
        fleet=fleet.take(range(count)),
        depot=problem.depot[:count],
        end_depot=end_depot[:count],
    )
