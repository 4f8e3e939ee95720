"""Soft thresholding with spectral steps (Wright, Nowak and Figueiredo 2009), for basis pursuit with noise.

The threshold is steered until the residual is at the noise level. Where the columns in use are well
conditioned, a few dozen steps suffice. Nothing proves that it converges, so its caller limits and checks it.
"""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from sketchlab._core.dictionary import Columns
from sketchlab._core.jit import kernel
from sketchlab._core.types import Array
from sketchlab.recovery._certificate import length, real_inner, square

_DESCENT = 0.6  # the threshold stays above this share of the largest correlation, which keeps x sparse
_LONGEST_STEP = 1e4  # times 1/‖A‖²


class Point(NamedTuple):
    """A primal and a dual vector, each with its product."""

    x: Array
    image: Array  # Ax
    dual: Array
    correlations: Array  # Aᴴ·dual

    def copy(self) -> "Point":
        return Point(*(part.copy() for part in self))


@kernel(fastmath=True)
def shrink(x: Array, correlations: Array, step: float, level: float, out: Array) -> None:
    """Overwrite `out` with x + step·correlations, moved towards zero by `level`. All have one length."""
    for j in range(len(x)):
        moved = x[j] + step * correlations[j]
        size = np.sqrt((moved * moved.conjugate()).real)
        out[j] = moved * (max(size - level, 0.0) / max(size, level))


def shrinkage_steps(whole: Columns, norm: float, y: Array, tol: float) -> Iterator[tuple[Point, float]]:
    """Each iterate, with its residual as the dual vector, and the relative gap that it promises.

    y has norm 1, `tol` is positive, and `norm` is at least ‖A‖₂. It ends if x stops moving.
    """
    gradient = whole.adjoint(y)
    x, image = np.zeros_like(gradient), np.zeros_like(y)
    step, threshold = norm**-2, _DESCENT * np.abs(gradient).max()
    for turn in count():
        last = Point(x, image, y, gradient)
        x = np.empty_like(x)
        shrink(last.x, gradient, step, step * threshold, x)
        image = whole.forward(x)
        residual = y - image
        gradient = whole.adjoint(residual)
        size, peak, misfit = np.abs(x).sum(), np.abs(gradient).max(), length(residual)
        curvature = square(image - last.image)
        if not min(size, peak, curvature) > 0:
            return
        # At an optimum, this is the size of every correlation on the support.
        balance = real_inner(image, residual) / size
        upper = size + max(misfit - tol, 0.0) * misfit / peak
        lower = (real_inner(y, residual) - tol * misfit) / peak
        yield Point(x, image, residual, gradient), float(1 - lower / upper)
        threshold = max(balance * tol / misfit, _DESCENT * peak)
        # The two steps of Barzilai and Borwein (1988), in turn.
        if turn % 2:
            step = curvature / max(square((gradient - last.correlations) * (x != 0)), 1e-300)
        else:
            step = square(x - last.x) / curvature
        step = min(step, _LONGEST_STEP / norm**2)
