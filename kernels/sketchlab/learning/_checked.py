"""After a decoder: check its model against the whole sketch, mend it, and warn if doubt remains."""

import numpy as np

from sketchlab._core.departures import depart
from sketchlab._core.types import Array
from sketchlab.learning._describe import describe, smoothed
from sketchlab.learning._doubts import (
    TOLERATED,
    distinct,
    doubts_in_the_dark,
    doubts_of,
    main_cause,
    misfit_of,
    variance_errors,
    warn,
)
from sketchlab.learning._evidence import Description, Evidence
from sketchlab.learning._merging import weighted_kmeans
from sketchlab.learning._reduce import best_centers, best_mixture

_OPEN_SHARE, _OPEN_NATS = 0.1, 0.05  # of a mixture's gain over one Gaussian, what may be in doubt
_MENDED = "The decoder's result is replaced by one from a richer mixture, which also fits the stored moments."


def _at_fitted_mass(evidence: Evidence, description: Description) -> Description:
    """The decoders scale the weights to a sum of 1, which hides mass that they did not find."""
    seen = evidence.seen(description)
    model = seen.weights @ evidence.features(seen)
    mass = np.vdot(model, evidence.values).real / max(np.vdot(model, model).real, 1e-300)
    return seen._replace(weights=seen.weights * max(mass, 1e-3))


def checked_centers(
    evidence: Evidence, atoms: Description, k: int, residual: float, restarts: int, rng: np.random.Generator
) -> tuple[Array, Array, float]:
    """k centres from k or more atoms, their weights, and the residual of the description behind them."""
    centers, weights = atoms.means, atoms.weights
    if len(centers) > k:
        centers, weights = weighted_kmeans(centers, weights, k)
        weights /= weights.sum()
    if not evidence.problem.spread:
        return centers, weights, residual
    fitted = _at_fitted_mass(evidence, atoms)
    misfit = misfit_of(evidence, fitted)
    # Without a stored variance to check them against, only k evident clusters are taken as they are.
    trusted = evidence.variance is not None or (
        len(atoms.weights) == k and distinct(evidence, fitted, misfit).all()
    )
    if trusted and not doubts_of(evidence, fitted, centers[:, evidence.active], misfit).serious:
        return centers, weights, residual
    depart(_MENDED)
    attempts = []
    for _ in range(restarts):
        rich = describe(evidence, fitted, k, rng)
        mended, masses = best_centers(evidence.whole(rich).normalised(), centers, rng)
        misfit = misfit_of(evidence, rich)
        doubts = doubts_in_the_dark(evidence, rich, mended[:, evidence.active], misfit)
        if not doubts.serious:
            return mended, masses, misfit.relative
        attempts.append((doubts, (mended, masses, misfit.relative)))
    doubts, result = min(attempts, key=lambda attempt: sum(attempt[0]))
    warn(main_cause(doubts), evidence)
    return result


def checked_mixture(
    evidence: Evidence, mixture: Description, residual: float, rng: np.random.Generator
) -> tuple[Description, float]:
    """As many Gaussians as `mixture` has, and the residual of the description behind them."""
    if not evidence.problem.spread:
        return mixture, residual
    fitted, spreads = _at_fitted_mass(evidence, mixture), evidence.problem.deviations**2
    misfit = misfit_of(evidence, fitted)
    doubts = doubts_of(evidence, fitted, fitted.means, misfit)._replace(blurred=0.0)
    unsettled = False
    if (
        doubts.serious
        or misfit.excess.any()
        or (evidence.noise and not distinct(evidence, fitted, misfit).all())
    ):
        depart(_MENDED)
        fitted = describe(evidence, fitted, len(mixture.weights), rng)
        misfit = misfit_of(evidence, fitted)
        doubts = doubts_of(evidence, fitted, fitted.means, misfit)._replace(blurred=0.0)
        least = np.minimum(variance_errors(evidence, fitted, misfit)[:, None], spreads[evidence.active])
        sharp = fitted._replace(variances=np.maximum(fitted.variances, 0.1 * least + 1e-12))
        mixture, gain = best_mixture(evidence.whole(smoothed(evidence, sharp).normalised()), mixture, 3, rng)
        # The sketch allows the sharp description as well as the smooth one, so their difference is open.
        most = best_mixture(evidence.whole(sharp.normalised()), mixture, 0, rng)[1]
        unsettled = most - gain > max(_OPEN_SHARE * gain, _OPEN_NATS)
        residual = misfit.relative
    seen = evidence.seen(mixture)
    too_narrow = (seen.variances < 2 * variance_errors(evidence, seen, misfit)[:, None]).any(axis=1)
    if seen.weights @ too_narrow > TOLERATED or evidence.unseen_variance:
        warn("along some columns, components are narrower than the sketch resolves", evidence)
    elif doubts.serious:
        warn(main_cause(doubts), evidence)
    elif unsettled:
        warn(
            "over a tenth of the gain in likelihood rests on detail that the sketch does not resolve",
            evidence,
        )
    return mixture, residual
