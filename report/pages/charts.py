"""The numbers behind the pages' charts, which `parts.html` draws."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...core.arrays import Floats
from ...core.clock import HOUR, format_clock

SLOTS_PER_HOUR = 12
MAX_TICKS = 24


@dataclass(frozen=True)
class TimeAxis:
    """The part of the day that a page shows: whole hours, with a tick every ``step`` seconds."""

    first: float
    last: float
    step: float

    @classmethod
    def around(cls, times: pd.Series) -> "TimeAxis":
        first, last = (times.min(), times.max()) if len(times) else (0.0, 0.0)
        step = HOUR * max(math.ceil((last - first) / HOUR / MAX_TICKS), 1)
        return cls(first // step * step, (last // step + 1) * step, step)

    def edges(self, slots_per_step: int = 1) -> Floats:
        return np.linspace(
            self.first, self.last, round((self.last - self.first) / self.step) * slots_per_step + 1
        )


def peak_by_slot(begins: pd.Series, ends: pd.Series, hours: TimeAxis, weights: Any = 1) -> Floats:
    """Return, for each slot of five minutes, the greatest total weight of the spans that overlap in it."""
    weights = np.broadcast_to(weights, len(begins))
    changes = pd.Series(np.append(weights, -weights), np.append(begins, ends)).groupby(level=0).sum()
    times, levels = changes.index.to_numpy(float), np.append(0, changes.cumsum())
    edges = hours.edges(SLOTS_PER_HOUR)
    firsts, lasts = np.searchsorted(times, edges[:-1], "right"), np.searchsorted(times, edges[1:])
    return np.array([levels[first : last + 1].max() for first, last in zip(firsts, lasts, strict=True)])


def vehicles_out(stops: pd.DataFrame, hours: TimeAxis) -> Floats:
    routes = stops.groupby("vehicle_id")
    return peak_by_slot(routes["departure_s"].first(), routes["arrival_s"].last(), hours)


def day_chart(hours: TimeAxis, series: Sequence[tuple[str, str, NDArray[Any]]]) -> dict[str, Any]:
    """Return a chart of steps through the day. Each series is a title, a style, and a value for each slot."""
    highest = max(1.0, *(values.max() for _, _, values in series))
    power = 10 ** max(math.floor(math.log10(highest / 5)), 0)
    step = next(power * times for times in (1, 2, 5, 10) if 5 * power * times >= highest)
    top, marks = math.ceil(highest / step) * step, hours.edges()
    every = 1 + (len(marks) > 10)
    return {
        "levels": [(1 - level / top, level) for level in range(0, top + 1, step)],
        "marks": [(at / (len(marks) - 1), format_clock(marks[at])) for at in range(0, len(marks), every)],
        "series": [(title, style, _steps(values / top)) for title, style, values in series],
    }


def _steps(shares: Floats) -> str:
    """Return an SVG path in a box 1,000 units square."""
    width = 1000 / len(shares)
    return "M0 1000" + "".join(f"V{1000 - 1000 * share:.0f}h{width:.3f}" for share in shares) + "V1000"


def bars(amounts: Mapping[str, float], alert_from: int | None = None) -> list[dict[str, Any]]:
    """Return the rows of a bar chart. Those from number ``alert_from`` on are drawn as a warning."""
    largest, total = max(amounts.values(), default=0) or 1, sum(amounts.values()) or 1
    return [
        {
            "title": title,
            "amount": amount,
            "width": max(amount / largest, 0),
            "share": amount / total,
            "alert": alert_from is not None and row >= alert_from,
        }
        for row, (title, amount) in enumerate(amounts.items())
    ]


def paired_bars(before: Mapping[str, float], after: Mapping[str, float]) -> list[dict[str, Any]]:
    """Return the rows of a chart with two bars for each title."""
    pairs = {title: (before.get(title, 0), after.get(title, 0)) for title in {**before, **after}}
    largest = max((max(pair) for pair in pairs.values()), default=0) or 1
    return [
        {"title": title, "amounts": pair, "widths": [max(amount / largest, 0) for amount in pair]}
        for title, pair in pairs.items()
    ]


def count_in_bands(minutes: pd.Series, bands: Mapping[str, float]) -> dict[str, float]:
    """Count the values in each band, which is given by its title and its upper end. NaN is left out."""
    band = np.searchsorted(list(bands.values()), minutes.dropna())
    return (
        dict(zip(bands, np.bincount(band, minlength=len(bands)).tolist(), strict=True)) if len(band) else {}
    )
