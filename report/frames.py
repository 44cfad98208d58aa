"""GeoDataFrames that carry a basemap of their streets. It is kept when rows are selected or reprojected."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar, Self

import pandas as pd
from geopandas import GeoDataFrame, GeoSeries
from geopandas.plotting import GeoplotAccessor

from ..core.display import card
from ..core.errors import InputError
from ..network.maps import picture, web
from ..network.maps.scene import DEGREES, Basemap, MapPanels, Scene
from ..network.network import Network
from . import maps
from .profiles import profile_chart

if TYPE_CHECKING:
    import folium


class _Plotter(GeoplotAccessor):
    def __call__(self, column: Any = None, *args: Any, ax: Any = None, **style: Any) -> Any:
        """Draw the rows on their streets, coloured by ``column`` if one is named, and return the axes.

        With any other argument this is GeoPandas' own ``plot``.
        """
        if args or style or not isinstance(column, str | None):
            return super().__call__(*(args if column is None else (column, *args)), ax=ax, **style)
        return picture.plot(self._parent._panels(column), ax)


class MapFrame(GeoDataFrame):
    """A GeoDataFrame whose ``plot`` and ``explore`` need no arguments to make a finished map."""

    _metadata = [*GeoDataFrame._metadata, "_basemap"]  # noqa: RUF012
    _basemap: Basemap | None = None
    _scenes: ClassVar[Callable[[GeoDataFrame, str | None], list[Scene]]]
    _hint = "A GeoDataFrame. Try .plot(), .explore() or .to_file(...)."

    plot = property(_Plotter)

    @classmethod
    def of(cls, table: pd.DataFrame, shapes: Any, crs: Any, network: Network) -> Self:
        """Join a table and shapes in degrees, and bring them to the user's CRS. None keeps its own shapes."""
        if shapes is None:
            frame = cls(table)
            frame = frame if frame.crs else frame.set_crs(DEGREES)
            frame = frame[[*frame.columns.drop(frame.active_geometry_name), frame.active_geometry_name]]
        else:
            shapes = GeoSeries(shapes, index=table.index, crs=DEGREES).to_crs(crs or DEGREES)
            frame = cls(pd.DataFrame(table).drop(columns="geometry", errors="ignore"), geometry=shapes.array)
        frame._basemap = Basemap.of(network.layout)
        return frame

    def explore(
        self, column: Any = None, *, m: Any = None, tiles: Any = web.TILES, **style: Any
    ) -> "folium.Map":
        """Return a web map of the rows, coloured by ``column`` if one is named, or add them to the map ``m``.

        With any other argument this is GeoPandas' own ``explore``, which needs the package mapclassify.
        """
        if not style and isinstance(column, str | None):
            return web.explore(self._panels(column), m, tiles)
        plain = GeoDataFrame(self.reset_index(drop=all(name in (None, *self) for name in self.index.names)))
        for name, kind in plain.dtypes.items():  # GeoPandas would pass their text on as HTML
            if kind.kind == "O" and kind.name != "geometry":
                plain[name] = plain[name].map(web.as_text, na_action="ignore")
        column = web.as_text(column) if isinstance(column, str) else column
        return plain.rename(columns=web.as_text).explore(column, m=m, tiles=tiles, **style)

    def _repr_html_(self) -> str:
        shapes = {
            name: self[name].astype(object).map(_geometry_summary) for name in self.select_dtypes("geometry")
        }
        crs = f" in {self.crs.name}" if self.active_geometry_name in self and self.crs else ""
        title = f"{type(self).__name__}: {len(self):,} {'row' if len(self) == 1 else 'rows'}{crs}"
        table = pd.DataFrame(self).copy()
        for name, brief in shapes.items():
            table[name] = brief
        return card(title, {}, table, hint=self._hint)

    def _panels(self, column: str | None) -> MapPanels:
        if column is not None and column not in self:
            raise InputError(f"there is no column {column!r} to colour by, only {', '.join(map(str, self))}")
        basemap = self._basemap if self.crs else None
        return MapPanels(
            type(self)._scenes(self, column), self.crs, basemap, basemap.credit if basemap else ""
        )


class Routes(MapFrame):
    """What `roadclock.route` returns."""

    _scenes = maps.route_scenes
    _hint = "A GeoDataFrame. Try .plot(), .explore(), .plot_profile() or .to_file(...)."

    def plot_profile(self, *, ax: Any = None) -> Any:
        """Chart each pair's minutes against the time of leaving, and return the axes."""
        return profile_chart(self, ax)


class Isochrones(MapFrame):
    """What `roadclock.isochrones` returns."""

    _scenes = maps.isochrone_scenes


class Accessibility(MapFrame):
    """What `roadclock.accessibility` returns."""

    _scenes = maps.access_scenes


def _geometry_summary(shape: Any) -> str:
    """Name a shape. Writing out a city's isochrone, only to cut the text short, would take seconds."""
    return "" if shape is None else shape.geom_type + (" (empty)" if shape.is_empty else "")
