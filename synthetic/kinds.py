"""The kinds of synthetic problem by name.

A paper's kind is a module, imported when it is first asked for. It holds ``generate(trips, seed, options)``,
its class of ``Options``, the paper's number of ``TRIPS``, and perhaps a limit of its own, ``MOST_TRIPS``.
"""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from ..core.errors import InputError
from ..data.parsing.settings import read_options
from ..data.readers.trips import MAX_TRIPS
from .case import Case

PAPERS = ("jaw", "diana-dessouky", "wong-bell", "cordeau-laporte", "dissertation")
MOST_TRIPS = 5000  # whose matrix has 100 million cells


def paper_case(
    kind: str, trips: int | None = None, seed: int = 0, options: Mapping[str, Any] | None = None
) -> Case:
    """Return a random problem as a paper describes it."""
    if kind not in PAPERS:
        raise InputError(f"the kind must be one of {', '.join(PAPERS)} or day, not {kind!r}")
    module = import_module(f".{kind.replace('-', '_')}", __package__)
    count = _count(kind, module.TRIPS if trips is None else trips, getattr(module, "MOST_TRIPS", MOST_TRIPS))
    return module.generate(count, seed, read_options(kind, module.Options, options or {}))


def day_case(
    network: Any, trips: int | None = None, seed: int = 0, factors: Any = None, speeds: Any = None
) -> Case:
    """Return a day on anything that `load_network` reads."""
    from ..network.loading import read_network
    from ..network.speeds.choice import SpeedChoice
    from . import streets

    count = _count("day", streets.TRIPS if trips is None else trips, MAX_TRIPS)
    return streets.generate(read_network(network, SpeedChoice(speeds, factors, None), None), count, seed)


def _count(kind: str, trips: int, most: int) -> int:
    if not 1 <= trips <= most:
        raise InputError(f"{kind} makes from 1 to {most:,} trips, not {trips:,}")
    return trips
