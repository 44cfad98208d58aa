"""Turning the arguments of `travel_time_matrix` and `write_matrix` into a checked request."""

import logging
import math
import re
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ...core.errors import InputError
from ...data.readers.queries import read_locations, read_times
from ...network.build.coverage import snap_tables
from ...network.network import Network
from ..engine import Engine, check_method, engine_of
from .request import MatrixRequest

log = logging.getLogger(__name__)


def read_request(
    load: Callable[[], Network],
    tables: tuple[Any, Any],
    departures: Any,
    method: str,
    cutoff: float | None,
    distances: bool,
    percentiles: Iterable[float] | None,
) -> tuple[MatrixRequest, Engine]:
    """Check the arguments of a matrix, and choose its method.

    ``load`` returns the network. That is slow, so it is called only after the other arguments have passed.
    """
    times, ranks = read_times(departures, "departures"), _percentiles(percentiles)
    limit = math.inf if cutoff is None else float(cutoff)
    if not limit >= 0:
        raise InputError(f"cutoff must be 0 or more, not {cutoff}")
    check_method(method)
    if distances and ranks:
        raise InputError("distances belong to single departures, so they cannot go with percentiles")
    if distances and method == "hierarchy":
        log.warning("Using exact search, not the hierarchy, because distances need the paths.")
    points = [read_locations(tables[0], "origins")]
    if tables[1] is not None:
        points.append(read_locations(tables[1], "destinations"))
    network = load()
    locations = snap_tables(network.layout, *points)
    everyone = np.arange(len(locations.road_point))
    origins, destinations = everyone[: len(points[0])], everyone[-len(points[-1]) :]
    engine = engine_of(network)
    if distances:
        method = "dijkstra"
    elif method == "auto":
        reach = math.inf if ranks else limit
        method = engine.choose_method(
            locations, (origins, times), destinations, len(origins) * len(times), reach
        )
    ids = list(points[0].ids), list(points[-1].ids)
    roads = network.graph, network.profiles, locations
    return MatrixRequest(
        *roads, origins, destinations, *ids, times, method, limit, bool(distances), ranks
    ), engine


def _percentiles(percentiles: Iterable[float] | None) -> tuple[float, ...]:
    ranks = () if percentiles is None else tuple(float(rank) for rank in np.ravel(np.array(percentiles)))
    if not all(0 <= rank <= 100 for rank in ranks) or len(set(ranks)) < len(ranks):
        raise InputError(f"percentiles must differ and lie from 0 to 100, and these do not: {list(ranks)}")
    return ranks


def read_memory(memory: float | str) -> float:
    """Return the bytes in a number, or in a text such as ``"500MB"``."""
    match = re.fullmatch(r"(\d+\.?\d*(?:e\+?\d\d?)?) ?(?:([kmgt])(i)?)?b?", str(memory).strip().lower())
    if match is None:
        raise InputError(f"memory must be a size such as 500MB or 2GB, not {memory!r}")
    return float(match[1]) * (1024 if match[3] else 1000) ** " kmgt".index(match[2] or " ")
