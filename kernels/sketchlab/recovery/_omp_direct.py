"""OMP by a growing QR factorisation: any dictionary, any conditioning, memory linear in the columns."""

import numpy as np

from sketchlab._core.dictionary import Dictionary
from sketchlab._core.jit import kernel
from sketchlab._core.types import Array
from sketchlab.recovery._qr import FIRST_CAPACITY, append_atom, back_substitute, enlarged, inner
from sketchlab.recovery._result import CONVERGED, SPARSITY, STALLED, Fits

# A later column must win by this factor, so that rounding does not decide between equal ones.
TIE = 1 + 1e-12


@kernel
def _pick(correlations: Array, active: Array, support: Array, step: int, picks: Array) -> None:
    """Write each active signal's best unused column to `picks`; zeroes the used ones in `correlations`.

    `correlations` has a row per entry of `active`, and each of those signals has `step` picks.
    """
    for row in range(len(active)):
        scores = correlations[row]
        for i in range(step):
            scores[support[active[row], i]] = 0.0
        best, picks[row] = 0.0, 0
        for j in range(len(scores)):
            if abs(scores[j]) > best:
                best, picks[row] = abs(scores[j]) * TIE, j


@kernel
def _advance(
    atoms: Array, picks: Array, active: Array, residuals: Array, bases: Array, factors: Array, fits: Fits
) -> None:
    """Add a row of `atoms` to each active signal's factorisation, residual and fit, or mark it stalled.

    Overwrites `atoms`. `bases` and `factors` must have room for one more.
    """
    for row in range(len(active)):
        signal = active[row]
        step = fits.counts[signal]
        along = append_atom(atoms[row], residuals[signal], bases[signal], factors[signal], step)
        if along == 0:
            fits.reason[signal] = STALLED
            continue
        fits.support[signal, step], fits.values[signal, step] = picks[row], along
        fits.counts[signal] += 1
        fits.residual[signal] = np.sqrt(inner(residuals[signal], residuals[signal]).real)


def _scores(dictionary: Dictionary, residuals: Array) -> Array:
    """Real, with the magnitudes of the correlations. They are large, so no step keeps them for the next."""
    correlations = dictionary.correlate(residuals)
    return np.abs(correlations) if correlations.dtype.kind == "c" else correlations


def direct_omp(dictionary: Dictionary, k: int, signals: Array, tolerances: Array) -> Fits:
    """Up to k picks for each row of `signals`, which has norm 1 or 0."""
    count, n = signals.shape
    fits, residuals = Fits.empty(count, k, signals.dtype), signals.copy()
    fits.residual[:], fits.reason[:] = np.linalg.norm(signals, axis=1), SPARSITY
    capacity = min(k, FIRST_CAPACITY)
    bases = np.empty((count, capacity, n), signals.dtype)
    factors = np.zeros((count, capacity, capacity), signals.dtype)
    for step in range(k):
        active = np.flatnonzero((fits.residual > tolerances) & (fits.reason != STALLED))
        if len(active) == 0:
            break
        if step == capacity:
            capacity = min(k, 2 * step)
            bases, factors = enlarged(bases, factors, capacity)
        picks = np.empty_like(active)
        _pick(_scores(dictionary, residuals[active]), active, fits.support, step, picks)
        atoms = dictionary.atoms(picks).astype(signals.dtype, copy=False)
        _advance(atoms, picks, active, residuals, bases, factors, fits)
    for factor, values, size in zip(factors, fits.values, fits.counts, strict=True):
        back_substitute(factor, values, size)
    # The running residual is that of the factorisation; x may not reach it if the atoms are nearly dependent.
    used = slice(0, max(1, fits.counts.max()))
    fitted = dictionary.combine(fits.support[:, used], fits.values[:, used])
    fits.residual[:] = np.linalg.norm(signals - fitted, axis=1)
    fits.reason[fits.counts < k] = STALLED
    fits.reason[fits.residual <= tolerances] = CONVERGED
    fits.iterations[:] = fits.counts
    return fits
