"""The map of a network itself."""

from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ...core.clock import DAY, format_clock, parse_clock
from ..build.layout import RoadLayout
from ..road_types import CLASSES, KPH, TYPE_NAME
from ..speeds.curves import factors_at
from ..speeds.timing import Timing
from .scene import INK, STREET_WIDTHS, Basemap, Layer, MapPanels, Scene, part_of, ramp

_CLASS_COLOURS = ("#9aa3ad", "#0b62a4", "#d55e00")
_APART = "#cc79a7"
_SPEED_STEPS = (15, 25, 35, 50, 70)  # km/h, the same at every hour so that maps can be compared


def street_map(layout: RoadLayout, timing: Timing, departure: Any) -> MapPanels:
    """Return the roads by class, or by the speed of their slower direction at a clock time."""
    roads, connected = layout.streets.roads, layout.topology.connected
    notes = pd.DataFrame({"name": roads.name, "highway": TYPE_NAME[roads.road_type]})
    if departure is None:
        every = Layer(roads.lines(), INK, notes=notes)
        layers = [part_of(every, ~connected, colour=_APART, label="not connected", size=1.0)]
        layers += [
            part_of(every, connected & (roads.road_class == rank), colour=colour, label=name, size=width)
            for rank, (name, colour, width) in enumerate(
                zip(CLASSES, _CLASS_COLOURS, STREET_WIDTHS, strict=True)
            )
        ]
        return MapPanels([Scene(layout.name, layers, "Roads")], credit=Basemap.of(layout).credit)
    time = parse_clock(departure)
    factor = factors_at(timing.profiles, np.array([time % DAY]))[timing.profile, 0]
    with np.errstate(divide="ignore", invalid="ignore"):
        speeds = np.where(layout.streets.drivable, factor * roads.metres.repeat(2) / timing.seconds, np.nan)
    kph = np.fmin(speeds[::2], speeds[1::2]) / KPH
    every = Layer(roads.lines(), INK, notes=notes.assign(**{"km/h": kph.round()}))
    step = np.where(kph > 0, np.searchsorted(_SPEED_STEPS, kph, "right"), -1)
    labels = [f"{low} to {high}" for low, high in pairwise((0, *_SPEED_STEPS))] + [
        f"{_SPEED_STEPS[-1]} or more"
    ]
    layers = [
        part_of(every, step == number, colour=colour, label=label, size=0.6 + 0.2 * number)
        for number, (label, colour) in enumerate(
            zip(labels, ramp("turbo_r", len(labels), 0.05, 0.95), strict=True)
        )
    ]
    layers.append(part_of(every, kph == 0, label="closed", size=1.6))
    return MapPanels(
        [Scene(f"Speeds at {format_clock(time)}", layers, "km/h")], credit=Basemap.of(layout).credit
    )
