"""Conjugate gradients on a Laplacian, 16 systems at a time, behind an approximate Cholesky factor.

The factor is that of Kyng and Sachdeva (2016), with the sampled trees of Gao, Kyng and Spielman (2023).
"""

from functools import cache

import numpy as np
from scipy import sparse

from sketchlab._core.aligned import aligned_zeros
from sketchlab._core.types import Array
from sketchlab.graphs import _solver_kernels as kernels
from sketchlab.graphs._graph import Graph
from sketchlab.graphs._solver_kernels import LANES

_EDGE = np.dtype([("node", np.int32), ("next", np.int32), ("weight", np.float64)])
_MAX_ITERATIONS = 1000
_ROUGH_STEPS = 3
_ROUND_SHARE = 0.15


def new_block(rows: int, columns: int = LANES) -> Array:
    """Zeros, with columns padded to whole lanes and rows that start on a cache line."""
    return aligned_zeros((rows, -(-columns // LANES) * LANES))


def as_block(matrix: Array) -> Array:
    block = new_block(*matrix.shape)
    block[:, : matrix.shape[1]] = matrix
    return block


def squared_drops(graph: Graph, block: Array, scales: Array) -> Array:
    """Σⱼ scales[j]·(block[u, j] − block[v, j])² for each edge."""
    out = np.zeros(graph.m)
    kernels.add_squared_drops(graph.u, graph.v, block, as_block(scales[None])[0], out)
    return out


@cache
def _sign_patterns() -> Array:
    """The eight signs of each byte. A row for each pattern of all lanes would miss the cache."""
    signs = aligned_zeros((256, 8))
    signs[:] = 1.0 - 2.0 * (np.arange(256)[:, None] >> np.arange(8) & 1)
    return signs


def random_currents(graph: Graph, rng: np.random.Generator) -> Array:
    """A block of Bᵀ W^(1/2) q, for q of independent signs."""
    currents, patterns = new_block(graph.n), rng.integers(1 << LANES, size=graph.m, dtype=np.uint16)
    kernels.inject(graph.u, graph.v, graph.w, patterns, _sign_patterns(), currents)
    return currents


class Laplacian:
    def __init__(self, graph: Graph) -> None:
        matrix = graph.matrix()
        self._arrays = (
            matrix.indptr.astype(np.int64),
            matrix.indices.astype(np.int32, copy=False),
            matrix.data,
        )

    def __call__(self, block: Array, out: Array | None = None) -> Array:
        out = new_block(*block.shape) if out is None else out
        kernels.laplacian_times(*self._arrays, block, out)
        return out


def _approximate_factor(graph: Graph, rng: np.random.Generator) -> tuple[Array, Array, Array, Array, Array]:
    n = graph.n
    neighbors = graph.neighbor_counts()
    # Coarse classes of degree: hubs go last, yet the order stays random, which keeps the fill low.
    rank = np.argsort(np.argsort(np.log2(neighbors + 1.0) + rng.random(n)))
    # Each round takes a share of the nodes that are left, and visits them in the order of memory.
    rounds = np.floor(np.log1p(-rank / n) / np.log1p(-_ROUND_SHARE))
    order = np.argsort(rounds, kind="stable").astype(np.int32)
    position = np.argsort(order).astype(np.int32)
    pool, first_edge = np.empty(graph.m, _EDGE), np.full(n, -1, np.int32)
    kernels.list_edges(position[graph.u], position[graph.v], graph.w, pool, first_edge)
    state = rng.integers(2**63, size=1, dtype=np.uint64)
    starts, inverses = np.zeros(n + 1, np.int64), np.empty(n)
    rows, shares, done = np.empty(0, np.int32), np.empty(0), 0
    while done < n:
        room = len(rows) + 2 * graph.m + n
        rows.resize(room, refcheck=False)
        shares.resize(room, refcheck=False)
        done = kernels.eliminate_by_sampling(pool, first_edge, done, state, starts, rows, shares, inverses)
    return order, starts, order[rows[: starts[-1]]], shares[: starts[-1]], inverses


def breadth_first_positions(matrix: sparse.csr_array) -> Array:
    position = np.full(matrix.shape[0], -1, np.int32)
    kernels.number_breadth_first(
        matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32, copy=False), position
    )
    return position


class Solver:
    """It works on its own `graph`, numbered so that neighbours are close in memory.

    Node i of the given graph is its `position[i]`, and its edge e is the given graph's `edges[e]`.
    """

    lanes = LANES  # the most projections in a block

    def __init__(self, graph: Graph, rng: np.random.Generator, tol: float = 0.1) -> None:
        self.position = breadth_first_positions(graph.matrix())
        self.graph, self.edges = graph.renumbered(self.position)
        self._factor = _approximate_factor(self.graph, rng)
        self.laplacian = Laplacian(self.graph)
        self.degrees, self._tol = self.graph.degrees(), tol

    def precondition(self, block: Array) -> Array:
        """Replace currents by rough potentials."""
        kernels.precondition(*self._factor, block)
        return block

    def potentials(self, currents: Array) -> Array:
        """Rough ones, from a few steps."""
        x, direction = new_block(self.graph.n), new_block(self.graph.n)
        currents, work = as_block(currents), as_block(currents)
        energy = np.ones(LANES)
        for _ in range(_ROUGH_STEPS):
            kernels.turn(currents, self.precondition(work), direction, energy)
            kernels.advance(x, currents, direction, self.laplacian(direction, work), energy)
        return x

    def smoothed_drops(self, rng: np.random.Generator, lanes: int) -> Array:
        """Σ (drop across each edge)² over a block of random projections, averaged over neighbours first."""
        currents = random_currents(self.graph, rng)
        residual = as_block(currents)
        x = self.solve(residual, self._tol)
        currents -= residual
        x -= np.divide(currents, self.degrees[:, None], out=currents, where=self.degrees[:, None] > 0)
        return squared_drops(self.graph, x, np.ones(lanes))

    def solve(self, currents: Array, tol: float) -> Array:
        """Potentials whose error e has √(eᵀLe) near or below `tol`. `currents` becomes the residual."""
        x, direction, work = new_block(self.graph.n), new_block(self.graph.n), as_block(currents)
        energy = np.ones(LANES)
        for _ in range(_MAX_ITERATIONS):
            if kernels.turn(currents, self.precondition(work), direction, energy) <= tol**2:
                return x
            kernels.advance(x, currents, direction, self.laplacian(direction, work), energy)
        raise ValueError(
            f"the Laplacian solver did not converge on weights from {self.graph.w.min():g} to "
            f"{self.graph.w.max():g}; drop the lightest edges, or ask for exact resistances"
        )
