"""The hot loops of the greedy decoders: from the phases of k atoms to values and slopes."""

import numpy as np

from sketchlab._jit import kernel
from sketchlab._sincos import sincos
from sketchlab._types import Array


@kernel
def unit_atoms(phases: Array) -> Array:
    """exp(i·phases) as k × 2 × m: real parts, then imaginary parts."""
    k, m = phases.shape
    atoms = np.empty((k, 2, m))
    for s in range(k):
        for j in range(m):
            atoms[s, 1, j], atoms[s, 0, j] = sincos(phases[s, j])
    return atoms


@kernel(fastmath=True)
def correlate(atoms: Array, signal: Array, slopes: Array) -> Array:
    """Re⟨atom, signal⟩ for each atom. `slopes` receives its derivative in each phase."""
    k, _, m = atoms.shape
    products = np.empty(k)
    for s in range(k):
        total = 0.0
        for j in range(m):
            total += atoms[s, 0, j] * signal[0, j] + atoms[s, 1, j] * signal[1, j]
            slopes[s, j] = atoms[s, 0, j] * signal[1, j] - atoms[s, 1, j] * signal[0, j]
        products[s] = total
    return products
