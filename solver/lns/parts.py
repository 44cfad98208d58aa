"""Splitting a large day into parts that share no vehicle and no trip."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ...core.arrays import Ints, Ints32
from ..evaluators.interface import Task
from ..model.routes import Routes

_LINKS = 12  # two routes are as close as the number of these nearest neighbours that they share


class Part(NamedTuple):
    trips: Ints32
    vehicles: Ints32  # those of one kind stand together


def whole(task: Task) -> Part:
    """Return all trips and vehicles as one part."""
    return _part(task, np.arange(len(task.time)), np.arange(len(task.kind)))


def split(
    task: Task, routes: Routes, neighbours: Ints32, count: int, random: np.random.Generator
) -> list[Part]:
    """Return up to ``count`` parts of about one size, each of routes that run near each other.

    Spare vehicles are dealt out kind by kind, and an unserved trip joins the part of a random near trip.
    """
    sizes = routes.totals["size"]
    count = max(1, min(count, int(np.count_nonzero(sizes)) // 2))
    part_of = _grow(_closeness(routes, neighbours), sizes, count, random)
    spare = random.permutation(np.flatnonzero(sizes == 0))
    spare = spare[np.argsort(task.kind[spare], kind="stable")]
    part_of[spare] = (np.arange(len(spare)) + random.integers(count)) % count
    near = neighbours[
        np.arange(len(neighbours)), random.integers(neighbours[:, :_LINKS].shape[1], size=len(neighbours))
    ]
    host_vehicles = np.where(routes.vehicle_of >= 0, routes.vehicle_of, routes.vehicle_of[near])
    trip_part = np.where(
        host_vehicles >= 0, part_of[host_vehicles], random.integers(count, size=len(host_vehicles))
    )
    return [
        _part(task, np.flatnonzero(trip_part == part), np.flatnonzero(part_of == part))
        for part in range(count)
    ]


def _closeness(routes: Routes, neighbours: Ints32) -> csr_array:
    others = routes.vehicle_of[neighbours[:, 1:_LINKS]]
    owners = np.broadcast_to(routes.vehicle_of[:, None], others.shape)
    linked = (owners >= 0) & (others >= 0)
    links = csr_array((np.ones(linked.sum()), (owners[linked], others[linked])), (len(routes.totals),) * 2)
    return links + links.T


def _grow(closeness: csr_array, sizes: Ints, count: int, random: np.random.Generator) -> Ints:
    """Let the smallest part take the free route closest to it, with some noise, until none is left."""
    part_of = np.full(len(sizes), -1)
    attraction = random.random((count, len(sizes)))
    attraction[:, sizes == 0] = -np.inf
    stops = np.zeros(count)
    for _ in range(np.count_nonzero(sizes)):
        part = stops.argmin()
        vehicle = attraction[part].argmax()
        part_of[vehicle], attraction[:, vehicle] = part, -np.inf
        stops[part] += sizes[vehicle]
        row = slice(closeness.indptr[vehicle], closeness.indptr[vehicle + 1])
        near = closeness.indices[row]
        attraction[part, near] += closeness.data[row] * random.exponential(size=len(near)) / sizes[near]
    return part_of


def _part(task: Task, trips: Ints, vehicles: Ints) -> Part:
    by_kind = vehicles[np.argsort(task.kind[vehicles], kind="stable")]
    return Part(trips.astype(np.int32), by_kind.astype(np.int32))
