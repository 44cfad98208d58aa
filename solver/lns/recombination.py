"""The cheapest plan that can be put together from pooled routes: set partitioning with HiGHS."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass

import highspy
import numpy as np
from scipy.sparse import csc_array

from ...core.arrays import Flags, Floats, Ints, Ints32
from ..evaluators.interface import Task
from .pool import Pool

_MOST_RELAXED = 12_000  # routes in the linear programme
_MOST_WHOLE = 600  # of those, the routes in the integer one
_MOST_NODES = 200


@dataclass(frozen=True)
class _Column:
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
        _Column(stops, task.kind[vehicle], costs[vehicle])
        for vehicle, stops in enumerate(orders)
        if len(stops)
    ]
    columns = given + _pooled(pools)
    if len(columns) == len(given):
        return None
    served = np.zeros(len(task.time), bool)
    for column in given:
        served[column.stops // 2] = True
    chosen = _solve(task, columns, len(given), served, seconds, stop)
    if chosen is None:
        return None
    plan = [np.zeros(0, np.int32) for _ in orders]
    free = {kind: list(np.flatnonzero(task.kind == kind)[::-1]) for kind in np.unique(task.kind)}
    for index in chosen:
        plan[free[columns[index].kind].pop()] = columns[index].stops
    return plan


def _pooled(pools: Sequence[Pool]) -> list[_Column]:
    """Return the distinct routes from the cheapest plans, each in its cheapest order."""
    entries = np.concatenate([pool.entries for pool in pools])
    slots = np.flatnonzero(entries["size"])
    slots = slots[np.argsort(entries["cost"][slots], kind="stable")]
    slots = slots[np.unique(entries["key"][slots], return_index=True)[1]]
    slots = slots[np.argsort(entries["plan_cost"][slots], kind="stable")[:_MOST_RELAXED]]
    width = len(pools[0].entries)
    return [
        _Column(pools[slot // width].stops[slot % width, :size].copy(), kind, cost)
        for slot, (_, cost, _, kind, size) in zip(slots.tolist(), entries[slots].tolist(), strict=True)
    ]


def _solve(
    task: Task, columns: list[_Column], given: int, served: Flags, seconds: float, stop: threading.Event
) -> Ints | None:
    """Return the columns of the best plan found. The first ``given`` make a plan, which starts the search."""

    trips = [column.stops[column.stops % 2 == 0] // 2 for column in columns]
    rows = [np.append(mine, len(served) + column.kind) for mine, column in zip(trips, columns, strict=True)]
    saved = np.where(served, 0, task.unserved_cost)
    costs = np.array([column.cost - saved[mine].sum() for mine, column in zip(trips, columns, strict=True)])
    fleet = np.bincount(task.kind)
    starts = np.cumsum([0, *map(len, rows)])
    shape = (len(served) + len(fleet), len(columns))
    matrix = csc_array((np.ones(starts[-1]), np.concatenate(rows), starts), shape)
    lower, upper = np.r_[served, np.zeros(len(fleet))], np.r_[np.ones(len(served)), fleet]

    def programme(kept: Ints) -> highspy.Highs:
        highs, part, count = highspy.Highs(), matrix[:, kept], len(kept)
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("time_limit", seconds / 2)
        highs.setOptionValue("presolve", "off")
        highs.addRows(len(lower), lower, upper, 0, [], [], [])
        bounds = np.zeros(count), np.full(count, np.inf)
        highs.addCols(count, costs[kept], *bounds, part.nnz, part.indptr[:-1], part.indices, part.data)
        return highs

    relaxed = programme(np.arange(len(columns)))
    relaxed.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(stop.is_set()))
    relaxed.run()
    gap = costs[:given].sum() - relaxed.getObjectiveValue()
    if relaxed.getModelStatus() != highspy.HighsModelStatus.kOptimal or gap < 1e-4 or stop.is_set():
        return None
    # No cheaper plan holds a route whose reduced cost exceeds the gap.
    reduced = np.array(relaxed.getSolution().col_dual)
    reduced[:given] = -np.inf
    kept = np.argsort(reduced, kind="stable")[: min(_MOST_WHOLE, np.count_nonzero(reduced < gap))]
    whole, locations = programme(kept), np.arange(len(kept), dtype=np.int32)
    whole.changeColsIntegrality(len(kept), locations, np.ones(len(kept), np.uint8))
    whole.setOptionValue("mip_max_nodes", _MOST_NODES)
    whole.setOptionValue("mip_rel_gap", 0.0)
    whole.setSolution(len(kept), locations, (locations < given).astype(float))
    whole.cbMipInterrupt.subscribe(lambda event: event.interrupt(stop.is_set()))
    whole.run()
    if whole.getInfo().primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return None
    return kept[np.array(whole.getSolution().col_value) > 0.5]
