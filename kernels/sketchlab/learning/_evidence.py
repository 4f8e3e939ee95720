"""All that a sketch says of its data, as one weighted least-squares problem in float64.

The greedy decoders weigh all frequencies alike, so they see mass. Squared error is mass times distance
squared, and a light cluster far away can hold most of it. Here a low frequency weighs more, in proportion to
its wavelength, and the stored mean and variance count as measurements too.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from sketchlab._core.threads import blocks
from sketchlab._core.types import Array
from sketchlab.learning._problem import Problem
from sketchlab.sketching import Sketch

_MOST_FREQUENCIES = 3000
# A coordinate whose deviation is under this many kernel widths barely moves a phase.
_VISIBLE_DEVIATION = 0.02
# What a good model leaves of a value at the kernel's scale. Added noise is weighed against it.
_USUAL_MISFIT = 0.003
# Above it, a table of the frequencies would cost as much as the decoder; a sound fit is checked without one.
_MAX_TABULATED_DIMENSION = 64
_LONGEST_WAVE = 1e5  # in kernel widths; beyond it the normal equations would lose their digits


class Description(NamedTuple):
    """A mixture of diagonal Gaussians in a problem's units, often of more components than were asked for."""

    weights: Array
    means: Array
    variances: Array

    @classmethod
    def of_atoms(cls, atoms: Array, d: int) -> "Description":
        variances = atoms[:, d + 1 :] if atoms.shape[1] > d + 1 else 0.0
        return cls(atoms[:, d].copy(), atoms[:, :d].copy(), variances + np.zeros((len(atoms), d)))

    @property
    def is_round(self) -> bool:
        return bool((self.variances == self.variances[:, :1]).all())

    def take(self, rows: Array | list[int]) -> "Description":
        return Description(*(part[rows] for part in self))

    def join(self, other: "Description") -> "Description":
        return Description(*map(np.concatenate, zip(self, other, strict=True)))

    def normalised(self) -> "Description":
        kept = self.take(self.weights > 0)
        return kept._replace(weights=kept.weights / kept.weights.sum())


class Evidence:
    """Up to 3,000 of a sketch's frequencies, in the coordinates that they can see."""

    def __init__(self, sketch: Sketch, problem: Problem) -> None:
        self.problem, self.n, self.noise = problem, sketch.n, sketch.noise
        self.active = np.flatnonzero(problem.deviations >= min(_VISIBLE_DEVIATION, problem.deviations.max()))
        self.low, self.high = (
            ((side - problem.origin) / problem.unit)[self.active] for side in sketch.bounds
        )
        self.unseen_variance = float(np.sum(np.delete(problem.deviations, self.active) ** 2))
        self.reach = max(float(np.linalg.norm(np.maximum(self.high, -self.low))), 1e-6)
        self.variance = None if sketch.variance is None else sketch.variance[self.active] / problem.unit**2
        self.kept = np.linspace(0, problem.m - 1, min(problem.m, _MOST_FREQUENCIES)).astype(int)
        self.m, self.d = len(self.kept), len(self.active)
        self.values = problem.target[self.kept]
        self._by_operator = self.d == problem.d > _MAX_TABULATED_DIMENSION
        squares = problem.squared_norms[self.kept] if self._by_operator else self.squared_waves.sum(axis=0)
        # A frequency's length along one axis: about 1 at the kernel's scale.
        self.rates = np.sqrt(squares / self.d)
        slowest = max(1 / self.reach, 1 / _LONGEST_WAVE)
        self.gains = 1 / np.sqrt(self.rates**2 + slowest**2 + (self.noise / _USUAL_MISFIT) ** 2)
        self._moment_gains = np.zeros(0)
        moments = np.zeros(0)
        if self.variance is not None:  # each counts as much as a tenth of the frequencies would
            each = np.concatenate([[self.gains.max()], np.ones(self.d), np.full(self.d, 0.5 / self.reach)])
            self._moment_gains = np.sqrt(self.m / 10) * each
            moments = self._moment_gains * np.concatenate([[1], np.zeros(self.d), self.variance])
        self.target = np.concatenate([(self.values * self.gains).view(np.float64), moments])

    @cached_property
    def waves(self) -> Array:
        """The kept frequencies, d × m."""
        waves = np.empty((self.d, self.m))
        for part in blocks(self.d, 16):
            waves[part] = self._phases(self.active[part, None] == np.arange(self.problem.d))
        return waves

    @cached_property
    def squared_waves(self) -> Array:
        return self.waves**2

    def _phases(self, points: Array) -> Array:
        return self.problem.frequencies.apply(self.problem.unit * points, check=False)[:, self.kept]

    def seen(self, description: Description) -> Description:
        """A description without the coordinates that the frequencies cannot see."""
        weights, means, variances = description
        return Description(weights, means[:, self.active], variances[:, self.active])

    def whole(self, description: Description) -> Description:
        """The reverse: those coordinates get the mean and the variance of all the data."""
        shape = len(description.weights), self.problem.d
        means, variances = np.zeros(shape), np.zeros(shape) + self.problem.deviations**2
        means[:, self.active], variances[:, self.active] = description.means, description.variances
        return Description(description.weights, means, variances)

    def envelopes(self, description: Description) -> Array:
        if self._by_operator and description.is_round:
            decays = 0.5 * description.variances[:, :1] * self.problem.squared_norms[self.kept]
        else:
            decays = 0.5 * description.variances @ self.squared_waves
        return np.exp(-np.minimum(decays, 100))

    def features(self, description: Description) -> Array:
        """The sketch of each component, k × m."""
        means = description.means
        phases = self._phases(means) if self._by_operator and description.is_round else means @ self.waves
        return self.envelopes(description) * np.exp(1j * phases)

    def columns(self, description: Description, features: Array) -> Array:
        """What each component would measure at weight 1: a row like `target` for each."""
        rows = (features * self.gains).view(np.float64)
        if self.variance is None:
            return rows
        _, means, variances = description
        moments = np.column_stack([np.ones(len(means)), means, means**2 + variances])
        return np.hstack([rows, moments * self._moment_gains])

    def slopes(self, description: Description, features: Array, out: Array) -> None:
        """Write to `out` (k × 2d × measurements) the derivatives by each mean, then by each variance."""
        weights, means, _ = description
        d, size = self.d, 2 * self.m
        weighted = features * self.gains * weights[:, None]
        np.multiply((1j * weighted).view(np.float64)[:, None], self.waves.repeat(2, 1), out=out[:, :d, :size])
        np.multiply(
            weighted.view(np.float64)[:, None], -0.5 * self.squared_waves.repeat(2, 1), out=out[:, d:, :size]
        )
        if self.variance is not None:
            moments, axes = out[:, :, size:], np.arange(d)
            moments[:] = 0
            moments[:, axes, 1 + axes] = moments[:, d + axes, 1 + d + axes] = weights[:, None]
            moments[:, axes, 1 + d + axes] = 2 * weights[:, None] * means
            moments *= self._moment_gains

    def noise_energies(self, description: Description) -> Array:
        """The mean square by which each value would differ from a perfect description's."""
        sampling = description.weights @ (1 - self.envelopes(description) ** 2) / self.n
        return sampling + self.noise**2 + (1e-7 * np.minimum(self.rates, 1) + 1e-9) ** 2
