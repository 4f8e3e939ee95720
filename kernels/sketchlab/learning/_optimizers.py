"""Two optimisers within a box, each as a single step that its caller's loop repeats."""

from typing import NamedTuple

import numpy as np

from sketchlab._core.jit import kernel
from sketchlab._core.types import Array
from sketchlab._core.vectors import add_multiple

_PAIRS = 8
POINT, GRADIENT, LOW, HIGH, METRIC, _BEST, _BEST_GRADIENT, _DIRECTION, _MOVES = range(9)
_CHANGES = _MOVES + _PAIRS
COST, _BUDGET, _TOLERANCE, _STEP, _STORED, _CALM, _GAIN, _CURVATURES = range(8)
_SHARES = _CURVATURES + _PAIRS


class Descent(NamedTuple):
    """The state of projected L-BFGS. The caller fills the rows POINT, LOW, HIGH and METRIC of `vectors`.

    METRIC estimates the inverse of the Hessian's diagonal.
    """

    vectors: Array
    scalars: Array

    @classmethod
    def of(cls, size: int, evaluations: int, tolerance: float) -> "Descent":
        return new_descent(size, float(evaluations), tolerance)


@kernel
def new_descent(size: int, evaluations: float, tolerance: float) -> Descent:
    """`Descent.of`, for kernels."""
    scalars = np.zeros(_SHARES + _PAIRS)
    scalars[COST], scalars[_BUDGET], scalars[_TOLERANCE] = np.inf, evaluations, tolerance
    scalars[_STEP] = scalars[_GAIN] = 1
    return Descent(np.zeros((_CHANGES + _PAIRS, size)), scalars)


@kernel(fastmath=True)
def _dot(vectors: Array, first: int, second: int | np.intp) -> float:
    """The inner product of two rows of `vectors`, which must exist."""
    result = 0.0
    for i in range(vectors.shape[1]):
        result += vectors[first, i] * vectors[second, i]
    return result


@kernel
def _drop_blocked(v: Array) -> None:
    """Zero the entries of the direction along which a bound blocks the descent from the best point."""
    for i in range(v.shape[1]):
        slope = v[_BEST_GRADIENT, i]
        blocked = (v[_BEST, i] <= v[LOW, i]) & (slope > 0) | (v[_BEST, i] >= v[HIGH, i]) & (slope < 0)
        v[_DIRECTION, i] = 0.0 if blocked else v[_DIRECTION, i]


@kernel
def _choose_direction(v: Array, scalars: Array) -> None:
    """The two-loop recursion, on the variables that no bound blocks."""
    stored, row, direction = int(scalars[_STORED]), np.intp(_DIRECTION), v[_DIRECTION]
    oldest = max(stored - _PAIRS, 0)
    for i in range(len(direction)):
        direction[i] = -v[_BEST_GRADIENT, i]
    _drop_blocked(v)
    for age in range(stored - 1, oldest - 1, -1):
        slot = age % _PAIRS
        scalars[_SHARES + slot] = _dot(v, _MOVES + slot, row) / scalars[_CURVATURES + slot]
        add_multiple(direction, -scalars[_SHARES + slot], v[_CHANGES + slot])
    gain = scalars[_GAIN]
    for i in range(len(direction)):
        direction[i] *= gain * v[METRIC, i]
    for age in range(oldest, stored):
        slot = age % _PAIRS
        excess = scalars[_SHARES + slot] - _dot(v, _CHANGES + slot, row) / scalars[_CURVATURES + slot]
        add_multiple(direction, excess, v[_MOVES + slot])
    _drop_blocked(v)
    scalars[_STEP] = 1.0


@kernel(fastmath=True)
def _remember(v: Array, scalars: Array) -> None:
    """Store the last move and change of gradient over the oldest pair, or forget all if not convex."""
    curvature = size = 0.0
    for i in range(v.shape[1]):
        move = v[POINT, i] - v[_BEST, i]
        change = v[GRADIENT, i] - v[_BEST_GRADIENT, i] if move != 0 else 0.0
        curvature += move * change
        size += change * change * v[METRIC, i]
    if not (size > 0 and curvature > 1e-8 * size):  # not convex here: forget, and stride out
        scalars[_STORED], scalars[_GAIN] = 0, min(2 * scalars[_GAIN], 1e4)
        return
    slot = int(scalars[_STORED]) % _PAIRS
    moves, changes = v[_MOVES + slot], v[_CHANGES + slot]
    for i in range(v.shape[1]):
        moves[i] = v[POINT, i] - v[_BEST, i]
        changes[i] = v[GRADIENT, i] - v[_BEST_GRADIENT, i] if moves[i] != 0 else 0.0
    scalars[_CURVATURES + slot], scalars[_GAIN] = curvature, curvature / size
    scalars[_STORED] += 1


@kernel
def descend_step(v: Array, scalars: Array, cost: float) -> bool:
    """Take the cost and the GRADIENT at POINT, and move POINT to the next trial.

    Gives False, with the best point in place, once the budget is spent or three trials in a row have
    changed the cost by less than the tolerance, relatively.
    """
    best = scalars[COST]
    scalars[_BUDGET] -= 1
    scalars[_CALM] = scalars[_CALM] + 1 if abs(best - cost) <= scalars[_TOLERANCE] * cost else 0
    if cost < best or best == np.inf:
        if best < np.inf:
            _remember(v, scalars)
        scalars[COST] = cost
        for i in range(v.shape[1]):
            v[_BEST, i], v[_BEST_GRADIENT, i] = v[POINT, i], v[GRADIENT, i]
        _choose_direction(v, scalars)
    elif scalars[_STEP] < 0.02 and scalars[_STORED]:  # the bounds have spoilt the direction
        scalars[_STORED], scalars[_GAIN] = 0, min(scalars[_GAIN], 1.0)
        _choose_direction(v, scalars)
    else:
        scalars[_STEP] *= 0.3
    going = scalars[_BUDGET] > 0 and scalars[_CALM] < 3
    step = scalars[_STEP] if going else 0.0
    for i in range(v.shape[1]):
        v[POINT, i] = min(max(v[_BEST, i] + step * v[_DIRECTION, i], v[LOW, i]), v[HIGH, i])
    return going


class Ascent(NamedTuple):
    """Several points that climb at once, each with its own stride."""

    points: Array
    gradients: Array
    heights: Array
    strides: Array
    low: Array
    high: Array


@kernel(fastmath=True)
def ascend_step(ascent: Ascent, tried: Array, sums: Array, longest: float) -> float:
    """Take the gradients and heights at `tried`, and move it on. Gives the longest stride now in use.

    A stride shrinks after a loss; after a gain it follows the secant's curvature (Barzilai and Borwein).
    """
    points, gradients, heights, strides, low, high = ascent
    k, d = points.shape
    widest = 0.0
    for s in range(k):
        gained, first = sums[s, d] > heights[s], heights[s] == -np.inf
        moved = curvature = steepness = 0.0
        for a in range(d):
            if gained:
                point, slope = tried[s, a], sums[s, a]
                blocked = (point <= low[a] and slope < 0) or (point >= high[a] and slope > 0)
                moved += (point - points[s, a]) ** 2
                curvature += (point - points[s, a]) * (gradients[s, a] - slope)
                points[s, a], gradients[s, a] = point, 0.0 if blocked else slope
            steepness += gradients[s, a] ** 2
        steepness = np.sqrt(steepness)
        if not gained:
            strides[s] *= 0.4
        elif not first:
            strides[s] = min(steepness * moved / curvature if curvature > 0 else 2 * strides[s], longest)
        heights[s] = max(heights[s], sums[s, d])
        factor = strides[s] / steepness if steepness > 0 else 0.0
        for a in range(d):
            tried[s, a] = min(max(points[s, a] + factor * gradients[s, a], low[a]), high[a])
        widest = max(widest, strides[s])
    return widest
