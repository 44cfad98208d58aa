"""The scenarios of a sweep: the settings that may vary, and the day that each choice of them makes."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from ...core.clock import MINUTE
from ...core.errors import InputError
from ...data.model.problem import Problem
from ...data.model.rules import Rules
from ...data.parsing.headers import normalise_name
from ...data.parsing.settings import Number, read_number, suggestion
from ...data.readers.fleet import MAX_VEHICLES
from ...data.readers.rules_file import SETTINGS
from ..model.fleet_size import in_proportion, with_counts

MOST_SCENARIOS = 1000
Scenario = Mapping[str, float]

# How far a location may be from a road is settled before any scenario is made.
_RULES = {
    f"{section}.{key}": setting
    for section, settings in SETTINGS.items()
    for key, setting in settings.items()
    if setting.field != "max_walk"
}
_RANGES = {
    "max_wd": Number(0, unit="minutes", unlimited=True),
    "window": Number(0, 1440, "minutes"),
    "fleet": Number(1, MAX_VEHICLES, whole=True),
    "speed": Number(0.1, 10),
    **{name: rule.kind.number for name, rule in _RULES.items() if rule.kind.number},
}
_VEHICLE_COSTS = ("fixed_cost", "second_cost", "metre_cost")


def list_scenarios(vary: Mapping[str, Any]) -> list[Scenario]:
    """Return every combination of the values in ``vary``, the last setting changing fastest."""
    if not isinstance(vary, Mapping) or not vary:
        raise InputError("a sweep needs settings to vary and their values, such as {'max_wd': [10, 20, 30]}")
    choices: dict[str, list[float]] = {}
    for given, values in vary.items():
        if (name := _setting_named(given)) in choices:
            raise InputError(f"the setting {name} is given twice")
        listed = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
        if not listed:
            raise InputError(f"the setting {name} has no values")
        choices[name] = list(dict.fromkeys(_value_of(name, value) for value in listed))
    if (count := math.prod(map(len, choices.values()))) > MOST_SCENARIOS:
        raise InputError(f"these values make {count:,} scenarios, and the limit is {MOST_SCENARIOS:,}")
    return [dict(zip(choices, values, strict=True)) for values in product(*choices.values())]


def problem_in(scenario: Scenario, problem: Problem) -> Problem:
    """Return the problem under a scenario's rules, with any vehicles that it adds.

    The caller puts its speed in the times, and chooses the vehicles of a smaller fleet.
    """
    changes: dict[str, Any] = {}
    if "max_wd" in scenario:
        limits = ("max_wait", "max_pickup_delay", "max_dropoff_delay")
        changes |= dict.fromkeys(limits, MINUTE * scenario["max_wd"])
    if "window" in scenario:
        changes |= _windows(problem.rules, MINUTE * scenario["window"])
    changes |= {
        rule.field: rule.to_rules(scenario[name]) for name, rule in _RULES.items() if name in scenario
    }
    # What is varied holds for every vehicle, even one that has a value of its own.
    own = [field for field in (*_VEHICLE_COSTS, "max_duration") if field in changes]
    columns: dict[str, Any] = {field: np.full(len(problem.fleet), changes[field]) for field in own}
    problem = replace(
        problem, rules=replace(problem.rules, **changes), fleet=replace(problem.fleet, **columns)
    )
    size = int(scenario.get("fleet", 0))
    return with_counts(problem, in_proportion(problem.fleet, size)) if size > len(problem.fleet) else problem


def _windows(rules: Rules, width: float) -> dict[str, float]:
    """Return windows of this width, which lie around the time asked for as those of the rules do."""
    sides: dict[str, float] = {}
    for end, usual_share in (("pickup", 0.0), ("dropoff", 1.0)):
        before, after = getattr(rules, f"{end}_before"), getattr(rules, f"{end}_after")
        share = before / (before + after) if before + after else usual_share
        sides |= {f"{end}_before": share * width, f"{end}_after": (1 - share) * width}
    return sides


def _setting_named(given: Any) -> str:
    by_name = {normalise_name(name): name for name in _RANGES}
    if normalise_name(given) in by_name:
        return by_name[normalise_name(given)]
    raise InputError(f"there is no setting {given!r} to vary. {suggestion(given, _RANGES)}")


def _value_of(name: str, given: Any) -> float:
    value = float(read_number(f"setting {name}", given, _RANGES[name]))
    return int(value) if value.is_integer() else value
