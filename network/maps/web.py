"""Drawing scenes with folium, to pan and zoom. The browser fetches Leaflet and the tiles."""

import json
from html import escape
from itertools import product, repeat
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely

from ...core.arrays import Floats
from ...core.errors import InputError
from .scene import DEGREES, MOST_IN_A_LEGEND, Layer, MapPanels, Scene, in_crs, reprojected

if TYPE_CHECKING:
    import folium

TILES = "OpenStreetMap"
MOST_STREETS = 15_000  # with more in view, the tiles alone show them
MOST_NOTES = 15_000  # of a scene: with more, the page would be slow to open
DECIMALS = 5  # of a degree: about a metre
SIMPLIFIED_BY = 2e-5  # degrees
_MARKS = {"o": "●", "s": "⬤"}  # Leaflet draws only circles, so a square marker is a larger one
ROOM = 0.004  # degrees round a map's shapes, so that even a single point has streets about it
# folium's own LayerControl lists every layer of the map, and breaks the page if one is added after it.
_CONTROLS = """{% macro script(this, kwargs) %}
L.control.layers(
    {% for groups in (this.choices, this.overlays) %}
    { {% for group in groups %}{{ group.layer_name|tojson }}: {{ group.get_name() }}, {% endfor %} },
    {% endfor %}
    {collapsed: {{ (not this.choices)|tojson }}}
).addTo({{ this._parent.get_name() }});
Object.assign(L.control({position: "bottomleft"}), {onAdd: () => Object.assign(L.DomUtil.create("div"), {
    innerHTML: {{ this.legend|tojson }},
    style: "padding:6px 10px;border-radius:4px;background:#fffe;font:12px/1.5 sans-serif",
})}).addTo({{ this._parent.get_name() }});
{% endmacro %}"""


def explore(maps: MapPanels, m: "folium.Map | None" = None, tiles: Any = TILES) -> "folium.Map":
    """Return a new map of the scenes, with a switch between them, or add them to the map ``m``."""
    import folium
    from jinja2 import Template

    if maps.crs is None:
        raise InputError("these places are not on the earth, so they have no web map. Use plot()")
    page = m or _new_map(maps, tiles)
    streets = [] if m else _streets(maps)
    several = len(maps.scenes) > 1
    groups = [_group(scene, maps.crs, shown=scene is maps.scenes[0]) for scene in maps.scenes]
    controls: Any = folium.MacroElement()
    controls._template, controls.legend = Template(_CONTROLS), _legend(maps)
    controls.choices, controls.overlays = (groups, streets) if several else ([], streets + groups)
    for part in (*streets, *groups, controls):
        page.add_child(part)
    return page


def as_text(value: Any) -> str:
    """Return HTML that shows a value as it is. It passes through Jinja and JavaScript's templates too."""
    if isinstance(value, float):
        value = f"{value:.8g}"
    return escape(str(value)).translate({ord(mark): f"&#{ord(mark)};" for mark in "{}`$\\\n\r"})


def _new_map(maps: MapPanels, tiles: Any) -> "folium.Map":
    import folium

    page = folium.Map(tiles=None, control_scale=True, prefer_canvas=True)
    if tiles is not None:
        folium.TileLayer(tiles, opacity=0.6).add_to(page)
    page.fit_bounds(_box(maps)[:, ::-1].tolist())
    return page


def _box(maps: MapPanels) -> Floats:
    (left, bottom), (right, top) = maps.box()
    corners = reprojected(np.array(list(product((left, right), (bottom, top)))), maps.crs, DEGREES)
    return np.array([corners.min(axis=0) - ROOM, corners.max(axis=0) + ROOM])


def _streets(maps: MapPanels) -> list["folium.FeatureGroup"]:
    if not maps.basemap or (shown := maps.basemap.near(_box(maps), DEGREES)).sum() > MOST_STREETS:
        return []
    return [_group(Scene("Streets", maps.basemap.layers(shown, DEGREES)), DEGREES, shown=True)]


def _group(scene: Scene, crs: Any, shown: bool) -> "folium.FeatureGroup":
    import folium

    group = folium.FeatureGroup(as_text(scene.title or scene.legend_title or "Results"), show=shown)
    with_notes = sum(len(layer.shapes) for layer in scene.layers if layer.notes is not None) <= MOST_NOTES
    for layer in scene.layers:
        _add(group, layer, crs, with_notes)
    return group


def _add(group: Any, layer: Layer, crs: Any, with_notes: bool) -> None:
    import folium

    drawn = ~(shapely.is_missing(layer.shapes) | shapely.is_empty(layer.shapes))
    if not drawn.any():
        return
    shapes = in_crs(layer.shapes[drawn], crs, DEGREES)
    dimension = shapely.get_dimensions(shapes).max()
    notes = _notes(layer.notes[drawn]) if with_notes and layer.notes is not None else None
    if notes is None and dimension == 1:
        shapes = shapely.line_merge([shapely.multilinestrings(shapely.get_parts(shapes))])
    # Keeping topology stops a small area from vanishing, and would take minutes on a city's streets.
    shapes = shapely.simplify(shapes, SIMPLIFIED_BY, preserve_topology=bool(dimension == 2))
    shapes = shapely.transform(shapes, lambda points: points.round(DECIMALS))
    features = [
        {"type": "Feature", "id": number, "geometry": json.loads(shape), "properties": {"note": note}}
        for number, (shape, note) in enumerate(
            zip(shapely.to_geojson(shapes), notes or repeat(""), strict=False)
        )
    ]
    style = (
        {
            "color": layer.colour,
            "weight": 2,
            "fillColor": "white" if layer.hollow else layer.colour,
            "fillOpacity": 1,
        },
        {"color": layer.colour, "weight": 1.6 * layer.size, "opacity": 0.9},
        {"color": layer.colour, "weight": 1, "fillColor": layer.colour, "fillOpacity": 0.5},
    )[dimension]
    folium.GeoJson(
        {"type": "FeatureCollection", "features": features},
        style_function=lambda _: style,
        marker=folium.CircleMarker(radius=layer.size / 2 + 1, fill=True) if dimension == 0 else None,
        tooltip=folium.GeoJsonTooltip(["note"], labels=False) if notes else None,
        interactive=bool(notes),
    ).add_to(group)


def _notes(table: pd.DataFrame) -> list[str]:
    labels = [as_text(column) for column in table.columns]
    return [
        "<br>".join(
            f"<b>{label}</b> {as_text(value)}" for label, value in zip(labels, row, strict=True) if str(value)
        )
        for row in table.astype(object).where(table.notna(), "").to_numpy()
    ]


def _legend(maps: MapPanels) -> str:
    layers = sorted((scene.layers for scene in maps.scenes), key=len, reverse=True)
    named = {
        layer.label: layer
        for group in layers
        for layer in group
        if layer.label and (layer.key or len(layer.shapes))
    }
    lines = [f"<b>{as_text(maps.scenes[0].legend_title)}</b>"] * bool(maps.scenes[0].legend_title)
    for label, layer in named.items() if len(named) <= MOST_IN_A_LEGEND else ():
        mark = "○" if layer.hollow else _MARKS[layer.marker]
        lines.append(f'<span style="color:{layer.colour}">{mark}</span> {as_text(label)}')
    lines.append(f"<small>{as_text(maps.credit)}</small>")
    return "<br>".join(lines)
