"""Joining a day's tables to their travel times, as both solving and checking begin."""

from functools import partial
from typing import Any

import numpy as np

from .core.arrays import Flags, Floats, Ints
from .core.clock import DAY
from .core.errors import InputError
from .core.output import PathLike
from .core.progress import stage
from .data.instances.files import read_instance
from .data.model.fleet import Fleet
from .data.model.problem import Problem
from .data.model.rules import Rules
from .data.model.travel_times import TravelTimes
from .data.model.trips import Trips
from .data.parsing.table import Source
from .data.readers.day import read_day
from .data.readers.rules_file import RulesSource, load_rules
from .network.network import Network
from .networks import load_network
from .own_matrix import open_matrix
from .solver.model.matrix_times import matrix_times
from .tdsp.engine import engine_of
from .tdsp.road_times import RoadTimes


def load_source(source: Any, factors: Any = None, speeds: Any = None) -> Any:
    """Return the matrix or the network that ``source`` holds.

    A `partial` is called first, so that a command can put off loading until its tables have been read.
    """
    source = source() if isinstance(source, partial) else source
    matrix = None if isinstance(source, Network) else open_matrix(source)
    if matrix is None:
        return load_network(source, factors, speeds)
    if factors is not None or speeds not in (None, "typical"):
        raise InputError("factors and speeds apply to a road network, and a matrix has its own travel times")
    return matrix


def with_true_speeds(source: Any, factors: Any, speeds: Any) -> Network | None:
    """Return a network with other factors or speeds and the rest kept, or None if there are neither."""
    if not isinstance(source, Network) or (factors is None and speeds is None):
        return None
    truth = load_network(source, factors, speeds)
    if factors is not None:
        return truth
    return Network(
        source.layout, truth.timing.with_factors(source.timing.class_curves, source.timing.factors_name)
    )


def open_day(
    network: Any, trips: Source, fleet: Source, rules: RulesSource, threads: int | None = None
) -> Problem:
    """Read the tables, and find their places on a network or in a matrix."""
    rules = load_rules(rules)
    requests, vehicles = read_day(trips, fleet, rules)
    source = load_source(network)
    if isinstance(source, Network):
        times, place, is_off = _on_roads(source, requests, vehicles, rules, threads)
    else:
        times, place, is_off = _in_matrix(source, requests, vehicles)
    pickup, dropoff, depot = np.split(place, [len(requests), 2 * len(requests)])
    off_network = is_off[np.column_stack([pickup, dropoff])]
    return Problem(requests, vehicles, rules, times, pickup, dropoff, depot, depot, off_network)


def network_of(problem: Problem) -> Network | None:
    """Return the roads that a problem lies on, or None if it has a matrix."""
    return problem.times.network if isinstance(problem.times, RoadTimes) else None


def open_instance(path: PathLike, network: Any = None, threads: int | None = None) -> Problem:
    """Read an instance. A VROOM file with no matrix takes one from ``network``, as its first shift begins."""

    def router(lon: Floats, lat: Floats, departure: float) -> tuple[Floats, Floats]:
        roads = load_network(network, None, None)
        places, everyone = roads.locate(lon, lat, str(path)), np.arange(len(lon))
        asked = places, everyone, np.full(len(lon), departure % DAY), everyone, threads
        metres = np.empty((len(lon), len(lon)), np.float32)
        with stage("Travel times", len(lon)) as advance:
            seconds = engine_of(roads).searcher.rows(*asked, metres=metres, advance=advance)
        seconds, metres = np.nan_to_num(seconds, nan=np.inf, posinf=np.inf), np.nan_to_num(metres)
        return seconds.round().astype(float), metres.round().astype(float)

    return read_instance(path, None if network is None else router)


def _on_roads(
    network: Network, trips: Trips, fleet: Fleet, rules: Rules, threads: int | None
) -> tuple[TravelTimes, Ints, Flags]:
    sites = (trips.pickup.sites, trips.dropoff.sites, fleet.sites)
    for name, given in zip((trips.name, trips.name, fleet.name), sites, strict=True):
        if np.isnan(given.lon + given.lat).any():
            raise InputError(
                f"{name}: a road network needs every place's lon and lat. Place ids suit a matrix"
            )
    lon, lat = np.concatenate([given.lon for given in sites]), np.concatenate([given.lat for given in sites])
    ends = 2 * len(trips)
    spot = network.snap(lon, lat, max_walk=rules.max_walk).spot
    if (spot < 0).any():
        network.locate(lon[:ends], lat[:ends], trips.name, max_walk=rules.max_walk)
        network.locate(lon[ends:], lat[ends:], fleet.name, max_walk=rules.max_walk)
    if stranded := dict.fromkeys(fleet.models[vehicle] for vehicle in np.flatnonzero(spot[ends:] < 0)):
        raise InputError(
            f"{fleet.name}, columns lon and lat: the depot of {', '.join(stranded)} is off the network, "
            f"more than {rules.max_walk:g} m from a road"
        )
    key = np.where(spot < 0, -1 - np.arange(len(spot)), spot)  # places off the network are never merged
    _, first, place = np.unique(key, return_index=True, return_inverse=True)
    places = network.snap(lon[first], lat[first], max_walk=rules.max_walk)
    return RoadTimes(network, places, threads), place.astype(np.int64), places.spot < 0


def _in_matrix(matrix: Any, trips: Trips, fleet: Fleet) -> tuple[TravelTimes, Ints, Flags]:
    ids: list[str] = []
    for name, column, sites in (
        (trips.name, "pickup_place", trips.pickup.sites),
        (trips.name, "dropoff_place", trips.dropoff.sites),
        (fleet.name, "place", fleet.sites),
    ):
        if sites.matrix_id is None or not all(sites.matrix_id):
            raise InputError(
                f"{name}, column {column}: with a matrix, every row needs the id of its place in it"
            )
        ids += sites.matrix_id
    distinct, place = np.unique(ids, return_inverse=True)
    times = matrix_times(matrix, distinct.tolist())
    return times, place.astype(np.int64), np.zeros(len(distinct), bool)
