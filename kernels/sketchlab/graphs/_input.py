"""Users' graphs and symmetric matrices, checked."""

from typing import Any

import numpy as np
from scipy import sparse

from sketchlab._core.checks import check_finite, numeric
from sketchlab._core.inputs import Labels, row_blocks, sliceable
from sketchlab._core.jit import kernel
from sketchlab._core.labelled import aligned_square, as_labels, matching_order
from sketchlab._core.types import Array
from sketchlab.graphs._graph import Graph

# Gaussian kernels give weights that nearly underflow, and whose resistances would overflow.
_LIGHTEST = 1e-290


def _from_networkx(graph: Any, name: str) -> sparse.coo_array:
    if graph.is_directed():
        raise ValueError(f"{name} is a directed graph; pass {name}.to_undirected()")
    index = {node: i for i, node in enumerate(graph)}
    edges = list(graph.edges(data="weight", default=1.0))
    u, v = (np.array([index[edge[end]] for edge in edges], np.int64) for end in (0, 1))
    w = numeric([edge[2] for edge in edges], f"the weights of {name}").astype(np.float64)
    halved = np.where(u == v, w / 2, w)
    return sparse.coo_array((np.r_[halved, halved], (np.r_[u, v], np.r_[v, u])), shape=(len(index),) * 2)


def entry(matrix: sparse.csr_array, position: Any) -> tuple[int, int]:
    """The row and column of a stored value."""
    return int(np.searchsorted(matrix.indptr, position, "right") - 1), int(matrix.indices[position])


def _compressed(matrix: sparse.csr_array) -> tuple[Array, Array, Array]:
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32, copy=False), matrix.data


@kernel
def _equals_its_transpose(starts: Array, columns: Array, values: Array) -> bool:
    """Rows must be sorted. Each entry above the diagonal claims the next one of its mirror's row."""
    cursor = starts[:-1].copy()
    for i in range(len(cursor)):
        for p in range(np.uint64(cursor[i]), np.uint64(starts[i + 1])):
            j = np.uint32(columns[p])
            if j < i or j >= len(cursor):
                return False
            if j > i:
                at = np.uint64(cursor[j])
                if cursor[j] >= starts[j + 1] or columns[at] != i or values[at] != values[p]:
                    return False
                cursor[j] += 1
    return True


@kernel
def _list_upper(starts: Array, columns: Array, values: Array, u: Array, v: Array, w: Array) -> int:
    """Write the entries above the diagonal of a symmetric matrix with sorted rows; gives their number."""
    count = 0
    for i in range(len(starts) - 1):
        first = starts[i + 1]
        while first > starts[i] and columns[first - 1] > i:
            first -= 1
        for p in range(np.uint64(first), np.uint64(starts[i + 1])):
            if abs(values[p]) >= _LIGHTEST:
                at = np.uint64(count)
                u[at], v[at], w[at] = i, columns[p], values[p]
                count += 1
    return count


def _check_symmetric(matrix: sparse.csr_array, name: str, tol: float) -> None:
    if _equals_its_transpose(*_compressed(matrix)):
        return
    mirror = matrix.T.tocsr()
    excess = (abs(matrix - mirror) - tol * abs(matrix)).tocsr()
    if excess.nnz and excess.data.max() > 0:
        i, j = entry(excess, excess.data.argmax())
        raise ValueError(
            f"{name} is not symmetric: {name}[{i}, {j}] is {matrix[i, j]:.10g} but {name}[{j}, {i}] is "
            f"{matrix[j, i]:.10g}; pass ({name} + {name}.T) / 2 if direction does not matter"
        )


def _is_networkx(value: Any) -> bool:
    return hasattr(value, "is_directed") and hasattr(value, "edges")


def node_labels(value: Any, name: str) -> Labels | None:
    """Those of a data frame or of a NetworkX graph, in the order in which its nodes are numbered."""
    return as_labels(value) if _is_networkx(value) else aligned_square(value, name)[1]


def _from_dense(given: Any, name: str) -> sparse.csr_array:
    """By blocks of rows, so that no dense copy is made and an array on disk is never read whole."""
    parts = []
    for rows in row_blocks(given):
        check_finite(block := given[rows], name, rows.start)
        parts.append(sparse.csr_array(block.astype(np.float64, copy=False)))
    return parts[0] if len(parts) == 1 else sparse.vstack(parts, format="csr")


def as_symmetric(value: Any, name: str) -> sparse.csr_array:
    """A finite symmetric matrix, as a private float64 copy with sorted indices and no stored zeros."""
    value = _from_networkx(value, name) if _is_networkx(value) else aligned_square(value, name)[0]
    given = value if sparse.issparse(value) else sliceable(value, name)
    if given.dtype.kind not in "biuf":
        raise ValueError(f"{name} must hold real numbers, not {given.dtype}; convert it first")
    if given.ndim != 2 or given.shape[0] != given.shape[1]:
        raise ValueError(
            f"{name} must be a square matrix, but has shape {given.shape}; "
            "for a list of edges, build a scipy.sparse.coo_array first"
        )
    if given.shape[0] == 0:
        raise ValueError(f"{name} is empty (shape {given.shape}); pass at least one node")
    matrix = (
        sparse.csr_array(given.astype(np.float64)) if sparse.issparse(given) else _from_dense(given, name)
    )
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    if not (finite := np.isfinite(matrix.data)).all():
        i, j = entry(matrix, finite.argmin())
        raise ValueError(f"{name}[{i}, {j}] is {matrix[i, j]}; remove or replace NaN and infinite values")
    _check_symmetric(matrix, name, 1e-5 if given.dtype.type is np.float32 else 1e-9)
    return matrix


def off_diagonal(matrix: sparse.csr_array) -> Graph:
    """The graph of a matrix from `as_symmetric`, whose pattern is symmetric too."""
    u, v, w = (np.empty(matrix.nnz // 2, dtype) for dtype in (np.int32, np.int32, np.float64))
    count = _list_upper(*_compressed(matrix), u, v, w)
    return Graph(matrix.shape[0], u[:count], v[:count], w[:count])


def as_graph(value: Any, name: str = "A") -> Graph:
    """The graph of an adjacency matrix or of a NetworkX graph. Self-loops are dropped."""
    matrix = as_symmetric(value, name)
    graph = off_diagonal(matrix)
    if matrix.nnz and matrix.data.min() < 0:
        if graph.m and graph.w.max() < 0 and np.allclose(matrix.diagonal(), -graph.degrees(), 1e-5, 0):
            raise ValueError(
                f"{name} is a Laplacian, but an adjacency matrix is needed; negate it and zero its diagonal"
            )
        i, j = entry(matrix, matrix.data.argmin())
        raise ValueError(
            f"{name}[{i}, {j}] is {matrix[i, j]:g}, but the weights of an adjacency matrix cannot be "
            f"negative; drop such entries or pass abs({name})"
        )
    return graph


def on_nodes_of(A: Any, value: Any, name: str) -> Graph:
    """The graph of `value`, with its nodes numbered as in A if both have labels."""
    graph = as_graph(value, name)
    order = matching_order(
        node_labels(value, name), node_labels(A, "A"), f"the nodes of {name}", "those of A"
    )
    return graph if order is None else graph.renumbered(np.argsort(order).astype(np.int32))[0]
