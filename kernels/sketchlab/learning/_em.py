"""Gaussian mixtures with diagonal covariances, by EM on weighted rows (Dempster, Laird and Rubin 1977)."""

from typing import Any, NamedTuple

import numpy as np

from sketchlab._core.threads import blocks
from sketchlab._core.types import Array
from sketchlab.learning._catch_all import with_catch_all
from sketchlab.learning._column_moments import Moments, moments_of
from sketchlab.learning._coreset import scaled, standardizing_scales
from sketchlab.learning._em_kernels import add_shares, score_tiles, share_out
from sketchlab.learning._lloyd import cluster, seeded, settle
from sketchlab.learning._points import DensePoints, Points, as_points
from sketchlab.learning._sampling_kernels import draw_in_proportion

_SCORES_PER_BLOCK = 1 << 16
_LEAST_VARIANCE = 1e-6
# EM stops when a step adds under this share of the gain over one Gaussian: for each start, then the best.
_ROUGH, _FINE = 1e-3, 1e-4
_MOST_ITERATIONS = 150
_LONG_TAIL = 10  # deviations
_INSURANCE = 0.05  # the share of that gain which a catch-all component may cost


class Mixture(NamedTuple):
    weights: Array
    means: Array
    variances: Array

    def scorer(self) -> "Scorer":
        with np.errstate(divide="ignore"):  # a spare component has no weight
            offsets = np.log(self.weights) - 0.5 * np.log(2 * np.pi * self.variances).sum(axis=1)
        return Scorer(np.array(self.means, order="C"), np.divide(-0.5, self.variances, order="C"), offsets)


class Scorer(NamedTuple):
    means: Array
    factors: Array
    offsets: Array

    def log_joint(self, points: Points) -> Array:
        """The log of each component's weight times its density: k × n, and maybe some spare columns."""
        if isinstance(points, DensePoints):
            count, _, lanes = points.tiles.shape
            out = np.empty((len(self.means), count * lanes))
            score_tiles(points.tiles, *self, out)
            return out
        slopes = self.factors * self.means
        scores = points.rows.power(2) @ self.factors.T - 2 * (points.rows @ slopes.T)
        return np.ascontiguousarray((scores + self.offsets + (slopes * self.means).sum(axis=1)).T)


def variance_floors(moments: Moments) -> Array:
    """scikit-learn's 1e-6, lowered for a column whose whole range is below 1, and raised to its rounding."""
    ranges = moments.high - moments.low
    ranges = np.where(ranges > 0, ranges, ranges.max() or 1)
    rounding = 1e-15 * np.maximum(abs(moments.low), abs(moments.high))
    return np.maximum(_LEAST_VARIANCE * np.minimum(ranges, 1) ** 2, np.maximum(rounding**2, 1e-300))


class _Climb:
    """EM on one sample."""

    def __init__(self, rows: Any, weights: Array, k: int, moments: Moments) -> None:
        self.floors = variance_floors(moments)
        dense = isinstance(rows, np.ndarray)
        self.parts = blocks(len(weights), max(256, _SCORES_PER_BLOCK // k) if dense else 1 << 15)
        self.points = [as_points(rows[part].astype(np.float64, copy=False)) for part in self.parts]
        self.weights = weights / weights.sum()
        single = Mixture(np.ones(1), moments.mean[None], (moments.variance + self.floors)[None])
        self.baseline = self.step(single)[1]

    def _refitted(self, means: Array, all_shares: Any) -> Mixture:
        masses, first, second = np.zeros(len(means)), np.zeros(means.shape), np.zeros(means.shape)
        for points, shares in zip(self.points, all_shares, strict=True):
            masses += (mass := shares[:, : points.rows.shape[0]].sum(axis=1))
            if isinstance(points, DensePoints):
                add_shares(points.rows, shares, means, first, second)
            else:
                sums = shares @ points.rows
                first += sums - mass[:, None] * means
                second += shares @ points.rows.power(2) - (2 * sums - mass[:, None] * means) * means
        divisors = np.where(masses > 0, masses, 1)[:, None]
        moves = first / divisors
        variances = np.maximum(second / divisors - moves**2, 0) + self.floors
        return Mixture(masses / masses.sum(), means + moves, variances)

    def from_labels(self, labels: Array, centers: Array) -> Mixture:
        components = np.arange(len(centers))[:, None]
        return self._refitted(
            centers, ((labels[part] == components) * self.weights[part] for part in self.parts)
        )

    def step(self, mixture: Mixture) -> tuple[Mixture, float]:
        """The next mixture, and the mean log-likelihood of this one."""
        scorer, likelihoods = mixture.scorer(), []

        def shares_of(points: Points, part: slice) -> Array:
            scores = scorer.log_joint(points)
            likelihoods.append(share_out(scores, self.weights[part]))
            return scores

        return self._refitted(scorer.means, map(shares_of, self.points, self.parts)), sum(likelihoods)

    def run(self, mixture: Mixture, tol: float) -> tuple[Mixture, float]:
        likelihood = -np.inf
        for _ in range(_MOST_ITERATIONS):
            before, (mixture, likelihood) = likelihood, self.step(mixture)
            if likelihood - before <= tol * max(likelihood - self.baseline, 1e-2):
                break
        return mixture, likelihood


def _has_long_tails(moments: Moments) -> bool:
    reach = np.maximum(moments.high - moments.mean, moments.mean - moments.low)
    return bool(np.any(reach > _LONG_TAIL * np.sqrt(moments.variance)))


def _starts_in_logarithms(climb: _Climb, rows: Array, k: int, rng: np.random.Generator) -> list[Mixture]:
    """On long tails k-means gives its centres to a few far rows, and EM never takes them back."""
    some = rows[draw_in_proportion(climb.weights, 255, rng.random())]
    middle = np.median(some, axis=0)
    gaps = abs(some - middle)
    widths = np.where((usual := np.median(gaps, axis=0)) > 0, usual, gaps.mean(axis=0))
    drawn_in = np.arcsinh((rows - middle) / np.where(widths > 0, widths, np.inf))
    plain = cluster(drawn_in, climb.weights, k, 1, rng).labels
    # Or one component takes the tails in all directions: the tenth of the rows that the others fit worst.
    cores = settle(
        as_points(drawn_in), climb.weights, seeded(drawn_in, climb.weights, k - 1, rng)[1].centers, 1e-2
    )
    far = cores.gaps > np.quantile(cores.gaps[draw_in_proportion(climb.weights, 255, 0.5)], 0.9)
    starts = []
    for labels in plain, np.where(far, k - 1, cores.labels):
        members = np.zeros(k, np.intp)
        members[labels] = np.arange(len(labels))
        starts.append(climb.from_labels(labels, rows[members].astype(np.float64)))
    return starts


def _start(climb: _Climb, rows: Any, k: int, turn: int, rng: np.random.Generator) -> Mixture:
    """From k-means: in turn on the columns as they are, and on standardised ones."""
    scales = standardizing_scales(rows, climb.weights) if turn % 2 else None
    if turn < 2:
        found = cluster(scaled(rows, scales), climb.weights, k, 1, rng)
    else:
        points, seeds = seeded(scaled(rows, scales), climb.weights, k, rng)
        found = settle(points, climb.weights, seeds.centers[np.arange(k) % len(seeds.centers)], 1e-2)
    return climb.from_labels(found.labels, found.centers if scales is None else found.centers / scales)


def _best_run(
    climb: _Climb,
    rows: Any,
    moments: Moments,
    k: int,
    restarts: int,
    rng: np.random.Generator,
    start: Mixture | None,
) -> tuple[Mixture, float]:
    starts = [_start(climb, rows, k, turn, rng) for turn in range(restarts)]
    if restarts and isinstance(rows, np.ndarray) and _has_long_tails(moments):
        starts += _starts_in_logarithms(climb, rows, k, rng)
    if start is not None:
        starts.append(start)
    return max((climb.run(each, _ROUGH) for each in starts), key=lambda run: run[1])


def plain_mixture(
    rows: Array, weights: Array, start: Mixture, restarts: int, rng: np.random.Generator
) -> tuple[Mixture, float]:
    """The likeliest mixture, with no catch-all, and its gain in log-likelihood over one Gaussian."""
    k, moments = len(start.weights), moments_of(rows, weights)
    climb = _Climb(rows, weights, k, moments)
    best, likelihood = climb.run(_best_run(climb, rows, moments, k, restarts * (k > 1), rng, start)[0], _FINE)
    return best, likelihood - climb.baseline


def fit_mixture(
    rows: Any,
    weights: Array,
    moments: Moments,
    k: int,
    restarts: int,
    rng: np.random.Generator,
    start: Mixture | None = None,
) -> Mixture:
    """The likeliest of `restarts` runs, and of one from `start`. `moments` are those of all the data."""
    if k == 1:
        return Mixture(
            np.ones(1), moments.mean[None].copy(), (moments.variance + variance_floors(moments))[None]
        )
    climb = _Climb(rows, weights, k, moments)
    best, likelihood = _best_run(climb, rows, moments, k, restarts, rng, start)
    budget = _INSURANCE * (likelihood - climb.baseline)
    climb.floors = with_catch_all(*best, moments, climb.floors, budget)
    return climb.run(climb.step(best)[0], _FINE)[0]
