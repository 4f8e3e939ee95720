"""From a rich description of the data to k centres or k Gaussians, by way of points drawn from it."""

import numpy as np
from scipy.spatial.distance import cdist

from sketchlab._core.types import Array
from sketchlab.learning._em import Mixture, plain_mixture
from sketchlab.learning._evidence import Description

_POINTS, _SEEDINGS = 4000, 8
_MAGNIFIED = 1e3  # so that EM's least variance is far below what any sketch resolves


def draw_points(
    description: Description, rng: np.random.Generator, count: int = _POINTS, *, by_error: bool = True
) -> tuple[Array, Array]:
    """About `count` weighted points in opposite pairs, which keep each component's mean.

    Squared error needs more of them from wide components. A likelihood counts the narrow ones as much.
    """
    weights, means, variances = description
    need = np.sqrt(weights * (variances.sum(axis=1) if by_error else 1)) + 1e-300
    pairs = 2 + (min(count, 100 * _POINTS // means.shape[1]) / 2 * need / need.sum()).astype(int)
    owners = np.repeat(np.arange(len(weights)), pairs)
    offsets = rng.standard_normal((len(owners), means.shape[1])) * np.sqrt(variances[owners])
    return np.vstack([means[owners] + offsets, means[owners] - offsets]), np.tile(
        (weights / pairs / 2)[owners], 2
    )


def _seeds(points: Array, masses: Array, k: int, rng: np.random.Generator) -> Array:
    """Greedy k-means++, with weights."""
    chosen = [rng.choice(len(points), p=masses / masses.sum())]
    gaps = cdist(points[chosen], points, "sqeuclidean")[0]
    while len(chosen) < k:
        cumulative = np.cumsum(masses * gaps)
        tried = np.searchsorted(cumulative, rng.random(6) * cumulative[-1])
        left = np.minimum(cdist(points[tried], points, "sqeuclidean"), gaps)
        best = (left @ masses).argmin()
        chosen.append(tried[best])
        gaps = left[best]
    return points[chosen]


def _lloyd(points: Array, masses: Array, centers: Array) -> tuple[float, Array, Array]:
    """The error, the centres and their masses."""
    centers, error = centers.copy(), np.inf
    for _ in range(40):
        distances = cdist(points, centers, "sqeuclidean")
        members = (distances.argmin(axis=1) == np.arange(len(centers))[:, None]) * masses
        totals = members.sum(axis=1)
        centers[totals > 0] = (members @ points)[totals > 0] / totals[totals > 0, None]
        before, error = error, float(masses @ distances.min(axis=1))
        if error >= (1 - 1e-3) * before:
            break
    return error, centers, totals


def best_centers(description: Description, start: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """As many centres as `start` has, and their masses: the best of it and of fresh seedings."""
    points, masses = draw_points(description, rng)
    starts = [start, *(_seeds(points, masses, len(start), rng) for _ in range(_SEEDINGS))]
    return min((_lloyd(points, masses, each) for each in starts), key=lambda run: run[0])[1:]


def best_mixture(
    description: Description, start: Description, restarts: int, rng: np.random.Generator
) -> tuple[Description, float]:
    """As many Gaussians as `start` has, by EM from it and from `restarts` others; and their gain over one."""
    points, masses = draw_points(description, rng, by_error=False)
    first = Mixture(start.weights, _MAGNIFIED * start.means, _MAGNIFIED**2 * start.variances)
    (weights, means, variances), gain = plain_mixture(_MAGNIFIED * points, masses, first, restarts, rng)
    return Description(weights, means / _MAGNIFIED, variances / _MAGNIFIED**2), gain
