"""A sweep's charts: cost against service for all scenarios, and what each setting does."""

from textwrap import fill
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .labels import LABELS, format_measure
from .text import COST_LABELS

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_LABELLED = 30  # scenarios whose numbers and bars are drawn one by one
_BLUE, _GREY = "#1f6fb2", "#9aa7b2"
_PART_COLOURS = ("#173f63", "#4d94cf", "#e0b03f", "#d1495b", "#8f6bb3", "#3f9e7c", "#7b8791")
_TARGET = "reliability.on_time"
# Each setting's title, and the measure that it affects most, besides those that every setting shows.
_SETTINGS = {
    "max_wd": ("MaxWD, minutes", "delay_hours"),
    "window": ("Window width, minutes", "trips_per_revenue_hour"),
    "fleet": ("Vehicles available", "taxi_trips"),
    "speed": ("Speed factor", "driving_hours"),
    _TARGET: ("On-time target", "taxi_trips"),
    "costs.vehicle": ("Cost of a vehicle", "driving_hours"),
    "costs.per_minute": ("Cost of a minute driven", "driving_hours"),
    "costs.per_km": ("Cost of a km driven", "revenue_miles"),
    "costs.wait": ("Cost of a minute's wait", "wait_hours"),
    "costs.delay": ("Cost of a minute's delay", "delay_hours"),
    "costs.excess_ride": ("Cost of a minute's excess ride", "excess_ride_hours"),
    "costs.taxi": ("Cost of a taxi", "taxi_trips"),
    "costs.taxi_per_minute": ("Cost of a taxi's minute", "taxi_trips"),
}
_OVERVIEW = (
    "vehicles", "served", "taxi_trips", "cost", "operating_cost", "on_time_share", "expected_on_time",
    "ride_to_direct",
)  # fmt: skip


def overview(table: pd.DataFrame, settings: list[str]) -> pd.DataFrame:
    """Return the settings and the main measures as text."""
    columns = {
        "scenario": table.index.astype(str),
        **{name: table[name].map("{:g}".format) for name in settings},
    }
    return pd.DataFrame(
        columns | {name: table[name].apply(format_measure, measure=name) for name in _OVERVIEW}
    )


def header_of(column: str) -> str:
    return LABELS[column].title if column in LABELS else _SETTINGS.get(column, (column,))[0]


def minutes_lost(table: pd.DataFrame) -> pd.Series:
    """Return the mean minutes that a trip on a vehicle loses to delay and to excess ride."""
    return 60 * (table["delay_hours"].fillna(0) + table["excess_ride_hours"]) / table["served"]


def is_about_punctuality(table: pd.DataFrame) -> bool:
    """Say whether service is judged by the on-time share, and not by riders' time."""
    return _TARGET in table and table[_TARGET].nunique() > 1


def is_pareto_optimal(table: pd.DataFrame) -> pd.Series:
    """Mark the best trade-offs between operating cost and service.

    A scenario is marked unless another is better in one of the two and no worse in the other.
    """
    loss = -100 * table["expected_on_time"] if is_about_punctuality(table) else minutes_lost(table)
    points = np.column_stack([table["operating_cost"], loss.fillna(np.inf)]).round(2)
    dominates = (points[:, None] <= points).all(axis=2) & (points[:, None] < points).any(axis=2)
    return pd.Series(~dominates.any(axis=0), table.index)


def sweep_chart(table: pd.DataFrame, settings: list[str], figure: "Figure | None" = None) -> "Figure":
    from matplotlib.figure import Figure

    varied = [name for name in settings if table[name].nunique() > 1]
    heights = [4.2] + [2.9] * len(varied)
    figure = figure or Figure()
    figure.set_size_inches(12, sum(heights))
    figure.set_layout_engine("constrained")
    top, *rows = figure.subfigures(len(heights), height_ratios=heights, squeeze=False, hspace=0.04)[:, 0]
    left, right = top.subplots(1, 2)
    _draw_tradeoff(left, table)
    _draw_costs(right, table)
    for row, setting in zip(rows, varied, strict=True):
        others = [name for name in varied if name != setting]
        shown = (
            "operating_cost",
            "vehicles",
            "expected_on_time"
            if setting == _TARGET or (table["on_time_share"] == 1).all()
            else "on_time_share",
            _SETTINGS.get(setting, ("", "ride_to_direct"))[1],
        )
        for axes, measure in zip(row.subplots(1, len(shown)), shown, strict=True):
            _draw_effect(axes, table, setting, others[0] if others else None, measure)
        note = f" (mean over {', '.join(others[1:])})" if others[1:] else ""
        row.suptitle(f"{header_of(setting)}{note}", x=0.005, ha="left", fontsize=11, weight="bold")
        if others:
            lines = row.axes[0].get_lines()
            row.axes[-1].legend(
                handles=lines,
                title=fill(header_of(others[0]), 14),
                loc="upper left",
                bbox_to_anchor=(1, 1),
                frameon=False,
            )
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", color="#e6eaee")
        axes.set_axisbelow(True)
        axes.tick_params(labelsize=9)
    return figure


def _draw_tradeoff(axes: "Axes", table: pd.DataFrame) -> None:
    service, title = minutes_lost(table), "Minutes that a trip loses to delay and excess ride"
    if is_about_punctuality(table):
        service, title = 100 * table["expected_on_time"], "Trips expected on time, %"
    points = pd.DataFrame({"service": service, "cost": table["operating_cost"]})
    best = is_pareto_optimal(table)
    axes.plot(*points[~best].to_numpy().T, "o", color=_GREY, label="others")
    axes.plot(*points[best].sort_values("service").to_numpy().T, "o-", color=_BLUE, label="unbeaten on both")
    named = points if len(points) <= MAX_LABELLED else points[best]
    # Scenarios that fall on one spot share a label.
    spots = ((named - points.min()) / (points.max() - points.min())).fillna(0).mul([16, 20]).round()
    for _, same in named.dropna().groupby([spots["service"], spots["cost"]]):
        text = ", ".join(map(str, same.index))
        axes.annotate(text, tuple(same.mean()), xytext=(5, 5), textcoords="offset points", fontsize=9)
    axes.margins(0.1)
    axes.set(xlabel=title, ylabel="Operating cost")
    axes.set_title("Cost against service, by scenario", loc="left", fontsize=11, weight="bold")
    _format_axis(axes, "operating_cost")
    axes.legend(frameon=False, fontsize=9, loc="upper left", bbox_to_anchor=(0, -0.15), ncols=2)


def _draw_costs(axes: "Axes", table: pd.DataFrame) -> None:
    below = np.zeros(len(table))
    for (part, title), colour in zip(COST_LABELS.items(), _PART_COLOURS, strict=True):
        if (cost := table[f"cost_{part}"].to_numpy()).any():
            axes.bar(table.index, cost, 0.7, bottom=below, color=colour, label=title)
            below = below + cost
    if len(table) <= MAX_LABELLED:
        axes.set_xticks(table.index)
    axes.set(xlabel="Scenario", ylim=(0, 1.05 * below.max() or 1))
    axes.set_title("Total cost, at each scenario's own prices", loc="left", fontsize=11, weight="bold")
    _format_axis(axes, "cost")
    axes.legend(frameon=False, fontsize=9, loc="upper left", bbox_to_anchor=(1, 1), reverse=True)


def _draw_effect(axes: "Axes", table: pd.DataFrame, setting: str, other: str | None, measure: str) -> None:
    """Draw a measure against a setting, with a line for each value of another."""
    from matplotlib import colormaps

    values = np.unique(table[setting])
    steps = np.diff(values)
    # Values such as 0, 0.5, 5 and 50 are spread evenly, or all but the last would lie together.
    positions = (
        values if np.isfinite(values).all() and steps.max() <= 4 * steps.min() else np.arange(len(values))
    )
    lines = list(table.groupby(other)) if other else [(0, table)]
    colours = colormaps["viridis"](np.linspace(0.15, 0.8, len(lines))) if other else [_BLUE]
    # Each line is thinner than the one under it, so that lines which coincide all show.
    for (value, rows), colour, size in zip(lines, colours, np.linspace(7, 3, len(lines)), strict=True):
        means = rows.groupby(setting)[measure].mean().reindex(values)
        axes.plot(
            positions, means, "o-", color=colour, markersize=size, linewidth=size / 2.5, label=f"{value:g}"
        )
    every = -(-len(values) // 7)
    axes.set_xticks(positions[::every], [f"{value:g}" for value in values[::every]])
    axes.set_title(header_of(measure), loc="left", fontsize=10)
    _format_axis(axes, measure)


def _format_axis(axes: "Axes", measure: str) -> None:
    from matplotlib.ticker import MaxNLocator

    form = LABELS[measure].form
    is_whole = form == ",.0f"
    low, high = axes.get_ylim()
    if is_whole and high - low < 2:
        axes.set_ylim(max(low - 1, -0.1), high + 1)
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=is_whole, steps=[1, 2, 4, 5, 10]))
    if form.endswith("%"):
        axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.4g}%" if share < 1.00001 else "")
    else:
        axes.yaxis.set_major_formatter(lambda value, _: f"{round(value, 6):,.10g}")
