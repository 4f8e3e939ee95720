"""The leading directions of wide rows, in one pass: a low-rank factor of their scatter, updated by blocks.

This is not a method of the theses. It is an incremental SVD (Ross, Lim, Lin and Yang 2008) with spare
directions, in which a step of subspace iteration (Halko, Martinsson and Tropp 2011) replaces each SVD. The
weakest directions shrink at every step, as in Frequent Directions (Liberty 2013; Desai, Ghashami and
Phillips 2016), so that one which comes late, and a little at a time, still finds room.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from sketchlab._core.checks import check_finite
from sketchlab._core.inputs import sliceable
from sketchlab._core.sparse_rows import as_csr, finite_csr, is_sparse
from sketchlab._core.threads import blocks
from sketchlab._core.types import Array
from sketchlab._core.weights import NoWeightError, as_weights
from sketchlab.learning._moments import checked_sum, without_full_columns

_BLOCK_VALUES = 1 << 22
_FEW_VALUES = 1 << 14
_FLOAT32_SQUARES = 1e-20, 1e30


def default_size(k: int) -> int:
    """How many directions are kept for k components."""
    return 2 * k + 40


class _DenseBlock:
    """Rows less their mean, each times the root of its weight over the mean weight."""

    def __init__(self, block: Array, shares: Array, first_row: int) -> None:
        self.mean = shares @ block if block.dtype == np.float64 else np.einsum("i,ia->a", shares, block)
        for dtype in (np.float32, np.float64) if block.size > _FEW_VALUES else (np.float64,):
            self.rows = np.subtract(block, self.mean, out=np.empty(block.shape, dtype), casting="same_kind")
            if shares.min() != shares.max():
                self.rows *= np.sqrt(shares * len(shares)).astype(dtype)[:, None]
            columns = np.einsum("ia,ia->a", self.rows, self.rows).astype(np.float64)
            self.squares = float(columns.sum())
            # float32 is twice as fast, but beside a column in far larger units it would lose the others.
            if (
                _FLOAT32_SQUARES[0] < self.squares < _FLOAT32_SQUARES[1]
                and columns.max() < 0.1 * self.squares
            ):
                break
        if not math.isfinite(self.squares):
            check_finite(block, "X", first_row)

    def along(self, directions: Array) -> Array:
        return self.rows @ directions.astype(self.rows.dtype, copy=False).T

    def combined(self, amounts: Array) -> Array:
        return amounts.astype(self.rows.dtype, copy=False).T @ self.rows


class _SparseBlock:
    """The same, with the mean subtracted from each product."""

    def __init__(self, block: Any, shares: Array, first_row: int) -> None:
        block = finite_csr(block, "X", first_row).astype(np.float64)
        self.mean, self._roots = shares @ block, np.sqrt(shares * len(shares))
        self.rows, self._offset = without_full_columns(block, self.mean)
        variance = shares @ (self.rows * self.rows).sum(axis=1) - self._offset @ self._offset
        self.squares = len(shares) * max(float(variance), 0.0) if math.isfinite(variance) else math.inf

    def along(self, directions: Array) -> Array:
        return (self.rows @ directions.T - directions @ self._offset) * self._roots[:, None]

    def combined(self, amounts: Array) -> Array:
        amounts = amounts * self._roots[:, None]
        return amounts.T @ self.rows - np.outer(amounts.sum(axis=0), self._offset)


def _unit_rows(rows: Array) -> Array:
    lengths = np.sqrt(np.einsum("sa,sa->s", rows, rows))
    return rows / np.where(lengths > 0, lengths, 1)[:, None]


def _truncated(rows: Array, size: int) -> Array:
    """At most `size` orthogonal rows, longest first, with nearly the scatter of `rows` and never more."""
    values, vectors = np.linalg.eigh(rows @ rows.T)
    values, vectors = values[::-1], vectors[:, ::-1]
    scales = np.ones(min(size, len(values)))
    if len(values) > size and values[size] > 0:
        weakest = slice(size - size // 4, size)
        scales[weakest] = np.sqrt(1 - values[size] / values[weakest])
    return (vectors[:, :size] * scales).T @ rows


def _joined(head: Array, block: _DenseBlock | _SparseBlock, scale: float, size: int, seed: int) -> Array:
    """A few rows with nearly the scatter of `head` and of `scale` times the block, one above the other."""
    n, fresh = block.rows.shape[0], size + size // 3 - min(len(head), size)
    if n <= 2 * fresh:
        return np.vstack([head, scale * block.combined(np.eye(n))])
    rows = np.vstack([head, block.combined(np.random.default_rng(seed).standard_normal((n, fresh)))])
    for _ in range(1 if len(head) >= size else 2):
        directions = _unit_rows(rows)
        basis = np.linalg.qr(np.vstack([head @ directions.T, scale * block.along(directions).astype(float)]))[
            0
        ]
        rows = basis[: len(head)].T @ head
        rows += np.multiply(block.combined(basis[len(head) :]), scale, dtype=np.float64)
    return rows


@dataclass(frozen=True)
class Subspace:
    """`factor`ᵀ·`factor` is the leading part of Σ weight·(x − mean)(x − mean)ᵀ, whose trace is `trace`."""

    size: int
    n: int
    mass: float
    mean: Array
    trace: float
    factor: Array

    def _grown(self, n: int, mass: float, mean: Array, trace: float) -> "Subspace":
        """With the totals of more rows, and in the factor only what the move of the mean adds."""
        total, gap = self.mass + mass, mean - self.mean
        between = math.sqrt(self.mass * (mass / total)) * gap
        trace = checked_sum(self.trace + trace + float(between @ between))
        factor = np.vstack([self.factor, between]) if self.mass else self.factor
        return Subspace(self.size, self.n + n, total, self.mean + mass / total * gap, trace, factor)

    def _with(self, rows: Array) -> "Subspace":
        return Subspace(self.size, self.n, self.mass, self.mean, self.trace, _truncated(rows, self.size))

    def merge(self, other: "Subspace") -> "Subspace":
        with np.errstate(over="ignore", invalid="ignore"):
            both = self._grown(other.n, other.mass, other.mean, other.trace)
        return both._with(np.vstack([both.factor, other.factor]))

    def add(self, rows: Any, weights: Array, first_row: int) -> "Subspace":
        mass = checked_sum(float(weights.sum()))
        with np.errstate(over="ignore", invalid="ignore"):
            block = (_SparseBlock if is_sparse(rows) else _DenseBlock)(rows, weights / mass, first_row)
            each = mass / len(weights)
            both = self._grown(int(np.count_nonzero(weights)), mass, block.mean, each * block.squares)
        return both._with(_joined(both.factor, block, math.sqrt(each), self.size, both.n))

    def leading(self, k: int) -> tuple[Array, Array]:
        """The k largest eigenvalues, and orthonormal rows for them, however few directions the rows span."""
        rows = np.zeros((k, len(self.mean)))
        rows[: len(self.factor)] = self.factor[:k]
        return np.einsum("sa,sa->s", rows, rows), np.linalg.qr(rows.T)[0].T

    def likely_loss(self, k: int) -> float:
        """An estimate of the share of the best variance that `leading` misses.

        A component is bent by what was dropped, as the square of the ratio of the weak directions to it.
        The factor is measured on white noise, where the loss is greatest.
        """
        values = np.einsum("sa,sa->s", self.factor, self.factor)
        if len(values) < self.size or not values[k - 1] > 0:
            return 0.0
        weak = values[max(self.size - self.size // 4, k) - 1]
        return float(
            min(0.25 * weak * (weak / values[:k]).sum(), self.trace - values.sum()) / values[:k].sum()
        )

    @classmethod
    def empty(cls, size: int, d: int) -> "Subspace":
        return cls(size, 0, 0.0, np.zeros(d), 0.0, np.empty((0, d)))


def _block_rows(rows: Any, size: int) -> int:
    """Tall enough to repay the work on the factor."""
    n, d = rows.shape
    width = 4 * size + rows.nnz // n if is_sparse(rows) else d
    return int(max(4 * size, _BLOCK_VALUES // width))


def subspace_of(X: Any, sample_weight: Any, start: Subspace) -> Subspace:
    """`start` with the rows of one more table, dense, sparse or on disk, read by blocks."""
    rows = as_csr(X, "X") if is_sparse(X) else sliceable(X, "X")
    weights = as_weights(1.0 if sample_weight is None else sample_weight, rows.shape[0])
    if not weights.any():
        raise NoWeightError
    for part in blocks(rows.shape[0], _block_rows(rows, start.size)):
        if weights[part].any():
            start = start.add(rows[part], weights[part], part.start)
    return start
