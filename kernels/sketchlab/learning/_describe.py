"""Grow a mixture until it explains a sketch, its moments included. This is the library's own method.

Each round adds the candidates that best explain what small changes to the present components cannot, and
then takes Levenberg–Marquardt steps, which bear the wide range of scales that slows a gradient descent.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve, solve_triangular
from scipy.spatial.distance import cdist

from sketchlab._core.types import Array
from sketchlab.learning._evidence import Description, Evidence
from sketchlab.learning._steps import ascend, heights_at

_MOST_UNKNOWNS = 640  # that move together; the cost of a step grows as their square
_MOST_OPERATIONS = 4e11
_BOLDNESS = 16.0  # in squared standard errors
_SCANNED, _CLIMBERS, _NEAR_TRIED = 1024, 24, 96


class _State(NamedTuple):
    description: Description
    features: Array
    columns: Array
    residual: Array

    @property
    def cost(self) -> float:
        return float(self.residual @ self.residual)


def _state(evidence: Evidence, description: Description) -> _State:
    features = evidence.features(description)
    columns = evidence.columns(description, features)
    return _State(description, features, columns, evidence.target - description.weights @ columns)


def _jacobian(evidence: Evidence, state: _State, moving: Array) -> tuple[Array, Array]:
    """A row for each weight, then for the moving components' means and variances; and each one's unit."""
    description, d = state.description, evidence.d
    k, part = len(description.weights), description.take(moving)
    rows = np.empty((k + 2 * d * len(moving), len(evidence.target)))
    rows[:k] = state.columns
    evidence.slopes(part, state.features[moving], rows[k:].reshape(len(moving), 2 * d, -1))
    widths = part.variances + 1 / d
    units = np.concatenate([description.weights + 0.1 / k, np.hstack([np.sqrt(widths), widths]).ravel()])
    return rows, units


def _moved(evidence: Evidence, description: Description, moving: Array, step: Array) -> Description:
    weights, means, variances = (part.copy() for part in description)
    shifts, growths = np.hsplit(step[len(weights) :].reshape(len(moving), -1), 2)
    means[moving] = np.clip(means[moving] + shifts, evidence.low, evidence.high)
    variances[moving] = np.clip(variances[moving] + growths, 0, (evidence.high - evidence.low) ** 2 / 4)
    return Description(np.maximum(weights + step[: len(weights)], 0), means, variances)


def _damped_step(gram: Array, gradient: Array, damping: float, room: tuple[Array, Array]) -> Array:
    """Unknowns that would leave their range are put on its end, and the others solved for again."""
    system = gram + np.diag(damping + 1e-13 * gram.diagonal())
    step = np.zeros(len(gram))
    free = ~(((room[0] >= 0) & (gradient <= 0)) | ((room[1] <= 0) & (gradient >= 0)))
    for _ in range(3):
        factor = cho_factor(system[free][:, free], check_finite=False)
        step[free] = cho_solve(factor, (gradient - system @ (step * ~free))[free], check_finite=False)
        outside = (step < room[0]) | (step > room[1])
        step = np.clip(step, *room)
        free &= ~outside
        if not outside.any() or not free.any():
            break
    return step


def _objective(state: _State, pressure: float) -> float:
    """The cost, and a penalty on each variance that is below the kernel's."""
    if not pressure:
        return state.cost
    return state.cost + pressure * float(np.log1p(1 / state.description.variances).sum())


def _descend(evidence: Evidence, state: _State, moving: Array, steps: int, pressure: float = 0.0) -> _State:
    damping = 0.1 / len(state.columns)
    for _ in range(steps):
        rows, units = _jacobian(evidence, state, moving)
        gram, gradient = (rows @ rows.T) * units * units[:, None], (rows @ state.residual) * units
        weights, part = state.description.weights, state.description.take(moving)
        down = np.concatenate([-weights, np.hstack([evidence.low - part.means, -part.variances]).ravel()])
        if pressure:
            own = np.arange(len(weights), len(units)).reshape(len(moving), 2, -1)[:, 1].ravel()
            variances = part.variances.ravel()
            gradient[own] += 0.5 * pressure * units[own] * (1 / variances - 1 / (1 + variances))
            gram[own, own] += 0.5 * pressure * units[own] ** 2 * (1 / variances**2 - 1 / (1 + variances) ** 2)
            down[own] *= 0.75
        up = np.hstack([evidence.high - part.means, part.variances + np.inf]).ravel()
        room = down / units, np.concatenate([weights + np.inf, up]) / units
        cost, before = state.cost, _objective(state, pressure)
        for _ in range(6):
            try:
                step = units * _damped_step(gram, gradient, damping * cost, room)
                tried = _state(evidence, _moved(evidence, state.description, moving, step))
            except LinAlgError:
                tried = state
            if _objective(tried, pressure) < before:
                state, damping = tried, damping / 4
                break
            damping *= 8
        if before - _objective(state, pressure) <= (0.001 if pressure else 0.01) * cost:
            break
    return state


def _around(
    evidence: Evidence, description: Description, count: int, rng: np.random.Generator
) -> Description:
    """Components about the present ones, at every distance from their own width to that of the box."""
    chances = np.sqrt(description.weights)
    parents = description.take(rng.choice(len(chances), count, p=chances / chances.sum()))
    extents = evidence.high - evidence.low
    lengths = np.exp(rng.uniform(np.log(0.5), np.log(max(evidence.reach, 1)), (count, 1)))
    spreads = np.minimum(lengths / np.sqrt(evidence.d), extents / 2)
    inside = rng.random((count, 1)) < 0.3
    spreads = np.where(inside, np.sqrt(parents.variances + 0.1 / evidence.d), spreads)
    offsets = spreads * rng.standard_normal(spreads.shape)
    offsets *= (rng.random((count, 1)) < 0.8) | (evidence.d < 3)  # a halo about the same point
    means = np.clip(parents.means + offsets, evidence.low, evidence.high)
    widths = np.where(offsets.any(axis=1, keepdims=True), rng.choice([0, 0.3, 0.7], (count, 1)), 1.0)
    return Description(np.zeros(count), means, (widths * spreads) ** 2)


def _at_the_edges(evidence: Evidence, state: _State) -> Array:
    """Where the box and the moments suggest that missing mass lies."""
    description, d = state.description, evidence.d
    heaviest = description.means[description.weights.argmax()]
    farther = np.where(evidence.high - heaviest > heaviest - evidence.low, evidence.high, evidence.low)
    faces = [np.where(np.eye(d, dtype=bool), side, heaviest) for side in (evidence.low, evidence.high)]
    points = [farther[None], (evidence.low + evidence.high - heaviest)[None], *(faces if d <= 32 else [])]
    if evidence.variance is not None:
        weights, means, variances = description.normalised()
        # A missing share f at x leaves f·x of the mean and f·x² of the variance unexplained.
        first, second = -weights @ means, np.maximum(evidence.variance - weights @ (means**2 + variances), 0)
        if share := float(first @ first):
            points.append((np.sign(first) * np.sqrt(second * second.sum() / share))[None])
    return np.clip(np.vstack(points), evidence.low, evidence.high)


def _peaks(evidence: Evidence, state: _State, hints: Array, rng: np.random.Generator) -> Array:
    """Points that correlate with the residual at the kernel's scale, which only a wide search finds."""
    problem, residual = evidence.problem, np.zeros(evidence.problem.m, complex)
    residual[evidence.kept] = evidence.values - state.description.weights @ state.features
    residual /= np.abs(residual).max() or 1
    signal = problem.pack(np.array([residual.real, residual.imag, np.ones(problem.m)]))
    count = _SCANNED if evidence.d <= 4 else _SCANNED // 8
    near = _around(evidence, state.description, count, rng).means
    scanned = np.zeros((2 * count + len(hints), problem.d))
    anywhere = rng.uniform(evidence.low, evidence.high, near.shape)
    scanned[:, evidence.active] = np.vstack([hints, near, anywhere])
    scanned = np.clip(scanned, problem.low, problem.high)
    heights = heights_at(problem, scanned, signal)
    heights[: min(3, len(hints))] = heights[len(hints) - 1] = np.inf
    return ascend(problem, scanned[np.argsort(-heights)[:_CLIMBERS]], signal, 25)[0][:, evidence.active]


def _newcomers(
    evidence: Evidence, state: _State, moving: Array, count: int, rng: np.random.Generator
) -> Description:
    """Up to `count` components of no weight, chosen one by one for the residual that each would remove."""
    edges = _at_the_edges(evidence, state)
    points = np.vstack([edges, _peaks(evidence, state, edges, rng)])
    usual = state.description.variances[state.description.weights.argmax()]
    pool = Description(
        np.zeros(len(points)), points, np.zeros(points.shape) + np.minimum(usual, 1 / evidence.d)
    )
    pool = pool.join(_around(evidence, state.description, _NEAR_TRIED, rng))
    columns = evidence.columns(pool, evidence.features(pool))
    rows, units = _jacobian(evidence, state, moving)
    gram = rows @ rows.T
    # The ridge keeps the present components from absorbing a new one by implausibly long moves.
    ridge = state.cost / len(state.columns) / units**2 + 1e-11 * gram.diagonal()
    factor = np.linalg.cholesky(gram + np.diag(ridge))
    shared = solve_triangular(factor, rows @ np.vstack([columns, state.residual]).T, lower=True)
    overlaps = columns @ columns.T - shared[:, :-1].T @ shared[:, :-1]
    pulls = columns @ state.residual - shared[:, :-1].T @ shared[:, -1]
    floors = 1e-11 * np.einsum("ci,ci->c", columns, columns) + 1e-300
    chosen: list[int] = []
    for _ in range(count):
        energies = np.maximum(overlaps.diagonal(), 0) + floors
        gains = np.maximum(pulls, 0) ** 2 / energies
        gains[chosen] = 0
        if not gains[best := int(gains.argmax())] > 6 * state.cost / len(state.residual):
            break
        chosen.append(best)
        link = overlaps[best] / energies[best]
        pulls, overlaps = pulls - link * pulls[best], overlaps - np.outer(link, overlaps[best])
    return pool.take(chosen)


def _nearest_to(description: Description, anchors: Array, count: int) -> Array:
    return np.sort(np.argsort(cdist(description.means, anchors).min(axis=1), kind="stable")[:count])


def _settled_energies(evidence: Evidence, description: Description) -> Array:
    """Sampling noise is part of the data, and a few stray rows may hide in it; added noise is not."""
    return evidence.noise**2 + 0.2 * (evidence.noise_energies(description) - evidence.noise**2)


def describe(evidence: Evidence, start: Description, k: int, rng: np.random.Generator) -> Description:
    """A mixture of up to 3·k + 30 components, grown from `start` while each explains more than noise."""
    each, measurements = 2 * evidence.d + 1, len(evidence.target)
    most_moving = _MOST_UNKNOWNS // each
    if not most_moving:
        return start
    most = max(len(start.weights), min(3 * k + 30, measurements // (2 * each)))

    def settled(description: Description, anchors: Array, steps: int) -> _State:
        state = _descend(
            evidence, _state(evidence, description), _nearest_to(description, anchors, most_moving), steps
        )
        alive = state.description.weights > 0
        return _state(evidence, state.description.take(alive) if alive.any() else description)

    state, failures, operations = settled(start, start.means[:1], 8), 0, 0.0
    for _ in range(60):
        description, size = state.description, len(state.columns)
        at_noise = state.cost <= evidence.gains**2 @ _settled_energies(evidence, description)
        if at_noise or failures == 3 or size >= most or operations > _MOST_OPERATIONS:
            break
        moving = _nearest_to(description, description.means[[rng.integers(size)]], most_moving)
        new = _newcomers(evidence, state, moving, min(most - size, 1 + min(size, most_moving) // 4), rng)
        tried = settled(description.join(new), new.means, 6) if len(new.weights) else state
        operations += 8.0 * measurements * (each * len(moving)) ** 2
        # A component that is fitted to noise removes about its share of the degrees of freedom.
        by_chance = len(new.weights) * (each + 12) / max(measurements - each * size, 1)
        if tried.cost < state.cost * np.exp(-by_chance):
            state, failures = tried, 0
        else:
            failures += 1
    return settled(state.description, state.description.means[:1], 12).description


def smoothed(evidence: Evidence, description: Description) -> Description:
    """As wide as the sketch allows. Every variance must be positive.

    Least squares leaves many variances at zero, for neighbours can make up for them. That is harmless to
    centres, but EM would fit those spikes. Here each variance may cost a few standard errors.
    """
    if not (most_moving := _MOST_UNKNOWNS // (2 * evidence.d + 1)):
        return description
    state, waiting = _state(evidence, description), np.ones(len(description.weights), bool)
    pressure = _BOLDNESS * state.cost / len(state.residual)
    while waiting.any():
        moving = _nearest_to(description, description.means[[waiting.argmax()]], most_moving)
        waiting[waiting.argmax()] = waiting[moving] = False
        state = _descend(evidence, state, moving, 15, pressure)
    return state.description
