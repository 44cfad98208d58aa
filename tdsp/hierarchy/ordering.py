"""An order of a graph's nodes in which contracting them adds few shortcuts."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ...core.arrays import Ints


def contraction_order(first: Ints, neighbour: Ints) -> Ints:
    """Return the nodes of an undirected graph, least important first.

    METIS's nested dissection gives the shallower hierarchy, and so the quicker tables, but pymetis has no
    wheel for some systems.
    """
    try:
        from pymetis import CSRAdjacency, nested_dissection
    except ImportError:
        return _minimum_degree_order(first, neighbour)
    return np.asarray(nested_dissection(CSRAdjacency(first, neighbour))[0])


def _minimum_degree_order(first: Ints, neighbour: Ints) -> Ints:
    """Return Liu's multiple minimum degree order (1985), which SciPy offers only as part of factorising.

    The matrix has the graph's pattern, and a diagonal so heavy that it is never singular.
    """
    arcs = sparse.csc_matrix((np.ones(len(neighbour)), neighbour, first), (len(first) - 1,) * 2)
    matrix = sparse.diags(np.diff(first) + 1.0, format="csc") - arcs
    return np.argsort(splu(matrix, "MMD_AT_PLUS_A", options={"SymmetricMode": True}).perm_c)
