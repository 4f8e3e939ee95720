"""Isotropic Gaussian mixtures from a sketch (Bourrier 2014, Algorithm 1)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sketchlab._checks import as_count, as_real
from sketchlab._types import Array, Seed
from sketchlab.learning._mixture import IsotropicMixture
from sketchlab.learning._problem import Problem, SketchLike, plain_sketch
from sketchlab.learning._steps import Support, ascend, keep_heaviest, project_on_cone, refine, residual_of

_ASCENT_STEPS = 40
_REFINE_STEPS = 60


@dataclass(frozen=True, eq=False)
class MixtureFit(IsotropicMixture):
    """A mixture, heaviest component first. `residual` is ‖sketch − model‖/‖sketch‖."""

    residual: float


def _random_starts(problem: Problem, count: int, rng: np.random.Generator) -> Array:
    """A uniform direction and a uniform radius (section 2.5.3), about the data's mean.

    The thesis's radius is the largest norm, which neither merges nor survives a shift of the data; the
    box and the spread give one of the same size.
    """
    extent = np.maximum(-problem.low, problem.high)
    radius = min(float(np.linalg.norm(extent)), problem.spread + extent.max())
    directions = rng.standard_normal((count, len(extent)))
    return directions * (rng.uniform(0, radius, count) / np.linalg.norm(directions, axis=1))[:, None]


def _rounds(
    problem: Problem, k: int, variance: float | None, rounds: int, rng: np.random.Generator
) -> Iterator[tuple[float, Support]]:
    """The residual norm and the model after each round, from an empty support."""
    d = problem.frequencies.d
    guess = 0.25 * problem.spread**2 / (d * k ** (2 / d))
    support = Support(np.empty((0, d)), np.empty(0), guess if variance is None else variance)
    residual = problem.target
    for _ in range(rounds):
        signal = residual * problem.envelope(support.variance)
        found = ascend(problem, _random_starts(problem, 2 * k, rng), signal, _ASCENT_STEPS)
        centers = np.vstack([support.centers, found])
        weights = project_on_cone(problem, centers, support.variance)
        support = keep_heaviest(Support(centers, weights, support.variance), k)
        support = refine(problem, support, _REFINE_STEPS, learn_variance=variance is None)
        residual = residual_of(problem, support)
        yield float(np.linalg.norm(residual)), support


def fit_isotropic_gmm(
    sketch: SketchLike,
    k: int,
    sigma: float | None = None,
    *,
    rounds: int = 10,
    restarts: int = 3,
    rng: Seed = None,
) -> MixtureFit:
    """Fit k Gaussians of standard deviation `sigma` to a sketch (Bourrier 2014, Algorithms 1 to 5).

    With sigma=None their shared standard deviation is learnt too. A round adds 2k atoms, keeps the k
    heaviest and refines them, in O(mkd) a step. The algorithm has wrong fixed points, so it is run
    `restarts` times, and the round of least residual is returned. About m = 10kd frequencies suffice.

    >>> from sketchlab.sketching import draw_frequencies, sketch
    >>> X = IsotropicMixture([0.7, 0.3], [[-3.0], [4.0]], 1.0).sample(100_000, rng=0)
    >>> fit_isotropic_gmm(sketch(X, draw_frequencies(1, 20, 1.0, rng=0)), 2, 1.0, rng=0).means.round()
    array([[-3.],
           [ 4.]])
    """
    sketch = plain_sketch(sketch)
    problem = Problem.of(sketch)
    k = as_count(k, "k", high=sketch.n, high_is="the number of samples")
    k = as_count(k, "k", high=sketch.frequencies.m, high_is="the size of the sketch")
    rounds, restarts = as_count(rounds, "rounds"), as_count(restarts, "restarts")
    variance = None if sigma is None else (as_real(sigma, "sigma") / problem.unit) ** 2
    generator = np.random.default_rng(rng)
    tried = (state for _ in range(restarts) for state in _rounds(problem, k, variance, rounds, generator))
    residual, best = min(tried, key=lambda state: state[0])
    if not best.weights.any():
        raise ValueError(
            f"no Gaussian of sigma={sigma} correlates with this sketch; check sigma, or sketch again with "
            "a larger kernel variance"
        )
    best = keep_heaviest(best, k)
    return MixtureFit(
        best.weights,
        problem.to_data_units(best.centers),
        problem.unit * max(best.variance, 1e-16) ** 0.5 if sigma is None else sigma,
        residual / float(np.linalg.norm(problem.target)),
    )
