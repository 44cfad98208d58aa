"""Cutting roads at junctions and barriers, so that each runs from one junction to the next."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...core.arrays import Flags, Floats, Ints
from ...core.ragged import Lookup
from ..roads import Access, Codes, Control, Roads, concatenate


@dataclass(frozen=True, eq=False)
class Streets:
    """Roads that meet only at their ends. Junctions are numbered so that near ones have near numbers."""

    roads: Roads
    tail: Ints  # the junction where each link begins

    @cached_property
    def head(self) -> Ints:
        return self.tail.reshape(-1, 2)[:, ::-1].ravel()

    @cached_property
    def junction_count(self) -> int:
        return int(self.tail.max()) + 1

    @cached_property
    def junction_vertex(self) -> Ints:
        """A vertex of the roads that lies on each junction."""
        vertex = np.empty(self.junction_count, np.int64)
        vertex[self.tail] = self.roads.end_vertices.ravel()
        return vertex

    @property
    def access(self) -> Codes:
        return self.roads.access.ravel()

    @cached_property
    def drivable(self) -> Flags:
        return self.access != Access.CLOSED

    @cached_property
    def _by_tail(self) -> Lookup:
        return Lookup(np.where(self.drivable, self.tail, -1))

    def links_after(self, link: int) -> list[int]:
        """Return the drivable links that begin where ``link`` ends, its own reverse among them."""
        return self._by_tail[self.head[link]]


def cut_at_junctions(roads: Roads, also_at: Collection[int] = ()) -> Streets:
    """Cut where roads share a node, at barriers, and at the nodes ``also_at``."""
    roads = _without_repeated_nodes(roads)
    cut = pd.Series(roads.node).duplicated(keep=False).to_numpy() | (roads.control >= Control.PRIVATE_GATE)
    cut |= np.isin(roads.node, list(also_at))
    cut[roads.end_vertices] = True
    vertices = np.flatnonzero(cut)
    same_road = roads.vertex_road[vertices[:-1]] == roads.vertex_road[vertices[1:]]
    roads, tail = _split_at_barriers(roads.pieces(vertices[:-1][same_road], vertices[1:][same_road]))
    return _numbered_by_position(roads, tail)


def _without_repeated_nodes(roads: Roads) -> Roads:
    kept = np.ones(len(roads.node), bool)
    steps = roads.steps()
    kept[steps + 1] = roads.node[steps] != roads.node[steps + 1]
    if kept.all():
        return roads
    sizes = np.bincount(roads.vertex_road[kept], minlength=len(roads))
    return roads.gather(np.arange(len(roads)), sizes, np.flatnonzero(kept))


def _split_at_barriers(roads: Roads) -> tuple[Roads, Ints]:
    """Give each road that ends at a barrier a junction of its own, so that no path crosses the barrier.

    At a private gate, these junctions are joined by private roads of no length. A gate then needs no rule
    beyond the one for private roads.
    """
    vertex = roads.end_vertices.ravel()
    junction = pd.factorize(roads.node[vertex])[0]
    tail = junction.copy()
    barred = roads.control[vertex] >= Control.PRIVATE_GATE
    tail[barred] = len(tail) + np.arange(barred.sum())
    gated = np.flatnonzero(roads.control[vertex] == Control.PRIVATE_GATE)
    gates = roads.gather(gated // 2, np.full(len(gated), 2), np.repeat(vertex[gated], 2))
    gates.access[:] = Access.LOCAL
    gate_tail = np.column_stack([tail[gated], junction[gated]]).ravel()
    return concatenate([roads, gates]), np.concatenate([tail, gate_tail])


def _numbered_by_position(roads: Roads, tail: Ints) -> Streets:
    _, link, junction = np.unique(tail, return_index=True, return_inverse=True)
    vertex = roads.end_vertices.ravel()[link]
    order = np.argsort(_hilbert_position(roads.lon[vertex], roads.lat[vertex]), kind="stable")
    return Streets(roads, np.argsort(order)[junction])


def _hilbert_position(lon: Floats, lat: Floats, bits: int = 14) -> Ints:
    """Return how far along a Hilbert curve over their bounds the points lie."""
    if not len(lon):
        return np.zeros(0, np.int64)
    x, y = (((v - v.min()) / (np.ptp(v) or 1) * (2**bits - 1)).astype(np.int64) for v in (lon, lat))
    position = np.zeros(len(x), np.int64)
    for bit in reversed(range(bits)):
        right, upper = x >> bit & 1, y >> bit & 1
        position = 4 * position + (3 * right ^ upper)
        mirror = -(right & ~upper)
        x, y = np.where(upper, x, y ^ mirror), np.where(upper, y, x ^ mirror)
    return position
