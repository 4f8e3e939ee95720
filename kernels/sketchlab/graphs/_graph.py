"""A validated graph as a list of edges, and its conversions."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from sketchlab._core.jit import kernel
from sketchlab._core.types import Array


@kernel
def _add_at_ends(u: Array, v: Array, values: Array, sums: Array) -> None:
    """Add each edge's value to sums[0] at its first end, and to sums[1] at its second."""
    for e in range(len(values)):
        sums[0, np.uint32(u[e])] += values[e]
        sums[1, np.uint32(v[e])] += values[e]


@kernel
def _count_ends(u: Array, v: Array, counts: Array) -> None:
    """Count each edge in counts[0] at its first end, and in counts[1] at its second."""
    for e in range(len(u)):
        counts[0, np.uint32(u[e])] += 1
        counts[1, np.uint32(v[e])] += 1


@kernel
def _fill_rows(u: Array, v: Array, values: Array, cursor: Array, columns: Array, entries: Array) -> None:
    """Write each edge to both its rows. `cursor` comes in as their starts. Sorted edges give sorted rows."""
    for e in range(len(values)):
        a, b = np.uint32(u[e]), np.uint32(v[e])
        at, mirror, value = np.uint64(cursor[a]), np.uint64(cursor[b]), values[e]
        columns[at], entries[at], columns[mirror], entries[mirror] = b, value, a, value
        cursor[a] += 1
        cursor[b] += 1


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
        values = self.w if values is None else values
        starts = np.cumsum(np.r_[0, self.neighbor_counts()])
        columns, entries = np.empty(2 * self.m, np.int32), np.empty(2 * self.m)
        _fill_rows(self.u, self.v, values.astype(np.float64, copy=False), starts.copy(), columns, entries)
        starts = starts.astype(np.int32 if self.m < 2**30 else np.int64)
        matrix = sparse.csr_array((entries, columns, starts), shape=(self.n, self.n))
        if not values.all():
            matrix.eliminate_zeros()
        return matrix

    def degrees(self) -> Array:
        return self.node_sums(self.w)

    def neighbor_counts(self) -> Array:
        counts = np.zeros((2, self.n), np.int64)
        _count_ends(self.u, self.v, counts)
        return counts[0] + counts[1]

    def node_sums(self, values: Array) -> Array:
        """For each node, the sum of a value per edge over its edges."""
        sums = np.zeros((2, self.n))
        _add_at_ends(self.u, self.v, values, sums)
        return sums[0] + sums[1]

    def subgraph(self, edges: Array) -> "Graph":
        """The same nodes, with the edges of a mask or of increasing indices."""
        return Graph(self.n, self.u[edges], self.v[edges], self.w[edges])

    def reweighted(self, weights: Array) -> "Graph":
        """The same nodes, with the edges whose new weight is positive."""
        return Graph(self.n, self.u, self.v, weights).subgraph(weights > 0)

    def without_isolated(self) -> tuple["Graph", Array]:
        """The same edges on the nodes that have any, and each such node's new number."""
        position = np.cumsum(self.neighbor_counts() > 0, dtype=np.int32) - 1
        return Graph(int(position[-1]) + 1, position[self.u], position[self.v], self.w), position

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
                part = Graph(len(nodes), local[self.u[edges]], local[self.v[edges]], self.w[edges])
                yield nodes, edges, part
