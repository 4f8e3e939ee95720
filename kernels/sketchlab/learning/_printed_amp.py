"""CL-AMP as printed (Chatalic 2020, Algorithms 6.2 to 6.4), with the thesis's own damping and clipping."""

from collections.abc import Callable

import numpy as np

from sketchlab._core.departures import depart
from sketchlab._core.types import Array
from sketchlab.learning import _amp_kernels as kernels
from sketchlab.learning._clamp import DAMPING, LEAST_NOISE, Estimate, Passing
from sketchlab.learning._problem import Problem

_STARTS, _START_ITERATIONS, _ITERATIONS, _ROUNDS, _ALTERNATIONS = 2, 5, 100, 100, 10
_CLIP = 0.99
_SETTLED, _PATIENCE = 0.01, 2  # so many rounds in a row gain under this share of the squared residual
_STILL = 3e-3  # a move of the centres in one round, over the data's spread
_DIVERGED = 100  # times the first variance: every phase is then uniform


def onto_simplex(point: Array) -> Array:
    """The nearest vector of non-negative entries that sum to 1."""
    falling = np.sort(point)[::-1]
    shifts = (np.cumsum(falling) - 1) / np.arange(1, len(point) + 1)
    return np.maximum(point - shifts[np.flatnonzero(falling >= shifts)[-1]], 0)


def first_variance(problem: Problem) -> float:
    """The σ² of Algorithm 6.3, in the problem's units.

    It is 1/E‖ω‖² by footnote 21, d times that by section 4.2.6, and the data's by footnote 20. Far below the
    centres' own variance, the first iterations throw centres out of the data, where they lose their weight.
    """
    least = 1 / problem.d
    return float(np.clip(problem.spread**2 / problem.d, least, 1)) if problem.knows_variance else least


class PrintedPassing(Passing):
    """SHyGAMP with no bound on its state, and no noise in its model but what its grid needs."""

    clip = _CLIP  # each posterior variance is held below the prior's, so that q^s is positive (section 6.3.2)

    def __init__(self, problem: Problem, k: int) -> None:
        super().__init__(problem, k)
        self.limits = np.inf, np.full(problem.d, -np.inf), np.full(problem.d, np.inf)
        self.kernel_variance = first_variance(problem)
        self.alpha, self.tau, self.noise = np.full(k, 1 / k), np.zeros(k), LEAST_NOISE

    def shygamp(self, centers: Array, iterations: int) -> None:
        """Algorithm 6.2, from q₀ and no messages."""
        self.centers, self.q, self.fresh = centers, np.full(len(centers), self.kernel_variance), True
        self.state[kernels.MESSAGE] = 0
        for _ in range(iterations):
            if self.iterate(1, 1e-3) or self.q.max() > _DIVERGED * self.kernel_variance:
                break

    def tune(self) -> None:
        """Gradient projection on (6.30), in turn on the weights and on the widths."""
        k, m, norms = len(self.q), self.problem.m, self.problem.squared_norms
        phases, shares = self.state[kernels.MEAN, :, :m], self.state[kernels.VARIANCE, :, :m]
        sizes = np.exp(-0.5 * self.prior[:, None] * norms * shares)
        self.means[:, :, :m] = sizes * np.cos(phases), sizes * np.sin(phases)

        def misfit(point: Array) -> tuple[float, Array]:
            gradient = np.empty(2 * k)
            return kernels.expected_misfit(self.table, self.means, point, self.terms, gradient), gradient

        blocks: list[tuple[slice, Callable[[Array], Array]]]
        blocks = [(slice(k), onto_simplex), (slice(k, None), lambda tau: np.maximum(tau, 0))]
        steps = [0.5 / m, 2 * k**2 / float(norms @ norms)]  # the inverse curvatures, for orthogonal atoms
        point = np.concatenate([self.alpha, self.tau])
        cost, gradient = misfit(point)
        for turn in range(2 * _ALTERNATIONS):
            (part, project), tried = blocks[turn % 2], point.copy()
            tried[part] = project(point[part] - steps[turn % 2] * gradient[part])
            new_cost, new_gradient = misfit(tried)
            steps[turn % 2] *= 1.5 if new_cost < cost else 0.25
            if new_cost < cost:
                point, cost, gradient = tried, new_cost, new_gradient
        self.alpha, self.tau = point[:k].copy(), point[k:].copy()


def pass_messages_as_printed(problem: Problem, k: int, rng: np.random.Generator) -> Estimate:
    """Algorithm 6.4, on all the frequencies. The last state is the result."""
    depart(
        f"CL-AMP runs as printed. Where the text is silent or has several readings: the damping is "
        f"{DAMPING}; q^z is clipped at {_CLIP} q^p; there are {_STARTS} starts of {_START_ITERATIONS} "
        "iterations, about the data's mean; their variance is the data's (footnote 20) held between 1/E‖ω‖² "
        "(footnote 21) and d/E‖ω‖² (§4.2.6), or 1/E‖ω‖² if the data's is unknown; SHyGAMP stops once still, "
        "diverged or "
        f"{_ITERATIONS} iterations old; tuning stops when the centres are still, when {_PATIENCE} rounds "
        f"lower the squared residual by under {_SETTLED:.0%}, or after {_ROUNDS}; the likelihood's Dirac has "
        f"the variance {LEAST_NOISE:g}; and the centres returned are brought into the data's box."
    )
    starts = [PrintedPassing(problem, k) for _ in range(_STARTS)]
    for passing in starts:
        centers = np.sqrt(passing.kernel_variance) * rng.standard_normal((k, problem.d))
        passing.shygamp(centers, _START_ITERATIONS)
    passing = min(starts, key=lambda start: start.estimate().cost)
    least, idle = passing.estimate().cost, 0
    for _ in range(_ROUNDS):
        before = passing.centers
        passing.tune()
        passing.shygamp(before.copy(), _ITERATIONS)
        cost = passing.estimate().cost
        least, idle = min(least, cost), 0 if cost < (1 - _SETTLED) * least else idle + 1
        moved = np.linalg.norm(passing.centers - before, axis=1).max()
        if idle == _PATIENCE or moved < _STILL * problem.spread:
            break
    return passing.estimate()
