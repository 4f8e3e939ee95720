"""Non-negative least squares inside a kernel, from weights that are nearly right."""

import numpy as np

from sketchlab._core.jit import kernel
from sketchlab._core.types import Array


@kernel(fastmath=True)
def _solve_free(gram: Array, products: Array, free: Array, factor: Array, solution: Array) -> None:
    """The least-squares weights of the `free` atoms, by Cholesky's method; the others get 0."""
    count = len(products)
    for i in range(count):
        solution[i] = 0.0
        for j in range(i + 1):
            factor[i, j] = 0.0
            if free[i] and free[j]:
                rest = gram[i, j]
                for a in range(j):
                    rest -= factor[i, a] * factor[j, a]
                factor[i, j] = rest / factor[j, j] if j < i else np.sqrt(max(rest, 1e-12))
        if free[i]:
            rest = products[i]
            for a in range(i):
                rest -= factor[i, a] * solution[a]
            solution[i] = rest / factor[i, i]
    for i in range(count - 1, -1, -1):
        if free[i]:
            solution[i] /= factor[i, i]
            for a in range(i):
                solution[a] -= factor[i, a] * solution[i]


@kernel
def settle_weights(gram: Array, products: Array, allowed: Array, weights: Array) -> None:
    """Minimise wᵀ·gram·w/2 − productsᵀ·w over w ≥ 0 that vanish where not `allowed` (Lawson and Hanson).

    `gram` is positive definite with a diagonal near 1. `weights` holds a feasible start, and then the result.
    """
    count = len(products)
    factor, solution, free = np.empty((count, count)), np.empty(count), np.empty(count, np.bool_)
    for i in range(count):
        free[i] = allowed[i]
    for _ in range(30 * count):
        _solve_free(gram, products, free, factor, solution)
        step, blocking = 1.0, -1
        for i in range(count):
            if solution[i] < 0 and weights[i] <= step * (weights[i] - solution[i]):
                step, blocking = weights[i] / (weights[i] - solution[i]), i
        for i in range(count):
            weights[i] = max(weights[i] + step * (solution[i] - weights[i]), 0.0)
        if blocking >= 0:
            weights[blocking], free[blocking] = 0.0, False
            continue
        steepest, entering = 0.0, -1
        for i in range(count):
            if allowed[i] and not free[i]:
                slope = products[i] - 1e-10 * abs(products[i])
                for j in range(count):
                    slope -= gram[i, j] * weights[j]
                if slope > steepest:
                    steepest, entering = slope, i
        if entering < 0:
            return
        free[entering] = True
