"""The chart of travel times across the day."""

from typing import Any

import pandas as pd

from ..core.clock import HOUR, format_clock
from ..network.maps.picture import as_text
from .maps import MAX_LABELLED, pair_names


def profile_chart(routes: pd.DataFrame, ax: Any) -> Any:
    """Draw a line for each pair of some routes."""
    from matplotlib import pyplot
    from matplotlib.ticker import MaxNLocator

    ax = ax or pyplot.subplots(figsize=(8, 3.4), layout="constrained")[1]
    routes = routes.dropna(subset="seconds").sort_values("departure_s")
    pairs = routes.groupby(pair_names(routes), sort=False)
    for name, drives in pairs:
        marker = "o" if len(drives) < 30 else ""
        ax.plot(
            drives["departure_s"] / HOUR, drives["seconds"] / 60, marker=marker, ms=4, label=as_text(name)
        )
    ax.xaxis.set_major_locator(MaxNLocator(9, steps=[1, 2, 3, 5, 6, 10]))
    ax.xaxis.set_major_formatter(lambda hour, _: format_clock(hour * HOUR))
    longest = ax.dataLim.ymax if ax.lines else 1
    ax.set(xlabel="Leaving at", ylabel="Minutes", ylim=(0, 1.1 * max(longest, 1)))
    ax.margins(x=0.01)
    ax.grid(color="#e6e9ed")
    ax.spines[["top", "right"]].set_visible(False)
    if 1 < len(ax.lines) <= MAX_LABELLED:
        ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1), fontsize=9)
    return ax
