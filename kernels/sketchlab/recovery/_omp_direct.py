"""OMP by a growing QR factorisation: any dictionary, any conditioning, memory linear in the columns."""

import numpy as np

from sketchlab._checks import check_memory
from sketchlab._jit import kernel
from sketchlab._types import Array
from sketchlab.recovery._dictionary import Dictionary, dot, subtract_multiple
from sketchlab.recovery._result import CONVERGED, SPARSITY, STALLED, Fits

# A later column must win by this factor, so that rounding does not decide between equal ones.
TIE = 1 + 1e-12
FIRST_CAPACITY = 64
_ROUNDING = 1e-14


@kernel
def _pick(correlations: Array, active: Array, support: Array, step: int, picks: Array) -> None:
    for row in range(len(active)):
        scores = correlations[row]
        for i in range(step):
            scores[support[active[row], i]] = 0.0
        best, picks[row] = 0.0, 0
        for j in range(len(scores)):
            if abs(scores[j]) > best:
                best, picks[row] = abs(scores[j]) * TIE, j


@kernel
def _extend(atom: Array, residual: Array, basis: Array, factor: Array, step: int) -> float:
    """Add an atom to the basis; gives the residual's part along it, or 0 if it brings nothing new."""
    size = np.sqrt(dot(atom, atom))
    if abs(dot(atom, residual)) <= _ROUNDING * size:
        return 0.0
    remaining = size
    for _ in range(2):
        for i in range(step):
            overlap = dot(basis[i], atom)
            factor[step, i] += overlap
            subtract_multiple(atom, overlap, basis[i])
        before, remaining = remaining, np.sqrt(dot(atom, atom))
        if remaining > 0.5 * before:  # little cancelled, so a second pass would change nothing
            break
    if remaining <= 100 * _ROUNDING * size:
        return 0.0
    factor[step, step] = remaining
    for i in range(len(atom)):
        basis[step, i] = atom[i] / remaining
    along = dot(basis[step], residual)
    subtract_multiple(residual, along, basis[step])
    return along


@kernel
def _advance(
    atoms: Array, picks: Array, active: Array, residuals: Array, bases: Array, factors: Array, fits: Fits
) -> None:
    for row in range(len(active)):
        signal = active[row]
        step = fits.counts[signal]
        along = _extend(atoms[row], residuals[signal], bases[signal], factors[signal], step)
        if along == 0:
            fits.reason[signal] = STALLED
            continue
        fits.support[signal, step], fits.values[signal, step] = picks[row], along
        fits.counts[signal] += 1
        fits.residual[signal] = np.sqrt(dot(residuals[signal], residuals[signal]))


@kernel
def _back_substitute(factors: Array, values: Array, counts: Array) -> None:
    for signal in range(len(counts)):
        for i in range(counts[signal] - 1, -1, -1):
            values[signal, i] /= factors[signal, i, i]
            subtract_multiple(values[signal, :i], values[signal, i], factors[signal, i])


def direct_omp(dictionary: Dictionary, k: int, signals: Array, tolerances: Array) -> Fits:
    count, n = signals.shape
    fits, residuals = Fits.empty(count, k), signals.copy()
    fits.residual[:], fits.reason[:] = np.linalg.norm(signals, axis=1), SPARSITY
    capacity = min(k, FIRST_CAPACITY)
    bases, factors = np.empty((count, capacity, n)), np.zeros((count, capacity, capacity))
    for step in range(k):
        active = np.flatnonzero((fits.residual > tolerances) & (fits.reason != STALLED))
        if len(active) == 0:
            break
        if step == capacity:
            capacity = min(k, 2 * step)
            work = f"OMP with {capacity} columns of length {n}"
            check_memory(12.0 * count * capacity * (n + capacity), work, "lower k, raise tol or use iht")
            bases = np.pad(bases, [(0, 0), (0, capacity - step), (0, 0)])
            factors = np.pad(factors, [(0, 0), (0, capacity - step), (0, capacity - step)])
        picks = np.empty_like(active)
        _pick(dictionary.correlate(residuals[active]), active, fits.support, step, picks)
        _advance(dictionary.atoms(picks), picks, active, residuals, bases, factors, fits)
    _back_substitute(factors, fits.values, fits.counts)
    fits.reason[fits.residual <= tolerances] = CONVERGED
    fits.iterations[:] = fits.counts
    return fits
