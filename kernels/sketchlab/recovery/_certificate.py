"""Bounds on the least ‖x‖₁ with ‖y − Ax‖ ≤ tol, from both sides.

Any x within the tolerance bounds it from above. Any vector ν bounds it from below, by weak duality:
‖x‖₁ ≥ (Re⟨y, ν⟩ − tol·‖ν‖)/‖Aᴴν‖∞. A solver may therefore guess as it likes, and let the gap judge.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sketchlab._core.types import Array
from sketchlab.recovery._qr import inner


class Answer(NamedTuple):
    """What a method of basis pursuit gives for one signal. `bound` is at most the least ‖x‖₁."""

    support: Array
    values: Array
    iterations: int
    reason: int
    bound: float


def real_inner(left: Array, right: Array) -> float:
    """Re⟨left, right⟩ for vectors of one length. BLAS would wake its threads, at twice a solver's cost."""
    return float(inner(left, right).real)


def square(vector: Array) -> float:
    return real_inner(vector, vector)


def length(vector: Array) -> float:
    return float(np.sqrt(square(vector)))


def lower_bound(y: Array, tol: float, dual: Array, correlations: Array) -> float:
    """The bound that ν gives, where `correlations` is Aᴴν."""
    peak = np.abs(correlations).max()
    return max(0.0, float((real_inner(y, dual) - tol * length(dual)) / peak)) if peak > 0 else 0.0


@dataclass
class Bounds:
    """The best of both bounds so far, and the x behind the upper one."""

    y: Array
    tol: float
    lower: float = 0.0
    upper: float = np.inf
    x: Array = field(default_factory=lambda: np.zeros(0))

    def offer_solution(self, x: Array) -> None:
        """x must be within the tolerance."""
        if (size := float(np.abs(x).sum())) < self.upper:
            self.upper, self.x = size, x

    def offer_dual(self, dual: Array, correlations: Array) -> None:
        self.lower = max(self.lower, lower_bound(self.y, self.tol, dual, correlations))

    def within(self, eps: float) -> bool:
        return self.lower >= (1 - eps) * self.upper
