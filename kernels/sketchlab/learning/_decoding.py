"""What the public decoders share: checks, warnings about the sketch's scale, and restarts."""

import warnings
from collections.abc import Callable

import numpy as np

from sketchlab._core.checks import as_count
from sketchlab._core.departures import depart
from sketchlab._core.threads import parallel_map
from sketchlab._core.types import Array, Seed
from sketchlab.learning._problem import Problem, SketchLike, plain_sketch
from sketchlab.learning._steps import heaviest_first

Decoder = Callable[[Problem, int, np.random.Generator], tuple[Array, float]]
_NOTHING_FOUND = 0.9**0.5


class SketchWarning(UserWarning):
    """The sketch holds too little about the data for its decoding to be trusted."""


def _complaint(problem: Problem, k: int) -> str | None:
    energies = np.abs(problem.target) ** 2
    # Pure sampling noise has a mean energy of 1/n. So has the signal, if each point is its own cluster.
    if problem.n > 20 * k and np.mean(energies < 4 / problem.n) > 0.9:
        return (
            "the sketch is at the noise level of its samples, so the kernel variance is too "
            "small; sketch again with a larger one, such as choose_kernel_variance gives"
        )
    if k > 1 and problem.spread > 0 and np.mean(np.abs(1 - energies) < 0.05) > 0.9:
        return (
            "the sketch is saturated (its values all have a modulus near 1), so the kernel variance is too "
            "large; sketch again with a smaller one, such as choose_kernel_variance gives"
        )
    return None


def checked_problem(sketch: SketchLike, k: int) -> tuple[Problem, int]:
    """The problem and k, after a warning if the kernel variance was far off."""
    problem = Problem(plain_sketch(sketch))
    k = as_count(k, "k", high=problem.n, high_is="the number of samples")
    k = as_count(k, "k", high=problem.m, high_is="the size of the sketch")
    if complaint := _complaint(problem, k):
        warnings.warn(complaint, SketchWarning, stacklevel=3)
    return problem, k


def best_run(decode: Decoder, problem: Problem, k: int, restarts: int, rng: Seed) -> tuple[Array, float]:
    """The atoms of least residual, heaviest first and with weights that sum to 1, and that residual."""
    seeds = np.random.default_rng(rng).integers(2**63, size=as_count(restarts, "restarts"))
    if restarts > 1:
        depart(f"The decoder is run {restarts} times, and the least residual is kept.")
    runs = parallel_map(lambda seed: decode(problem.twin(), k, np.random.default_rng(seed)), seeds)
    atoms, cost = min(runs, key=lambda run: run[1])
    if (residual := problem.relative(cost)) > _NOTHING_FOUND and not _complaint(problem, k):
        warnings.warn(
            "the fit explains under a tenth of the sketch's energy: the sketch is mostly noise, or its "
            "kernel variance is too small, or far outliers or a loose box hide the data from the search",
            SketchWarning,
            stacklevel=3,
        )
    atoms = heaviest_first(problem, atoms)
    weights = atoms[:, problem.d]
    weights[:] = weights / weights.sum() if weights.any() else 1 / k
    return atoms, residual
