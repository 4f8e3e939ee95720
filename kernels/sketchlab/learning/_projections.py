"""Rows against a mean and orthonormal components, block by block. Sparse rows stay sparse."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from sketchlab._core.inputs import finite_blocks
from sketchlab._core.sparse_rows import finite_csr, is_sparse
from sketchlab._core.threads import blocks
from sketchlab._core.types import Array
from sketchlab.learning._moments import without_full_columns

_SPARSE_ROWS = 1 << 14


def sparse_projections(samples: Any, mean: Array, components: Array) -> Iterator[tuple[Array, Array]]:
    """Block by block, the coordinates of sparse samples and their squared distances from the mean."""
    for part in blocks(samples.shape[0], _SPARSE_ROWS):
        block = finite_csr(samples[part], "X", part.start).astype(np.float64)
        rows, offset = without_full_columns(block, mean)
        squares = (rows * rows).sum(axis=1) - 2 * (rows @ offset) + offset @ offset
        yield rows @ components.T - components @ offset, squares


def squared_parts(samples: Any, mean: Array, components: Array) -> Iterator[tuple[Array, Array]]:
    """Block by block, the squared coordinates, and the squared distances from the components' span."""
    if is_sparse(samples):
        for along, squares in sparse_projections(samples, mean, components):
            yield along**2, np.maximum(squares - (along**2).sum(axis=1), 0)
        return
    for part in finite_blocks(samples, "X"):
        centered = part - mean
        along = centered @ components.T
        yield along**2, np.square(centered - along @ components).sum(axis=1)
