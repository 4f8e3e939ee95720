"""Basis pursuit by products alone: the primal-dual hybrid gradient method (Chambolle and Pock 2011).

Its steps are reflected, anchored and restarted as Lu and Yang (2024) do for linear programmes, and the
balance between the primal and the dual step is learnt at each restart. `_polish` tries to jump to the end,
and `_certificate` says when it is reached. With noise, `_shrinkage` goes first, and often suffices.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal

from sketchlab._core.dictionary import Columns, Dictionary
from sketchlab._core.jit import kernel
from sketchlab._core.types import Array
from sketchlab.recovery._certificate import Answer, Bounds, length, real_inner, square
from sketchlab.recovery._polish import certify, descend, exact_solution, repaired
from sketchlab.recovery._result import CONVERGED, INFEASIBLE, MAX_ITERATIONS, ROUNDING, STALLED
from sketchlab.recovery._shrinkage import Point, shrink, shrinkage_steps

_CHECK_EVERY = 10
_LANCZOS_STEPS = 30
# Restart when the step has shrunk to the first share, or to the second and grows again, or when the run
# since the last restart is the third share of all iterations.
_SUFFICIENT, _NECESSARY, _LONGEST = 0.2, 0.8, 0.36
# A support is worth a jump if at most the first share of it changed, and it is below the second of the rows.
_SETTLED, _SPARSE = 0.2, 0.7
# The default gap. A solution with as many entries as A has rows nears it too slowly, and gets the looser one.
_GAP, _LOOSE_GAP, PATIENCE = 1e-6, 1e-4, 1000
_FIRST_DOUBT = 400  # iterations without a feasible point, before one is looked for by least squares
_LEAST_NOISE = 1e-5  # below it, a jump to the exact solution is the shorter way
# Shrinkage goes on while the gap that it promises falls to the share within each round of steps.
_ROUND, _PROGRESS, _MOST_SHRINKAGE = 50, 0.3, 400


def spectral_norm(dictionary: Dictionary) -> float:
    """‖A‖₂ with a little to spare, by Lanczos's method. Orthogonal rows of one length need a single step."""
    whole, n = dictionary.columns(), dictionary.shape[0]
    vector = np.random.default_rng(0).standard_normal(n).astype(complex if dictionary.is_complex else float)
    vector, earlier = vector / length(vector), np.zeros(n)
    diagonal, beside = [], [0.0]
    for _ in range(min(n, _LANCZOS_STEPS)):
        product = whole.forward(whole.adjoint(vector))
        diagonal.append(real_inner(vector, product))
        product = product - diagonal[-1] * vector - beside[-1] * earlier
        beside.append(length(product))
        if beside[-1] <= 1e-6 * max(diagonal):
            break
        vector, earlier = product / beside[-1], vector
    return 1.01 * float(np.sqrt(eigvalsh_tridiagonal(diagonal, beside[1:-1])[-1]))


@kernel(fastmath=True)
def _reflect(current: Array, following: Array, anchor: Array, pull: float) -> None:
    """Reflect `current` through `following` in place, and draw it towards `anchor`. All have one length."""
    for j in range(len(current)):
        current[j] = (1 - pull) * (2 * following[j] - current[j]) + pull * anchor[j]


class _Steps:
    """The iteration itself. `latest` is the outcome of the last step, and its x is sparse."""

    def __init__(self, whole: Columns, columns: int, norm: float, y: Array, tol: float) -> None:
        self._whole, self._norm, self._y, self._tol = whole, norm, y, tol
        self.latest = Point(*(np.zeros(size, y.dtype) for size in (columns, len(y), len(y), columns)))
        self.count = self._inherited = 0
        self._balance = 2 * np.sqrt(len(y))
        self._restart()

    def _restart(self) -> None:
        self._anchor, self._current = self.latest, self.latest.copy()
        self._run, self._first_move, self._last_move = 0, np.inf, np.inf

    def start_from(self, point: Point) -> None:
        """Its dual vector may have any scale."""
        scale = 1 / np.abs(point.correlations).max()
        self.latest = Point(point.x, point.image, scale * point.dual, scale * point.correlations)
        self._inherited = self.count
        self._restart()

    def advance(self, count: int) -> None:
        primal_step, dual_step = 1 / (self._norm * self._balance), self._balance / self._norm
        current = self._current
        for turn in range(count):
            x = np.empty_like(current.x)
            shrink(current.x, current.correlations, primal_step, primal_step, x)
            image = self._whole.forward(x)
            dual = current.dual + dual_step * (self._y - 2 * image + current.image)
            dual *= max(0.0, 1 - dual_step * self._tol / max(length(dual), 1e-300))
            self.latest = Point(x, image, dual, self._whole.adjoint(dual))
            if self._run == 0:
                self._first_move = self._move()
            if turn == count - 1:
                move = self._move()
            self._run += 1
            for parts in zip(current, self.latest, self._anchor, strict=True):
                _reflect(*parts, 1 / (self._run + 1))
        self.count += count
        enough = _NECESSARY if move > self._last_move else _SUFFICIENT
        self._last_move = move
        if move <= enough * self._first_move or self._run >= _LONGEST * (self.count - self._inherited):
            self._rebalance()
            self._restart()

    def _move(self) -> float:
        """The length of the last step, in the norm in which steps never grow."""
        x, image, dual = (new - old for new, old in zip(self.latest[:3], self._current[:3], strict=True))
        coupling = 2 * real_inner(image, dual) / self._norm
        return float(np.sqrt(max(0.0, self._balance * square(x) + square(dual) / self._balance + coupling)))

    def _rebalance(self) -> None:
        primal = length(self.latest.x - self._anchor.x)
        dual = length(self.latest.dual - self._anchor.dual)
        if primal > 0 and dual > 0:
            self._balance *= np.clip(np.sqrt(dual / primal / self._balance), 0.25, 4)


def _answer(x: Array, iterations: int, reason: int, bound: float) -> Answer:
    support = np.flatnonzero(x)
    return Answer(support, x[support], iterations, reason, bound)


class _Search:
    """When to try the costlier ways to a bound. Each waits longer after each try, so none dominates."""

    def __init__(self, dictionary: Dictionary, y: Array, tol: float) -> None:
        self._dictionary, self._y, self._tol = dictionary, y, tol
        self.bounds = Bounds(y, tol)
        self._used = np.zeros(dictionary.shape[1], bool)
        self._next_jump = self._next_repair = 0.0

    def examine(self, point: Point, count: int, eps: float) -> None:
        """Tighten the bounds with the iterate of step `count`, and with what lies near it."""
        self.bounds.offer_dual(point.dual, point.correlations)
        if length(self._y - point.image) <= self._tol:
            self.bounds.offer_solution(point.x)
        size = np.abs(point.x).sum()
        noiseless = self._tol * length(point.dual) <= eps * size / 2  # the tolerance hardly lowers ‖x‖₁
        if self._settled(point.x) and noiseless and count >= self._next_jump:
            self._next_jump = 1.5 * count
            self._jump(point, eps)
        promising = size * (1 - eps) <= self.bounds.lower
        if promising and count >= self._next_repair and not self.bounds.within(eps):
            self._next_repair = 1.1 * count
            self.repair(point.x, 0.5 if noiseless else 1.0)

    def repair(self, x: Array, share: float = 1.0) -> None:
        """Offer a point near x whose residual is that share of the tolerance."""
        target = share * self._tol
        for sparse in (True, False) if x.any() else (False,):
            if (near := repaired(self._dictionary, self._y, x, target, sparse)) is not None:
                self.bounds.offer_solution(near)
                return

    def _settled(self, x: Array) -> bool:
        before, self._used = self._used, x != 0
        nonzeros, changes = np.count_nonzero(self._used), np.count_nonzero(self._used != before)
        return bool(0 < nonzeros <= _SPARSE * len(self._y) and changes <= _SETTLED * nonzeros)

    def _jump(self, point: Point, eps: float) -> None:
        if (exact := exact_solution(self._dictionary, self._y, point.x, self._tol / 4)) is not None:
            self.bounds.offer_solution(exact)
            certify(self._dictionary.columns(), self.bounds, point.dual, point.correlations, eps)


def _shrink_first(
    iterates: Iterator[tuple[Point, float]], steps: _Steps, search: _Search, eps: float
) -> None:
    """Follow the iterates while they gain fast, and leave `steps` at the best of them."""
    best, least, record = None, 1.0, 1.0
    for steps.count, (point, promise) in enumerate(iterates, 1):
        if promise < least:
            best, least = point, promise
        if promise <= eps:
            search.bounds.offer_dual(point.dual, point.correlations)
            search.repair(point.x)
            if search.bounds.within(eps):
                return
        if steps.count % _ROUND == 0:
            if least > _PROGRESS * record:
                break
            record = least
    if best is not None:
        steps.start_from(best)


def primal_dual(
    dictionary: Dictionary, norm: float, y: Array, tol: float, eps: float | None, limit: int
) -> Answer:
    """Iterate until some x within `tol` has a relative duality gap of `eps`.

    y has norm 1 or 0, and `norm` is at least ‖A‖₂.
    """
    whole, N = dictionary.columns(), dictionary.shape[1]
    if length(y) <= tol + ROUNDING:
        return _answer(np.zeros(N, y.dtype), 0, CONVERGED, 0.0)
    if length(whole.adjoint(y)) <= ROUNDING * norm:
        return _answer(np.zeros(N, y.dtype), 0, INFEASIBLE, 0.0)
    tol = max(tol, ROUNDING, 8 * dictionary.rounding)
    steps, search = _Steps(whole, N, norm, y, tol), _Search(dictionary, y, tol)
    bounds, next_doubt = search.bounds, _FIRST_DOUBT
    finest = max(100 * dictionary.rounding, 10 * ROUNDING)
    attainable = max(eps or _GAP, finest)
    if tol >= _LEAST_NOISE:
        iterates = islice(shrinkage_steps(whole, norm, y, tol), min(limit, _MOST_SHRINKAGE))
        _shrink_first(iterates, steps, search, attainable)
    while steps.count < limit and not bounds.within(attainable):
        steps.advance(min(_CHECK_EVERY, limit - steps.count))
        attainable = max(eps or (_GAP if steps.count <= PATIENCE else _LOOSE_GAP), finest)
        search.examine(steps.latest, steps.count, attainable)
        if bounds.upper == np.inf and steps.count >= next_doubt:
            next_doubt *= 4
            x, image = steps.latest[:2]
            fit, residual, least = descend(whole, x, y - image, 0.999 * tol, steps.count, 1e-10)
            if length(residual) <= tol:
                bounds.offer_solution(fit)
            elif least:
                return _answer(fit, steps.count, INFEASIBLE, 0.0)
    if bounds.within(attainable):
        reason = CONVERGED if eps is None or bounds.within(eps) else STALLED
        return _answer(bounds.x, steps.count, reason, bounds.lower)
    search.repair(steps.latest.x)
    best = bounds.x if bounds.upper < np.inf else steps.latest.x
    return _answer(best, steps.count, MAX_ITERATIONS, bounds.lower)
