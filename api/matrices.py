"""Travel-time matrices, in memory or streamed to a file."""

import os
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .core.threads import thread_count
from .networks import load_network
from .tdsp.matrix.arguments import read_memory, read_request
from .tdsp.matrix.running import Executor, check_output, in_memory, to_file

if TYPE_CHECKING:
    from xarray import DataArray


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
        it cannot keep within that, exact search is used instead. ``"auto"`` picks the quicker of the two.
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
        If the input is bad, or if every origin or every destination is off the network. Also if the matrix is
        too large for memory: use `write_matrix` for that.
    """
    request, engine = read_request(
        partial(load_network, network),
        (origins, destinations),
        departures,
        method,
        cutoff,
        distances,
        percentiles,
    )
    return in_memory(request, Executor(engine, thread_count(threads), client))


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
        How much memory to use for the blocks being computed, in bytes or as text such as ``"500MB"``. The
        network and its hierarchy need memory on top of that.

    Returns
    -------
    dict
        The matrix's record: its method, and the error measured on a sample of its cells.
    """
    path, budget, threads = Path(out).expanduser().resolve(), read_memory(memory), thread_count(threads)
    check_output(path, minutes)
    request, engine = read_request(
        partial(load_network, network),
        (origins, destinations),
        departures,
        method,
        cutoff,
        distances,
        percentiles,
    )
    return to_file(request, Executor(engine, threads, client), path, budget, minutes)
