"""OMP for many signals, through the Gram matrix.

A step's cost is that of reading a Gram row for each pick so far. The rows are therefore read in float32,
which only screens: every column within the rounding bound of the best is scored again in float64. The
picks are those of a float64 run.
"""

from typing import NamedTuple

import numpy as np

from sketchlab._core.aligned import aligned_empty, aligned_zeros
from sketchlab._core.blas import parallel_blas_map
from sketchlab._core.dictionary import DenseDictionary
from sketchlab._core.interrupts import interruptible, spend
from sketchlab._core.jit import kernel
from sketchlab._core.shuffles import prefetch
from sketchlab._core.simd import WIDE, fma, largest, load, maximum, store, zeros
from sketchlab._core.threads import blocks
from sketchlab._core.types import Array
from sketchlab._core.vectors import dot
from sketchlab.recovery._omp_direct import direct_omp
from sketchlab.recovery._omp_lockstep import MOST_COLUMNS, MOST_PICKS, pursue_in_lockstep
from sketchlab.recovery._omp_tables import (
    MAX_INVERSE_TRACE,
    MIN_CORRELATION,
    SINGLES,
    UNRESOLVED,
    Tables,
    best_above,
    residual_norm,
    screening_error,
)
from sketchlab.recovery._result import CONVERGED, SPARSITY, Fits

MAX_COLUMNS = 4096  # 200 MB for the two Gram matrices
_MAX_PICKS = 512
_DOUBLES = WIDE // 8
_LINE = 16  # the float32 entries in a cache line


class _Scratch(NamedTuple):
    scores: Array
    weights: Array  # −x in float32
    inverse: Array  # of the Cholesky factor of the picks' Gram matrix
    transposed: Array
    overlaps: Array
    projection: Array
    residual: Array


def _padded(size: int, tile: int) -> int:
    return -(-size // tile) * tile


@kernel(inline=True)
def _screen(screen: Array, start: Array, support: Array, step: int, scratch: _Scratch) -> float:
    """Write |Aᵀy − Gx| in float32 to the scratch's `scores`; gives its maximum.

    `start` is Aᵀy. It and the rows of `screen` must be padded to whole tiles.
    """
    scores, weights = scratch.scores, scratch.weights
    tiles, tops = len(scores) // SINGLES, zeros(scores, WIDE)
    for turn in range(tiles):
        tile = turn if step & 1 else tiles - 1 - turn  # begin with what the last step left in the cache
        at = tile * SINGLES
        sums = load(start, at, WIDE)
        for i in range(step):
            sums = fma(load(screen, (np.uint64(support[i]), at), WIDE), weights[i], sums)
        sums = maximum(sums, 0.0 - sums)
        store(scores, at, sums)
        tops = maximum(tops, sums)
    return float(largest(tops))


@kernel(inline=True)
def _mix_rows(matrix: Array, weights: Array, count: int, out: Array) -> None:
    """Overwrite `out` with weights @ matrix[:count, :count]. Rows must be padded to whole tiles."""
    for at in range(0, count, _DOUBLES):
        sums = zeros(matrix, WIDE)
        for i in range(count):
            sums = fma(load(matrix, (i, at), WIDE), weights[i], sums)
        store(out, at, sums)


@kernel(fastmath=True)
def _pursue(
    tables: Tables, y: Array, start: Array, tol: float, k: int, support: Array, x: Array, scratch: _Scratch
) -> tuple[int, int, float]:
    """One signal; gives the number of picks, the reason for stopping and the residual's norm."""
    atoms, gram, screen = tables
    scores, weights, inverse, transposed, overlaps, projection, residual = scratch
    energy, trace, mass, step = dot(y, y), 0.0, 0.0, 0
    while True:
        # The running energy has lost half of its digits near zero, so the true residual decides.
        if step == k or energy <= tol * tol + 1e-10:
            norm = residual_norm(atoms, y, support, x, step, residual)
            if norm <= tol or step == k:
                return step, CONVERGED if norm <= tol else SPARSITY, norm
        if step == len(inverse):
            return 0, UNRESOLVED, 0.0

        top = _screen(screen, start, support, step, scratch)
        cut = top - 2 * screening_error(len(y), step, mass)
        pick, correlation = best_above(tables, y, support, x, step, scores, cut)
        for at in range(0, len(scores), _LINE):  # its row arrives while the fit is updated
            prefetch(screen, pick * screen.shape[1] + at)
        for i in range(step):
            overlaps[i] = gram[pick, np.uint64(support[i])]
        _mix_rows(transposed, overlaps, step, projection)
        pivot = gram[pick, pick] - dot(projection[:step], projection)
        if abs(correlation) < MIN_CORRELATION or pivot * MAX_INVERSE_TRACE < 1:
            return 0, UNRESOLVED, 0.0
        _mix_rows(inverse, projection, step, overlaps)
        overlaps[step], x[step], support[step] = -1.0, 0.0, pick
        scale, mass = 1 / np.sqrt(pivot), 0.0
        along = correlation * scale
        for i in range(step + 1):
            entry = -overlaps[i] * scale
            inverse[step, i] = entry
            x[i] += along * entry
            weights[i] = -x[i]
            mass += abs(x[i])
            trace += entry * entry
        for i in range(step + 1):
            transposed[i, step] = inverse[step, i]
        if trace > MAX_INVERSE_TRACE:
            return 0, UNRESOLVED, 0.0
        energy -= along * along
        step += 1


@interruptible
@kernel
def _pursue_all(
    tables: Tables, signals: Array, starts: Array, tolerances: Array, fits: Fits, scratch: _Scratch
) -> None:
    """Fill `fits` for each row of `signals`, of norm 1 or 0, whose correlations are in `starts`."""
    k, effort = fits.support.shape[1], 0
    for s in range(len(signals)):
        fits.counts[s], fits.reason[s], fits.residual[s] = _pursue(
            tables, signals[s], starts[s], tolerances[s], k, fits.support[s], fits.values[s], scratch
        )
        steps = len(scratch.inverse) if fits.reason[s] == UNRESOLVED else fits.counts[s] + 1
        effort = spend(effort, steps * (steps * len(scratch.scores) // SINGLES + signals.shape[1]))
        if effort < 0:
            return


class GramOmp:
    """Built once for a dictionary, then called on each block of signals."""

    def __init__(self, dictionary: DenseDictionary, k: int) -> None:
        self._dictionary, self._k = dictionary, k
        atoms, (n, N) = dictionary.rows, dictionary.shape
        width = _padded(N, SINGLES)
        self._lockstep = N <= MOST_COLUMNS and k <= MOST_PICKS
        self.block = 1024 if self._lockstep and n <= 128 else 256
        self._single_atoms = aligned_zeros((n, width), np.float32)
        self._single_atoms[:, :N] = atoms.T
        # One spare tile keeps the rows from sharing cache sets when N is a power of two.
        gram, screen = np.empty((N, N)), aligned_empty((N, width + SINGLES), np.float32)

        def fill(part: slice) -> None:
            np.matmul(atoms[part], atoms[: part.stop].T, out=gram[part, : part.stop])
            gram[: part.start, part] = gram[part, : part.start].T

        parallel_blas_map(fill, blocks(N, 128)[::-1])
        screen[:, :N], screen[:, N:] = gram, 0
        self._tables = Tables(atoms, gram, screen)

    def _scratch(self) -> _Scratch:
        n, width = self._single_atoms.shape
        picks = min(self._k, _MAX_PICKS)
        doubles = aligned_zeros((2 * picks + 2, _padded(picks, _DOUBLES)))
        return _Scratch(
            scores=aligned_empty(width, np.float32),
            weights=np.empty(picks, np.float32),
            inverse=doubles[:picks],
            transposed=doubles[picks:-2],
            overlaps=doubles[-2],
            projection=doubles[-1],
            residual=aligned_empty(n),
        )

    def __call__(self, signals: Array, tolerances: Array, direct_block: int) -> Fits:
        fits = Fits.empty(len(signals), self._k)
        singles = signals.astype(np.float32)
        if self._lockstep:
            pursue_in_lockstep(self._tables, signals, singles, self._single_atoms, tolerances, fits)
        else:
            starts = aligned_empty((len(signals), self._single_atoms.shape[1]), np.float32)
            np.matmul(singles, self._single_atoms, out=starts)
            _pursue_all(self._tables, signals, starts, tolerances, fits, self._scratch())
        fits.iterations[:] = fits.counts
        unresolved = np.flatnonzero(fits.reason == UNRESOLVED)
        for part in blocks(len(unresolved), direct_block):
            rows = unresolved[part]
            fits.replace_rows(rows, direct_omp(self._dictionary, self._k, signals[rows], tolerances[rows]))
        return fits
