"""What the two kernels of OMP's Gram route share: the tables, the limits, and the float64 checks."""

from typing import NamedTuple

import numpy as np

from sketchlab._core.jit import kernel
from sketchlab._core.simd import WIDE, bits_above, load, lowest_bit
from sketchlab._core.types import Array
from sketchlab._core.vectors import add_multiple, dot
from sketchlab.recovery._omp_direct import TIE

SINGLES = WIDE // 4  # the columns in a tile
_CHUNK, _CHUNK_BYTES = 16, 64
_SINGLE_ROUNDING = 2.0**-24
# Past these limits the normal equations lose digits, and the signal goes to the QR route.
MAX_INVERSE_TRACE, MIN_CORRELATION = 1e5, 1e-9
UNRESOLVED = -1


class Tables(NamedTuple):
    atoms: Array
    gram: Array
    screen: Array  # the Gram matrix in float32, its rows padded with zeros to whole tiles


@kernel(inline=True)
def screening_error(n: int, step: int, mass: float) -> float:
    """A bound on the rounding of a float32 correlation after `step` picks, where `mass` is ‖x‖₁."""
    return _SINGLE_ROUNDING * (n + 4 + (step + 3) * (1 + mass))


@kernel(fastmath=True, inline=True)
def _exact_correlation(
    atoms: Array, gram: Array, y: Array, support: Array, x: Array, step: int, column: int
) -> float:
    """A column's correlation, in float64, with y less its first `step` picks."""
    exact = 0.0
    for i in range(step):
        exact -= gram[column, np.uint64(support[i])] * x[i]
    return exact + dot(atoms[column], y)


@kernel(inline=True)
def best_above(
    tables: Tables, y: Array, support: Array, x: Array, step: int, scores: Array, cut: float
) -> tuple[int, float]:
    """Of the columns whose score exceeds the cut, the best in float64, and its correlation.

    `scores` has whole tiles.
    """
    atoms, gram, _ = tables
    pick, best = 0, 0.0
    for at in range(0, len(atoms), _CHUNK):
        word = bits_above(load(scores, at, _CHUNK_BYTES), cut)
        while word:
            column = at + lowest_bit(word)
            if column >= len(atoms):
                break
            word &= word - 1
            exact = _exact_correlation(atoms, gram, y, support, x, step, column)
            if abs(exact) > TIE * abs(best):
                pick, best = column, exact
    return pick, best


@kernel(inline=True)
def residual_norm(atoms: Array, y: Array, support: Array, x: Array, step: int, residual: Array) -> float:
    """Overwrite `residual` with y less its first `step` picks; gives its norm."""
    for i in range(len(y)):
        residual[i] = y[i]
    for i in range(step):
        add_multiple(residual, -x[i], atoms[support[i]])
    return np.sqrt(dot(residual, residual))
