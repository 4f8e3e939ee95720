"""CL-OMP and CL-OMPR as printed (Chatalic 2020, Algorithms 2.1 and 4.1), with no safeguard.

The figures run it some hundred thousand times on small sketches, so all its rounds are one kernel.
"""

from typing import NamedTuple

import numpy as np

from sketchlab._core.aligned import aligned_zeros
from sketchlab._core.departures import depart
from sketchlab._core.interrupts import interruptible, spend
from sketchlab._core.jit import kernel
from sketchlab._core.types import Array
from sketchlab.learning._atom_kernels import GRAM, SUBTRACT, Buffers, evaluate, panel_operations
from sketchlab.learning._cone import settle_weights
from sketchlab.learning._hadamard_panels import Blocks
from sketchlab.learning._lanes import Index
from sketchlab.learning._optimizers import COST, HIGH, LOW, METRIC, POINT, new_descent
from sketchlab.learning._problem import Problem
from sketchlab.learning._steps import descend

_EVALUATIONS, _TOLERANCE = 300, 1e-4


class _Search(NamedTuple):
    """What the rounds need of a `Problem`, with scratch space for k + 1 atoms."""

    waves: Array
    profile: Array
    buffers: Buffers
    low: Array
    high: Array
    m: int


@kernel
def _buffers_for(largest: Buffers, k: Index) -> Buffers:
    """A view of `largest` whose planes have rows for just k atoms. It must have room for them."""
    work, rounded, lane_sums, sums, gram, staged = largest
    rows, width = k + -k % 4, work.shape[2]
    planes = work.reshape(-1)[: 4 * rows * width].reshape(4, rows, width)
    return Buffers(planes, rounded, lane_sums, sums, gram, staged)


@kernel
def _settle(search: _Search, blocks: Blocks | None, atoms: Array, signal: Array, weighing: np.bool_) -> float:
    """L-BFGS on the misfit of Diracs to `signal`, within the box. The weights move only if `weighing`."""
    k, d = len(atoms), len(search.low)
    descent = new_descent(atoms.size, float(_EVALUATIONS), _TOLERANCE if weighing else _TOLERANCE / 100)
    v = descent.vectors.reshape(-1, k, d + 1)
    # Fixed units, the same for all atoms: kernel widths for the centres, and an even share for the weights.
    share = 1 / k if weighing else max(atoms[0, d], 1e-12)
    for s in range(k):
        for a in range(d):
            v[POINT, s, a], v[LOW, s, a], v[HIGH, s, a] = atoms[s, a], search.low[a], search.high[a]
            v[METRIC, s, a] = 1 / (search.m * share * share)
        v[POINT, s, d], v[METRIC, s, d] = atoms[s, d], 1 / search.m
        v[LOW, s, d], v[HIGH, s, d] = (0.0, np.inf) if weighing else (atoms[s, d], atoms[s, d])
    buffers, tied = _buffers_for(search.buffers, k), np.bool_(False)
    descend(descent, v[POINT], search.waves, blocks, search.profile, signal, buffers, tied)
    for s in range(k):
        for a in range(d + 1):
            atoms[s, a] = v[POINT, s, a]
    return descent.scalars[COST]


@kernel
def _weigh(buffers: Buffers, atoms: Array, k: int, m: int) -> None:
    """Give the atoms their best weights, from the sums of GRAM. Of k + 1, the lightest is overwritten."""
    count, d = len(atoms), atoms.shape[1] - 1
    gram, products = np.empty((count, count)), np.empty(count)
    weights, allowed = np.empty(count), np.empty(count, np.bool_)
    for s in range(count):
        for t in range(count):
            gram[s, t] = buffers.gram[s, t] / m  # the squared norm of every Dirac
        gram[s, s] += 2e-6 + 2e-7 * count  # atoms may coincide, and the sums were in float32
        products[s], weights[s], allowed[s] = buffers.sums[s, d] / m, atoms[s, d], True
    settle_weights(gram, products, allowed, weights)
    dropped = count - 1
    if count > k:
        for s in range(count - 2, -1, -1):
            dropped = s if weights[s] < weights[dropped] else dropped
        if weights[dropped] > 0:
            weights[dropped], allowed[dropped] = 0.0, False
            settle_weights(gram, products, allowed, weights)
    for s in range(count):
        atoms[s, d] = weights[s]
    for a in range(d + 1):
        atoms[dropped, a] = atoms[count - 1, a]


@interruptible
@kernel
def _pursue(
    search: _Search, blocks: Blocks | None, signal: Array, residual: Array, starts: Array, atoms: Array
) -> float:
    """One round for each of the `starts`. The result is left in all rows of `atoms` but the last."""
    k, d = len(atoms) - 1, len(search.low)
    waves, profile, flat, whole = search.waves, search.profile, residual.reshape(-1), signal.reshape(-1)
    count, cost, effort = np.intp(0), np.inf, 0
    for start in starts:
        for j in range(len(flat)):
            flat[j] = whole[j]
        buffers = _buffers_for(search.buffers, count)
        energy = evaluate(atoms[:count], waves, blocks, profile, residual, buffers, np.intp(SUBTRACT))
        # Line 3. All Diracs have one norm, so at a fixed weight the least misfit is the most correlation.
        for a in range(d):
            atoms[count, a] = start[a]
        atoms[count, d] = np.sqrt(2 * energy / search.m)
        _settle(search, blocks, atoms[count : count + 1], residual, np.bool_(False))
        atoms[count, d] = 0.0

        count += 1
        buffers = _buffers_for(search.buffers, count)
        buffers.gram.fill(0)
        evaluate(atoms[:count], waves, blocks, profile, signal, buffers, np.intp(GRAM))
        _weigh(buffers, atoms[:count], k, search.m)
        count = min(count, np.intp(k))
        cost = _settle(search, blocks, atoms[:count], signal, np.bool_(True))
        effort = spend(effort, _EVALUATIONS * len(signal) * panel_operations(buffers.work, d + 1))
        if effort < 0:
            break
    return cost


def pursue_as_printed(
    problem: Problem, k: int, rng: np.random.Generator, *, rounds: int
) -> tuple[Array, float]:
    """CL-OMP if `rounds` is k, CL-OMPR if it is 2k. The last round is the result."""
    depart(
        "CL-OMP(R) runs as printed. Where the text is silent: each atom starts from one uniform point of the "
        f"data's box, and each local optimum is sought by projected L-BFGS, in up to {_EVALUATIONS} "
        "evaluations."
    )
    if rounds > k:
        depart(
            "The thesis cites the replacement steps of CL-OMPR without printing them. There are k more "
            "rounds, each of which drops the atom of least non-negative weight."
        )
    atoms, starts = (
        np.zeros((k + 1, problem.d + 1)),
        rng.uniform(problem.low, problem.high, (rounds, problem.d)),
    )
    profile, buffers = problem.profile(atoms), problem.buffers(atoms)
    search = _Search(problem.waves, profile, buffers, problem.low, problem.high, problem.m)
    residual = aligned_zeros(problem.signal.shape, np.float32)
    cost = _pursue(search, problem.blocks, problem.signal, residual, starts, atoms)
    return atoms[:k], float(cost)
