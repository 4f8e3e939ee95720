"""After a decoder: check its model against the whole sketch, mend it, and warn if doubt remains."""

import numpy as np

from sketchlab._core.departures import depart
from sketchlab._core.types import Array
from sketchlab.learning._describe import describe, smoothed
from sketchlab.learning._doubts import (
    TOLERATED,
    Misfit,
    distinct,
    doubts_in_the_dark,
    doubts_of,
    faint,
    main_cause,
    misfit_of,
    variance_errors,
    warn,
)
from sketchlab.learning._evidence import Description, Evidence
from sketchlab.learning._merging import weighted_kmeans
from sketchlab.learning._reduce import best_centers, best_mixture

_OPEN_SHARE, _OPEN_NATS = 0.1, 0.05  # of a mixture's gain over one Gaussian, what may be in doubt
# What a row loses for each axis along which its component has no measurable width. Measured on real tables.
_SPIKE_NATS = 0.15
_NARROW_IN_NOISE = 0.03  # of the mass: noise can shrink a wide component, whose rows then score very badly
_MENDED = "The decoder's result is replaced by one from a richer mixture, which also fits the stored moments."


def _at_fitted_mass(evidence: Evidence, description: Description) -> Description:
    """The decoders scale the weights to a sum of 1, which hides mass that they did not find."""
    seen = evidence.seen(description)
    model = seen.weights @ evidence.features(seen)
    mass = np.vdot(model, evidence.values).real / max(np.vdot(model, model).real, 1e-300)
    return seen._replace(weights=seen.weights * max(mass, 1e-3))


def _without_ghosts(evidence: Evidence, description: Description, k: int) -> Description:
    """Beside k evident clusters, whatever is no taller than the added noise is taken for noise."""
    if not evidence.noise or len(description.weights) <= k:
        return description
    misfit = misfit_of(evidence, description)
    real = description.take(~faint(evidence, description, misfit))
    return real if len(real.weights) == k and distinct(evidence, real, misfit).all() else description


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
        rich = _without_ghosts(evidence, describe(evidence, fitted, k, rng), k)
        mended, masses = best_centers(evidence.whole(rich).normalised(), centers, rng)
        misfit = misfit_of(evidence, rich)
        doubts = doubts_in_the_dark(evidence, rich, mended[:, evidence.active], misfit)
        if not doubts.serious:
            return mended, masses, misfit.relative
        attempts.append((doubts, (mended, masses, misfit.relative)))
    doubts, result = min(attempts, key=lambda attempt: sum(attempt[0]))
    warn(main_cause(doubts), evidence)
    return result


def _reduced(
    evidence: Evidence, rich: Description, misfit: Misfit, start: Description, rng: np.random.Generator
) -> tuple[Description, bool]:
    """As many Gaussians as `start` has, fitted to `rich`, and whether much of their gain is in doubt."""
    errors = variance_errors(evidence, rich, misfit)[:, None]
    least = np.minimum(errors, evidence.problem.deviations[evidence.active] ** 2)
    sharp = rich._replace(variances=np.maximum(rich.variances, 0.1 * least + 1e-12))
    mixture, gain = best_mixture(evidence.whole(smoothed(evidence, sharp).normalised()), start, 3, rng)
    # The sketch allows the sharp description as well as the smooth one, so their difference is open.
    most = best_mixture(evidence.whole(sharp.normalised()), mixture, 0, rng)[1]
    at_stake = _SPIKE_NATS * rich.weights @ (rich.variances < 2 * errors).sum(axis=1)
    unsettled = max(abs(most - gain), at_stake) > max(_OPEN_SHARE * gain, _OPEN_NATS)
    # Under added noise, data that is not so many Gaussians always has finer shape than can be seen.
    return mixture, bool(unsettled or (evidence.noise and len(rich.weights) > len(mixture.weights)))


def _too_narrow(evidence: Evidence, mixture: Description, misfit: Misfit) -> bool:
    """Whether too much of the mass has a width that the sketch cannot tell from none."""
    seen = evidence.seen(mixture)
    narrow = (seen.variances < 2 * variance_errors(evidence, seen, misfit)[:, None]).any(axis=1)
    tolerated = _NARROW_IN_NOISE if evidence.noise else TOLERATED
    return bool(seen.weights @ narrow > tolerated or evidence.unseen_variance)


def checked_mixture(
    evidence: Evidence, mixture: Description, residual: float, rng: np.random.Generator
) -> tuple[Description, float]:
    """As many Gaussians as `mixture` has, and the residual of the description behind them."""
    if not evidence.problem.spread:
        return mixture, residual
    fitted = _at_fitted_mass(evidence, mixture)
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
        mixture, unsettled = _reduced(evidence, fitted, misfit, mixture, rng)
        residual = misfit.relative
    if _too_narrow(evidence, mixture, misfit):
        warn("along some columns, components are narrower than the sketch resolves", evidence)
    elif doubts.serious:
        warn(main_cause(doubts), evidence)
    elif unsettled:
        warn(
            "over a tenth of the gain in likelihood may rest on detail that the sketch does not resolve",
            evidence,
        )
    return mixture, residual
