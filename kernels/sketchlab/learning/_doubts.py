"""Whether a model that was found from a sketch alone can be trusted.

Each doubt is a squared error that the sketch leaves open, as a multiple of the error that the fitted
description itself gives the centres. They are estimates: no sketch can bound the error of k-means.
"""

import warnings
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from sketchlab._core.types import Array
from sketchlab.learning._decoding import SketchWarning
from sketchlab.learning._evidence import Description, Evidence
from sketchlab.learning._reduce import draw_points

TOLERATED = 0.2
_UNRESOLVED = 0.06  # a squared distance, in kernel widths
# Above it few components move at once. Low frequencies then keep a harmless error in the mean, and much of
# the other residual is the clusters' shape: on MNIST, counting half of it spares good fits a warning.
_CLOSELY_FITTED_DIMENSION = 64
_SIGNIFICANT = 5.0  # standard errors
_GHOSTS = 0.002  # peaks of noise that may pass for clusters, in each fit
_TALLEST_FOUND = 8.0  # in many dimensions the noise has taller peaks, but the search does not find them
_VALLEY = 2.0  # deviations from each of two means to the point between them
# Measured on releases of mixtures, long tails and real tables, to flag errors 15% above k-means's.
_HIDDEN_MASS, _ADRIFT = 3.0, 12.0
_SEVERAL_SCALES = "sketch again with more frequencies, at several scales (choose_kernel_variances)"


class Doubts(NamedTuple):
    missing: float
    misplaced: float
    unlocated: float
    blurred: float
    noisy: float

    @property
    def serious(self) -> bool:
        return not sum(self) <= TOLERATED


_CAUSES = (
    "part of the data's mass, variance or box is unexplained, so a far cluster or a long tail was missed",
    "the sketch has structure that the model does not explain",
    "much of the variance lies in light clusters or tails that the sketch barely locates",
    "the clusters are closer together than the sketch's kernel resolves",
    "the noise of the sketch moves the centres by a good part of the clusters' width",
)


def warn(cause: str, evidence: Evidence) -> None:
    """Blames the caller of the public decoder."""
    remedy = (
        "lower k, or use a less noisy sketch (a larger epsilon, more records)"
        if evidence.noise
        else _SEVERAL_SCALES
    )
    warnings.warn(f"the fit may be poor: {cause}; {remedy}", SketchWarning, stacklevel=4)


def main_cause(doubts: Doubts) -> str:
    return _CAUSES[int(np.argmax(doubts))]


class Misfit(NamedTuple):
    """What a description leaves of a sketch.

    `energies` is the mean square residual about each frequency, `levels` the same but no less than the
    noise, and `excess` the root of what it has above the noise.
    """

    energies: Array
    levels: Array
    excess: Array
    rates: Array  # the mean squared rate about each frequency
    noise: float  # that was added to the sketch
    relative: float

    @property
    def weight_error(self) -> float:
        return float(np.sqrt(self.levels.mean() / len(self.levels)))


def misfit_of(evidence: Evidence, fitted: Description) -> Misfit:
    """Measured in groups of frequencies of like length."""
    energies = np.abs(evidence.values - fitted.weights @ evidence.features(fitted)) ** 2
    relative = float(np.sqrt(energies.sum()) / max(np.linalg.norm(evidence.values), 1e-30))
    unknowns = len(fitted.weights) * (evidence.d * (1 if fitted.is_round else 2) + 1)
    energies /= max(1 - unknowns / (2 * evidence.m), 0.1)  # a fit follows the noise, and hides some of it
    expected = evidence.noise_energies(fitted.normalised())
    noise = min(evidence.noise, float(np.sqrt(energies.mean())))  # that of quantisation is only a bound
    means, levels, excess, rates = np.empty((4, evidence.m))
    squared_rates = evidence.rates**2
    shells = int(np.clip(evidence.m // 32, 1, 2 if evidence.noise else 12))  # added noise is alike in all
    for shell in np.array_split(np.argsort(evidence.rates), shells):
        found, usual, rate = (each[shell].sum() / len(shell) for each in (energies, expected, squared_rates))
        means[shell] = max(found, 1e-20)
        levels[shell] = max(found, usual - evidence.noise**2 + noise**2, 1e-20)
        excess[shell] = np.sqrt(max(found - (1 + 6 / np.sqrt(len(shell))) * usual, 0))
        rates[shell] = max(rate, evidence.reach**-2)
    return Misfit(means, levels, excess, rates, noise, relative)


def variance_errors(evidence: Evidence, description: Description, misfit: Misfit) -> Array:
    """The standard error of each component's variance along one axis."""
    information = evidence.envelopes(description) ** 2 @ (evidence.rates**4 / misfit.energies)
    return 1 / np.maximum(description.weights * np.sqrt(information), 1e-30)


def _from_heavier(description: Description) -> Array:
    """Each component's mean squared distance from the nearest heavier one; 0 for the heaviest."""
    weights, means, variances = description
    apart = cdist(means, means, "sqeuclidean") + variances.sum(axis=1)[:, None]
    apart[weights[:, None] >= weights] = np.inf
    return np.nan_to_num(apart.min(axis=1), posinf=0)


def _missing(evidence: Evidence, fitted: Description, misfit: Misfit) -> float:
    """What the stored variance, or one row on a face of the stored box, holds beyond the description."""
    weights, means, variances = description = fitted.normalised()
    squares = ((means - weights @ means * (evidence.variance is None)) ** 2 + variances).sum(axis=1)
    if evidence.variance is None:  # only the mass is known; what is missing of it may lie as far as the rest
        lost = 1 - fitted.weights.sum() - 0.002 - _SIGNIFICANT * misfit.weight_error * np.sqrt(len(weights))
        faintest = _SIGNIFICANT * misfit.noise / np.sqrt(evidence.m)
        isolated = _from_heavier(description) > 16 * (1 + variances.sum(axis=1))
        if (weights[isolated] < 10 * faintest).any():  # clusters that near the noise probably go on below it
            lost = max(lost, 0) + 1.5 * faintest
        return max(lost, 0) * float(weights @ squares)
    allowance = 3 * misfit.weight_error * float(np.linalg.norm(squares + evidence.d))
    gaps = [np.abs(side - means) - 5 * np.sqrt(variances) for side in (evidence.low, evidence.high)]
    beyond = max(0.0, *(gap.min(axis=0).max() for gap in gaps))
    return max(abs(evidence.variance.sum() - weights @ squares) - allowance, beyond**2 / evidence.n)


def _tallest_ghost(evidence: Evidence) -> float:
    """The height, in standard errors, that a search of the whole box seldom finds in the added noise.

    A Gaussian field has about cells·z^(d−1)·exp(−z²/2) peaks above z (Adler and Taylor 2007, chapter 11).
    """
    if not evidence.noise:
        return _SIGNIFICANT
    log_cells = np.log(np.maximum((evidence.high - evidence.low) / np.sqrt(2 * np.pi), 1)).sum()
    height = _SIGNIFICANT
    for _ in range(4):
        height = np.sqrt(2 * (log_cells + (evidence.d - 1) * np.log(height) - np.log(_GHOSTS)))
    return float(np.clip(height, _SIGNIFICANT, _TALLEST_FOUND))


def faint(evidence: Evidence, description: Description, misfit: Misfit) -> Array:
    """For each component, whether noise alone could have raised it."""
    apart = _from_heavier(description)
    # Only a wave that is short against the distance to a heavier component tells the two apart.
    telling = (evidence.envelopes(description) * np.minimum(apart[:, None] * evidence.rates**2, 1)) ** 2
    heights = description.weights * np.sqrt(2 * telling @ (1 / misfit.levels))
    return np.asarray((heights < _tallest_ghost(evidence)) & (apart > 0))


def _unlocated(evidence: Evidence, description: Description, misfit: Misfit) -> float:
    """The squared error at stake in components that the frequencies do not confirm."""
    unconfirmed = faint(evidence, description, misfit)
    return float(description.weights * _from_heavier(description) @ unconfirmed) if unconfirmed.any() else 0.0


def doubts_of(evidence: Evidence, fitted: Description, centers: Array, misfit: Misfit) -> Doubts:
    """`fitted` has the weights that fit the sketch, whatever their sum."""
    description, d = fitted.normalised(), evidence.d
    points, masses = draw_points(description, np.random.default_rng(0), 400)
    distances = cdist(points, centers, "sqeuclidean")
    labels = distances.argmin(axis=1)
    errors = np.bincount(labels, masses * distances.min(axis=1), len(centers))
    error = errors.sum() + evidence.unseen_variance + 1e-6 * d
    shares = np.bincount(labels, masses, len(centers))
    uncertainty = d * misfit.noise / np.sqrt(evidence.m * (shares @ shares))

    gaps = cdist(centers, centers, "sqeuclidean") + np.diag(np.full(len(centers), np.inf))
    fast_rate = np.sort(evidence.rates)[round(0.8 * (evidence.m - 1))]  # np.quantile would take far longer
    too_close = gaps.min(axis=1) * fast_rate**2 < _UNRESOLVED
    blurred = errors @ too_close + evidence.unseen_variance * too_close.any()
    # The residual is about the mass that is misplaced by a wavelength or more.
    misplaced = (misfit.excess / misfit.rates).max()
    if d > _CLOSELY_FITTED_DIMENSION:
        misplaced = 0.5 * (misfit.excess / misfit.rates)[misfit.rates >= np.median(misfit.rates)].max()
    open_errors = (
        _missing(evidence, fitted, misfit),
        misplaced,
        _unlocated(evidence, description, misfit),
        blurred,
    )

    wander = d * misfit.noise**2 / (2 * evidence.m) * np.sum(1 / shares[shares > 0])
    least_error = error - 2 * uncertainty
    if fitted.is_round:  # its error does not add up over the axes; the half allows for other true shapes
        least_error = max(least_error, (error - 5 * uncertainty / d) / 2)
    noisy = wander / max(least_error, 1e-6 * d)
    return Doubts._make([*(float(each / (error + uncertainty)) for each in open_errors), float(noisy)])


def distinct(evidence: Evidence, description: Description, misfit: Misfit) -> Array:
    """For each component, whether a valley parts it from all the others, as if it were a cluster."""
    means = description.means
    variances = description.variances + np.minimum(variance_errors(evidence, description, misfit), 1)[:, None]
    # Along the line between two means: the variance of the first, times the squared distance.
    along = np.array([(means - mean) ** 2 @ spread for mean, spread in zip(means, variances, strict=True)])
    apart = cdist(means, means, "sqeuclidean") > _VALLEY * (np.sqrt(along) + np.sqrt(along.T))
    return np.asarray((apart | np.eye(len(means), dtype=bool)).all(axis=1))


def doubts_in_the_dark(evidence: Evidence, fitted: Description, centers: Array, misfit: Misfit) -> Doubts:
    """`doubts_of`, with more for a release, where no stored variance rules out what the noise hides.

    They apply only to data that has shown itself to be other than k Gaussian clusters.
    """
    doubts = doubts_of(evidence, fitted, centers, misfit)
    if evidence.variance is not None:
        return doubts
    weights, means, variances = description = fitted.normalised()
    if len(weights) > len(centers):  # a tail may go on, too faint to see, to anywhere in the box
        anywhere = np.random.default_rng(0).uniform(evidence.low, evidence.high, (200, evidence.d))
        far, near = (cdist(each, centers, "sqeuclidean").min(axis=1) for each in (anywhere, means))
        error = weights @ (near + variances.sum(axis=1)) + 1e-6 * evidence.d
        hidden = _HIDDEN_MASS * misfit.weight_error * far.mean() / error
        doubts = doubts._replace(unlocated=max(doubts.unlocated, float(hidden)))
    held, errors = distinct(evidence, description, misfit), weights * variances.sum(axis=1)
    if weights @ held < 0.5 or errors @ held < 2 / 3 * errors.sum():  # no valley holds the centres in place
        doubts = doubts._replace(noisy=max(doubts.noisy, _ADRIFT * misfit.weight_error * len(centers)))
    return doubts
