"""The quadratic sketch: random projections of the second-moment matrix."""

from collections.abc import Iterable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from sketchlab._checks import as_array, as_count
from sketchlab._types import Array
from sketchlab.sketching._base import BaseSketch, as_box, build
from sketchlab.sketching._features import QUADRATIC
from sketchlab.sketching._frequencies import Frequencies, check_frequencies
from sketchlab.sketching._passes import one_pass
from sketchlab.sketching._summary import Summary


class QuadraticSketch(BaseSketch):
    """The mean of (wᵀx)² over a data set, for each frequency w. Make one with `quadratic_sketch`.

    It has the attributes of a `Sketch`, with real `values`.
    """

    _kind = "quadratic sketch"

    @classmethod
    def from_values(
        cls, values: ArrayLike, frequencies: Frequencies, *, n: int, bounds: tuple[ArrayLike, ArrayLike]
    ) -> Self:
        """Wrap values computed elsewhere. `bounds` is a box, by scalars or vectors, that holds the data."""
        check_frequencies(frequencies)
        summary = Summary(as_count(n, "n"), *as_box(bounds, frequencies.d))
        return cls(cls._as_values(values, frequencies.m), frequencies, summary)

    def _sketch_of(self, X: Any) -> "QuadraticSketch":
        return quadratic_sketch(X, self.frequencies)

    @staticmethod
    def _as_numbers(values: ArrayLike) -> Array:
        return as_array(values, "values", 1).copy()


def _squared_sums(block: Array, summary: Summary, frequencies: Frequencies) -> Array:
    # Always in float64: the squares of float32 data can leave its range.
    sums = frequencies._feature_sums(block, np.zeros(frequencies.d), QUADRATIC).real
    if not np.isfinite(sums).all():
        raise ValueError("the squared projections of X overflow float64; rescale X or the frequencies")
    return sums


def _quadratic_part(X: Any, frequencies: Frequencies) -> QuadraticSketch:
    values, summary = one_pass(X, frequencies, _squared_sums)
    return QuadraticSketch(values, frequencies, summary)


def quadratic_sketch(
    X: ArrayLike | Iterable[ArrayLike], frequencies: Frequencies, *, columns: Sequence[str] | None = None
) -> QuadraticSketch:
    """Sketch the second moments of the rows of X, for compressive PCA (Chatalic 2020, Definition 2.6).

    X and `columns` are as for `sketch`. X is not centred: value j is w_jᵀ·(XᵀX/n)·w_j.

    >>> from sketchlab.sketching import Frequencies
    >>> quadratic_sketch([[1, 0], [3, 2]], Frequencies.from_matrix([[1, 0], [1, -1]])).values
    array([5., 1.])
    """
    check_frequencies(frequencies)
    return build(X, frequencies, _quadratic_part, columns)
