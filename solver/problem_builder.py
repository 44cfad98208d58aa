"""Joining a day's tables to a network or a matrix, which makes a `Problem`.

Only this module and the sweeps know about networks. The rest of the solver asks a `TravelTimes`.
"""

import logging
from typing import Any

import numpy as np

from ..core.arrays import Flags, Floats, Ints
from ..core.clock import DAY
from ..core.errors import InputError, first_few
from ..core.progress import stage
from ..data.model.fleet import Fleet
from ..data.model.problem import Problem
from ..data.model.rules import Rules
from ..data.model.travel_times import TravelTimes
from ..data.model.trips import Trips
from ..network.network import Network
from ..tdsp.engine import engine_of
from ..tdsp.road_times import RoadTimes
from .model.matrix_times import matrix_times

log = logging.getLogger(__name__)


def build_problem(trips: Trips, fleet: Fleet, rules: Rules, source: Any, threads: int | None) -> Problem:
    """Return the day as a problem, with its stops and depots located in a network or a matrix."""
    fleet = _with_usable_ends(fleet, rules, source)
    if isinstance(source, Network):
        times, location, is_off = _on_roads(source, trips, fleet, rules, threads)
    else:
        times, location, is_off = _in_matrix(source, trips, fleet)
    pickup, dropoff, depot, end_depot = np.split(location, np.cumsum([len(trips), len(trips), len(fleet)]))
    off_network = is_off[np.column_stack([pickup, dropoff])]
    return Problem(trips, fleet, rules, times, pickup, dropoff, depot, end_depot, off_network)


def network_of(problem: Problem) -> Network | None:
    """Return the roads that a problem lies on, or None if it has a matrix."""
    return problem.times.network if isinstance(problem.times, RoadTimes) else None


def fixed_matrices(
    roads: Network, lon: Floats, lat: Floats, departure: float, name: str, threads: int | None
) -> tuple[Floats, Floats]:
    """Return the whole seconds and metres between all the points, for one departure time."""
    locations, every = roads.locate(lon, lat, name), np.arange(len(lon))
    asked = locations, every, np.full(len(lon), departure % DAY), every, threads
    metres = np.empty((len(lon), len(lon)), np.float32)
    with stage("Travel times", len(lon)) as advance:
        seconds = engine_of(roads).searcher.rows(*asked, metres=metres, advance=advance)
    seconds, metres = np.nan_to_num(seconds, nan=np.inf, posinf=np.inf), np.nan_to_num(metres)
    return seconds.round().astype(float), metres.round().astype(float)


def _with_usable_ends(fleet: Fleet, rules: Rules, source: Any) -> Fleet:
    """Refuse an end depot that cannot be located. Outside `agency`, its vehicle returns to its depot."""
    starts, ends = fleet.sites, fleet.end_sites
    if isinstance(source, Network):
        own = np.flatnonzero(np.isfinite(starts.lon) & ((ends.lon != starts.lon) | (ends.lat != starts.lat)))
        is_lost = np.isnan(ends.lon[own])
        if len(given := own[~is_lost]):
            spots = source.snap(ends.lon[given], ends.lat[given], max_walk=rules.max_walk).road_point
            is_lost[~is_lost] = spots < 0
        lost, column = own[is_lost].tolist(), "columns end_lon and end_lat"
        cause = f"has no lon and lat within {rules.max_walk:g} m of a road"
    else:
        pairs = zip(starts.matrix_id or (), ends.matrix_id or (), strict=False)
        lost, column = [at for at, (start, end) in enumerate(pairs) if start and not end], "column end_place"
        cause = "needs the id of its place in the matrix"
    if not lost:
        return fleet
    names = first_few(list(dict.fromkeys(fleet.models[vehicle] for vehicle in lost)), 10)
    message = f"{fleet.name}, {column}: the end depot of {names} {cause}"
    if rules.preset == "agency":
        raise InputError(message)
    log.warning("%s. So it is not used.", message)
    return fleet.ending_at_depot(lost)


def _on_roads(
    network: Network, trips: Trips, fleet: Fleet, rules: Rules, threads: int | None
) -> tuple[TravelTimes, Ints, Flags]:
    sites = (trips.pickup.sites, trips.dropoff.sites, fleet.sites, fleet.end_sites)
    for name, given in zip((trips.name, trips.name, fleet.name, fleet.name), sites, strict=True):
        if np.isnan(given.lon + given.lat).any():
            raise InputError(
                f"{name}: a road network needs every place's lon and lat. Place ids suit a matrix"
            )
    lon, lat = np.concatenate([given.lon for given in sites]), np.concatenate([given.lat for given in sites])
    ends = 2 * len(trips)
    spot = network.snap(lon, lat, max_walk=rules.max_walk).road_point
    if (spot < 0).any():
        network.locate(lon[:ends], lat[:ends], trips.name, max_walk=rules.max_walk)
        network.locate(lon[ends:], lat[ends:], fleet.name, max_walk=rules.max_walk)
    is_stranded = spot[ends : ends + len(fleet)] < 0
    if stranded := dict.fromkeys(fleet.models[vehicle] for vehicle in np.flatnonzero(is_stranded)):
        raise InputError(
            f"{fleet.name}, columns lon and lat: the depot of {', '.join(stranded)} is off the network, "
            f"more than {rules.max_walk:g} m from a road"
        )
    key = np.where(spot < 0, -1 - np.arange(len(spot)), spot)  # locations off the network are never merged
    _, first, location = np.unique(key, return_index=True, return_inverse=True)
    locations = network.snap(lon[first], lat[first], max_walk=rules.max_walk)
    return RoadTimes(network, locations, threads), location.astype(np.int64), locations.road_point < 0


def _in_matrix(matrix: Any, trips: Trips, fleet: Fleet) -> tuple[TravelTimes, Ints, Flags]:
    ids: list[str] = []
    for name, column, sites in (
        (trips.name, "pickup_place", trips.pickup.sites),
        (trips.name, "dropoff_place", trips.dropoff.sites),
        (fleet.name, "place", fleet.sites),
        (fleet.name, "end_place", fleet.end_sites),
    ):
        if sites.matrix_id is None or not all(sites.matrix_id):
            raise InputError(
                f"{name}, column {column}: with a matrix, every row needs the id of its place in it"
            )
        ids += sites.matrix_id
    distinct, location = np.unique(ids, return_inverse=True)
    times = matrix_times(matrix, distinct.tolist())
    return times, location.astype(np.int64), np.zeros(len(distinct), bool)
