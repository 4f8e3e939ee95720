"""The centred second moments of weighted rows, in one pass: as a matrix, or as its quadratic sketch."""

import math
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from sketchlab._core.blas import one_blas_thread
from sketchlab._core.checks import check_finite
from sketchlab._core.inputs import sliceable
from sketchlab._core.sparse_rows import as_csr, finite_csr, is_sparse
from sketchlab._core.threads import blocks, parallel_map, thread_count
from sketchlab._core.types import Array
from sketchlab._core.weights import NoWeightError, as_weights
from sketchlab.sketching import Frequencies, quadratic_sketch

# A sparse product costs about this many times more for each multiplication than BLAS does.
_SPARSE_SLOWDOWN = 400
_FLOAT32_SQUARES = 1e-25, 1e30
_JOB_VALUES = 1 << 20
_WIDEST_BY_JOBS = 1024  # above it each thread's matrix is costly, and one product keeps BLAS's threads busy


@dataclass
class Moments:
    """`scatter` is S = Σ weight·(x − mean)(x − mean)ᵀ, or with `frequencies`, wᵀSw for each of them."""

    n: int
    mass: float
    mean: Array
    trace: float
    scatter: Array
    frequencies: Frequencies | None

    def absorb(self, other: "Moments") -> "Moments":
        """Add `other` in place, since a copy of a large matrix costs as much as a small batch."""
        mass, gap = self.mass + other.mass, other.mean - self.mean
        between = self.mass * (other.mass / mass)
        with np.errstate(over="ignore", invalid="ignore"):
            trace = checked_sum(self.trace + other.trace + between * float(gap @ gap))
        self.scatter += other.scatter
        if self.frequencies is None:
            _add_outer(self.scatter, between, gap)
        else:
            self.scatter += between * self.frequencies.apply(gap[None])[0] ** 2
        self.mean = self.mean + other.mass / mass * gap
        self.n, self.mass, self.trace = self.n + other.n, mass, trace
        return self

    def merge(self, other: "Moments") -> "Moments":
        return replace(self, scatter=self.scatter.copy()).absorb(other)


def _add_outer(matrix: Array, factor: float, vector: Array) -> None:
    # Not SciPy's dger: its BLAS has threads of its own, which stall NumPy's when the calls alternate.
    for part in blocks(len(vector), max(1, (1 << 15) // len(vector))):
        matrix[part] += np.outer(factor * vector[part], vector)


def checked_sum(trace: float) -> float:
    if not math.isfinite(trace):
        raise ValueError("the weighted squares of X overflow float64; rescale X or sample_weight")
    return trace


def without_full_columns(block: Any, mean: Array) -> tuple[Any, Array]:
    """A CSR block less the mean of its mostly filled columns, and the mean that is left.

    Only in those can the mean dwarf the spread, so the others can be centred afterwards without loss.
    """
    shift = mean * (2 * np.bincount(block.indices, minlength=len(mean)) > block.shape[0])
    if shift.any():
        block = block - csr_array(np.ones((block.shape[0], 1))) @ csr_array(shift[None])
    return block, mean - shift


def _sparse_moments(block: Any, shares: Array, frequencies: Frequencies | None) -> tuple[Array, float, Array]:
    """The mean, the total variance and the covariance of rows whose `shares` sum to 1."""
    mean = shares @ block
    rows, offset = without_full_columns(block.astype(np.float64), mean)
    trace = checked_sum(float(shares @ (rows * rows).sum(axis=1) - offset @ offset))
    if frequencies is not None:
        values = quadratic_sketch(rows, frequencies, sample_weight=shares).values
        return mean, trace, values - frequencies.apply(offset[None])[0] ** 2
    gram = (rows.T @ (rows * shares[:, None])).toarray()
    _add_outer(gram, -1.0, offset)
    return mean, trace, gram


def _dense_moments(
    block: Array, shares: Array, frequencies: Frequencies | None, dtype: Any
) -> tuple[Array, float, Array]:
    """The same. The total variance is not finite if `dtype` cannot hold it, or the block is not finite."""
    rows, factors = np.array(block, dtype, order="C"), shares.astype(dtype)
    mean = np.zeros(rows.shape[1])
    for _ in range(2):  # the second round removes the rounding error of the first
        part = factors @ rows
        rows -= part
        mean += part
    equal = shares.min() == shares.max()
    if not equal:
        rows *= np.sqrt(factors * len(rows))[:, None]
    if frequencies is None:
        covariance = np.multiply(rows.T @ rows, 1 / len(rows), dtype=np.float64)
        return mean, float(covariance.trace()), covariance
    if not math.isfinite(trace := float(np.vdot(rows, rows)) / len(rows)):
        return mean, trace, np.empty(0)
    return mean, trace, np.array(quadratic_sketch(rows, frequencies).values)


def _block_moments(block: Any, weights: Array, first_row: int, frequencies: Frequencies | None) -> Moments:
    mass = checked_sum(float(weights.sum()))
    shares, (n, d) = weights / mass, block.shape
    if is_sparse(block):
        block = finite_csr(block, "X", first_row)
        if frequencies is None and _SPARSE_SLOWDOWN * block.nnz**2 > (n * d) ** 2:
            block = block.toarray()
    if is_sparse(block):
        mean, trace, covariance = _sparse_moments(block, shares, frequencies)
    else:
        trace = math.nan
        if frequencies is None and np.can_cast(block.dtype, np.float32):
            mean, trace, covariance = _dense_moments(block, shares, None, np.float32)
        if not _FLOAT32_SQUARES[0] < trace < _FLOAT32_SQUARES[1]:
            mean, trace, covariance = _dense_moments(block, shares, frequencies, np.float64)
        if not math.isfinite(trace):
            check_finite(block, "X", first_row)
    covariance *= mass
    return Moments(
        int(np.count_nonzero(weights)), mass, mean, checked_sum(mass * trace), covariance, frequencies
    )


def _block_rows(rows: Any, frequencies: Frequencies | None) -> int:
    """Narrow blocks stay in the cache; wide ones are tall enough to repay the passes over the matrix."""
    n, d = rows.shape
    if is_sparse(rows) and (frequencies is not None or 4 * _SPARSE_SLOWDOWN * rows.nnz**2 < (n * d) ** 2):
        width = 1 + rows.nnz // n
        return int(max(1, min((1 << 21) // width, (1 << 27) // width**2 + 256)))
    return int(max(1, (1 << 16) // d, min(4 * d, (1 << 22) // d)))


def _summed(total: Moments | None, more: Moments | None) -> Moments | None:
    return total.absorb(more) if total and more else total or more


def moments_of(X: Any, sample_weight: Any, frequencies: Frequencies | None) -> Moments:
    """Those of one table, dense, sparse or on disk, read by blocks. The threads do not change the result."""
    rows = as_csr(X, "X") if is_sparse(X) else sliceable(X, "X")
    (n, d), height = rows.shape, _block_rows(rows, frequencies)
    weights = as_weights(1.0 if sample_weight is None else sample_weight, n)

    def of_job(job: tuple[slice, Any]) -> Moments | None:
        (place, table), found = job, None
        for part in blocks(table.shape[0], height):
            if (shares := weights[place][part]).any():
                block = table[part] if table.shape[0] > height else table
                with np.errstate(over="ignore", invalid="ignore"):
                    found = _summed(
                        found, _block_moments(block, shares, place.start + part.start, frequencies)
                    )
        return found

    by_jobs = frequencies is None and d <= _WIDEST_BY_JOBS
    jobs = [job for job in blocks(n, height * max(1, _JOB_VALUES // (height * d))) if weights[job].any()]
    total = None
    with one_blas_thread() if by_jobs or frequencies is not None else nullcontext():
        for wave in blocks(len(jobs), thread_count() if by_jobs else 1):
            total = reduce(_summed, parallel_map(of_job, [(job, rows[job]) for job in jobs[wave]]), total)
    if total is None:
        raise NoWeightError
    return total
