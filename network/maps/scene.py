"""What a map shows, apart from how it is drawn."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from ...core.arrays import Flags, Floats
from ..build.layout import RoadLayout
from ..roads import Roads

Shapes = NDArray[np.object_]
DEGREES = "EPSG:4326"
INK = "#1c2630"
STREET_WIDTHS = (0.35, 0.8, 1.3)  # by class
STREET_GREYS = ("#c5cad0", "#a9b0b8", "#8d959e")
MOST_CLASSES = 7
MOST_IN_A_LEGEND = 24


@dataclass(frozen=True, eq=False)
class Layer:
    """Shapes of one colour: points, lines or areas."""

    shapes: Shapes
    colour: str
    label: str = ""  # in the legend
    size: float = 2.0  # a line's width or a marker's diameter, in points
    marker: str = "o"  # or "s" for a square
    hollow: bool = False
    key: bool = False  # a marker for the legend alone
    notes: pd.DataFrame | None = None  # a row for each shape, shown under the pointer


@dataclass(frozen=True, eq=False)
class Scene:
    """One panel. Later layers cover earlier ones."""

    title: str
    layers: Sequence[Layer]
    legend_title: str = ""


@dataclass(frozen=True, eq=False)
class Basemap:
    """The streets behind a scene."""

    roads: Roads
    source: str

    @classmethod
    def of(cls, layout: RoadLayout) -> "Basemap":
        return cls(layout.streets.roads, layout.name)

    @property
    def credit(self) -> str:
        # Files, downloads and graphs of OpenStreetMap bring its node ids. A GIS layer has none.
        from_osm = (self.roads.node > 0).any() and "synthetic" not in self.source.lower()
        return f"Streets: {self.source}" + (" · © OpenStreetMap contributors" if from_osm else "")

    def near(self, box: Floats, crs: Any) -> Flags:
        """Flag the roads with a vertex no further beyond a box than its own size."""
        points = reprojected(np.column_stack([self.roads.lon, self.roads.lat]), DEGREES, crs)
        within = (np.abs(points - box.mean(axis=0)) <= 1.5 * (box[1] - box[0])).all(axis=1)
        return np.bincount(self.roads.vertex_road, within, len(self.roads)) > 0

    def layers(self, shown: Flags, crs: Any) -> list[Layer]:
        lines, road_class = in_crs(self.roads.lines()[shown], DEGREES, crs), self.roads.road_class[shown]
        return [
            Layer(lines[road_class == rank], grey, size=width)
            for rank, (grey, width) in enumerate(zip(STREET_GREYS, STREET_WIDTHS, strict=True))
        ]


@dataclass(frozen=True, eq=False)
class MapPanels:
    """Scenes of the same area, one for each panel. With no ``crs`` they lie on an abstract plane."""

    scenes: Sequence[Scene]
    crs: Any = DEGREES
    basemap: Basemap | None = None
    credit: str = ""

    def box(self) -> Floats:
        """Return the lower left and upper right corners of all that is shown."""
        shapes = [layer.shapes for scene in self.scenes for layer in scene.layers]
        points = shapely.get_coordinates(np.concatenate([np.empty(0, object), *shapes]))
        if not len(points) and self.basemap:
            roads = self.basemap.roads
            points = reprojected(np.column_stack([roads.lon, roads.lat]), DEGREES, self.crs)
        return np.array([points.min(axis=0), points.max(axis=0)]) if len(points) else np.zeros((2, 2))


def reprojected(points: Floats, source: Any, target: Any) -> Floats:
    from pyproj import Transformer

    if source is None or source == target:
        return points
    return np.column_stack(Transformer.from_crs(source, target, always_xy=True).transform(*points.T.copy()))


def in_crs(shapes: Shapes, source: Any, target: Any) -> Shapes:
    return shapely.transform(shapes, lambda points: reprojected(points, source, target))


def ramp(palette: str, count: int, first: float = 0.0, last: float = 1.0) -> list[str]:
    """Return colours evenly spaced along part of one of Matplotlib's colour maps."""
    from matplotlib import colormaps
    from matplotlib.colors import to_hex

    return [to_hex(colour) for colour in colormaps[palette](np.linspace(first, last, count))]


def part_of(layer: Layer, chosen: Any, **changes: Any) -> Layer:
    notes = None if layer.notes is None else layer.notes.iloc[chosen]
    return replace(layer, shapes=layer.shapes[chosen], notes=notes, **changes)


def classes(values: pd.Series, palette: str) -> list[tuple[str, str, Flags]]:
    """Return a label, a colour and the members of each class: round ranges, or values if there are few."""
    from matplotlib.ticker import MaxNLocator

    distinct, is_number = values.dropna().drop_duplicates(), values.dtype.kind in "iuf"
    if not is_number:
        labels = values.astype(str).where(values.notna())
        common = sorted(labels.value_counts().index[:10])
        groups = {label: labels == label for label in common} | {
            "other": labels.notna() & ~labels.isin(common)
        }
        colours = [*ramp("tab10", 10)[: len(common)], INK]
    else:
        if len(distinct) <= MOST_CLASSES + 2 and (distinct % 1 == 0).all():
            groups = {f"{value:,.0f}": values == value for value in sorted(distinct)}
        else:
            # The last class is open, so that a few far-out values do not leave all others in one.
            locator = MaxNLocator(MOST_CLASSES, steps=[1, 2, 2.5, 5, 10])
            edges = np.unique(locator.tick_values(values.min(), values.quantile(0.99)))[:-1]
            labels = [f"{low:,.6g} to {high:,.6g}" for low, high in pairwise(edges)] + [
                f"{edges[-1]:,.6g} or more"
            ]
            number = np.searchsorted(edges[1:], values.to_numpy(float, na_value=np.nan), "right")
            groups = {label: values.notna() & (number == rank) for rank, label in enumerate(labels)}
        colours = ramp(palette, len(groups), 0.05, 0.95)
    found = [
        *zip(groups, colours, groups.values(), strict=True),
        ("no answer", STREET_GREYS[1], values.isna()),
    ]
    return [
        (label, colour, members.to_numpy(bool, na_value=False))
        for label, colour, members in found
        if members.any()
    ]
