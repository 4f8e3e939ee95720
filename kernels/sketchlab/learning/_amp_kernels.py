"""The hot loops of CL-AMP (Chatalic 2020, section 6.3 and appendix B), with frequencies in the lanes.

`table` has a column per frequency, and the rows below. The planes of `state` are k × m. They hold phases
g·z in place of the thesis's z, so that the operator is W itself, with rows of length g.
"""

import math

import numpy as np

from sketchlab._core.interrupts import interruptible, spend
from sketchlab._core.jit import kernel
from sketchlab._core.simd import add_to, fma, largest, load, maximum, minimum, store, total, zeros
from sketchlab._core.sincos import sincos
from sketchlab._core.types import Array
from sketchlab.learning._lanes import HALF, HALF_LANES, exp
from sketchlab.learning._optimizers import GRADIENT, POINT, Descent, descend_step

REAL, IMAGINARY, PRESENT, LENGTH, INVERSE_LENGTH = range(5)
# W·C; the last message S/g; the posterior mean of the phase; its variance, over the prior's.
PHASE, MESSAGE, MEAN, VARIANCE = range(4)
MAX_HALF_GRID = 512
_SPAN = 4.0  # of the grid, in prior deviations


@kernel
def _interference(
    table: Array, state: Array, j: int, q: Array, alpha: Array, tau: Array, terms: Array
) -> None:
    """Each cluster's prior phase and amplitude, and the mean and covariance of its term in the sketch."""
    g2 = load(table, (LENGTH, j), HALF) * load(table, (LENGTH, j), HALF)
    for t in range(len(q)):
        phase = load(state, (PHASE, t, j), HALF) - load(state, (MESSAGE, t, j), HALF) * g2 * q[t]
        beta, root = exp(g2 * (-0.5 * tau[t])) * alpha[t], exp(g2 * (-0.5 * q[t]))
        sine, cosine = sincos(phase)
        e = root * root
        size = beta * beta * (1.0 - e) * 0.5
        tilt = e * (cosine * cosine - sine * sine)
        store(terms, (t, 0, 0), beta * root * cosine)
        store(terms, (t, 1, 0), beta * root * sine)
        store(terms, (t, 2, 0), size * (1.0 - tilt))
        store(terms, (t, 3, 0), size * (1.0 + tilt))
        store(terms, (t, 4, 0), size * e * sine * cosine * -2.0)
        store(terms, (t, 5, 0), phase)
        store(terms, (t, 6, 0), beta)


@interruptible
@kernel
def posterior(
    table: Array,
    state: Array,
    q: Array,
    alpha: Array,
    tau: Array,
    noise: float,
    damping: float,
    clip: float,
    terms: Array,
    grid: Array,
    shrinkage: Array,
) -> None:
    """The posterior of every phase, the others being taken for Gaussian noise (6.28); then the messages.

    The others' moments are the total less one term, so a frequency costs O(k). `shrinkage` receives each
    cluster's sum of posterior over prior variances, each held below `clip`.
    """
    k, effort = len(q), 0
    zero = zeros(table, HALF)
    for t in range(k):
        shrinkage[t] = 0.0
    for j in range(0, table.shape[1], HALF_LANES):
        _interference(table, state, j, q, alpha, tau, terms)
        g, present = load(table, (LENGTH, j), HALF), load(table, (PRESENT, j), HALF)
        left_x, left_y = load(table, (REAL, j), HALF), load(table, (IMAGINARY, j), HALF)
        all_xx = all_yy = zero + noise
        all_xy = zero
        for t in range(k):
            left_x, left_y = left_x - load(terms, (t, 0, 0), HALF), left_y - load(terms, (t, 1, 0), HALF)
            all_xx, all_yy = all_xx + load(terms, (t, 2, 0), HALF), all_yy + load(terms, (t, 3, 0), HALF)
            all_xy += load(terms, (t, 4, 0), HALF)
        longest, operations = largest(g), 0
        for t in range(k):
            x, y = left_x + load(terms, (t, 0, 0), HALF), left_y + load(terms, (t, 1, 0), HALF)
            xx, yy = all_xx - load(terms, (t, 2, 0), HALF), all_yy - load(terms, (t, 3, 0), HALF)
            xy = all_xy - load(terms, (t, 4, 0), HALF)
            phase, beta = load(terms, (t, 5, 0), HALF), load(terms, (t, 6, 0), HALF)
            factor = -0.5 / maximum(xx * yy - xy * xy, noise * noise)
            of_xx, of_yy, of_xy = yy * factor, xx * factor, xy * factor * -2.0
            deviation = math.sqrt(q[t])
            half = int(min(max(8.0, 8 * _SPAN / math.pi * longest * deviation + 1), MAX_HALF_GRID))
            operations += 8 * half
            spacing = _SPAN / half
            sine, cosine = sincos(phase - g * (_SPAN * deviation))
            turn_sine, turn_cosine = sincos(g * (spacing * deviation))
            sine, cosine, top = sine * beta, cosine * beta, zero - np.inf
            for i in range(2 * half + 1):
                u, dx, dy = (i - half) * spacing, x - cosine, y - sine
                score = fma(dx, fma(dx, of_xx, dy * of_xy), fma(dy * dy, of_yy, -0.5 * u * u))
                store(grid, (i, 0), score)
                top = maximum(score, top)
                sine, cosine = (
                    fma(sine, turn_cosine, cosine * turn_sine),
                    cosine * turn_cosine - sine * turn_sine,
                )
            mass = first = second = zero
            for i in range(2 * half + 1):
                u, weight = (i - half) * spacing, exp(load(grid, (i, 0), HALF) - top)
                mass, first, second = mass + weight, fma(weight, u, first), fma(weight, u * u, second)
            mean = first / mass
            variance = maximum(second / mass - mean * mean, 0.0)
            store(state, (MEAN, t, j), fma(mean * g, deviation, phase))
            store(state, (VARIANCE, t, j), variance)
            message = mean * load(table, (INVERSE_LENGTH, j), HALF) * (damping / deviation)
            store(state, (MESSAGE, t, j), fma(load(state, (MESSAGE, t, j), HALF), 1 - damping, message))
            shrinkage[t] += total(minimum(variance, clip) * present)
        effort = spend(effort, operations)
        if effort < 0:
            break


@kernel(fastmath=True)
def move_centers(
    centers: Array, pull: Array, q: Array, qs: Array, shrinkage: Array, m: int, fresh: bool, damping: float,
    widest: float, low: Array, high: Array,
) -> float:  # fmt: skip
    """The input step under a flat prior (Algorithm 6.2). Gives the squared length of the undamped move."""
    k, d = centers.shape
    moved = 0.0
    for t in range(k):
        precision = max(1 - shrinkage[t] / m, 0.02 / k) / q[t]
        qs[t] = precision if fresh else qs[t] + damping * (precision - qs[t])
        qr = d / (m * qs[t])
        for a in range(d):
            step = min(max(centers[t, a] + damping * qr * pull[t, a], low[a]), high[a]) - centers[t, a]
            centers[t, a] += step
            moved += (step / damping) ** 2
        q[t] = max(min(q[t] + damping * (qr - q[t]), widest), 1e-12)
    return moved


@kernel
def expected_misfit(table: Array, means: Array, point: Array, terms: Array, gradient: Array) -> float:
    """The objective (6.30) and its gradient at `point`: k weights, which it normalises, then k variances.

    `means` holds the real and imaginary parts of E exp(i·phase).
    """
    k, cost, mass = len(point) // 2, 0.0, 0.0
    zero = zeros(table, HALF)
    for t in range(k):
        mass += point[t]
        store(terms, (t, 1, 0), zero)
        store(terms, (t, 2, 0), zero)
    for j in range(0, table.shape[1], HALF_LANES):
        g2 = load(table, (LENGTH, j), HALF) * load(table, (LENGTH, j), HALF)
        x, y, doubt = load(table, (REAL, j), HALF), load(table, (IMAGINARY, j), HALF), zero
        for t in range(k):
            envelope = exp(g2 * (-0.5 * point[k + t])) * load(table, (PRESENT, j), HALF)
            store(terms, (t, 0, 0), envelope)
            beta = envelope * (point[t] / mass)
            x, y = x - beta * load(means, (0, t, j), HALF), y - beta * load(means, (1, t, j), HALF)
        for t in range(k):
            envelope = load(terms, (t, 0, 0), HALF)
            beta = envelope * (point[t] / mass)
            real, imaginary = load(means, (0, t, j), HALF), load(means, (1, t, j), HALF)
            lost = beta * (1.0 - real * real - imaginary * imaginary)
            doubt = fma(beta, lost, doubt)
            gamma = (x * real + y * imaginary - lost) * envelope
            add_to(terms, (t, 1, 0), gamma)
            add_to(terms, (t, 2, 0), gamma * g2)
        cost += total(fma(x, x, fma(y, y, doubt)))
    common = 0.0
    for t in range(k):
        gradient[t] = -2 * total(load(terms, (t, 1, 0), HALF)) / mass
        gradient[k + t] = total(load(terms, (t, 2, 0), HALF)) * point[t] / mass
        common += gradient[t] * point[t] / mass
    for t in range(k):
        gradient[t] -= common
    return cost


@interruptible
@kernel
def tune(table: Array, state: Array, q: Array, means: Array, terms: Array, descent: Descent) -> None:
    """Minimise `expected_misfit` under the last posterior."""
    for t in range(len(q)):
        for j in range(0, table.shape[1], HALF_LANES):
            g = load(table, (LENGTH, j), HALF)
            size = exp(g * g * load(state, (VARIANCE, t, j), HALF) * (-0.5 * q[t]))
            sine, cosine = sincos(load(state, (MEAN, t, j), HALF))
            store(means, (0, t, j), size * cosine)
            store(means, (1, t, j), size * sine)
    vectors, going, effort = descent.vectors, True, 0
    while going and effort >= 0:
        cost = expected_misfit(table, means, vectors[POINT], terms, vectors[GRADIENT])
        going = descend_step(vectors, descent.scalars, cost)
        effort = spend(effort, means.size)
