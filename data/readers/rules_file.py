"""Rules as users write them: a preset's name, or a TOML file in minutes and kilometres.

`SETTINGS` declares each key of the file once. The reader, the commented file that `rules_text` writes, the
rules in a plan's summary and the settings of a sweep all follow from it.
"""

import dataclasses
import json
import math
import os
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import AfterValidator, BeforeValidator, create_model

from ...core.clock import MINUTE
from ...core.errors import InputError
from ..model.rules import PRESETS, RIDER_TYPES, Rules
from ..parsing.headers import normalise_name
from ..parsing.settings import Number, OneOf, Settings, SettingsFile
from ..parsing.toml_file import read_toml

RulesSource = str | os.PathLike[str] | Mapping[str, Any] | Rules
FORMAT_VERSION = 1
DEFAULT_PRESET = "mta"
LARGEST = 1_000_000_000
UNSET = "unset"  # stands for None, which TOML lacks


class Kind(NamedTuple):
    """What a setting holds in the file, and how that becomes the value in `Rules`."""

    number: Number | None  # None for a flag
    scale: float = 1  # what 1 in the file is in `Rules`


FLAG = Kind(None)
NUMBER = Kind(Number(0, LARGEST))
SHARE = Kind(Number(0, 1))
SPREAD = Kind(Number(0, 2))  # the standard deviation of a logarithm
MINUTES = Kind(Number(0, LARGEST, "minutes"), MINUTE)
MINUTES_LIMIT = Kind(Number(0, LARGEST, "minutes", unlimited=True), MINUTE)
METRES_LIMIT = Kind(Number(0, LARGEST, "metres", unlimited=True))
PER_MINUTE = Kind(Number(0, LARGEST), 1 / MINUTE)
PER_KM = Kind(Number(0, LARGEST), 1 / 1000)


class Setting(NamedTuple):
    """One key of a rules file. It may be left unset if its field's default in `Rules` is None."""

    field: str  # of `Rules`
    kind: Kind
    meaning: str

    def to_rules(self, value: Any) -> Any:
        """Return a value of the file in the units of `Rules`."""
        return value if value is None or self.kind == FLAG else self.kind.scale * value

    def from_rules(self, rules: Rules) -> Any:
        """Return the setting's value in the units of the file."""
        value = getattr(rules, self.field)
        if value is None:
            return UNSET
        return bool(value) if self.kind == FLAG else _rounded(value / self.kind.scale)


SETTINGS = {
    "windows": {
        "pickup_before": Setting("pickup_before", MINUTES, "minutes that a window opens before pickup_time"),
        "pickup_after": Setting("pickup_after", MINUTES, "minutes that it closes after pickup_time"),
        "dropoff_before": Setting("dropoff_before", MINUTES, "minutes that it opens before dropoff_time"),
        "dropoff_after": Setting("dropoff_after", MINUTES, "0 closes the window at the appointment"),
        "negotiation": Setting("max_negotiation", MINUTES, "how far off a time offered instead may be"),
        "end_by_appointment": Setting(
            "end_by_appointment", FLAG, "a drop-off must end in time, not just start"
        ),
        "will_call": Setting("will_call_wait", MINUTES, "minutes within which a will-call is picked up"),
        "keep_promises": Setting("keep_promises", FLAG, "going on from a plan keeps its promised windows"),
    },
    "riders": {
        "door": Setting("door_time", MINUTES, "minutes added to the service at each new address"),
        "stay": Setting("min_stay", MINUTES, "least minutes between a rider's drop-off and next pickup"),
    },
    "limits": {
        "wait": Setting("max_wait", MINUTES_LIMIT, "minutes that an empty vehicle may wait at a stop"),
        "wait_aboard": Setting("max_wait_aboard", MINUTES_LIMIT, "the same with riders aboard"),
        "pickup_delay": Setting("max_pickup_delay", MINUTES_LIMIT, "minutes past the window; 0 allows none"),
        "dropoff_delay": Setting("max_dropoff_delay", MINUTES_LIMIT, "the same for a drop-off"),
        "ride_base": Setting("ride_base", MINUTES_LIMIT, "a ride may take ride_base minutes"),
        "ride_factor": Setting("ride_factor", NUMBER, "plus ride_factor times the direct drive"),
        "duration": Setting("max_duration", MINUTES_LIMIT, "minutes from leaving the depot to returning"),
        "walk_metres": Setting("max_walk", METRES_LIMIT, "a stop further from any road is off the network"),
    },
    "costs": {
        "vehicle": Setting("fixed_cost", NUMBER, "each vehicle used, unless the fleet gives fixed_cost"),
        "per_minute": Setting("second_cost", PER_MINUTE, "driven, unless the fleet gives cost_per_minute"),
        "per_km": Setting("metre_cost", PER_KM, "driven, unless the fleet gives cost_per_km"),
        "wait": Setting("wait_cost", PER_MINUTE, "each minute that a vehicle waits"),
        "wait_empty": Setting("empty_wait_cost", PER_MINUTE, "if set, replaces that while nobody is aboard"),
        "delay": Setting("delay_cost", PER_MINUTE, "each minute past a window"),
        "excess_ride": Setting("excess_ride_cost", PER_MINUTE, "each minute aboard beyond the direct drive"),
        "taxi": Setting("taxi_cost", NUMBER, "each trip sent by taxi"),
        "taxi_per_minute": Setting("taxi_second_cost", PER_MINUTE, "each direct minute of such a trip"),
        "run_change": Setting("run_change_cost", NUMBER, "each standing order moved off its template's run"),
    },
    "reliability": {
        "on_time": Setting("on_time", SHARE, "the share of trips to be on time; 0 ignores the scatter"),
        "day_spread": Setting("day_spread", SPREAD, "the scatter of a whole day's drives"),
        "drive_spread": Setting("drive_spread", SPREAD, "of each drive"),
        "service_spread": Setting("service_spread", SPREAD, "of each boarding and alighting"),
    },
    "reports": {
        "miles": Setting("miles", FLAG, "true gives distances in miles, and false in kilometres"),
    },
}
# The keys of [heuristics], which are the fields of `Heuristics`.
_HEURISTICS = {
    "rate_ins": Annotated[float, SHARE.number],
    "rate_com": Annotated[float, SHARE.number],
    "fewest_trips": Annotated[float, NUMBER.number, AfterValidator(int)],
    "urgency_length": Annotated[float, NUMBER.number],
    "urgency_time": Annotated[float, NUMBER.number],
    "urgency_remoteness": Annotated[float, NUMBER.number],
}


def load_rules(source: RulesSource = DEFAULT_PRESET) -> Rules:
    """Return the rules that a preset's name, a TOML file, or a dictionary of the same shape gives."""
    if isinstance(source, Rules):
        return source
    if isinstance(source, Mapping):
        return _read(source, SettingsFile("rules"))
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"rules must be a preset's name, a path or a dictionary, not {type(source).__name__}"
        )
    if isinstance(source, str) and source.lower() in PRESETS:
        return PRESETS[source.lower()]
    if not Path(source).expanduser().exists():
        raise InputError(f"{source}: no such rules file, and the presets are {', '.join(PRESETS)}")
    return _read(read_toml(source), SettingsFile(os.fspath(source)))


def stated_rules(source: RulesSource) -> str | dict[str, Any]:
    """Return rules as a plan's summary states them, which is a form that `load_rules` takes.

    That is the name of their preset or file. Otherwise it is the preset that they start from, unless that is
    the default one, and the settings in which they differ from it.
    """
    if isinstance(source, str | os.PathLike):
        return os.fspath(source)
    rules = load_rules(source)
    preset = rules.preset
    if rules == PRESETS[preset]:
        return preset
    stated: dict[str, Any] = {"version": FORMAT_VERSION}
    if preset != DEFAULT_PRESET:
        stated["preset"] = preset
    usual = _sections(PRESETS[preset])
    for section, values in _sections(rules).items():
        if changed := {key: value for key, value in values.items() if value != usual[section].get(key)}:
            stated[section] = {key: "inf" if value == math.inf else value for key, value in changed.items()}
    return stated


def rules_text(rules: Rules) -> str:
    """Return a commented TOML file that states every setting of ``rules``."""
    others = " or ".join(json.dumps(name) for name in PRESETS if name != rules.preset)
    lines = [
        "# Rules and costs for roadclock. A setting left out keeps the preset's value. A limit may be inf.",
        f"version = {FORMAT_VERSION}",
        f'preset = "{rules.preset}"  # or {others}. '
        "The settings below win over it, so delete those that you want from it",
    ]
    values = _sections(rules)
    for section, settings in SETTINGS.items():
        lines += ["", f"[{section}]"]
        for key, setting in settings.items():
            lines.append(f"{key} = {_toml_value(values[section][key])}".ljust(22) + f" # {setting.meaning}")
    lines += ["", "[service]  # minutes at each end of a trip. A new name here adds a rider type"]
    lines += [f"{_toml_key(name)} = {_toml_value(minutes)}" for name, minutes in values["service"].items()]
    lines += [
        "",
        '[may_use]  # other seats that a rider type may take, such as: transferable = ["wheelchair"]',
    ]
    lines += [f"{_toml_key(name)} = {json.dumps(seats)}" for name, seats in values["may_use"].items()]
    lines += ["", "[heuristics]  # for the methods hcr, hsi and hpi"]
    lines += [f"{key} = {json.dumps(value)}" for key, value in values["heuristics"].items()]
    return "\n".join(lines) + "\n"


def _read(given: Mapping[str, Any], file: SettingsFile) -> Rules:
    values = file.read(_file_settings(), given).given()
    rules, changes = PRESETS[values.get("preset", DEFAULT_PRESET)], {}
    for section, settings in SETTINGS.items():
        for key, value in values.get(section, {}).items():
            changes[settings[key].field] = settings[key].to_rules(value)
    service = {_rider_type(name): MINUTE * minutes for name, minutes in values.get("service", {}).items()}
    may_use = {_rider_type(name): seats for name, seats in values.get("may_use", {}).items()}
    return dataclasses.replace(
        rules,
        **changes,
        service={**rules.service, **service},
        may_use={**rules.may_use, **may_use},
        heuristics=dataclasses.replace(rules.heuristics, **values.get("heuristics", {})),
    )


@cache
def _file_settings() -> type[Settings]:
    """Return the class that validates a whole rules file."""
    sections = {
        section: _section(section, {key: _annotation(setting) for key, setting in settings.items()})
        for section, settings in SETTINGS.items()
    }
    top_level = {
        "version": Annotated[Any, AfterValidator(_known_version)],
        "preset": Annotated[str, OneOf(PRESETS)],
        **sections,
        "service": dict[Any, Annotated[float, MINUTES.number]],
        "may_use": dict[Any, Annotated[Any, AfterValidator(_rider_types)]],
        "heuristics": _section("heuristics", _HEURISTICS),
    }
    return _section("rules", top_level)


def _section(name: str, annotations: Mapping[str, Any]) -> type[Settings]:
    """Return a class of settings in which every key may be left out."""
    fields: dict[str, Any] = {key: (annotation, None) for key, annotation in annotations.items()}
    return create_model(name, __base__=Settings, **fields)


def _annotation(setting: Setting) -> Any:
    annotation: Any = bool if setting.kind == FLAG else Annotated[float, setting.kind.number]
    if getattr(Rules(), setting.field) is not None:
        return annotation
    return Annotated[annotation | None, BeforeValidator(lambda value: None if value == UNSET else value)]


def _known_version(version: Any) -> Any:
    if version != FORMAT_VERSION:
        raise InputError(f"is {version!r}, and this roadclock reads version {FORMAT_VERSION}")
    return version


def _rider_types(given: Any) -> tuple[str, ...]:
    names = [given] if isinstance(given, str) else given
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        raise InputError(f'must be a list of rider types such as ["wheelchair"], not {given!r}')
    return tuple(map(_rider_type, names))


def _rider_type(name: str) -> str:
    return normalise_name(name) if normalise_name(name) in RIDER_TYPES else name


def _sections(rules: Rules) -> dict[str, dict[str, Any]]:
    """Return every setting in the shape and the units of a rules file."""
    return {
        **{
            section: {key: setting.from_rules(rules) for key, setting in settings.items()}
            for section, settings in SETTINGS.items()
        },
        "service": {name: _rounded(seconds / MINUTE) for name, seconds in rules.service.items()},
        "may_use": {name: list(others) for name, others in rules.may_use.items()},
        "heuristics": dataclasses.asdict(rules.heuristics),
    }


def _rounded(value: float) -> float:
    return float(f"{value:.12g}")  # a change of units leaves noise in the last digits


def _toml_key(name: str) -> str:
    return name if name.isidentifier() and name.isascii() else json.dumps(name, ensure_ascii=False)


def _toml_value(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else json.dumps(value)


def rules_in_words(stated: object) -> str:
    """Return what to call the rules that a summary states."""
    return f"the rules {stated}" if isinstance(stated, str) else "the rules that its summary.json lists"
