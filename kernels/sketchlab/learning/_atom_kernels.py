"""The hot loop of the greedy decoders: the value and the gradient of k atoms in one pass over W.

An atom is a row (centre, weight, variances) of `atoms`, and stands for
weight·exp(i·W·centre − profile·variances/2). The frequencies come in panels that fit the cache. The sums
over them are in float32, whose rounding lies far below the sampling noise of any sketch.
"""

from typing import NamedTuple

import numpy as np

from sketchlab._core.aligned import aligned_zeros
from sketchlab._core.interrupts import spend
from sketchlab._core.jit import kernel
from sketchlab._core.simd import WIDE, add_to, fma, load, store, total, zeros
from sketchlab._core.sincos import sincos
from sketchlab._core.types import Array
from sketchlab.learning._hadamard_panels import (
    Blocks,
    collect_slopes,
    stage_centers,
    transform,
    transform_back,
)
from sketchlab.learning._lanes import HALF, HALF_LANES, LANES, Index, exp

# What `evaluate` computes. MISFIT and SUBTRACT (in place) take the weighted atoms from the signal;
# the others treat the atoms one by one. Only MISFIT and SLOPES give derivatives.
MISFIT, SLOPES, HEIGHTS, GRAM, SUBTRACT = range(5)
_PHASES, _DECAYS, _REAL, _IMAGINARY = range(4)


class Buffers(NamedTuple):
    """Scratch space, with rows for a multiple of four atoms."""

    work: Array  # the four planes above, for one panel
    rounded: Array  # the atoms in float32
    lane_sums: Array
    sums: Array  # laid out like the atoms
    gram: Array
    staged: Array  # for structured frequencies

    @classmethod
    def of(cls, k: int, columns: int, width: int, span: int) -> "Buffers":
        rows = k + -k % 4
        work, lane_sums = (
            aligned_zeros((4, rows, width), np.float32),
            aligned_zeros((rows, LANES), np.float32),
        )
        rounded = np.zeros((rows, columns), np.float32)
        staged = aligned_zeros((2, rows * span), np.float32)
        return cls(work, rounded, lane_sums, np.zeros((rows, columns)), np.zeros((rows, rows)), staged)


@kernel
def _project(rounded: Array, first: Index, panels: Array, p: int, work: Array, plane: Index) -> None:
    """work[plane] = rounded[:, first:]·panels[p]; four atoms share each load of the panel."""
    for j in range(0, work.shape[2], LANES):
        for s in range(0, work.shape[1], 4):
            t0 = t1 = t2 = t3 = zeros(work, WIDE)
            for a in range(panels.shape[1]):
                w, column = load(panels, (p, a, j), WIDE), np.uintp(first + a)
                t0 = fma(w, rounded[s, column], t0)
                t1 = fma(w, rounded[s + 1, column], t1)
                t2 = fma(w, rounded[s + 2, column], t2)
                t3 = fma(w, rounded[s + 3, column], t3)
            store(work, (plane, s, j), t0)
            store(work, (plane, s + 1, j), t1)
            store(work, (plane, s + 2, j), t2)
            store(work, (plane, s + 3, j), t3)


@kernel
def _back_project(work: Array, plane: Index, panels: Array, p: int, sums: Array, first: Index) -> None:
    """sums[:, first:] += work[plane]·panels[p]ᵀ, four atoms by two coordinates at a time."""
    d = panels.shape[1]
    for s in range(0, work.shape[1], 4):
        for a in range(0, d, 2):
            b = min(a + 1, d - 1)
            a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = zeros(work, HALF)
            for j in range(0, work.shape[2], HALF_LANES):
                u, v = load(panels, (p, a, j), HALF), load(panels, (p, b, j), HALF)
                x = load(work, (plane, s, j), HALF)
                a0, b0 = fma(x, u, a0), fma(x, v, b0)
                x = load(work, (plane, s + 1, j), HALF)
                a1, b1 = fma(x, u, a1), fma(x, v, b1)
                x = load(work, (plane, s + 2, j), HALF)
                a2, b2 = fma(x, u, a2), fma(x, v, b2)
                x = load(work, (plane, s + 3, j), HALF)
                a3, b3 = fma(x, u, a3), fma(x, v, b3)
            sums[s, first + a] += total(a0)
            sums[s + 1, first + a] += total(a1)
            sums[s + 2, first + a] += total(a2)
            sums[s + 3, first + a] += total(a3)
            if b > a:
                sums[s, first + b] += total(b0)
                sums[s + 1, first + b] += total(b1)
                sums[s + 2, first + b] += total(b2)
                sums[s + 3, first + b] += total(b3)


@kernel
def _project_one(rounded: Array, waves: Array, p: int, work: Array) -> None:
    """`_project` for the phases of a lone atom, which would waste three quarters of it."""
    for j in range(0, work.shape[2], LANES):
        phases = zeros(work, WIDE)
        for a in range(waves.shape[1]):
            phases = fma(load(waves, (p, a, j), WIDE), rounded[0, a], phases)
        store(work, (_PHASES, 0, j), phases)


@kernel
def _back_project_one(work: Array, waves: Array, p: int, sums: Array) -> None:
    """`_back_project` for the slopes of a lone atom."""
    for a in range(waves.shape[1]):
        slope = zeros(work, WIDE)
        for j in range(0, work.shape[2], LANES):
            slope = fma(load(waves, (p, a, j), WIDE), load(work, (_PHASES, 0, j), WIDE), slope)
        sums[0, a] += total(slope)


@kernel
def _compare(
    work: Array, signal: Array, p: int, weights: Array, damped: bool, task: Index, lane_sums: Array
) -> float:
    """Form the atoms of a panel, and correlate each with the signal, or with what they leave of it.

    The correlation's terms replace the decays, and their derivatives the phases. Gives the energy left.
    """
    energy, subtract = zeros(work, WIDE), task in (MISFIT, SUBTRACT)
    for j in range(0, work.shape[2], LANES):
        real, imaginary = load(signal, (p, 0, j), WIDE), load(signal, (p, 1, j), WIDE)
        present = load(signal, (p, 2, j), WIDE)
        for s in range(len(weights)):
            sine, cosine = sincos(load(work, (_PHASES, s, j), WIDE))
            size = present * exp(load(work, (_DECAYS, s, j), WIDE) * -0.5) if damped else present
            sine, cosine = sine * size, cosine * size
            store(work, (_REAL, s, j), cosine)
            store(work, (_IMAGINARY, s, j), sine)
            if subtract:
                real, imaginary = fma(cosine, -weights[s], real), fma(sine, -weights[s], imaginary)
        if task == SUBTRACT:
            store(signal, (p, 0, j), real)
            store(signal, (p, 1, j), imaginary)
        energy = fma(real, real, fma(imaginary, imaginary, energy))
        for s in range(len(weights)):
            cosine, sine = load(work, (_REAL, s, j), WIDE), load(work, (_IMAGINARY, s, j), WIDE)
            terms = fma(cosine, real, sine * imaginary)
            add_to(lane_sums, (s, 0), terms)
            store(work, (_PHASES, s, j), cosine * imaginary - sine * real)
            if damped:
                store(work, (_DECAYS, s, j), terms)
    return total(energy)


@kernel(inline=True)
def panel_operations(work: Array, columns: int) -> int:
    """The vector operations that `evaluate` spends on a panel, at most."""
    return work.shape[1] * (work.shape[2] // LANES) * (columns + work.shape[1] + 30)


@kernel
def evaluate(
    atoms: Array,
    waves: Array,
    blocks: Blocks | None,
    profile: Array,
    signal: Array,
    buffers: Buffers,
    task: Index,
) -> float:
    """Leave in `buffers.sums` each atom's correlation (in the weight's column) and its derivatives.

    For MISFIT they are correlations with the residual, and half its energy is returned. W is `blocks` if
    there are any, and `waves` has no rows then. It polls for Ctrl-C.
    """
    work, rounded, lane_sums, sums, gram, staged = buffers
    k, columns = atoms.shape
    d = np.intp(columns - 1 - profile.shape[1])
    phases, decays = np.intp(_PHASES), np.intp(_DECAYS)  # as literals, each would compile its own callee
    zero, damped = np.intp(0), profile.shape[1] > 0
    for s in range(k):
        store(lane_sums, (s, 0), zeros(work, WIDE))
        for a in range(columns):
            rounded[s, a], sums[s, a] = atoms[s, a], 0.0
    if blocks is not None:
        stage_centers(blocks, rounded, k, d, staged)
    energy, effort = 0.0, 0
    for p in range(len(signal)):
        effort = spend(effort, panel_operations(work, columns))
        if effort < 0:
            break
        if blocks is not None:
            transform(blocks, staged, k, p, work)
        elif k == 1:
            _project_one(rounded, waves, p, work)
        else:
            _project(rounded, zero, waves, p, work, phases)
        if damped:
            _project(rounded, d + 1, profile, p, work, decays)
        energy += _compare(work, signal, p, rounded[:k, d], damped, task, lane_sums)
        if task == GRAM:
            for plane in range(_REAL, _IMAGINARY + 1):
                _back_project(work, plane, work, plane, gram, zero)
        elif task <= SLOPES:
            if blocks is not None:
                transform_back(blocks, work, k, p, staged)
            elif k == 1:
                _back_project_one(work, waves, p, sums)
            else:
                _back_project(work, phases, waves, p, sums, zero)
            _back_project(work, decays, profile, p, sums, d + 1)
    if blocks is not None:
        collect_slopes(blocks, staged, k, d, sums)
    for s in range(k):
        sums[s, d] = total(load(lane_sums, (s, 0), WIDE))
    return 0.5 * energy


@kernel
def misfit_gradient(atoms: Array, sums: Array, d: int, tied: bool | np.bool_, gradient: Array) -> None:
    """From the sums of MISFIT. Tied variances all get their mean derivative, and so move together."""
    k, columns = atoms.shape
    shared = 0.0
    for s in range(k):
        weight = atoms[s, d]
        for a in range(columns):
            gradient[s * columns + a] = sums[s, a] * (-weight if a < d else -1.0 if a == d else 0.5 * weight)
        shared += gradient[s * columns + columns - 1] / k
    for s in range(k if tied else 0):
        gradient[s * columns + columns - 1] = shared
