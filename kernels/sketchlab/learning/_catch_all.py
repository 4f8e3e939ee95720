"""One component of a mixture kept wide, for the new rows that would be all but impossible under every one.

EM fits the rows that it has. Counts and pixels are constant within most components, and the next far row of
a long tail is farther than the last. One such row can cost more likelihood than all the others gain.
"""

import numpy as np

from sketchlab._core.types import Array
from sketchlab.learning._column_moments import Moments

_FARTHER = 3.0  # a new row is expected this many times as far as the farthest so far
_OUTLYING = 6.0  # deviations
_FEW_ROWS = 10


def _tails(counts: Array, means: Array, variances: Array, moments: Moments) -> Array:
    """By column, the squared distance of its farthest row from the components, or 0 if one accounts for it.

    A component of a few rows accounts for nothing: it sits on them, wherever they fell.
    """
    solid = counts >= min(_FEW_ROWS, counts.max())
    squares = (np.array([moments.low, moments.high])[:, None] - means[solid]) ** 2
    outlying = (squares > _OUTLYING**2 * variances[solid]).all(axis=1)
    return (squares.min(axis=1) * outlying).max(axis=0)


def with_catch_all(
    weights: Array, means: Array, variances: Array, moments: Moments, floors: Array, budget: float
) -> Array:
    """What to add to each variance: `floors`, and more for one component, at a cost within `budget`."""
    n = max(moments.n, moments.weight)
    reaches = _tails(n * weights, means, variances, moments)
    collapsed = weights @ (variances < 2 * floors)
    spreads = np.zeros(means.shape)
    if discrete := np.any((collapsed > 0.1) & (moments.variance > 100 * floors)):
        spreads = moments.variance + (means - moments.mean) ** 2
        reaches = np.where(collapsed > 0, (moments.high - moments.low) ** 2, reaches)
    # One row in n at a squared distance r costs r/(2·n·v), and a component of weight w pays w·log(v)/2.
    stakes = _FARTHER**2 * reaches / n
    if not discrete:
        if 0.5 * (stakes / variances).sum(axis=1).min() <= budget:
            return floors
        budget /= 2  # a tail's next row costs far less than one that leaves a constant
    against_tails = stakes / np.maximum(weights, 1 / n)[:, None]
    all_floors = np.tile(floors, (len(weights), 1))
    # The margin for tails is given up last.
    for width in np.geomspace(1, 1e-6, 13):
        wanted = np.maximum(width * spreads, min(1, 100 * width) * against_tails)
        ratios = np.maximum(wanted / variances, 1)
        costs = 0.5 * weights * (np.log(ratios) + 1 / ratios - 1).sum(axis=1)
        costs[weights == 0] = np.inf
        if costs[chosen := costs.argmin()] <= budget:
            all_floors[chosen] += wanted[chosen] * (ratios[chosen] > 1)
            break
    return all_floors
