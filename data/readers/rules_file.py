"""Rules as users write them: a preset's name, or a TOML file in minutes and kilometres."""

import dataclasses
import difflib
import json
import math
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ...core.clock import MINUTE
from ...core.errors import InputError
from ..model.rules import PRESETS, RIDER_TYPES, Rules
from ..parsing.headers import plain
from ..parsing.toml_file import read_toml

RulesSource = str | os.PathLike[str] | Mapping[str, Any] | Rules
FORMAT_VERSION = 1
LARGEST = 1e9


class Setting(NamedTuple):
    field: str  # of Rules
    unit: float  # what 1 in the file is in that field
    meaning: str


SETTINGS = {
    "windows": {
        "pickup_before": Setting(
            "pickup_before", MINUTE, "minutes that the window opens before a pickup_time"
        ),
        "pickup_after": Setting("pickup_after", MINUTE, "minutes that it closes after it"),
        "dropoff_before": Setting("dropoff_before", MINUTE, "the same for a dropoff_time"),
        "dropoff_after": Setting("dropoff_after", MINUTE, "0 closes the window at the appointment"),
        "negotiation": Setting("max_negotiation", MINUTE, "how far off a time offered instead may be"),
    },
    "limits": {
        "wait": Setting("max_wait", MINUTE, "minutes that an empty vehicle may wait at a stop"),
        "wait_aboard": Setting("max_wait_aboard", MINUTE, "the same with riders aboard"),
        "pickup_delay": Setting("max_pickup_delay", MINUTE, "minutes past the window; 0 makes it hard"),
        "dropoff_delay": Setting("max_dropoff_delay", MINUTE, "the same for a drop-off"),
        "ride_base": Setting("ride_base", MINUTE, "a ride may take ride_base minutes"),
        "ride_factor": Setting("ride_factor", 1, "plus ride_factor times the direct drive"),
        "duration": Setting("max_duration", MINUTE, "minutes from leaving the depot to returning"),
        "walk_metres": Setting("max_walk", 1, "a place further from any road is off the network"),
    },
    "costs": {
        "vehicle": Setting("fixed_cost", 1, "each vehicle used, unless the fleet gives fixed_cost"),
        "per_minute": Setting("second_cost", 1 / MINUTE, "driven, unless the fleet gives cost_per_minute"),
        "per_km": Setting("metre_cost", 1 / 1000, "driven, unless the fleet gives cost_per_km"),
        "wait": Setting("wait_cost", 1 / MINUTE, "each minute that a vehicle waits"),
        "delay": Setting("delay_cost", 1 / MINUTE, "each minute past a window"),
        "excess_ride": Setting(
            "excess_ride_cost", 1 / MINUTE, "each minute of a ride beyond the direct drive"
        ),
        "taxi": Setting("taxi_cost", 1, "each trip sent by taxi"),
        "taxi_per_minute": Setting("taxi_second_cost", 1 / MINUTE, "each direct minute of such a trip"),
    },
}
_TOP_LEVEL = ("version", "preset", *SETTINGS, "service", "may_use", "heuristics")


def load_rules(source: RulesSource = "mta") -> Rules:
    """Return the rules that a preset's name, a TOML file, or a dictionary of the same shape gives."""
    if isinstance(source, Rules):
        return source
    if isinstance(source, Mapping):
        return _Reader("rules").read(source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"rules must be a preset's name, a path or a dictionary, not {type(source).__name__}"
        )
    if isinstance(source, str) and source.lower() in PRESETS:
        return PRESETS[source.lower()]
    if not Path(source).expanduser().exists():
        raise InputError(f"{source}: no such rules file, and the presets are {' and '.join(PRESETS)}")
    return _Reader(os.fspath(source)).read(read_toml(source))


def stated_rules(source: RulesSource) -> str | dict[str, Any]:
    """Return rules as a plan's summary states them, which is a form that `load_rules` takes.

    That is the name of their preset or file, or else the settings in which they differ from ``mta``.
    """
    if isinstance(source, str | os.PathLike):
        return os.fspath(source)
    rules = load_rules(source)
    for name, preset in PRESETS.items():
        if rules == preset:
            return name
    stated, usual = dict[str, Any](version=FORMAT_VERSION), _sections(PRESETS["mta"])
    for section, values in _sections(rules).items():
        if changed := {key: value for key, value in values.items() if value != usual[section].get(key)}:
            stated[section] = {key: "inf" if value == math.inf else value for key, value in changed.items()}
    return stated


def _sections(rules: Rules) -> dict[str, dict[str, Any]]:
    """Return every setting in the shape and the units of a rules file."""

    def tidy(value: float) -> float:
        return float(f"{value:.12g}")  # a change of units leaves noise in the last digits

    return {
        **{
            section: {key: tidy(getattr(rules, field) / unit) for key, (field, unit, _) in settings.items()}
            for section, settings in SETTINGS.items()
        },
        "service": {name: tidy(seconds / MINUTE) for name, seconds in rules.service.items()},
        "may_use": {name: list(others) for name, others in rules.may_use.items()},
        "heuristics": dataclasses.asdict(rules.heuristics),
    }


def rules_text(rules: Rules) -> str:
    """Return a commented TOML file that states every setting of ``rules``."""
    lines = [
        "# Rules and costs for roadclock. A setting left out keeps the preset's value. A limit may be inf."
    ]
    lines += [
        f"version = {FORMAT_VERSION}",
        'preset = "mta"  # or "ada". The settings below win over it, so delete those that you want from it',
    ]
    values = _sections(rules)
    for section, settings in SETTINGS.items():
        lines += ["", f"[{section}]"]
        for key, setting in settings.items():
            lines.append(f"{key} = {values[section][key]:.10g}".ljust(22) + f" # {setting.meaning}")
    lines += ["", "[service]  # minutes at each end of a trip. A new name here adds a rider type"]
    lines += [f"{_key(name)} = {minutes:.10g}" for name, minutes in values["service"].items()]
    lines += [
        "",
        '[may_use]  # other places that a rider type may take, such as: transferable = ["wheelchair"]',
    ]
    lines += [f"{_key(name)} = {json.dumps(others)}" for name, others in values["may_use"].items()]
    lines += ["", "[heuristics]  # for the methods hcr, hsi and hpi"]
    lines += [f"{key} = {json.dumps(value)}" for key, value in values["heuristics"].items()]
    return "\n".join(lines) + "\n"


def _key(name: str) -> str:
    return name if name.isidentifier() and name.isascii() else json.dumps(name, ensure_ascii=False)


class _Reader:
    """Turns one file's settings into Rules, and gathers its faults."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.faults: list[str] = []

    def read(self, given: Mapping[str, Any]) -> Rules:
        given = self.known(given, _TOP_LEVEL, "")
        if given.get("version", FORMAT_VERSION) != FORMAT_VERSION:
            self.fault("version", f"this roadclock reads version {FORMAT_VERSION}, not {given['version']!r}")
        preset = str(given.get("preset", "mta")).lower()
        if preset not in PRESETS:
            self.fault("preset", f"{preset!r} is not one of {', '.join(PRESETS)}")
        rules = PRESETS.get(preset, Rules())
        changes: dict[str, Any] = {}
        for section, settings in SETTINGS.items():
            for key, value in self.known(self.section(given, section), settings, f"{section}.").items():
                number = self.number(
                    f"{section}.{key}", value, may_be_infinite=section == "limits" and key != "ride_factor"
                )
                changes[settings[key].field] = settings[key].unit * number
        service = {
            _rider_type(name): MINUTE * self.number(f"service.{name}", value)
            for name, value in self.section(given, "service").items()
        }
        changes["service"] = {**rules.service, **service}
        changes["may_use"] = self.may_use(self.section(given, "may_use"))
        changes["heuristics"] = self.heuristics(self.section(given, "heuristics"), rules.heuristics)
        if self.faults:
            raise InputError("\n  ".join(self.faults))
        return dataclasses.replace(rules, **changes)

    def fault(self, key: str, cause: str) -> None:
        self.faults.append(f"{self.name}, setting {key}: {cause}")

    def section(self, given: Mapping[str, Any], name: str) -> Mapping[str, Any]:
        if isinstance(section := given.get(name, {}), Mapping):
            return section
        self.fault(name, f"this must be a section, written [{name}]")
        return {}

    def known(self, given: Mapping[str, Any], keys: Iterable[str], prefix: str) -> dict[str, Any]:
        """Return the settings among ``keys``, and refuse the others by name."""
        by_plain = {plain(key): key for key in keys}
        everything = [f"{section}.{key}" for section, settings in SETTINGS.items() for key in settings]
        for key in given:
            if plain(key) not in by_plain:
                near = difflib.get_close_matches(f"{prefix}{key}", [*everything, *_TOP_LEVEL], n=1)
                hint = f"Did you mean {near[0]}?" if near else f"Known here: {', '.join(by_plain.values())}"
                self.fault(f"{prefix}{key}", f"there is no such setting. {hint}")
        return {by_plain[plain(key)]: value for key, value in given.items() if plain(key) in by_plain}

    def number(self, key: str, value: Any, may_be_infinite: bool = False) -> float:
        if may_be_infinite and isinstance(value, str) and value == "inf":  # JSON has no such number
            return math.inf
        if isinstance(value, bool) or not hasattr(value, "__float__") or value != value:
            self.fault(key, f"{value!r} is not a number")
        elif value < 0:
            self.fault(key, f"{value} is negative")
        elif value > LARGEST and not (may_be_infinite and value == math.inf):
            self.fault(key, f"{value} is more than the limit of {LARGEST:,.0f}")
        else:
            return float(value)
        return 0.0

    def may_use(self, given: Mapping[str, Any]) -> dict[str, tuple[str, ...]]:
        allowed = {}
        for name, others in given.items():
            others = [others] if isinstance(others, str) else others
            if isinstance(others, list | tuple) and all(isinstance(other, str) for other in others):
                allowed[_rider_type(name)] = tuple(map(_rider_type, others))
            else:
                self.fault(
                    f"may_use.{name}", f'{others!r} is not a list of rider types such as ["wheelchair"]'
                )
        return allowed

    def heuristics(self, given: Mapping[str, Any], defaults: Any) -> Any:
        changes = {}
        for key, value in self.known(given, dataclasses.asdict(defaults), "heuristics.").items():
            kind = type(getattr(defaults, key))
            if kind in (bool, str) and not isinstance(value, kind):
                self.fault(
                    f"heuristics.{key}", f"{value!r} is not {'true or false' if kind is bool else 'text'}"
                )
            changes[key] = value if kind in (bool, str) else kind(self.number(f"heuristics.{key}", value))
            if key.startswith("rate_") and changes[key] > 1:
                self.fault(f"heuristics.{key}", f"{value} is not a share from 0 to 1")
        return dataclasses.replace(defaults, **changes)


def _rider_type(name: str) -> str:
    return plain(name) if plain(name) in RIDER_TYPES else name
