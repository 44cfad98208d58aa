"""The shapes of a plan's routes: the line that a vehicle drives from each stop to the next."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from ..core.arrays import Floats, Ints
from ..data.model.plan import PlanRecord
from ..network.maps.scene import Basemap
from .measures import BOARDINGS

if TYPE_CHECKING:
    from ..network.network import Network


@dataclass(frozen=True, eq=False)
class RouteShapes:
    """The line and the length of the drive that reaches each row of a plan's stops."""

    lines: NDArray[np.object_]  # None where there is no drive, or a location is unknown
    metres: Floats  # NaN where the roads are unknown
    network: "Network | None" = None
    is_geographic: bool = True  # False for the plane of a benchmark instance

    @property
    def basemap(self) -> Basemap | None:
        return None if self.network is None else Basemap.of(self.network.layout)

    @property
    def credit(self) -> str:
        return self.basemap.credit if self.basemap else "Stops are joined by straight lines"


def shapes_on_roads(stops: pd.DataFrame, network: "Network", threads: int | None) -> RouteShapes:
    """Follow the fastest path of each drive, at the time that the plan drives it."""
    from ..tdsp.road_times import RoadTimes

    lines, metres = np.full(len(stops), None), np.zeros(len(stops))
    if len(before := drive_starts(stops)):
        locations = network.snap(stops["lon"], stops["lat"], max_walk=np.inf)
        departures = stops["departure_s"].to_numpy()[before]
        paths = RoadTimes(network, locations, threads).paths(before, departures, before + 1)
        lines[before + 1], metres[before + 1] = network.path_lines(paths), paths.metres
    return RouteShapes(lines, metres, network)


def straight_shapes(stops: pd.DataFrame, is_geographic: bool) -> RouteShapes:
    """Join the stops by straight lines."""
    xy, before = stops[["lon", "lat"]].to_numpy(float), drive_starts(stops)
    before = before[np.isfinite(xy[before] + xy[before + 1]).all(axis=1)]
    lines = np.full(len(stops), None)
    lines[before + 1] = shapely.linestrings(np.stack([xy[before], xy[before + 1]], axis=1))
    return RouteShapes(
        lines, np.full(len(stops), np.nan), None, is_geographic and not (np.abs(xy) > (180, 90)).any()
    )


def street_names(stops: pd.DataFrame, shapes: RouteShapes) -> list[str]:
    """Return the name of the street where each stop is made, or nothing where it is unknown."""
    if shapes.network is None or stops.empty or stops[["lon", "lat"]].isna().any(axis=None):
        return [""] * len(stops)
    ends = shapes.network.snap(stops["lon"], stops["lat"], max_walk=np.inf).ends
    names = shapes.network.roads.name[shapes.network.layout.topology.link[ends.arc] // 2]
    return [next(filter(None, names[first:end]), "") for first, end in pairwise(ends.first)]


def with_metres(record: PlanRecord, shapes: RouteShapes) -> PlanRecord:
    """Return a plan with the lengths of its drawn lines, unless it states its own."""
    if "metres" in record.stops:
        return record
    return replace(record, stops=record.stops.assign(metres=shapes.metres))


def drive_starts(stops: pd.DataFrame) -> Ints:
    """Return the rows that are followed by another of the same vehicle."""
    vehicle = stops["vehicle_id"].to_numpy(object)
    return np.flatnonzero(vehicle[:-1] == vehicle[1:])


def route_table(stops: pd.DataFrame, shapes: RouteShapes) -> pd.DataFrame:
    """Return a row for each vehicle: its trips, its hours, its driving, and its line."""
    routes = []
    for vehicle, rows in stops.groupby("vehicle_id", sort=False).indices.items():
        route = stops.iloc[rows]
        arrivals, departures = route["arrival_s"].to_numpy(), route["departure_s"].to_numpy()
        points = shapely.get_coordinates(shapes.lines[rows])
        routes.append(
            {
                "vehicle_id": vehicle,
                "trips": int(route["kind"].isin(BOARDINGS).sum()),
                "leaves": route["departure"].iloc[0],
                "returns": route["arrival"].iloc[-1],
                "minutes_driven": round((arrivals[1:] - departures[:-1]).sum() / 60, 2),
                "km": round(shapes.metres[rows].sum() / 1000, 3),
                "geometry": shapely.LineString(points) if len(points) > 1 else None,
            }
        )
    return pd.DataFrame(
        routes, columns=["vehicle_id", "trips", "leaves", "returns", "minutes_driven", "km", "geometry"]
    )
