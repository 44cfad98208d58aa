"""SPEEDS.toml: how roads are driven, and the factors that go with it."""

import numpy as np
import pandas as pd

from ...core.clock import DAY, short_clock
from ...data.parsing.table import Source
from ...data.readers.factors import read_factors
from ..graph import Profiles
from ..readers.settings import Settings
from ..road_types import CLASSES
from .timing import NAMED_DRIVING, Driving
from .typical import DELAYS

VERSION = 1
KEYS = ("version", "base", "day", "speed_scale", "delay_seconds", "factors", "observed", "fit")


def read_curves(source: Source, name: str = "factors") -> Profiles:
    table = read_factors(source, name)
    return Profiles(np.append(table.times, DAY), np.array([table.minor, table.major, table.highway]))


def read_driving(settings: Settings) -> Driving:
    version = settings.number("version", VERSION, low=1)
    if version > VERSION:
        raise settings.fault("version", f"{version:g} is newer than this roadclock reads. Upgrade roadclock")
    base = settings.allow(*KEYS).text("base", "typical", among=NAMED_DRIVING)
    scales = settings.section("speed_scale").allow(*CLASSES)
    delays = settings.section("delay_seconds").allow(*DELAYS)
    usual = dict(zip(DELAYS, NAMED_DRIVING[base].delays.tolist(), strict=True))
    return Driving(
        base,
        np.array([scales.number(name, 1, low=0.01, high=100) for name in CLASSES]),
        np.array([delays.number(name, seconds, high=3600) for name, seconds in usual.items()]),
    )


def read_own_curves(settings: Settings) -> Profiles | None:
    """Return the factors that the file carries, if it has any."""
    factors = settings.section("factors")
    for time in factors.values:
        if len(factors.listed(time)) != len(CLASSES):
            raise factors.fault(time, f"needs three factors, as in [{', '.join(CLASSES)}]")
    rows = [[time, *factors.listed(time)] for time in factors.values]
    frame = pd.DataFrame(rows, columns=["time", *CLASSES])
    return read_curves(frame, f"{settings.name}, factors") if rows else None


def speeds_text(driving: Driving, curves: Profiles, fit: dict[str, float]) -> str:
    """Return the contents of a SPEEDS.toml."""
    clocks = [short_clock(time) for time in curves.times[:-1]]
    lines = [
        "# Written by roadclock calibrate. Give it to --speeds. Any figure may be edited.",
        f"version = {VERSION}",
        f'base = "{driving.base}"',
        "\n[fit]  # for the record: errors are medians of |predicted - observed| / observed",
        *(f"{name} = {round(value, 4)}" for name, value in fit.items()),
        "\n[speed_scale]  # multiplies the base's speeds between junctions",
        *(f"{name} = {scale:.3f}" for name, scale in zip(CLASSES, driving.speed_scale, strict=True)),
        "\n[delay_seconds]",
        *(f"{name} = {seconds:.2f}" for name, seconds in zip(DELAYS, driving.delays, strict=True)),
        f"\n[factors]  # {', '.join(CLASSES)}, each from its time until the next. --factors replaces them",
        *(f'"{clock}" = {row}' for clock, row in zip(clocks, curves.factor.T.tolist(), strict=True)),
    ]
    return "\n".join(lines) + "\n"
