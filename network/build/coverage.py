"""Checking that a table's locations lie on the network, and saying which of them do not."""

import logging

import numpy as np

from ...core.arrays import Floats
from ...core.errors import InputError, first_few
from ...data.readers.locations import Points
from ..graph import SnappedLocations
from .layout import RoadLayout
from .snapping import MAX_WALK

log = logging.getLogger(__name__)


def snap_tables(layout: RoadLayout, *tables: Points) -> SnappedLocations:
    """Snap the locations of some tables, one table after another, and name those that are off the network."""
    locations = layout.snapper.snap(
        np.concatenate([table.lon for table in tables]),
        np.concatenate([table.lat for table in tables]),
        MAX_WALK,
    )
    for table, end in zip(tables, np.cumsum([len(table) for table in tables]), strict=True):
        road_point, walks = (
            locations.road_point[end - len(table) : end],
            locations.walk_metres[end - len(table) : end],
        )
        own = locations._replace(road_point=road_point, walk_metres=walks)
        check_coverage(layout, table.lon, table.lat, own, table.name, MAX_WALK)
        if far := [table.ids[location] for location in np.flatnonzero(road_point < 0)]:
            log.warning(
                "%s: off the network (over %g m from a road), so their times are NaN: %s",
                *(table.name, MAX_WALK, first_few(far)),
            )
        log.info(
            "%s: %s places lie %.0f m from the road at the median, and %.0f m at most.",
            *(
                table.name,
                f"{len(table) - len(far):,}",
                np.median(walks[road_point >= 0]),
                walks[road_point >= 0].max(),
            ),
        )
    return locations


def check_coverage(
    layout: RoadLayout, lon: Floats, lat: Floats, locations: SnappedLocations, name: str, max_walk: float
) -> None:
    """Raise InputError where the coordinates are swapped, or where no location is near a road."""
    off = np.flatnonzero(locations.road_point < 0)
    if not len(off):
        return
    all_off = len(off) == len(lon)
    fit_swapped = off[layout.snapper.index.nearest(lat[off], lon[off], max_walk).road >= 0]
    # One swapped pair of columns among a table's two leaves half of its locations on the network.
    if len(fit_swapped) >= max(len(lon) / 3, 1 if all_off else 2):
        example = fit_swapped[0]
        raise InputError(
            f"{name}: longitude and latitude seem to be swapped. {len(fit_swapped):,} of {len(lon):,} "
            f"places, such as lon {lon[example]:g}, lat {lat[example]:g}, are off the network as given "
            "and on it the other way round."
        )
    if all_off:
        roads = layout.streets.roads
        nearest = np.fmin.reduce(locations.walk_metres)
        raise InputError(
            f"{name}: every place is off the network, more than {max_walk:g} m from a road of {layout.name}"
            + (f" (the nearest by {nearest / 1000:,.1f} km)" if np.isfinite(nearest) else "")
            + f". The places lie at {_extent(lon, lat)}, and the roads at {_extent(roads.lon, roads.lat)}. "
            "Is this the wrong city's extract, or are longitude and latitude swapped?"
        )


def _extent(lon: Floats, lat: Floats) -> str:
    return f"lon {lon.min():.3f} to {lon.max():.3f}, lat {lat.min():.3f} to {lat.max():.3f}"
