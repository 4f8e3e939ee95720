"""A validated graph as a list of edges, and its conversions."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from sketchlab._checks import check_finite, check_shape, numeric
from sketchlab._types import Array

# Gaussian kernels give weights that nearly underflow, and whose resistances would overflow.
_LIGHTEST = 1e-290


@dataclass(frozen=True, eq=False)
class Graph:
    """Edge e joins u[e] < v[e] (int32) with weight w[e]. Edges are sorted by u, then v."""

    n: int
    u: Array
    v: Array
    w: Array

    @property
    def m(self) -> int:
        return len(self.w)

    @cached_property
    def labels(self) -> Array:
        """The component of each node."""
        return connected_components(self._upper(np.ones(self.m)), directed=False)[1]

    @property
    def rank(self) -> int:
        """That of the Laplacian, which is the number of edges of a spanning forest."""
        return self.n - int(self.labels.max()) - 1

    def _upper(self, values: Array) -> sparse.csr_array:
        starts = np.searchsorted(self.u, np.arange(self.n + 1, dtype=np.int32))
        starts = starts.astype(np.int32 if self.m < 2**30 else np.int64)
        return sparse.csr_array((values, self.v, starts), shape=(self.n, self.n))

    def matrix(self, values: Array | None = None) -> sparse.csr_array:
        """The symmetric matrix with a value per edge, the weights by default."""
        upper = self._upper(self.w if values is None else values)
        return (upper + upper.T).tocsr()

    def degrees(self) -> Array:
        return np.add(*(np.bincount(ends, self.w, self.n) for ends in (self.u, self.v)), dtype=np.float64)

    def subgraph(self, edges: Array) -> "Graph":
        """The same nodes, with the edges of a mask or of increasing indices."""
        return Graph(self.n, self.u[edges], self.v[edges], self.w[edges])

    def reweighted(self, weights: Array) -> "Graph":
        """The same nodes, with the edges whose new weight is positive."""
        return Graph(self.n, self.u, self.v, weights).subgraph(weights > 0)

    def renumbered(self, position: Array) -> tuple["Graph", Array]:
        """The graph with node i called position[i], and the former index of each of its edges."""
        a, b = position[self.u], position[self.v]
        ends = np.minimum(a, b), np.maximum(a, b)
        upper = sparse.csc_array((np.arange(self.m), ends), shape=(self.n, self.n)).tocsr()
        u = np.repeat(np.arange(self.n, dtype=np.int32), np.diff(upper.indptr))
        return Graph(self.n, u, upper.indices.astype(np.int32), self.w[upper.data]), upper.data

    def components(self) -> Iterator[tuple[Array, Array, "Graph"]]:
        """(nodes, edges, graph) of each component that has an edge."""
        groups = []
        for labels in (self.labels, self.labels[self.u]):
            sizes = np.bincount(labels, minlength=self.n - self.rank)
            groups.append(np.split(np.argsort(labels, kind="stable"), np.cumsum(sizes)[:-1]))
        local = np.empty(self.n, np.int32)
        for nodes, edges in zip(*groups, strict=True):
            if len(edges):
                local[nodes] = np.arange(len(nodes))
                yield (
                    nodes,
                    edges,
                    Graph(len(nodes), local[self.u[edges]], local[self.v[edges]], self.w[edges]),
                )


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


def _check_symmetric(matrix: sparse.csr_array, name: str, tolerance: float) -> None:
    mirror = matrix.T.tocsr()
    parts = ("indptr", "indices", "data")
    if all(np.array_equal(getattr(matrix, part), getattr(mirror, part)) for part in parts):
        return
    excess = (abs(matrix - mirror) - tolerance * abs(matrix)).tocsr()
    if excess.nnz and excess.data.max() > 0:
        i, j = entry(excess, excess.data.argmax())
        raise ValueError(
            f"{name} is not symmetric: {name}[{i}, {j}] is {matrix[i, j]:.10g} but {name}[{j}, {i}] is "
            f"{matrix[j, i]:.10g}; pass ({name} + {name}.T) / 2 if direction does not matter"
        )


def as_symmetric(value: Any, name: str) -> sparse.csr_array:
    """A finite symmetric matrix, as a private float64 copy with sorted indices and no stored zeros."""
    if hasattr(value, "is_directed") and hasattr(value, "edges"):
        value = _from_networkx(value, name)
    given = value if sparse.issparse(value) else numeric(value, name)
    if given.dtype.kind not in "biuf":
        raise ValueError(f"{name} must hold real numbers, not {given.dtype}; convert it first")
    if given.ndim != 2 or given.shape[0] != given.shape[1]:
        raise ValueError(
            f"{name} must be a square matrix, but has shape {given.shape}; "
            "for a list of edges, build a scipy.sparse.coo_array first"
        )
    if given.shape[0] == 0:
        raise ValueError(f"{name} is empty (shape {given.shape}); pass at least one node")
    if not sparse.issparse(given):
        check_shape(given, name, 2)
        check_finite(given, name)
    matrix = sparse.csr_array(given.astype(np.float64))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    if not (finite := np.isfinite(matrix.data)).all():
        i, j = entry(matrix, finite.argmin())
        raise ValueError(f"{name}[{i}, {j}] is {matrix[i, j]}; remove or replace NaN and infinite values")
    _check_symmetric(matrix, name, 1e-5 if given.dtype.type is np.float32 else 1e-9)
    return matrix


def off_diagonal(matrix: sparse.csr_array) -> Graph:
    rows = np.repeat(np.arange(matrix.shape[0], dtype=np.int32), np.diff(matrix.indptr))
    above = (matrix.indices > rows) & (np.abs(matrix.data) >= _LIGHTEST)
    return Graph(matrix.shape[0], rows[above], matrix.indices[above].astype(np.int32), matrix.data[above])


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
