"""Drawing scenes with Matplotlib, offline, and in their own CRS so that a user's layers can go on top."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from ...core.arrays import Floats
from ...core.errors import InputError
from ..sphere import great_circle
from .scene import DEGREES, INK, MOST_IN_A_LEGEND, Layer, MapPanels, Scene, Shapes, reprojected

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_PANELS = 6
LEAST_METRES = 400.0  # across a map
FULL_WIDTH_SCALE = 20.0  # metres to a hundredth of an inch
# Streets show through areas, and lines and points lie on both. A user's own layers come at 1 and up.
_AREAS, _BASEMAP, _LINES, _POINTS = 0.2, 0.4, 0.6, 0.8


def plot(maps: MapPanels, ax: Any = None) -> Any:
    """Draw a panel for each scene, or for a few of many. Return the axes, in an array if they are several."""
    chosen = np.unique(np.linspace(0, len(maps.scenes), MOST_PANELS, endpoint=False).astype(int))
    scenes = [maps.scenes[number] for number in chosen]
    box = maps.box()
    metres = _metres_a_unit(box.mean(axis=0), maps.crs)
    box = _with_room(box, metres, LEAST_METRES if maps.crs else 1.0)
    panels = _new_panels(len(scenes), (box[1] - box[0]) * metres) if ax is None else np.ravel(ax)
    if len(panels) != len(scenes):
        raise InputError(f"{len(scenes)} times need as many axes, not {len(panels)}. Select the rows of one")
    streets = maps.basemap.layers(maps.basemap.near(box, maps.crs), maps.crs) if maps.basemap else []
    metres_a_pixel = (box[1, 0] - box[0, 0]) * metres[0] / panels[0].bbox.width * panels[0].figure.dpi / 100
    # At full width, a whole city's streets would hide the rest.
    thinning = np.clip(FULL_WIDTH_SCALE / metres_a_pixel, 0.3, 1)
    for panel, scene in zip(panels, scenes, strict=True):
        if panel.has_data():
            box = np.array([np.minimum(box[0], panel.viewLim.min), np.maximum(box[1], panel.viewLim.max)])
        for layer in streets:
            _draw(panel, replace(layer, size=layer.size * thinning), _BASEMAP)
        for layer in scene.layers:
            _draw(panel, layer, _LINES)
        is_degrees = metres.max() > 1000
        panel.set(xlim=box[:, 0], ylim=box[:, 1], aspect=metres[1] / metres[0] if is_degrees else 1)
        panel.set(xticks=[], yticks=[], title=as_text(scene.title))
        panel.spines[:].set_color("#dde2e7")
    if maps.crs:
        _scale_bar(panels[0], (box[1, 0] - box[0, 0]) * metres[0])
    panels[-1].set_xlabel(as_text(maps.credit), loc="right", fontsize=7, color="#5d6b78")
    _legend(panels, scenes[0])
    return panels[0] if len(panels) == 1 else panels


def as_text(text: str) -> str:
    """Keep Matplotlib from reading dollar signs as mathematics, and a leading underscore as "hide me"."""
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def _metres_a_unit(centre: Floats, crs: Any) -> Floats:
    if crs is None:
        return np.ones(2)
    step = 1e-3
    lon, lat = reprojected(centre + np.array([[0, 0], [step, 0], [0, step]]), crs, DEGREES).T
    return great_circle(lon[:1], lat[:1], lon[1:], lat[1:]) / step


def _with_room(box: Floats, metres: Floats, least: float) -> Floats:
    """Widen a box a little, and further if it is tiny or thin."""
    sides = (box[1] - box[0]) * metres
    sides = np.maximum(sides + 0.1 * sides.max(), max(0.6 * sides.max(), least))
    return box.mean(axis=0) + np.outer([-0.5, 0.5], sides / metres)


def _new_panels(count: int, sides: Floats) -> Any:
    from matplotlib import pyplot

    columns = count if count <= 3 else -(-count // 2)
    rows = -(-count // columns)
    width, height = sides / sides.max() * (6.0, 4.4, 3.3)[columns - 1]
    size = columns * width + 2.2, rows * (height + 0.35) + 0.25
    panels = pyplot.subplots(rows, columns, figsize=size, layout="compressed", squeeze=False)[1].ravel()
    for spare in panels[count:]:
        spare.remove()
    return panels[:count]


def _draw(ax: "Axes", layer: Layer, height_of_lines: float) -> None:
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    parts = shapely.get_parts(layer.shapes)
    parts = parts[~shapely.is_empty(parts)]
    points, lines, areas = (parts[shapely.get_dimensions(parts) == dimension] for dimension in range(3))
    style: dict[str, Any] = {"label": as_text(layer.label), "color": layer.colour}
    if len(areas):
        # Holes must wind the other way from their shells, and normalize sees to that.
        corners, ring = shapely.get_coordinates(
            shapely.get_rings(shapely.normalize(areas)), return_index=True
        )
        path = Path(corners, np.where(np.diff(ring, prepend=-1) > 0, Path.MOVETO, Path.LINETO))
        ax.add_artist(PathPatch(path, linewidth=0, zorder=_AREAS, **style))
    if len(lines):
        ax.plot(*_with_gaps(lines).T, lw=layer.size, solid_capstyle="round", zorder=height_of_lines, **style)
    if len(points) or layer.key:
        face, edge = ("white", layer.colour) if layer.hollow else (layer.colour, "white")
        style |= {"ms": layer.size, "mfc": face, "mec": edge, "mew": 1.3 if layer.hollow else layer.size / 14}
        ax.plot(*shapely.get_coordinates(points).T, layer.marker, zorder=_POINTS, **style)


def _with_gaps(lines: Shapes) -> Floats:
    """Return the points with NaN between lines: one artist draws a city's streets far faster than many."""
    points, line = shapely.get_coordinates(lines, return_index=True)
    return np.insert(points, np.flatnonzero(np.diff(line)) + 1, np.nan, axis=0)


def _scale_bar(ax: "Axes", metres_across: float) -> None:
    from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

    lengths = np.outer(10.0 ** np.arange(8), [1, 2, 5]).ravel()
    length = lengths[lengths <= metres_across / 4].max()
    label = f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m"
    for former in [artist for artist in ax.artists if isinstance(artist, AnchoredSizeBar)]:
        former.remove()
    style = {"color": INK, "frameon": False, "pad": 0.5, "fontproperties": {"size": 8}}
    ax.add_artist(AnchoredSizeBar(ax.transAxes, length / metres_across, label, "lower left", **style))


def _legend(panels: Any, scene: Scene) -> None:
    """Put one legend for all panels beside the top right one."""
    handles: dict[str, Any] = {}
    for panel in sorted(panels, key=lambda panel: -len(panel.get_legend_handles_labels()[0])):
        for handle, label in zip(*panel.get_legend_handles_labels(), strict=True):
            handles.setdefault(label, handle)
    if 0 < len(handles) <= MOST_IN_A_LEGEND:
        corner = max(panels, key=lambda panel: panel.get_position(original=True).max.sum())
        style = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False, "alignment": "left"}
        corner.legend(handles.values(), handles, title=as_text(scene.legend_title), fontsize=9, **style)
