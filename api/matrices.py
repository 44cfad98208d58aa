"""Travel-time matrices, in memory or streamed to a file."""

import logging
import math
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .core.errors import InputError
from .core.threads import thread_count
from .networks import load_network
from .questions import located, read_places, read_times
from .tdsp.engine import Engine, check_method, engine_of
from .tdsp.matrix.job import Job
from .tdsp.matrix.running import Machines, check_output, in_memory, to_file

if TYPE_CHECKING:
    from xarray import DataArray

log = logging.getLogger(__name__)


def travel_time_matrix(
    network: Any,
    origins: Any,
    destinations: Any = None,
    departures: Any = None,
    method: str = "auto",
    threads: int | None = None,
    *,
    cutoff: float | None = None,
    distances: bool = False,
    percentiles: Iterable[float] | None = None,
    client: Any = None,
) -> "DataArray":
    """Return the seconds from each origin to each destination at each departure.

    Parameters
    ----------
    network
        A `Network`, or anything that `load_network` reads.
    origins, destinations
        Tables of ``id, lon, lat``: paths, DataFrames or GeoDataFrames. Destinations default to the origins.
    departures
        Clock times such as ``"08:00"``, or seconds since midnight. The default is every ten minutes of the
        day.
    method
        ``"dijkstra"`` is exact. ``"hierarchy"`` is far quicker on large jobs, and within 5 s or 0.5%. Where
        it cannot promise that, exact search stands in. ``"auto"`` takes the quicker.
    threads
        The default is all cores. The values do not depend on it.
    cutoff
        Drives of more seconds than this are NaN.
    distances
        Add the coordinate ``metres``, the length of each fastest path. It needs exact search.
    percentiles
        Give these percentiles (0 to 100) over the departures. ``percentile`` is then the first dimension.
    client
        A ``dask.distributed.Client``, to compute on its cluster.

    Returns
    -------
    xarray.DataArray
        ``travel_time`` by ``departure`` (as ``"HH:MM"``), ``from_id`` and ``to_id``, NaN where there is no
        answer. Its attributes give the method, and the error measured on a sample of its cells.

    Raises
    ------
    InputError
        For bad input, or a matrix too large for memory, which `write_matrix` can stream instead.
    """
    job, engine = _job(network, (origins, destinations), departures, method, cutoff, distances, percentiles)
    return in_memory(job, Machines(engine, thread_count(threads), client))


def write_matrix(
    network: Any,
    origins: Any,
    destinations: Any = None,
    departures: Any = None,
    method: str = "auto",
    threads: int | None = None,
    *,
    out: str | os.PathLike[str],
    minutes: bool = False,
    memory: float | str = "1GB",
    cutoff: float | None = None,
    distances: bool = False,
    percentiles: Iterable[float] | None = None,
    client: Any = None,
) -> dict[str, Any]:
    """Stream a matrix of any size to a file. The same call resumes a run that was stopped.

    The parameters are those of `travel_time_matrix`, and these.

    Parameters
    ----------
    out
        A name ending in ``.zarr``, ``.parquet``, ``.csv`` or ``.omx``. It appears only when it is complete.
    minutes
        Write minutes, under r5py's column name ``travel_time``. Not for Zarr.
    memory
        Bytes, or text such as ``"500MB"``, for the blocks in hand. The network and its hierarchy come on top.

    Returns
    -------
    dict
        The matrix's record: its method, and the error measured on a sample of its cells.
    """
    path, budget, threads = Path(out).expanduser().resolve(), _bytes(memory), thread_count(threads)
    check_output(path, minutes)
    job, engine = _job(network, (origins, destinations), departures, method, cutoff, distances, percentiles)
    return to_file(job, Machines(engine, threads, client), path, budget, minutes)


def _job(
    network: Any,
    tables: tuple[Any, Any],
    departures: Any,
    method: str,
    cutoff: float | None,
    distances: bool,
    percentiles: Iterable[float] | None,
) -> tuple[Job, Engine]:
    """Read and check all that was asked, the quick things first."""
    times, ranks = read_times(departures, "departures"), _percentiles(percentiles)
    limit = math.inf if cutoff is None else float(cutoff)
    if not limit >= 0:
        raise InputError(f"cutoff must be 0 or more, not {cutoff}")
    check_method(method)
    if distances and ranks:
        raise InputError("distances belong to single departures, so they cannot go with percentiles")
    if distances and method == "hierarchy":
        log.warning("Using exact search, not the hierarchy, because distances need the paths.")
    points = [read_places(tables[0], "origins")]
    if tables[1] is not None:
        points.append(read_places(tables[1], "destinations"))
    network = load_network(network)
    places = located(network, *points)
    everyone = np.arange(len(places.spot))
    origins, destinations = everyone[: len(points[0])], everyone[-len(points[-1]) :]
    engine = engine_of(network)
    if distances:
        method = "dijkstra"
    elif method == "auto":
        reach = math.inf if ranks else limit
        method = engine.quicker(places, (origins, times), destinations, len(origins) * len(times), reach)
    ids = list(points[0].ids), list(points[-1].ids)
    roads = network.graph, network.profiles, places
    return Job(*roads, origins, destinations, *ids, times, method, limit, bool(distances), ranks), engine


def _percentiles(percentiles: Iterable[float] | None) -> tuple[float, ...]:
    ranks = () if percentiles is None else tuple(float(rank) for rank in np.ravel(np.array(percentiles)))
    if not all(0 <= rank <= 100 for rank in ranks) or len(set(ranks)) < len(ranks):
        raise InputError(f"percentiles must differ and lie from 0 to 100, and these do not: {list(ranks)}")
    return ranks


def _bytes(memory: float | str) -> float:
    match = re.fullmatch(r"(\d+\.?\d*(?:e\+?\d\d?)?) ?(?:([kmgt])(i)?)?b?", str(memory).strip().lower())
    if match is None:
        raise InputError(f"memory must be a size such as 500MB or 2GB, not {memory!r}")
    return float(match[1]) * (1024 if match[3] else 1000) ** " kmgt".index(match[2] or " ")
