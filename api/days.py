"""Opening the arguments that the public functions share: a network or a matrix, a day, an instance."""

from functools import partial
from typing import Any

from .core.arrays import Floats
from .core.errors import InputError
from .core.output import PathLike
from .data.instances.files import read_instance
from .data.model.plan import PlanRecord
from .data.model.problem import Problem
from .data.parsing.table import Source
from .data.readers.column_map import ColumnsSource
from .data.readers.day import read_day
from .data.readers.rules_file import RulesSource, load_rules
from .network.network import Network
from .networks import load_network
from .solver.problem_builder import build_problem, fixed_matrices
from .tdsp.matrix.reading import open_matrix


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
    network: Any,
    trips: Source,
    fleet: Source,
    rules: RulesSource,
    threads: int | None = None,
    date: Any = None,
    columns: ColumnsSource = None,
    plan: PlanRecord | None = None,
) -> Problem:
    """Read the tables as `read_day` does, and find their locations on a network or in a matrix."""
    rules = load_rules(rules)
    requests, vehicles = read_day(trips, fleet, rules, date, columns, plan)
    return build_problem(requests, vehicles, rules, load_source(network), threads)


def open_instance(path: PathLike, network: Any = None, threads: int | None = None) -> Problem:
    """Read an instance. A VROOM file with no matrix takes one from ``network``, as its first shift begins."""

    def router(lon: Floats, lat: Floats, departure: float) -> tuple[Floats, Floats]:
        return fixed_matrices(load_network(network, None, None), lon, lat, departure, str(path), threads)

    return read_instance(path, None if network is None else router)
