"""The graph as a list of arcs while it is being built, and its connected components."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order, connected_components

from ...core.arrays import Flags, Floats, Ints


class Arcs(NamedTuple):
    """Arcs between nodes. Each node is a copy of a junction, and each arc a copy of a link."""

    tail: Ints
    head: Ints
    link: Ints
    starts: Flags  # a drive from a location on the link begins on this copy of it
    junction: Ints  # of each node


def _adjacency(tail: Ints, head: Ints, node_count: int) -> csr_matrix:
    return csr_matrix((np.ones(len(tail)), (tail, head)), shape=(node_count, node_count))


def component_numbers(tail: Ints, head: Ints, node_count: int) -> Ints:
    """Return a number for each node, equal for nodes that are joined when directions are ignored."""
    return connected_components(_adjacency(tail, head, node_count), directed=False)[1].astype(np.int64)


def largest_strong_component(tail: Ints, head: Ints, metres: Floats, node_count: int) -> Flags:
    """Flag the nodes of the strongly connected component with the most road, or none if there is no cycle."""
    count, part = connected_components(_adjacency(tail, head, node_count), connection="strong")
    inside = part[tail] == part[head]
    size = np.bincount(part[tail[inside]], metres[inside], count)
    return (part == size.argmax()) & (size.max() > 0)


def reachable(tail: Ints, head: Ints, node_count: int, source: int) -> Flags:
    reached = np.zeros(node_count, bool)
    reached[breadth_first_order(_adjacency(tail, head, node_count), source, return_predecessors=False)] = True
    return reached
