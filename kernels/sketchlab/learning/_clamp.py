"""CL-AMP (Chatalic 2020, Algorithms 6.2 to 6.4), with safeguards of our own."""

from typing import NamedTuple

import numpy as np

from sketchlab._core.aligned import aligned_zeros
from sketchlab._core.checks import check_memory
from sketchlab._core.departures import depart
from sketchlab._core.types import Array
from sketchlab.learning import _amp_kernels as kernels
from sketchlab.learning._atom_kernels import MISFIT
from sketchlab.learning._lanes import HALF_LANES
from sketchlab.learning._optimizers import COST, HIGH, LOW, METRIC, POINT, Descent
from sketchlab.learning._problem import Problem
from sketchlab.learning._steps import as_atoms

DAMPING = 0.3
_STARTS = 2
_START_ITERATIONS = 100
_TUNING_ROUNDS = 60
_ROUND_ITERATIONS = 10
_PATIENCE = 5
_REPAIRS = 3
_SEARCH_SIZE = 10  # frequencies for each coordinate of the centres
# Below this variance of the noise the posterior is narrower than its grid, and the iteration stalls.
LEAST_NOISE = 5e-5


class Estimate(NamedTuple):
    atoms: Array
    cost: float


class Passing:
    """The state of SHyGAMP: centres, their variances q, messages, and the mixture's weights and widths."""

    clip = 1e30  # no single q^z is clipped; `move_centers` clips their mean

    def __init__(self, problem: Problem, k: int) -> None:
        self.problem, m = problem, problem.m
        width = m + -m % HALF_LANES
        check_memory(32.0 * k * width, f"CL-AMP with k = {k} and m = {m}", "lower m")
        lengths = np.sqrt(problem.squared_norms)
        inverse = np.divide(1, lengths, out=np.zeros(m), where=lengths > 1e-12)
        self.table = aligned_zeros((5, width), np.float32)
        self.table[:, :m] = problem.target.real, problem.target.imag, np.ones(m), lengths, inverse
        self.state, self.means = (
            aligned_zeros((4, k, width), np.float32),
            aligned_zeros((2, k, width), np.float32),
        )
        self.terms = aligned_zeros((k, 7, HALF_LANES), np.float32)
        self.grid = aligned_zeros((2 * kernels.MAX_HALF_GRID + 1, HALF_LANES), np.float32)
        self.widest = max(problem.spread**2 / problem.d, 1e-12)
        self.limits = self.widest, problem.low, problem.high  # of q, and of the centres
        self.least_noise = max(0.5 / problem.n, LEAST_NOISE)
        self.qs, self.shrinkage = np.zeros(k), np.zeros(k)

    def start(self, centers: Array, q: Array, tau: float, noise: float) -> None:
        k = len(centers)
        self.centers, self.q = np.clip(centers, self.problem.low, self.problem.high), q
        self.noise = max(noise, self.least_noise)
        self.alpha, self.tau, self.fresh = np.full(k, 1 / k), np.full(k, tau), True
        self.state[kernels.MESSAGE] = 0

    def iterate(self, iterations: int, tolerance: float) -> bool:
        """Gives whether the centres came to rest."""
        problem, (k, d) = self.problem, self.centers.shape
        phases, messages = (
            self.state[kernels.PHASE, :, : problem.m],
            self.state[kernels.MESSAGE, :, : problem.m],
        )
        for _ in range(iterations):
            phases[:] = problem.apply(self.centers)
            self.prior = self.q.copy()
            kernels.posterior(
                self.table, self.state, self.q, self.alpha, self.tau, self.noise,
                1.0 if self.fresh else DAMPING, self.clip, self.terms, self.grid, self.shrinkage,
            )  # fmt: skip
            moved = kernels.move_centers(
                self.centers, problem.adjoint(messages).astype(np.float64), self.q, self.qs, self.shrinkage,
                problem.m, self.fresh, DAMPING, *self.limits,
            )  # fmt: skip
            self.fresh = False
            if moved < tolerance**2 * k * d * self.widest:
                return True
        return False

    def tune(self) -> None:
        """One EM step on the weights, the widths (6.30) and the noise."""
        problem, k = self.problem, len(self.q)
        descent = Descent.of(2 * k, 10, 1e-4)
        vectors, norms = descent.vectors, problem.squared_norms
        energies = problem.envelope(self.tau.mean()) ** 2 + 1e-12
        vectors[POINT, :k], vectors[POINT, k:] = self.alpha, self.tau
        vectors[LOW, :k], vectors[HIGH, :k], vectors[HIGH, k:] = 0.01 / k, np.inf, self.widest
        vectors[METRIC, :k] = 0.5 / energies.sum()
        vectors[METRIC, k:] = 2 / (np.maximum(self.alpha, 0.1 / k) ** 2 * (energies @ norms**2))
        kernels.tune(self.table, self.state, self.prior, self.means, self.terms, descent)
        self.alpha, self.tau = vectors[POINT, :k] / vectors[POINT, :k].sum(), vectors[POINT, k:].copy()
        self.noise = max(self.least_noise, descent.scalars[COST] / (2 * problem.m))

    def estimate(self) -> Estimate:
        atoms = as_atoms(self.centers, self.alpha, self.tau[:, None])
        return Estimate(atoms, self.problem.evaluate(atoms, self.problem.signal, MISFIT)[0])

    def settle(self) -> Estimate:
        """Alternate tuning and message passing until the residual stops falling. Gives the best state."""
        best, idle = self.estimate(), 0
        for _ in range(_TUNING_ROUNDS):
            self.tune()
            self.iterate(_ROUND_ITERATIONS, 1e-4)
            now = self.estimate()
            idle = 0 if now.cost < 0.99 * best.cost else idle + 1
            best = now if now.cost < best.cost else best
            if idle == _PATIENCE:
                break
        return best


def _search(problem: Problem, k: int, rng: np.random.Generator) -> Estimate:
    """Tune the better of two random starts, then draw again any centre that has lost its weight."""
    depart(
        "CL-AMP is not as printed: it starts from the data's deviations, learns a noise variance, clips the "
        "mean of q^z and not each entry, keeps its "
        "messages between tuning rounds, tunes weights and widths together by L-BFGS, bounds the centres, "
        "variances and weights, and returns its best state. Its damping, which the thesis leaves open, is "
        f"{DAMPING}."
    )
    d, starts = problem.d, []
    # No distribution has a sketch of mean square above 1, so any excess is noise.
    noise = (float(np.mean(np.abs(problem.target) ** 2)) - 1) / 2
    for _ in range(_STARTS):
        passing = Passing(problem, k)
        centers = rng.standard_normal((k, d)) * problem.deviations
        passing.start(centers, np.full(k, passing.widest), 0.0, noise)
        passing.iterate(_START_ITERATIONS, 1e-3)
        starts.append((passing.estimate().cost, passing))
    passing = min(starts, key=lambda start: start[0])[1]
    best = passing.settle()
    for _ in range(_REPAIRS):
        lost = best.atoms[:, d] < 0.4 / k
        if not lost.any():
            break
        depart("CL-AMP draws again, up to 3 times, the centres whose weight is under 0.4/k.")
        centers = np.where(lost[:, None], rng.standard_normal((k, d)) * problem.deviations, best.atoms[:, :d])
        q = np.where(lost, 1.0, 0.02) * passing.widest
        passing.start(centers, q, float(np.median(best.atoms[:, -1])), noise)
        passing.iterate(_START_ITERATIONS, 1e-3)
        repaired = passing.settle()
        if repaired.cost > 0.95 * best.cost:
            return min(best, repaired, key=lambda estimate: estimate.cost)
        best = repaired
    return best


def pass_messages(problem: Problem, k: int, rng: np.random.Generator) -> Estimate:
    """Search on about 10kd of the frequencies, then settle on them all.

    The centres' variance falls as d/m, so on a far larger sketch they freeze before they have found their
    clusters.
    """
    d, size = problem.d, max(_SEARCH_SIZE * k * problem.d, 1000)
    if problem.m < 2 * size:
        return _search(problem, k, rng)
    depart(
        "On a large sketch CL-AMP searches with max(10kd, 1000) of the frequencies, then settles with all."
    )
    part = problem.restricted(rng.choice(problem.m, size, replace=False))
    found, ratio = _search(part, k, rng).atoms, part.unit / problem.unit
    passing = Passing(problem, k)
    q = np.full(k, passing.widest * d / problem.m)
    passing.start(found[:, :d] * ratio, q, 0.0, 0.0)
    passing.alpha, passing.tau = found[:, d].copy(), found[:, -1] * ratio**2
    passing.noise = max(passing.noise, passing.estimate().cost / problem.m)
    passing.iterate(_ROUND_ITERATIONS, 1e-4)
    return passing.settle()
