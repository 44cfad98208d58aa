"""Contraction: an order of the nodes, and the shortcuts that it needs. Neither depends on speeds.

Nodes are numbered by their rank in the order. An *edge* joins a node to a higher one. Edge ``e`` has two
arcs: ``2 * e`` leads up, and ``2 * e + 1`` leads down.

A node's parent in the elimination tree is its lowest upper neighbour, and all its upper neighbours are its
ancestors. The ranks are a postorder of that tree, so going through them from the highest down walks the tree
depth first.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...core.arrays import Ints, Ints32
from ...core.compiled import kernel
from ...core.ragged import group_of, offsets, ranges
from .ordering import contraction_order


class Contraction(NamedTuple):
    """The road graph with its shortcuts, as edges from each node to its upper neighbours."""

    rank: Ints32  # of each node of the road graph
    depth: Ints32  # below the root of the elimination tree
    first_up: Ints32  # the edges from node n upward are first_up[n]:first_up[n + 1], by rising upper end
    lower: Ints32  # each edge's two ends
    upper: Ints32


def contract(nodes: int, tail: Ints32, head: Ints32) -> Contraction:
    """Order the nodes, and contract them in that order."""
    ends = np.append(tail[tail != head], head[tail != head])
    roads = sparse.csr_array(
        (np.ones(len(ends), bool), (ends, np.roll(ends, len(ends) // 2))), (nodes, nodes)
    )
    first, neighbour = roads.indptr.astype(np.int32), roads.indices.astype(np.int32)
    order = _node_order(first, neighbour)
    order, parent = _postorder(order, *_elimination_tree(first, neighbour, order))
    rank = np.empty(nodes, np.int32)
    rank[order] = np.arange(nodes)
    depth, first_down, below = _lower_neighbours(first, neighbour, order, rank, parent)
    edges = sparse.csc_array((np.ones(len(below), bool), below, first_down), (nodes, nodes)).tocsr()
    lower = group_of(edges.indptr).astype(np.int32)
    first_up, upper = edges.indptr.astype(np.int32), edges.indices.astype(np.int32)
    return Contraction(rank, depth, first_up, lower, upper)


def triangle_count(contraction: Contraction) -> int:
    """Count the triangles: pairs of edges that share their lower end. Customisation visits each."""
    degree = np.diff(contraction.first_up).astype(np.int64)
    return int(degree @ (degree - 1)) // 2


def _node_order(first: Ints32, neighbour: Ints32) -> Ints32:
    """Return the contraction order, least important node first.

    Nested dissection is slow, so dead ends and chains are contracted first, and it orders only the rest.
    """
    degree, neighbour = np.diff(first), neighbour.copy()
    contracted = _contract_chains(first, neighbour, degree)
    core = np.flatnonzero(degree > 0)
    if len(core) == 0:
        return contracted
    number = np.cumsum(degree > 0) - 1
    starts, slots = offsets(degree[core]), ranges(first[core], first[core] + degree[core])
    order = contraction_order(starts, number[neighbour[slots]])
    return np.append(contracted, core[order]).astype(np.int32)


@kernel
def _contract_chains(first: Ints32, neighbour: Ints32, degree: Ints32) -> Ints32:
    """Contract the nodes of degree 2 or less, and return them in that order.

    ``neighbour`` and ``degree`` are updated, and a contracted node gets degree 0. No round contracts two
    neighbours, so a long chain becomes a shallow part of the elimination tree.
    """
    nodes = len(degree)
    contracted, count, last_round = np.empty(nodes, np.int32), 0, np.zeros(nodes, np.int32)
    removed, this_round, before = np.zeros(nodes, np.bool_), 0, -1
    while count > before:
        this_round, before = this_round + 1, count
        for node in range(nodes):
            if removed[node] or degree[node] > 2 or last_round[node] == this_round:
                continue
            for side in range(degree[node]):
                near, far = neighbour[first[node] + side], neighbour[first[node] + degree[node] - 1 - side]
                last_round[near] = this_round
                joined, position, end = near == far, 0, first[near] + degree[near]
                for slot in range(first[near], end):
                    joined |= neighbour[slot] == far
                    position = slot if neighbour[slot] == node else position
                neighbour[position] = neighbour[end - 1] if joined else far
                degree[near] -= joined
            removed[node], degree[node], contracted[count] = True, 0, node
            count += 1
    return contracted[:count]


@kernel
def _elimination_tree(first: Ints32, neighbour: Ints32, order: Ints32) -> tuple[Ints32, Ints32]:
    """Return the parent of each position in ``order``, and the size of its subtree (Liu, 1986).

    The parent of a root is ``len(order)``.
    """
    nodes = len(order)
    rank, parent, size = np.empty(nodes, np.int32), np.empty(nodes, np.int32), np.empty(nodes, np.int32)
    ancestor = np.empty(nodes, np.int32)  # the highest one found so far, which shortens later walks
    for position in range(nodes):
        rank[order[position]], size[position] = position, 1
        parent[position] = ancestor[position] = nodes
    for position in range(nodes):
        for slot in range(first[order[position]], first[order[position] + 1]):
            below = rank[neighbour[slot]]
            while below < position:
                above, ancestor[below] = ancestor[below], position
                if above == nodes:
                    parent[below] = position
                    size[position] += size[below]
                below = above
    return parent, size


@kernel
def _postorder(order: Ints32, parent: Ints32, size: Ints32) -> tuple[Ints32, Ints32]:
    """Reorder the nodes so that each subtree has consecutive ranks. Return the order and the parents."""
    nodes = len(order)
    new_rank, free = np.empty(nodes + 1, np.int32), np.empty(nodes + 1, np.int32)
    new_order, new_parent = np.empty(nodes, np.int32), np.empty(nodes, np.int32)
    new_rank[nodes] = free[nodes] = nodes
    for position in range(nodes - 1, -1, -1):
        new_rank[position] = free[position] = free[parent[position]] - 1
        free[parent[position]] -= size[position]
        new_order[new_rank[position]] = order[position]
        new_parent[new_rank[position]] = new_rank[parent[position]]
    return new_order, new_parent


@kernel
def _lower_neighbours(
    first: Ints32, neighbour: Ints32, order: Ints32, rank: Ints32, parent: Ints32
) -> tuple[Ints32, Ints32, Ints32]:
    """Return each node's depth in the elimination tree, and its lower neighbours in CSR form.

    Those are the nodes on the tree paths that lead up to it from its lower neighbours in the road graph. A
    first pass counts them, and a second writes them.
    """
    nodes = len(order)
    depth, first_down = np.zeros(nodes, np.int32), np.zeros(nodes + 1, np.int32)
    below, seen = np.empty(0, np.int32), np.zeros(nodes, np.int32)
    for filling in range(2):
        below, count = np.empty(first_down[nodes], np.int32), 0
        for node in range(nodes):
            seen[node] = node
            for slot in range(first[order[node]], first[order[node] + 1]):
                ancestor = rank[neighbour[slot]]
                while ancestor < node and seen[ancestor] != node:
                    if filling:
                        below[count] = ancestor
                    seen[ancestor], ancestor, count = node, parent[ancestor], count + 1
            first_down[node + 1] = count
    for node in range(nodes - 1, -1, -1):
        depth[node] = 0 if parent[node] == nodes else depth[parent[node]] + 1
    return depth, first_down, below


def arcs_between(contraction: Contraction, tail: Ints32, head: Ints32) -> Ints:
    """Return the hierarchy's arc for each road arc, or -1 for a loop."""
    nodes = len(contraction.rank)
    tail, head = contraction.rank[tail], contraction.rank[head]
    keys = contraction.lower.astype(np.int64) * nodes + contraction.upper
    edge = np.searchsorted(keys, np.minimum(tail, head).astype(np.int64) * nodes + np.maximum(tail, head))
    return np.where(tail == head, -1, 2 * edge + (tail > head))
