"""Conjugate gradients that finish what a first-order method has nearly found, in a few products."""

import numpy as np

from sketchlab._core.dictionary import Columns, Dictionary
from sketchlab._core.types import Array
from sketchlab.recovery._certificate import Bounds, length, real_inner, square

_ROUNDS, _STEPS_PER_ROUND, _MOST_STEPS = 20, 40, 200
_FLAT = 0.1  # of the gradient, relative to the residual: the support lacks a column
# A column joins if its correlation is this share of the largest, and this far above those of chance.
_STRONG, _DEVIATIONS = 0.3, 3


def descend(
    columns: Columns, values: Array, residual: Array, target: float, limit: int, flat: float
) -> tuple[Array, Array, bool]:
    """Lower the residual by conjugate gradients, but no further than to the norm `target`.

    Gives the values, their residual, and whether it ended as ‖Aᴴr‖ fell to `flat`·‖A‖·‖r‖: at a minimum.
    """
    direction, previous, gain = np.zeros_like(values), np.inf, 0.0
    for _ in range(limit):
        energy = square(residual)
        if energy <= target**2:
            break
        gradient = columns.adjoint(residual)
        slope = square(gradient)
        if slope <= max(flat**2 * gain, 1e-30) * energy:
            return values, residual, True
        direction = gradient + (slope / previous) * direction
        image = columns.forward(direction)
        curvature = square(image)
        gain, previous = max(gain, curvature / square(direction)), slope
        along = real_inner(image, residual)
        excess = energy - target**2
        overshoot = along**2 - curvature * excess
        step = excess / (along + np.sqrt(overshoot)) if overshoot > 0 else along / curvature
        values, residual = values + step * direction, residual - step * image
        if overshoot > 0:
            break
    return values, residual, False


def repaired(dictionary: Dictionary, y: Array, x: Array, target: float, sparse: bool) -> Array | None:
    """A point near x whose residual is `target`, on x's support if `sparse`; None if none was found."""
    support = np.flatnonzero(x) if sparse else slice(None)
    columns = dictionary.columns(support)
    residual = y - columns.forward(x[support])
    limit, flat = (_STEPS_PER_ROUND, 0.01) if sparse else (_MOST_STEPS, 1e-8)
    values, residual, _ = descend(columns, x[support], residual, target, limit, flat)
    if length(residual) > target * (1 + 1e-10) + 1e-15:
        return None
    x = np.zeros_like(x)
    x[support] = values
    return x


def exact_solution(dictionary: Dictionary, y: Array, x: Array, target: float) -> Array | None:
    """A sparse point whose residual is `target`, or None: fit x's support, add what it lacks, repeat."""
    x, support = x.copy(), np.flatnonzero(x)
    whole, previous = dictionary.columns(), np.inf
    typical_square = np.mean(dictionary.norms**2)
    for _ in range(_ROUNDS):
        columns = dictionary.columns(support)
        residual = y - columns.forward(x[support])
        x[support], residual, _ = descend(columns, x[support], residual, target, _STEPS_PER_ROUND, _FLAT)
        size = length(residual)
        if size <= 1.01 * target:
            return x
        correlations = np.abs(whole.adjoint(residual))
        peak = correlations.max()
        cut = min(peak, max(_STRONG * peak, _DEVIATIONS * size * np.sqrt(typical_square / len(y))))
        x[np.abs(x) * typical_square < cut / 2] = 0
        support = np.flatnonzero((x != 0) | (correlations >= cut))
        if size > 0.8 * previous or len(support) > 0.8 * len(y):
            return None
        previous = size
    return None


def certify(whole: Columns, bounds: Bounds, dual: Array, correlations: Array, eps: float) -> None:
    """Raise the lower bound to that of `bounds.x`, if it is an optimum of the problem without noise.

    It is one if some Aᴴν has x's signs on its support, and no entry above 1. Starting from `dual`, whose
    Aᴴν is `correlations`, conjugate gradients lower the squared distance from such vectors.
    """
    sizes = np.abs(bounds.x)
    support = np.flatnonzero(sizes > 0.1 * eps * bounds.upper / np.count_nonzero(sizes))
    signs = bounds.x[support] / sizes[support]
    direction, last_gradient, previous, record = np.zeros_like(dual), np.zeros_like(dual), np.inf, np.inf
    for step in range(_MOST_STEPS):
        sizes = np.abs(correlations)
        sizes[support] = 0
        outside = np.flatnonzero(sizes > 1)
        active = np.concatenate([support, outside])
        errors = np.concatenate([signs, correlations[outside] / sizes[outside]]) - correlations[active]
        worst = np.abs(errors).max()
        if worst < 10 * eps:
            bounds.offer_dual(dual, correlations)
            if bounds.within(eps):
                return
        if step % 10 == 0:
            if length(errors) > 0.6 * record:
                break
            record = length(errors)
        pull = np.zeros_like(correlations)
        pull[active] = errors
        gradient = whole.forward(pull)
        direction = gradient + max(0.0, real_inner(gradient, gradient - last_gradient) / previous) * direction
        last_gradient, previous = gradient, square(gradient)
        change = whole.adjoint(direction)
        curvature = square(change[active])
        if curvature == 0 or previous == 0:
            break
        distance = real_inner(change[active], errors) / curvature
        dual, correlations = dual + distance * direction, correlations + distance * change
    bounds.offer_dual(dual, correlations)
