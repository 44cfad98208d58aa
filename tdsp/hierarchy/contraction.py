"""The part of the hierarchy that speeds do not touch: an order of the nodes, and the shortcuts it needs.

Nodes are numbered by rank. An *edge* joins a node to a higher one, and carries two arcs: 2e upward and
2e + 1 downward. A node's lowest upper neighbour is its parent in the elimination tree, and all its upper
neighbours are its ancestors. Ranks are a postorder of that tree, so falling rank walks it depth first.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...core.arrays import Ints, Ints32
from ...core.compiled import kernel
from ...core.ragged import offsets, owners, ranges
from .ordering import contraction_order


class Shape(NamedTuple):
    rank: Ints32  # of each node of the road graph
    depth: Ints32  # below the root of the elimination tree
    first_up: Ints32  # the edges from node n upward are first_up[n]:first_up[n + 1], by rising upper end
    lower: Ints32  # each edge's two ends
    upper: Ints32


def shape_of(nodes: int, tail: Ints32, head: Ints32) -> Shape:
    """Order the nodes, and contract them in that order."""
    ends = np.append(tail[tail != head], head[tail != head])
    roads = sparse.csr_array(
        (np.ones(len(ends), bool), (ends, np.roll(ends, len(ends) // 2))), (nodes, nodes)
    )
    first, neighbour = roads.indptr.astype(np.int32), roads.indices.astype(np.int32)
    order, parent = _postorder(first, neighbour, _node_order(first, neighbour))
    rank = np.empty(nodes, np.int32)
    rank[order] = np.arange(nodes)
    depth, first_down, below = _contract(first, neighbour, order, rank, parent)
    edges = sparse.csc_array((np.ones(len(below), bool), below, first_down), (nodes, nodes)).tocsr()
    lower = owners(edges.indptr).astype(np.int32)
    first_up, upper = edges.indptr.astype(np.int32), edges.indices.astype(np.int32)
    return Shape(rank, depth, first_up, lower, upper)


def triangles(shape: Shape) -> int:
    """Count the pairs of edges that meet at their lower end. Customising takes time in proportion."""
    degree = np.diff(shape.first_up).astype(np.int64)
    return int(degree @ (degree - 1)) // 2


def _node_order(first: Ints32, neighbour: Ints32) -> Ints32:
    """Return the nodes, least important first. Ordering is slow, so it sees only what `_peel` leaves."""
    degree, neighbour = np.diff(first), neighbour.copy()
    peeled = _peel(first, neighbour, degree)
    core = np.flatnonzero(degree > 0)
    if len(core) == 0:
        return peeled
    number = np.cumsum(degree > 0) - 1
    starts, slots = offsets(degree[core]), ranges(first[core], first[core] + degree[core])
    order = contraction_order(starts, number[neighbour[slots]])
    return np.append(peeled, core[order]).astype(np.int32)


@kernel
def _peel(first: Ints32, neighbour: Ints32, degree: Ints32) -> Ints32:
    """Contract dead ends and chains in place, and return them in order. Their degree becomes 0.

    Each round takes only nodes that are not neighbours, so a long chain becomes a shallow tree.
    """
    nodes = len(degree)
    peeled, count, last_round = np.empty(nodes, np.int32), 0, np.zeros(nodes, np.int32)
    gone, this_round, before = np.zeros(nodes, np.bool_), 0, -1
    while count > before:
        this_round, before = this_round + 1, count
        for node in range(nodes):
            if gone[node] or degree[node] > 2 or last_round[node] == this_round:
                continue
            for side in range(degree[node]):
                near, far = neighbour[first[node] + side], neighbour[first[node] + degree[node] - 1 - side]
                last_round[near] = this_round
                joined, place, end = near == far, 0, first[near] + degree[near]
                for slot in range(first[near], end):
                    joined |= neighbour[slot] == far
                    place = slot if neighbour[slot] == node else place
                neighbour[place] = neighbour[end - 1] if joined else far
                degree[near] -= joined
            gone[node], degree[node], peeled[count] = True, 0, node
            count += 1
    return peeled[:count]


@kernel
def _postorder(first: Ints32, neighbour: Ints32, order: Ints32) -> tuple[Ints32, Ints32]:
    """Return an order with the same elimination tree in which subtrees are runs, and each rank's parent."""
    nodes = len(order)
    rank, parent, top = np.empty(nodes, np.int32), np.empty(nodes, np.int32), np.empty(nodes, np.int32)
    size = np.empty(nodes + 1, np.int32)
    for position in range(nodes):
        rank[order[position]], parent[position], top[position], size[position] = position, nodes, nodes, 1
    for position in range(nodes):
        for slot in range(first[order[position]], first[order[position] + 1]):
            below = rank[neighbour[slot]]
            while below < position:
                above, top[below] = top[below], position
                if above == nodes:
                    parent[below] = position
                    size[position] += size[below]
                below = above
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
def _contract(
    first: Ints32, neighbour: Ints32, order: Ints32, rank: Ints32, parent: Ints32
) -> tuple[Ints32, Ints32, Ints32]:
    """Return the depths, and each node's lower neighbours: the tree paths to it from its roads' ends."""
    nodes = len(order)
    depth, first_down = np.zeros(nodes, np.int32), np.zeros(nodes + 1, np.int32)
    below, seen = np.empty(0, np.int32), np.zeros(nodes, np.int32)
    for filling in range(2):
        below, count = np.empty(first_down[nodes], np.int32), 0
        for node in range(nodes):
            seen[node] = node
            for slot in range(first[order[node]], first[order[node] + 1]):
                step = rank[neighbour[slot]]
                while step < node and seen[step] != node:
                    if filling:
                        below[count] = step
                    seen[step], step, count = node, parent[step], count + 1
            first_down[node + 1] = count
    for node in range(nodes - 1, -1, -1):
        depth[node] = 0 if parent[node] == nodes else depth[parent[node]] + 1
    return depth, first_down, below


def arcs_between(shape: Shape, tail: Ints32, head: Ints32) -> Ints:
    """Return the hierarchy's arc for each road arc, or -1 for a loop."""
    nodes = len(shape.rank)
    tail, head = shape.rank[tail], shape.rank[head]
    keys = shape.lower.astype(np.int64) * nodes + shape.upper
    edge = np.searchsorted(keys, np.minimum(tail, head).astype(np.int64) * nodes + np.maximum(tail, head))
    return np.where(tail == head, -1, 2 * edge + (tail > head))
