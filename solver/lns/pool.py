"""A pool of the routes met in good plans, from which `recombination` puts a better plan together."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Ints32
from ...core.compiled import inner
from ..model.routes import Record, Records

ENTRY = np.dtype(
    [
        ("key", np.uint64),  # the same for any order of the same trips on one kind of vehicle
        ("cost", np.float64),
        ("plan_cost", np.float64),  # of the cheapest plan in which it was met
        ("kind", np.int32),
        ("size", np.int32),  # 0 in a free slot
    ]
)


class Pool(NamedTuple):
    """A hash table of routes. If two routes hash to one slot, the one from the cheaper plan stays."""

    entries: Records
    stops: Ints32  # [slot, position]


def new_pool(slots: int, most_stops: int) -> Pool:
    return Pool(np.zeros(slots, ENTRY), np.zeros((slots, most_stops), np.int32))


@inner
def _hash(number: int) -> np.uint64:
    bits = np.uint64(number) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)
    return bits ^ (bits >> np.uint64(32))


@inner
def add_to_pool(pool: Pool, visits: Records, total: Record, kind: int, plan_cost: float) -> None:
    key = _hash(-1 - kind)
    for position in range(1, total.size + 1):
        key += _hash(1 + visits[position].stop)
    slot = np.int64(key >> np.uint64(1)) % len(pool.entries)
    entry = pool.entries[slot]
    if entry.size > 0 and entry.key == key:
        plan_cost = entry.plan_cost = min(entry.plan_cost, plan_cost)
        if entry.cost <= total.cost:
            return
    elif entry.size > 0 and entry.plan_cost <= plan_cost:
        return
    entry.key, entry.cost, entry.plan_cost = key, total.cost, plan_cost
    entry.kind, entry.size = kind, total.size
    for position in range(total.size):
        pool.stops[slot, position] = visits[position + 1].stop
