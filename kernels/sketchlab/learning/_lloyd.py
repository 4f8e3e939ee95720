"""k-means on weighted rows: k-means++ seeds, Lloyd's iterations, and a search past their local minima.

The search follows breathing k-means (Fritzke 2020): add a few centres, settle, remove as many, settle.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from sketchlab._core.types import Array
from sketchlab.learning._grouping import best_grouping
from sketchlab.learning._points import DensePoints, Points, as_points
from sketchlab.learning._sampling_kernels import draw_in_proportion, pick_seeds

_TRIALS = 6
# Lloyd's iterations stop when one gains less than this share of the error: in the search, and at the end.
_ROUGH, _FINE = 2e-3, 2e-4
_MOST_ITERATIONS = 100
_WORTHWHILE = 4e-3
_MOST_BREATHS = 40
_PATIENCE = 4
_FEW_CENTERS, _MOST_REGROUPED, _GROUPINGS = 10, 16, 32
_LEAST_SEARCHED, _SEARCHED_PER_CENTER = 2000, 150
_LONG_TAIL = 10.0  # the mean square of the rows' errors over their squared mean; 3 at most for a Gaussian
# float32 rounds a squared distance by about 1e-14 of the row's own from the origin.
_FLOAT32_RESOLVES = 1e-10


class Clustering(NamedTuple):
    """`labels` and `gaps` (squared distances) are those before the centres' last move."""

    centers: Array
    masses: Array
    labels: Array
    gaps: Array
    error: float


def _weighted_sum(weights: Array, values: Array) -> float:
    return float(np.einsum("i,i->", weights, values))  # BLAS would wake its threads


def new_seeds(points: Points, weights: Array, gaps: Array, most: int, rng: np.random.Generator) -> Array:
    """From 1 to `most` rows that lower the error; none if it is zero. Only a pool of rows is compared."""
    pool = draw_in_proportion(weights * gaps, min(64 + 4 * most, 256), rng.random())
    if not len(pool := pool[gaps[pool] > 1e-300]):
        return points.take(pool)
    return points.take(pool[pick_seeds(points.between(pool), gaps[pool], rng.random((most, _TRIALS)))])


def seed(points: Points, weights: Array, k: int, rng: np.random.Generator) -> Clustering:
    """k-means++ (Arthur and Vassilvitskii 2007), many seeds to a pass; fewer than k if the rows run out."""
    centers = points.take(draw_in_proportion(weights, 1, rng.random()))
    labels, gaps = points.nearest(centers)
    while len(centers) < k:
        most = min(k - len(centers), max(4 * len(centers), 8))
        if not len(added := new_seeds(points, weights, gaps, most, rng)):
            break
        new_labels, new_gaps = points.nearest(added)
        labels = np.where(new_gaps < gaps, new_labels + len(centers), labels)
        gaps = np.minimum(gaps, new_gaps)
        centers = np.concatenate([centers, added])
    masses = np.bincount(labels, weights, len(centers))
    return Clustering(centers, masses, labels, gaps, _weighted_sum(weights, gaps))


def seeded(rows: Any, weights: Array, k: int, rng: np.random.Generator) -> tuple[Points, Clustering]:
    """The rows as points, in float32 if that resolves their clusters, and seeds for them."""
    if not sparse.issparse(rows):
        some = rows[draw_in_proportion(weights, 32, 0.5)]
        origin = np.sort(some, axis=0)[16].astype(np.float64)
        points = DensePoints(rows, origin)
        if 1e-20 < (radii := points.nearest(origin[None])[1]).max() < 1e30:
            seeds = seed(points, weights, k, rng)
            if seeds.error > _FLOAT32_RESOLVES * _weighted_sum(weights, radii):
                return points, seeds
    exact = as_points(rows)
    return exact, seed(exact, weights, k, rng)


def settle(points: Points, weights: Array, centers: Array, tol: float) -> Clustering:
    """Lloyd's iterations. A centre that loses all its rows stays where it is, with no mass."""
    sums = np.zeros((len(centers), centers.shape[1] + 2))
    labels = np.full(len(weights), -1, np.int32)
    for _ in range(_MOST_ITERATIONS):
        old, (labels, gaps) = labels, points.nearest(centers)
        points.move(weights, old, labels, sums)
        alive = (sums[:, -1] > 0) & (sums[:, -2] > 0)
        masses = sums[:, -2] * alive
        means = np.divide(sums[:, :-2], masses[:, None], out=centers.copy(), where=alive[:, None])
        moves, centers = means - centers, means
        gain = float(np.einsum("sa,sa->s", moves, moves) @ masses)
        error = max(_weighted_sum(weights, gaps) - gain, 0.0)
        if gain <= tol * error or not error:
            break
    return Clustering(centers, masses, labels, gaps, error)


def _halves(points: Points, weights: Array, now: Clustering, count: int, rng: np.random.Generator) -> Array:
    """Centres beside those of much error. In high dimension a row is too far from all others to be a seed."""
    errors = weights * now.gaps
    by_cluster = np.bincount(now.labels, errors, len(now.centers))
    chosen = np.argsort(-by_cluster * rng.uniform(0.5, 1, len(by_cluster)))[:count]
    members = [draw_in_proportion(errors * (now.labels == each), 1, rng.random())[0] for each in chosen]
    return now.centers[chosen] + 0.02 * (points.take(np.array(members)) - now.centers[chosen])


def _merged(now: Clustering, k: int) -> Array:
    """k centres, by joining the pairs that raise the error least (Ward 1963)."""
    centers, masses = now.centers.copy(), now.masses + 1e-12 * now.masses[now.masses > 0].min()
    apart = DensePoints(centers).distances(centers)
    np.fill_diagonal(apart, np.inf)
    kept = np.ones(len(centers), bool)
    for _ in range(len(centers) - k):
        inverses = 1 / masses
        a, b = divmod(int((apart / (inverses + inverses[:, None])).argmin()), len(centers))
        share = masses[b] / (masses[a] + masses[b])
        share = min(max(share, 1e-300), 1 - 1e-16)  # so that infinities stay infinite
        apart[a] = apart[:, a] = (1 - share) * (apart[a] - share * apart[a, b]) + share * apart[b]
        apart[b] = apart[:, b] = np.inf
        centers[a] += share * (centers[b] - centers[a])
        masses[a] += masses[b]
        kept[b] = False
    return centers[kept]


def _is_evident(now: Clustering, weights: Array) -> bool:
    """Whether joining any two clusters would cost more than splitting one could gain."""
    if not now.masses.all():
        return not now.error
    inverses = 1 / now.masses
    costs = DensePoints(now.centers).distances(now.centers) / (inverses + inverses[:, None])
    np.fill_diagonal(costs, np.inf)
    return bool(costs.min() > 2 * np.bincount(now.labels, weights * now.gaps).max())


def _breathe(points: Points, weights: Array, best: Clustering, rng: np.random.Generator) -> Clustering:
    """Seeds and halves take turns, since the first find far rows and the second part close clusters."""
    k = len(best.centers)
    # Where the centres explain most of the variance, the data has few dimensions or a long tail, whatever d
    # is. There local minima differ most, and Lloyd's iterations creep.
    mean = best.masses @ best.centers / best.masses.sum()
    thorough = k > 2 and best.masses @ np.square(best.centers - mean).sum(axis=1) > best.error
    patience, tol = (min(_PATIENCE + k, 14), _ROUGH / 2) if thorough else (_PATIENCE, _ROUGH)
    if k <= _FEW_CENTERS and not _has_long_tail(best, weights):  # then there are few minima to try
        patience = min(patience, 1 + k // 3)
    deepest, failures = max(3, min(k // 4, 12)), 0
    for breath in range(_MOST_BREATHS):
        if failures == patience or (not failures and _is_evident(best, weights)):
            break
        depth = max(1, deepest * (3 - failures % 3) // 3)
        if failures % 3 == 2:  # a deep breath, to leave a basin that small ones return to
            added = seed(points, weights, min(k, 3 * deepest), rng).centers
        elif breath % 2:
            added = _halves(points, weights, best, depth, rng)
        else:
            added = new_seeds(points, weights, best.gaps, depth, rng)
        grown = settle(points, weights, np.concatenate([best.centers, added]), 2 * tol)
        tried = settle(points, weights, _merged(grown, k), tol)
        failures += tried.error > (1 - _WORTHWHILE) * best.error
        if tried.error < best.error:
            best = tried
    return best


def _thinned(
    points: Points, weights: Array, now: Clustering, rng: np.random.Generator
) -> tuple[Points, Array]:
    """Enough rows to tell local minima apart, drawn as the summary draws its own."""
    k = len(now.centers)
    size = max(_LEAST_SEARCHED, _SEARCHED_PER_CENTER * k)
    if len(weights) < 2 * size or not isinstance(points, DensePoints) or not now.error:
        return points, weights
    masses = np.bincount(now.labels, weights, k)
    chances = weights * (now.gaps / _weighted_sum(weights, now.gaps) + 1 / (k * masses[now.labels]))
    # Cluster by cluster, so that each gets its share of the draws.
    order = np.argsort(now.labels.astype(np.uint16), kind="stable")
    kept, counts = np.unique(
        order[draw_in_proportion(chances[order], size, rng.random())], return_counts=True
    )
    expected = chances[kept] * (size / chances.sum())
    shares = weights[kept] * np.where(expected >= 1, 1, counts / expected)
    return DensePoints(points.rows[kept], points.origin if points.tiles.itemsize == 4 else None), shares


def _regrouped(points: Points, weights: Array, k: int, rng: np.random.Generator) -> Clustering:
    """From many small cells, grouped into k in the best of many ways."""
    cells = settle(points, weights, seed(points, weights, 2 * k + 24, rng).centers, np.inf)
    means, masses = cells.centers[cells.masses > 0], cells.masses[cells.masses > 0]
    labels = np.zeros(len(means), np.intp)
    best_grouping(
        DensePoints(means).distances(means), masses / masses.sum(), rng.random((_GROUPINGS, k)), labels
    )
    members = (labels == np.resize(np.unique(labels), k)[:, None]) * masses
    return settle(points, weights, members @ means / members.sum(axis=1)[:, None], _ROUGH)


def _search(points: Points, weights: Array, centers: Array, rng: np.random.Generator) -> Clustering:
    first = settle(points, weights, centers, _ROUGH)
    if _is_evident(first, weights):
        return first
    some, shares = _thinned(points, weights, first, rng)
    starts = [first if some is points else settle(some, shares, first.centers, _ROUGH)]
    if 1 < len(centers) <= _MOST_REGROUPED:
        starts.append(_regrouped(some, shares, len(centers), rng))
    found = _breathe(some, shares, min(starts, key=lambda run: run.error), rng)
    return min(first, settle(points, weights, found.centers, _ROUGH), key=lambda run: run.error)


def _has_long_tail(now: Clustering, weights: Array) -> bool:
    if not now.error:
        return False
    return _weighted_sum(weights / weights.sum(), (now.gaps * (weights.sum() / now.error)) ** 2) > _LONG_TAIL


def cluster(
    rows: Any, weights: Array, k: int, restarts: int, rng: np.random.Generator, start: Array | None = None
) -> Clustering:
    """The best of `restarts` searches, and of one from `start`. With few distinct rows, centres repeat."""
    points, seeds = seeded(rows, weights, k, rng)
    starts = [seeds.centers, *(seed(points, weights, k, rng).centers for _ in range(restarts - 1))]
    if start is not None:
        starts.append(start)
    runs = [_search(points, weights, each, rng) for each in starts]
    if restarts == 1 and _has_long_tail(runs[0], weights):  # a search there can end far from the best
        runs.append(_search(points, weights, seed(points, weights, k, rng).centers, rng))
    centers = min(runs, key=lambda run: run.error).centers
    return settle(points, weights, centers[np.arange(k) % len(centers)], _FINE)
