"""SPEEDS.toml: how roads are driven, and the factors that go with it."""

from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import AfterValidator, Field

from ...core.clock import DAY, short_clock
from ...core.errors import InputError
from ...data.parsing.settings import KeyAmong, Number, OneOf, Settings
from ...data.parsing.table import Source
from ...data.readers.factors import read_factors
from ..graph import Profiles
from ..road_types import CLASSES
from .curves import DAYS
from .timing import NAMED_SPEED_MODELS, SpeedModel
from .typical import DELAYS

VERSION = 1


def _known_version(version: float) -> float:
    if version > VERSION:
        raise InputError(f"is {version:g}, which is newer than this roadclock reads. Upgrade roadclock")
    return version


def _three_factors(factors: Any) -> list[Any]:
    if not isinstance(factors, list | tuple | set) or len(factors) != len(CLASSES):
        raise InputError(f"must be three factors, as in [{', '.join(CLASSES)}], not {factors!r}")
    return list(factors)


_ScaleByClass = dict[Annotated[str, KeyAmong(CLASSES)], Annotated[float, Number(0.01, 100)]]
_SecondsByDelay = dict[Annotated[str, KeyAmong(DELAYS)], Annotated[float, Number(0, 3600, "seconds")]]
_FactorsByTime = dict[Any, Annotated[Any, AfterValidator(_three_factors)]]


class SpeedSettings(Settings):
    """The contents of a SPEEDS.toml."""

    version: Annotated[float, Number(1), AfterValidator(_known_version)] = VERSION
    base: Annotated[str, OneOf(NAMED_SPEED_MODELS)] = "typical"
    day: Annotated[str, OneOf(DAYS)] = DAYS[0]
    speed_scale: _ScaleByClass = Field(default_factory=dict)  # multiplies the base's speeds
    delay_seconds: _SecondsByDelay = Field(default_factory=dict)  # replaces the base's delays
    factors: _FactorsByTime = Field(default_factory=dict)
    observed: dict[Any, Any] = Field(default_factory=dict)  # see `read_timetable`
    fit: Any = None  # a record of the calibration, which is not read


def read_curves(source: Source, name: str = "factors") -> Profiles:
    table = read_factors(source, name)
    return Profiles(np.append(table.times, DAY), np.array([table.minor, table.major, table.highway]))


def read_speed_model(settings: SpeedSettings) -> SpeedModel:
    delays = dict(zip(DELAYS, NAMED_SPEED_MODELS[settings.base].delays.tolist(), strict=True))
    return SpeedModel(
        settings.base,
        np.array([settings.speed_scale.get(name, 1.0) for name in CLASSES]),
        np.array([settings.delay_seconds.get(name, seconds) for name, seconds in delays.items()]),
    )


def read_own_curves(settings: SpeedSettings, file_name: str) -> Profiles | None:
    """Return the factors that the file carries, if it has any."""
    rows = [[time, *factors] for time, factors in settings.factors.items()]
    frame = pd.DataFrame(rows, columns=["time", *CLASSES])
    return read_curves(frame, f"{file_name}, factors") if rows else None


def speeds_text(speed_model: SpeedModel, curves: Profiles, fit: dict[str, float]) -> str:
    """Return the contents of a SPEEDS.toml."""
    clocks = [short_clock(time) for time in curves.times[:-1]]
    lines = [
        "# Written by roadclock calibrate. Give it to --speeds. Any figure may be edited.",
        f"version = {VERSION}",
        f'base = "{speed_model.base}"',
        "\n[fit]  # for the record: errors are medians of |predicted - observed| / observed",
        *(f"{name} = {round(value, 4)}" for name, value in fit.items()),
        "\n[speed_scale]  # multiplies the base's speeds between junctions",
        *(f"{name} = {scale:.3f}" for name, scale in zip(CLASSES, speed_model.speed_scale, strict=True)),
        "\n[delay_seconds]",
        *(f"{name} = {seconds:.2f}" for name, seconds in zip(DELAYS, speed_model.delays, strict=True)),
        f"\n[factors]  # {', '.join(CLASSES)}, each from its time until the next. --factors replaces them",
        *(f'"{clock}" = {row}' for clock, row in zip(clocks, curves.factor.T.tolist(), strict=True)),
    ]
    return "\n".join(lines) + "\n"
