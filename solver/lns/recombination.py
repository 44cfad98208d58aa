"""Recombination: the cheapest plan that set partitioning can put together from pooled routes."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass

import highspy
import numpy as np

from ...core.arrays import Flags, Floats, Ints, Ints32
from ..evaluators.interface import Task
from ..partition import Column, partition_keeping_served
from ..programme import solution_of
from .pool import Pool

_MOST_RELAXED = 12_000  # routes in the linear programme
_MOST_INTEGER = 600  # of those, the routes in the integer one
_MOST_NODES = 200


@dataclass(frozen=True)
class _Route:
    stops: Ints32
    kind: int
    cost: float


def recombine(
    task: Task,
    pools: Sequence[Pool],
    orders: Sequence[Ints32],
    costs: Floats,
    seconds: float,
    stop: threading.Event,
) -> list[Ints32] | None:
    """Return each vehicle's stops in the cheapest plan found, or None where there is nothing to gain.

    ``costs`` are those of the given routes. The trips that they leave unserved may stay so, and no others.
    """
    given = [
        _Route(stops, task.kind[vehicle], costs[vehicle])
        for vehicle, stops in enumerate(orders)
        if len(stops)
    ]
    routes = given + _pooled(pools)
    if len(routes) == len(given):
        return None
    served = np.zeros(len(task.time), bool)
    for route in given:
        served[route.stops // 2] = True
    chosen = _solve(task, routes, len(given), served, seconds, stop)
    if chosen is None:
        return None
    plan = [np.zeros(0, np.int32) for _ in orders]
    free = {kind: list(np.flatnonzero(task.kind == kind)[::-1]) for kind in np.unique(task.kind)}
    for index in chosen:
        plan[free[routes[index].kind].pop()] = routes[index].stops
    return plan


def _pooled(pools: Sequence[Pool]) -> list[_Route]:
    """Return the distinct routes from the cheapest plans, each in its cheapest order."""
    entries = np.concatenate([pool.entries for pool in pools])
    slots = np.flatnonzero(entries["size"])
    slots = slots[np.argsort(entries["cost"][slots], kind="stable")]
    slots = slots[np.unique(entries["key"][slots], return_index=True)[1]]
    slots = slots[np.argsort(entries["plan_cost"][slots], kind="stable")[:_MOST_RELAXED]]
    width = len(pools[0].entries)
    return [
        _Route(pools[slot // width].stops[slot % width, :size].copy(), kind, cost)
        for slot, (_, cost, _, kind, size) in zip(slots.tolist(), entries[slots].tolist(), strict=True)
    ]


def _solve(
    task: Task, routes: list[_Route], given: int, served: Flags, seconds: float, stop: threading.Event
) -> Ints | None:
    """Return the routes of the best plan found. The first ``given`` make a plan, which starts the search."""
    columns = [
        Column((route.stops[route.stops % 2 == 0] // 2).tolist(), route.kind, route.cost) for route in routes
    ]

    def solver_for(columns: list[Column], relaxed: bool) -> highspy.Highs:
        programme = partition_keeping_served(columns, np.bincount(task.kind), task.unserved_cost, served)
        highs = programme.highs(relaxed)
        highs.setOptionValue("time_limit", seconds / 2)
        highs.setOptionValue("presolve", "off")
        return highs

    relaxed = solver_for(columns, relaxed=True)
    relaxed.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(stop.is_set()))
    relaxed.run()
    gap = relaxed.getCols(given, np.arange(given, dtype=np.int32))[2].sum() - relaxed.getObjectiveValue()
    if relaxed.getModelStatus() != highspy.HighsModelStatus.kOptimal or gap < 1e-4 or stop.is_set():
        return None
    # No cheaper plan holds a route whose reduced cost exceeds the gap.
    reduced = np.array(relaxed.getSolution().col_dual)
    reduced[:given] = -np.inf
    kept = np.argsort(reduced, kind="stable")[: min(_MOST_INTEGER, np.count_nonzero(reduced < gap))]
    integer, positions = (
        solver_for([columns[index] for index in kept], relaxed=False),
        np.arange(len(kept), dtype=np.int32),
    )
    integer.setOptionValue("mip_max_nodes", _MOST_NODES)
    integer.setSolution(len(kept), positions, (positions < given).astype(float))
    integer.cbMipInterrupt.subscribe(lambda event: event.interrupt(stop.is_set()))
    integer.run()
    values = solution_of(integer)
    return None if values is None else kept[values > 0.5]
