"""A plan in a notebook: its map, and its card."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ..core.display import card
from ..core.errors import InputError, first_few
from ..data.model.plan import PlanRecord
from ..network.maps.scene import DEGREES, INK, Layer, MapPanels, Scene, part_of, ramp
from .route_shapes import RouteShapes, route_table
from .text import bound_line, cost_parts, heading, outcome_counts, served_share, service_facts, shortfall_line

MAX_LABELLED = 18  # vehicles in a legend
_STOP_NOTES = ["vehicle_id", "sequence", "kind", "trip_id", "start"]


def plan_map(record: PlanRecord, shapes: RouteShapes, vehicles: Any) -> MapPanels:
    """Return the routes of some vehicles, or of all, with their stops and depots."""
    routes = _selected(route_table(record.stops, shapes), vehicles)
    stops = record.stops[record.stops["vehicle_id"].isin(routes["vehicle_id"])].dropna(subset=["lon", "lat"])
    if len(routes) and stops.empty:
        raise InputError("this plan's stops have no lon and lat, so it has no map")
    few = len(routes) <= MAX_LABELLED
    width, size = (2.4, 7.0) if len(routes) <= 3 else (1.4, 4.5) if few else (0.7, 2.5)
    lines = Layer(routes["geometry"].to_numpy(object), INK, size=width, notes=routes.drop(columns="geometry"))
    points = Layer(
        shapely.points(stops[["lon", "lat"]].to_numpy(float)), INK, size=size, notes=stops[_STOP_NOTES]
    )
    kind, layers, markers = stops["kind"].to_numpy(object), [], []
    for row, (vehicle, colour) in enumerate(zip(routes["vehicle_id"], cycle(_colours()), strict=False)):
        layers.append(part_of(lines, [row], colour=colour, label=str(vehicle) if few else ""))
        own = (stops["vehicle_id"] == vehicle).to_numpy()
        markers.append(part_of(points, own & (kind == "dropoff"), colour=colour, hollow=True))
        markers.append(part_of(points, own & (kind == "pickup"), colour=colour))
    depots = part_of(points, kind == "depot_start", label="depot", size=9, marker="s")
    keys = [
        Layer(np.empty(0, object), INK, "pickup", 6, key=True),
        Layer(np.empty(0, object), INK, "drop-off", 6, hollow=True, key=True),
    ]
    scene = Scene(heading(record), [*layers, *markers, *keys, depots])
    return MapPanels([scene], DEGREES if shapes.is_geographic else None, shapes.basemap, shapes.credit)


def plan_card(record: PlanRecord) -> str:
    summary = record.summary
    facts = {
        "Trips on vehicles": f"{summary['served']:,} of {summary['trips']:,} ({served_share(record)})",
        "Other trips": ", ".join(outcome_counts(record)),
        "Vehicles used": f"{summary['vehicles']:,}",
        **service_facts(record),
        "Target": shortfall_line(record),
        "Cost": f"{summary['cost']['total']:,.2f}",
        "Of which": ", ".join(f"{part.lower()} {cost:,.0f}" for part, cost in cost_parts(record).items()),
        "Bound": bound_line(record),
    }
    hint = "Try .stops, .unserved, .measures, .plot(), .explore() or .save(folder)."
    return card(heading(record), {label: fact for label, fact in facts.items() if fact}, hint=hint)


def _selected(routes: pd.DataFrame, vehicles: Any) -> pd.DataFrame:
    if vehicles is None:
        return routes
    wanted, used = [str(vehicle) for vehicle in np.ravel(vehicles)], routes["vehicle_id"].astype(str)
    if unknown := sorted(set(wanted) - set(used)):
        raise InputError(f"the plan has no route for {first_few(unknown)}. Its vehicles: {first_few(used)}")
    return routes[used.isin(wanted)]


def _colours() -> list[str]:
    """Return strong colours and then pale ones, with no grey that could pass for a street."""
    pairs = [colour for number, colour in enumerate(ramp("tab20", 20)) if number // 2 != 7]
    return pairs[::2] + pairs[1::2]
