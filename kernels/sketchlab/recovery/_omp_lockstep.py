"""OMP's Gram route for small dictionaries, such as those of image patches: sixteen signals in lockstep.

On one such signal the processor mostly waits, for a maximum, a division or the end of a short loop. Here
the screens of the signals overlap, and their small factorisations run side by side, one in each lane of a
vector. The picks are the same.
"""

from typing import Any

import numpy as np

from sketchlab._core.jit import kernel
from sketchlab._core.simd import (
    REGISTER,
    WIDE,
    fma,
    load,
    maximum,
    store,
    total,
    zeros,
)
from sketchlab._core.types import Array
from sketchlab._core.vectors import scratch
from sketchlab.recovery._omp_tables import (
    MAX_INVERSE_TRACE,
    MIN_CORRELATION,
    SINGLES,
    UNRESOLVED,
    Tables,
    best_above,
    screening_error,
)
from sketchlab.recovery._result import CONVERGED, SPARSITY, Fits
from sketchlab.recovery._tagged import TAG_ERROR, TAGS, ranked, tag_of, tagged, top_two

# Beyond these, the Gram rows of sixteen signals no longer stay in the cache.
MOST_COLUMNS, MOST_PICKS = TAGS, 64
_LANES = 16
_ROW = 8 * _LANES  # bytes
_DOUBLES = REGISTER // 8
# The rows of `state`, which has a lane per signal.
_ENERGY, _MASS, _TRACE, _PIVOT, _CORRELATION = range(5)

Index = int | np.uint64  # an unsigned one spares the test for a negative index


@kernel
def _correlate(singles: Array, first: int, columns: Array, starts: Array) -> None:
    """Aᵀy in float32 for sixteen signals from `first` on. Past the last signal, that one is repeated."""
    last = len(singles) - 1
    for at in range(0, starts.shape[1], SINGLES):
        for lane in range(0, _LANES, 4):
            a, b = np.uint64(min(first + lane, last)), np.uint64(min(first + lane + 1, last))
            c, d = np.uint64(min(first + lane + 2, last)), np.uint64(min(first + lane + 3, last))
            of_a = of_b = of_c = of_d = zeros(starts, WIDE)
            for i in range(len(columns)):
                row = load(columns, (i, at), WIDE)
                of_a, of_b = fma(row, singles[a, i], of_a), fma(row, singles[b, i], of_b)
                of_c, of_d = fma(row, singles[c, i], of_c), fma(row, singles[d, i], of_d)
            store(starts, (lane, at), of_a)
            store(starts, (lane + 1, at), of_b)
            store(starts, (lane + 2, at), of_c)
            store(starts, (lane + 3, at), of_d)


@kernel(inline=True)
def _tile(
    screen: Array, starts: Array, signal: Index, support: Array, weights: Array, step: int, at: int
) -> Any:
    """A tile of Aᵀy − Gx in float32, from column `at` on. `weights` holds −x, in the signal's lane."""
    row, lane = np.uint64(signal), np.uint64(signal & (_LANES - 1))
    sums = load(starts, (lane, at), WIDE)
    for i in range(step):
        sums = fma(load(screen, (support[row, i], at), WIDE), weights[i, lane], sums)
    return sums


@kernel(inline=True)
def _leaders(
    screen: Array, starts: Array, signal: Index, support: Array, weights: Array, step: int
) -> tuple[float, float]:
    """A signal's two best tagged scores. Nothing is stored, and no branch depends on the data."""
    best = second = zeros(starts, WIDE)
    for at in range(0, starts.shape[1], SINGLES):
        scores = tagged(_tile(screen, starts, signal, support, weights, step, at), at)
        best, second = ranked(best, second, scores)
    return top_two(best, second)


@kernel(inline=True)
def _row_product(left: Array, i: Index, right: Array, j: Index) -> float:
    """left[i] @ right[j], for rows of one length."""
    n = left.shape[1]
    whole = n - n % _DOUBLES
    sums = zeros(left, REGISTER)
    for at in range(0, whole, _DOUBLES):
        sums = fma(load(left, (i, at), REGISTER), load(right, (j, at), REGISTER), sums)
    product = total(sums)
    for at in range(whole, n):
        product += left[i, at] * right[j, at]
    return product


@kernel(inline=True)
def _residual_norm(atoms: Array, signals: Array, signal: Index, support: Array, x: Array, step: int) -> float:
    """The norm of a signal less its first `step` picks, from its rows of `support` and `x`."""
    n = atoms.shape[1]
    whole = n - n % _LANES
    squares = zeros(atoms, _ROW)
    for at in range(0, whole, _LANES):
        rest = load(signals, (signal, at), _ROW)
        for i in range(step):
            rest = fma(load(atoms, (support[signal, i], at), _ROW), -x[signal, i], rest)
        squares = fma(rest, rest, squares)
    energy = total(squares)
    for at in range(whole, n):
        entry = signals[signal, at]
        for i in range(step):
            entry -= atoms[support[signal, i], at] * x[signal, i]
        energy += entry * entry
    return np.sqrt(energy)


@kernel(inline=True)
def _extend(step: int, overlaps: Array, inverse: Array, pivots: Array, x: Array, state: Array) -> None:
    """Add a pick to the fit in every lane, updating all arrays but `overlaps`.

    The picks' Gram matrix is L·D·Lᵀ; `inverse` holds L⁻¹ and `pivots` 1/D. `overlaps` has the new atom's
    products with the earlier ones. `state` brings its squared norm as the pivot, and its product with y.
    """
    pivot, correlation = load(state, (_PIVOT, 0), _ROW), load(state, (_CORRELATION, 0), _ROW)
    zero = zeros(state, _ROW)
    for i in range(step):
        projection = zero
        for j in range(i + 1):
            projection = fma(load(inverse, (i, j, 0), _ROW), load(overlaps, (j, 0), _ROW), projection)
        share = zero - projection * load(pivots, (i, 0), _ROW)
        pivot = fma(share, projection, pivot)
        correlation -= load(overlaps, (i, 0), _ROW) * load(x, (i, 0), _ROW)
        for j in range(i):
            entry = fma(share, load(inverse, (i, j, 0), _ROW), load(inverse, (step, j, 0), _ROW))
            store(inverse, (step, j, 0), entry)
        store(inverse, (step, i, 0), share)
    store(inverse, (step, step, 0), zero + 1.0)
    store(x, (step, 0), zero)
    reciprocal = 1.0 / pivot
    along = correlation * reciprocal
    mass, squares = zero, zero
    for i in range(step + 1):
        entry = load(inverse, (step, i, 0), _ROW)
        value = fma(along, entry, load(x, (i, 0), _ROW))
        store(x, (i, 0), value)
        mass += maximum(value, zero - value)
        squares = fma(entry, entry, squares)
    store(pivots, (step, 0), reciprocal)
    store(state, (_ENERGY, 0), load(state, (_ENERGY, 0), _ROW) - along * correlation)
    store(state, (_MASS, 0), mass)
    store(state, (_TRACE, 0), fma(squares, reciprocal, load(state, (_TRACE, 0), _ROW)))
    store(state, (_PIVOT, 0), pivot)
    store(state, (_CORRELATION, 0), correlation)


@kernel
def pursue_in_lockstep(
    tables: Tables, signals: Array, singles: Array, columns: Array, tolerances: Array, fits: Fits
) -> None:
    """Fill `fits` for each row of `signals`, of norm 1 or 0.

    `singles` holds the same rows in float32, and `columns` holds A, with its rows padded to whole tiles. A
    call is too short to need a poll for Ctrl-C.
    """
    atoms, gram, screen = tables
    support, values, counts, residuals, _, reasons, _ = fits
    k, n, width = support.shape[1], signals.shape[1], columns.shape[1]
    starts = scratch(_LANES * width, columns).reshape(_LANES, width)
    inverse = scratch(k * k * _LANES, signals).reshape(k, k, _LANES)
    rows = scratch((3 * k + 5) * _LANES, signals).reshape(3 * k + 5, _LANES)
    overlaps, pivots, x, state = rows[:k], rows[k : 2 * k], rows[2 * k : 3 * k], rows[3 * k :]
    weights = scratch((k + 2) * _LANES, starts).reshape(k + 2, _LANES)
    tops, runners_up, scores = weights[k], weights[k + 1], scratch(width, starts)
    going = np.empty(_LANES, np.uint8)

    for first in range(0, len(signals), _LANES):
        count = min(_LANES, len(signals) - first)
        _correlate(singles, first, columns, starts)
        for lane in range(count):
            going[lane] = lane
            state[_ENERGY, lane] = _row_product(signals, first + lane, signals, first + lane)
            state[_MASS, lane], state[_TRACE, lane] = 0.0, 0.0
            state[_PIVOT, lane], state[_CORRELATION, lane] = 1.0, 1.0
        for step in range(k + 1):
            kept = 0
            for turn in range(count):
                lane = going[turn]
                signal = np.uint64(first + lane)
                sound = state[_PIVOT, lane] > 0 and state[_TRACE, lane] <= MAX_INVERSE_TRACE
                if not sound or abs(state[_CORRELATION, lane]) < MIN_CORRELATION:
                    reasons[signal] = UNRESOLVED
                    continue
                # The running energy has lost half of its digits near zero, so the true residual decides.
                if step == k or state[_ENERGY, lane] <= tolerances[signal] ** 2 + 1e-10:
                    for i in range(step):
                        values[signal, i] = x[i, lane]
                    norm = _residual_norm(atoms, signals, signal, support, values, step)
                    if norm <= tolerances[signal] or step == k:
                        counts[signal], residuals[signal] = step, norm
                        reasons[signal] = CONVERGED if norm <= tolerances[signal] else SPARSITY
                        continue
                going[kept] = lane
                kept += 1
            count = kept
            if count == 0:
                break

            for i in range(step):
                for lane in range(_LANES):
                    weights[i, lane] = -x[i, lane]
            for turn in range(count):
                lane = going[turn]
                tops[lane], runners_up[lane] = _leaders(screen, starts, first + lane, support, weights, step)
            for turn in range(count):
                lane = going[turn]
                signal = np.uint64(first + lane)
                pick = tag_of(tops[lane])
                cut = tops[lane] * (1 - 3 * TAG_ERROR) - 2 * screening_error(n, step, state[_MASS, lane])
                if runners_up[lane] >= cut:  # too close for float32 to call
                    for at in range(0, width, SINGLES):
                        sums = _tile(screen, starts, signal, support, weights, step, at)
                        store(scores, at, maximum(sums, 0.0 - sums))
                    for i in range(step):
                        values[signal, i] = x[i, lane]
                    pick, _ = best_above(
                        tables, signals[signal], support[signal], values[signal], step, scores, cut
                    )
                support[signal, step] = pick
                for i in range(step):
                    overlaps[i, lane] = gram[np.uint64(pick), np.uint64(support[signal, i])]
                state[_PIVOT, lane] = gram[np.uint64(pick), np.uint64(pick)]
                state[_CORRELATION, lane] = _row_product(atoms, pick, signals, signal)
            _extend(step, overlaps, inverse, pivots, x, state)
