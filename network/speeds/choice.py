"""Turning the user's choice of speeds, factors and day into a timing."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ...core.errors import InputError
from ...data.parsing.settings import SettingsFile
from ...data.parsing.toml_file import read_toml
from ..build.layout import RoadLayout
from .curves import DAYS, built_in_curves
from .observed import apply_observed
from .speed_tables import read_speed_table, read_timetable
from .speeds_file import SpeedSettings, read_curves, read_own_curves, read_speed_model
from .timing import NAMED_SPEED_MODELS, LinkCosts, Timing


class SpeedChoice:
    """Speeds and factors, read and checked before the roads are, since those take longer."""

    def __init__(self, speeds: Any, factors: Any, day: str | None) -> None:
        if hasattr(speeds, "settings"):  # the result of a calibration
            speeds = speeds.settings()
        if day not in (None, *DAYS):
            raise InputError(f"day must be weekday or weekend, not {day!r}")
        self.keeps_speeds = speeds is None and day is None
        self.given_curves = None if factors is None else read_curves(factors)
        self.factors_name = _name_of(factors, "as given")
        self.speeds_name = _name_of(speeds, "typical")
        given, file = _as_settings("typical" if speeds is None else speeds)
        settings: SpeedSettings = file.read(SpeedSettings, {**given, "day": day} if day else given)
        self.speed_model = read_speed_model(settings)
        self.day = settings.day
        self.own_curves = read_own_curves(settings, file.name)
        self.observations = None
        if settings.has("observed"):
            self.observations = read_timetable(
                settings.observed,
                file,
                self.day,
                lambda _key, source, _unit: read_speed_table(file.resolve(source), self.day),
            )
            if not settings.has("speed_scale"):
                self.speeds_name = self.speed_model.base

    def timing(self, layout: RoadLayout, before: Timing | None = None) -> tuple[Timing, pd.DataFrame | None]:
        """Return the timing, and the observed rows that match no link. ``before`` is what the roads had."""
        if before is not None and self.keeps_speeds:
            if self.given_curves is not None:
                before = before.with_factors(self.given_curves, self.factors_name)
            return before, None
        if self.given_curves is not None:
            curves, factors_name = self.given_curves, self.factors_name
        elif self.own_curves is not None:
            curves, factors_name = self.own_curves, f"from {self.speeds_name}"
        else:
            curves, factors_name = built_in_curves(self.day), f"the built-in {self.day} curve (illustrative)"
        costs = LinkCosts(layout.streets, self.speed_model.base)
        timing = costs.timing(self.speed_model, curves, self.speeds_name, factors_name)
        observations = self.observations
        if observations is None and layout.layer_speeds and self.speed_model.base == "typical":
            observations = layout.layer_speeds(self.day)
        if observations is None:
            return timing, None
        return apply_observed(layout.streets, timing, observations, self.given_curves is not None)


def _name_of(source: Any, otherwise: str) -> str:
    if isinstance(source, str | os.PathLike):
        return Path(source).name
    return otherwise if source is None else "as given"


def _as_settings(speeds: Any) -> tuple[Mapping[str, Any], SettingsFile]:
    """Return any form of ``speeds`` as the SPEEDS.toml that means the same, and say where it is from."""
    if isinstance(speeds, Mapping):
        return speeds, SettingsFile("speeds")
    if isinstance(speeds, str) and speeds.lower() in NAMED_SPEED_MODELS:
        return {"base": speeds}, SettingsFile("speeds")
    if isinstance(speeds, str | os.PathLike):
        speeds = Path(speeds).expanduser()
        if not speeds.exists():
            raise InputError(f"speeds: {speeds} is not typical, limit or class, and there is no such file")
        if speeds.suffix.lower() == ".toml":
            return read_toml(speeds), SettingsFile(str(speeds), speeds.parent)
    return {"observed": {"all": speeds}}, SettingsFile("speeds")
