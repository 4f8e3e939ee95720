"""k-means from a sketch."""

from dataclasses import dataclass

import numpy as np

from sketchlab._checks import as_count, check_choice
from sketchlab._types import Array, Seed
from sketchlab.learning._isotropic import _rounds
from sketchlab.learning._problem import Problem, SketchLike, plain_sketch


@dataclass(frozen=True, eq=False)
class KMeansFit:
    """Centres (k × d), heaviest first. `residual` is ‖sketch − model‖/‖sketch‖."""

    centers: Array
    weights: Array
    residual: float


def fit_kmeans(
    sketch: SketchLike, k: int, *, method: str = "clompr", restarts: int = 1, rng: Seed = None
) -> KMeansFit:
    """Find k centres from a sketch alone."""
    problem, k = Problem.of(plain_sketch(sketch)), as_count(k, "k")
    check_choice(method, "method", ["clompr"])
    generator = np.random.default_rng(rng)
    tried = (state for _ in range(restarts) for state in _rounds(problem, k, 0.0, 4, generator))
    residual, best = min(tried, key=lambda state: state[0])
    weights = best.weights + 1e-300
    residual /= float(np.linalg.norm(problem.target))
    return KMeansFit(problem.to_data_units(best.centers), weights / weights.sum(), residual)
