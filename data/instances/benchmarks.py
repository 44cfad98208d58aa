"""The text formats of Cordeau and Laporte's dial-a-ride and Li and Lim's pickup-and-delivery instances."""

import math
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats
from ...core.clock import MINUTE
from ...core.errors import InputError
from ..model.problem import Problem
from .instance import MAX_LOCATIONS, Request, Step, Vehicle, instance_problem

_CORDEAU = ("id", "x", "y", "service", "load", "earliest", "latest")
_LI_LIM = ("id", "x", "y", "load", "earliest", "latest", "service", "pickup", "delivery")


class Node(NamedTuple):
    row: int
    id: float
    x: float
    y: float
    service: float
    load: float
    earliest: float
    latest: float
    pickup: float = 0
    delivery: float = 0

    def step(self) -> Step:
        window = (MINUTE * self.earliest, MINUTE * self.latest)
        return Step(int(self.id), int(self.id), MINUTE * self.service, (window,))


def read_benchmark(name: str, text: str) -> Problem:
    """Read either format. The count of numbers on the first line tells them apart."""
    lines = [(row, line.split()) for row, line in enumerate(text.split("\n"), start=1) if line.strip()]
    if len(lines) < 2 or len(lines[0][1]) not in (3, 5):
        raise InputError(
            f"{name} is not an instance. A Cordeau file starts with a line of 5 numbers, a Li–Lim file "
            "with a line of 3, and a VROOM file with {"
        )
    if len(lines) > MAX_LOCATIONS + 1:
        raise InputError(f"{name} has {len(lines) - 1:,} nodes, and the limit is {MAX_LOCATIONS:,}")
    header = [_number(name, lines[0][0], str(at + 1), cell) for at, cell in enumerate(lines[0][1])]
    if not 1 <= header[0] <= MAX_LOCATIONS or min(header) < 0:
        raise InputError(
            f"{name}, row {lines[0][0]}: it needs 1 to {MAX_LOCATIONS:,} vehicles and no negative limit"
        )
    nodes = _read_nodes(name, lines[1:], _CORDEAU if len(header) == 5 else _LI_LIM)
    return (_cordeau if len(header) == 5 else _li_lim)(name, header, nodes)


def _cordeau(name: str, header: list[float], nodes: list[Node]) -> Problem:
    vehicles, size, duration, capacity, ride = header
    # The size counts nodes where no closing depot follows them, and requests or nodes where one does.
    count, closed = (len(nodes) - 1) // 2, len(nodes) % 2 == 0
    if count == 0 or size not in (count, 2 * count):
        raise InputError(
            f"{name} has {len(nodes)} nodes, which does not fit its size of {size:g}. Is it cut short?"
        )
    requests = tuple(
        _request(name, nodes[at], nodes[at + count], MINUTE * ride) for at in range(1, count + 1)
    )
    fleet = _fleet(int(vehicles), nodes[0], nodes[-1 if closed else 0], capacity, MINUTE * duration)
    return instance_problem(name, "cordeau", requests, fleet, *_drives(nodes))


def _li_lim(name: str, header: list[float], nodes: list[Node]) -> Problem:
    vehicles, capacity, _ = header  # the third, a speed, is 0 in some published files and means nothing
    for node in nodes[1:]:
        other = node.delivery or node.pickup
        partner = nodes[int(other)] if 0 < other < len(nodes) else node
        if partner is node or (partner.pickup if node.delivery else partner.delivery) != node.id:
            column = "delivery" if node.delivery else "pickup"
            raise InputError(f"{name}, row {node.row}, column {column}: node {other:g} is not its other end")
    requests = tuple(_request(name, node, nodes[int(node.delivery)]) for node in nodes[1:] if node.delivery)
    if not requests:
        raise InputError(f"{name} has no requests")
    return instance_problem(
        name, "li-lim", requests, _fleet(int(vehicles), nodes[0], nodes[0], capacity), *_drives(nodes)
    )


def _read_nodes(name: str, lines: list[tuple[int, list[str]]], columns: tuple[str, ...]) -> list[Node]:
    nodes: list[Node] = []
    for row, cells in lines:
        if len(cells) != len(columns):
            raise InputError(f"{name}, row {row}: {len(cells)} values stand in place of {' '.join(columns)}")
        node = Node(
            row, **{key: _number(name, row, key, cell) for key, cell in zip(columns, cells, strict=True)}
        )
        for wrong, column, cause in (
            (node.id != len(nodes), "id", f"node {len(nodes)} should come next, not {node.id:g}"),
            (node.service < 0, "service", f"{node.service:g} is negative"),
            (node.latest < node.earliest, "latest", "the window closes before it opens"),
        ):
            if wrong:
                raise InputError(f"{name}, row {row}, column {column}: {cause}")
        nodes.append(node)
    return nodes


def _number(name: str, row: int, column: str, cell: str) -> float:
    try:
        if abs(value := float(cell)) < 1e12:
            return value
    except ValueError:
        pass
    raise InputError(f"{name}, row {row}, column {column}: {cell[:60]!r} is not a number below 10^12")


def _request(name: str, pickup: Node, dropoff: Node, max_ride: float = math.inf) -> Request:
    if pickup.load < 0 or dropoff.load != -pickup.load:
        raise InputError(
            f"{name}, row {dropoff.row}, column load: {dropoff.load:g} does not undo the {pickup.load:g} "
            f"of node {pickup.id:g}. Is the file cut short?"
        )
    return Request(pickup.step(), dropoff.step(), (pickup.load,), max_ride)


def _fleet(
    count: int, start: Node, end: Node, capacity: float, duration: float = math.inf
) -> tuple[Vehicle, ...]:
    leaves, returns = start.step().windows[0], end.step().windows[0]
    return tuple(
        Vehicle(str(number + 1), int(start.id), int(end.id), leaves, returns, (capacity,), duration)
        for number in range(count)
    )


def _drives(nodes: list[Node]) -> tuple[Floats, None, Floats]:
    xy = np.array([(node.x, node.y) for node in nodes])
    x, y = xy.T
    return MINUTE * np.hypot(x[:, None] - x, y[:, None] - y), None, xy
