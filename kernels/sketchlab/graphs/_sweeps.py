"""Conjugate gradients on a Laplacian behind Gauss–Seidel sweeps, in float32: for graphs that mix fast.

Only the pivots are computed. A step costs as much as with the diagonal alone, and a third as many are needed.
A small residual proves nothing here, for it can hide a weak cut that the iteration has not yet found. So the
steps are counted beforehand, on white noise, in which every mode weighs the same.
"""

from functools import cache, cached_property

import numpy as np

from sketchlab._core.aligned import aligned_zeros
from sketchlab._core.types import Array
from sketchlab.graphs import _sweep_kernels as kernels
from sketchlab.graphs._graph import Graph
from sketchlab.graphs._solver import LANES, as_block, new_block

# Beyond these, an approximate factor is cheaper.
_MOST_LEVELS, _MOST_STEPS = 20, 60
_WIDEST_DEGREES = 1e24  # whose square roots, and their products with a block, suit float32
_LEAST_EIGENVALUE = 1e-4  # below it, float32 could take its own rounding for a weak cut
_WIDE = 2 * LANES


def _single(rows: int, lanes: int = LANES) -> Array:
    return aligned_zeros((rows, lanes), np.float32)


def _blocks(count: int, rows: int, lanes: int) -> tuple[Array, ...]:
    """In one allocation, which gets huge pages sooner. Scattered reads otherwise wait for the page table."""
    return tuple(_single(count * rows, lanes).reshape(count, rows, lanes))


def _first_state(residual: Array) -> Array:
    state = _single(3, residual.shape[1])
    state[0] = np.einsum("ij,ij->j", residual, residual)
    return state


def _random_bytes(rng: np.random.Generator, rows: int, lanes: int) -> Array:
    """A bit for each lane of each row."""
    words = rng.integers(2**64, size=-(-rows * lanes // 64), dtype=np.uint64)
    return words.view(np.uint8)[: rows * lanes // 8].reshape(rows, -1)


@cache
def _sign_patterns() -> Array:
    """Each byte's signs in the first eight lanes, then in the last eight. Whole rows would miss the cache."""
    bits = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1)
    signs = _single(512)
    signs[:] = np.kron(np.eye(2), 1.0 - 2.0 * bits)
    return signs


class SweepSolver:
    """It works on its own `graph`, whose nodes are in order of their number of neighbours.

    That order keeps the hubs together in the cache. Node i of the given graph is its `position[i]`. The
    edges keep their places, so unlike those of other graphs they are not sorted.
    """

    edges = slice(None)
    lanes = _WIDE  # the most projections in a block

    def __init__(self, graph: Graph) -> None:
        counts = graph.neighbor_counts()
        order = np.argsort(np.minimum(counts, 2**16 - 1).astype(np.uint16), kind="stable")
        self.position = np.empty(graph.n, np.int32)
        self.position[order] = np.arange(graph.n, dtype=np.int32)
        self.graph = Graph(graph.n, self.position.take(graph.u), self.position.take(graph.v), graph.w)
        self.degrees = graph.degrees()[order]
        scale = np.divide(1, np.sqrt(self.degrees), out=np.zeros(graph.n), where=self.degrees > 0)
        edges = self.graph.u, self.graph.v, graph.w
        sizes, later, self._shares = np.zeros(2 * graph.n + 1, np.int64), np.zeros(graph.n), np.empty(graph.n)
        kernels.count_neighbors(*edges, sizes[1:], later)
        cursor = np.cumsum(sizes).view(np.uint64)
        self._rows = cursor.copy(), np.empty(2 * graph.m, np.uint32), np.empty(2 * graph.m, np.float32)
        kernels.list_lower(*edges, scale, cursor, self._rows)
        kernels.lower_pivots(scale, later, cursor[graph.n :], self._rows, self._shares)
        self._scale = scale / np.sqrt(self._shares)  # 1/√pivot
        self._K = (2 - 1 / self._shares).astype(np.float32)
        self._steps = 0

    def calibrate(self, tol: float) -> bool:
        """Count the steps that bring the error e to √(eᵀLe) ≤ tol. False if they would be too many.

        For random currents, eᵀLe is the sum over the spectrum of a squared polynomial, which their iteration
        minimises. That minimum is also the least squared residual that as many steps can leave of noise,
        and its inverse is the sum of the inverses of those that conjugate gradients leave.
        """
        n, degrees = self.graph.n, self.degrees
        labels = np.full(n, -1, np.int32)
        if not kernels.search_levels(self._rows, labels, _MOST_LEVELS):
            return False
        if degrees.max() > _WIDEST_DEGREES * degrees[degrees > 0].min():
            return False
        null, (noise, *others) = self._null_vector(labels), _blocks(3, n, _WIDE)
        bits = np.unpackbits(_random_bytes(np.random.default_rng(0), n, _WIDE), axis=1)
        noise[:] = 2 * bits.view(np.int8) - 1
        for _ in range(2):  # the second pass removes the rounding of the first one's long sums
            kernels.remove_null_space(labels, null, _single(labels.max() + 1, _WIDE), noise)
        state, blocks = _first_state(noise), (_single(0, _WIDE), noise, *others)
        squares = state[0].astype(np.float64) + 1e-30
        inverses, trace = 1 / squares, np.zeros(_WIDE)
        for count in range(1, _MOST_STEPS + 1):
            kernels.take_step(self._rows, self._K, blocks, state, False)
            trace += state[1] * squares * inverses  # of the inverse of Lanczos's matrix
            if trace.max() * _LEAST_EIGENVALUE > 1:
                return False
            squares = state[0].astype(np.float64) + 1e-30
            inverses += 1 / squares
            if np.mean(1 / inverses) <= tol**2:
                self._steps = count
                return True
        return False

    def _null_vector(self, labels: Array) -> Array:
        """That of the preconditioned operator, (I − Eᵀ)·√pivots, with unit norm on each component."""
        roots, later = _single(len(labels)), _single(len(labels))
        roots[:, 0] = np.sqrt(self.degrees / self.degrees.max() * self._shares) + (self.degrees == 0)
        kernels.add_triangle(self._rows, True, roots, later)
        null = (roots[:, 0] - later[:, 0]).astype(np.float64)
        return (null / np.sqrt(np.bincount(labels, null**2))[labels]).astype(np.float32)

    def _solve(self, *blocks: Array) -> None:
        """From the second of four blocks, the currents, to the first. All are scaled by √pivot."""
        kernels.add_triangle(self._rows, False, blocks[1], blocks[1])
        state = _first_state(blocks[1])
        for count in range(1, self._steps + 1):
            kernels.take_step(self._rows, self._K, blocks, state, count == self._steps)

    def potentials(self, currents: Array) -> Array:
        """Those of a float64 block of currents, as closely as was calibrated."""
        scaled = currents * self._scale[:, None]
        sizes = np.sqrt(np.einsum("ij,ij->j", scaled, scaled)) + 1e-300
        x, residual, *spare = _blocks(4, *currents.shape)
        np.divide(scaled, sizes, out=residual)
        self._solve(x, residual, *spare)
        return as_block(x * (self._scale[:, None] * sizes))

    precondition = potentials

    def laplacian(self, block: Array) -> Array:
        """L·block, in float64."""
        graph, image = self.graph, new_block(self.graph.n)
        kernels.add_laplacian_times(graph.u, graph.v, graph.w, block, image)
        return image

    @cached_property
    def _in_single_range(self) -> tuple[float, Array, Array]:
        """A unit of potential; in it, the column of 1/√pivot, and each edge's current √w."""
        unit = self._scale.max()
        scale = (self._scale[:, None] / unit).astype(np.float32)
        return unit, scale, (np.sqrt(self.graph.w) * unit).astype(np.float32)

    def smoothed_drops(self, rng: np.random.Generator, lanes: int) -> Array:
        """Σ (drop across each edge)² over a block of random projections, averaged over neighbours first."""
        graph, (rough, currents, direction, x) = self.graph, _blocks(4, self.graph.n, lanes)
        unit, scale, sizes = self._in_single_range
        kernels.inject(
            graph.u, graph.v, sizes, _random_bytes(rng, graph.m, lanes), _sign_patterns(), currents
        )
        currents *= scale
        self._solve(rough, currents, direction, x)
        x.fill(0)
        for upper in (False, True):
            kernels.add_triangle(self._rows, upper, rough, x)
        x *= scale * self._shares[:, None].astype(np.float32)
        squares = np.empty(graph.m)
        kernels.squared_drops(graph.u, graph.v, x, unit**2, squares)
        return squares
