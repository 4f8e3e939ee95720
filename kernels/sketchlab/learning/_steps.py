"""The steps that greedy decoders share: find atoms, weigh them, drop the light ones, refine the rest.

Atoms are the rows (centre, weight, variances) of one array, in the problem's units.
"""

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtrs
from scipy.optimize import nnls

from sketchlab._core.aligned import aligned_zeros
from sketchlab._core.apart import run_apart
from sketchlab._core.interrupts import interruptible, spend
from sketchlab._core.jit import kernel
from sketchlab._core.types import Array
from sketchlab.learning._atom_kernels import (
    GRAM,
    HEIGHTS,
    MISFIT,
    SLOPES,
    SUBTRACT,
    Buffers,
    evaluate,
    misfit_gradient,
    panel_operations,
)
from sketchlab.learning._hadamard_panels import Blocks
from sketchlab.learning._optimizers import (
    COST,
    GRADIENT,
    HIGH,
    LOW,
    METRIC,
    POINT,
    Ascent,
    Descent,
    ascend_step,
    descend_step,
)
from sketchlab.learning._problem import Problem

_SCORED_TOGETHER = 64
_NO_ENERGY = 1e-24


def as_atoms(centers: Array, weights: Array | float = 0.0, variances: Array | float | None = None) -> Array:
    """Diracs without `variances`; else one variance for all, or a row of them for each atom."""
    k, d = centers.shape
    atoms = np.empty((k, d + 1 + (0 if variances is None else np.atleast_1d(variances).shape[-1])))
    atoms[:, :d], atoms[:, d] = centers, weights
    if variances is not None:
        atoms[:, d + 1 :] = variances
    return atoms


def residual_of(problem: Problem, atoms: Array) -> Array:
    """What the atoms leave of the sketch, packed like `problem.signal`."""
    residual = aligned_zeros(problem.signal.shape, np.float32)
    residual[:] = problem.signal
    if len(atoms):
        problem.evaluate(atoms, residual, SUBTRACT)
    return residual


def smoothed(problem: Problem, signal: Array, variance: float) -> Array:
    """Correlating Diracs with this is correlating normalised Gaussians of that variance with `signal`."""
    envelope = problem.envelope(variance)
    result = problem.pack(np.array([envelope, envelope, np.ones(problem.m)]))
    result[:, :2] *= signal[:, :2] / max(float(np.linalg.norm(envelope)), _NO_ENERGY)
    return result


def heights_at(problem: Problem, points: Array, signal: Array) -> Array:
    """Re⟨Dirac, signal⟩ at each point."""
    diracs, heights = as_atoms(points), np.empty(len(points))
    for start in range(0, len(points), _SCORED_TOGETHER):
        part = diracs[start : start + _SCORED_TOGETHER]
        sums = problem.evaluate(part, signal, HEIGHTS)[1].sums
        heights[start : start + len(part)] = sums[: len(part), problem.d]
    return heights


@interruptible
@kernel
def _ascend(
    ascent: Ascent,
    tried: Array,
    waves: Array,
    blocks: Blocks | None,
    profile: Array,
    signal: Array,
    buffers: Buffers,
    steps: int,
    stride: float,
) -> None:
    """Climb the correlation with `signal` from each row of `tried`, for at most `steps` steps.

    It overwrites `tried`, `ascent` and `buffers`, which the caller has sized for these atoms.
    """
    effort = 0
    for _ in range(steps):
        evaluate(tried, waves, blocks, profile, signal, buffers, np.intp(SLOPES))
        effort = spend(effort, len(signal) * panel_operations(buffers.work, tried.shape[1]))
        if effort < 0 or ascend_step(ascent, tried, buffers.sums, 2 * stride) < 0.04 * stride:
            break


def ascend(problem: Problem, starts: Array, signal: Array, steps: int) -> tuple[Array, Array]:
    """Climb from each start to a local maximum of Re⟨Dirac, signal⟩. Gives the points and their heights."""
    points, k = np.minimum(np.maximum(starts, problem.low), problem.high), len(starts)
    tried, stride = as_atoms(points), min(0.5, 0.5 * problem.spread)
    heights, strides = np.full(k, -np.inf), np.full(k, stride)
    ascent = Ascent(points, np.zeros(points.shape), heights, strides, problem.low, problem.high)
    profile, buffers = problem.profile(tried), problem.buffers(tried)
    _ascend(ascent, tried, problem.waves, problem.blocks, profile, signal, buffers, steps, stride)
    return points, heights


def _cone_weights(gram: Array, products: Array) -> Array:
    """Non-negative least squares on a Gram matrix of unit diagonal."""
    k = len(gram)
    # Atoms may coincide, and the matrix has the rounding errors of float32.
    factor = dpotrf(gram + (2e-6 + 2e-7 * k) * np.eye(k))[0]
    return run_apart(20.0 * k**3, nnls, factor, dtrtrs(factor, products, trans=1)[0], maxiter=30 * k)[0]


def select(problem: Problem, atoms: Array, k: int) -> Array:
    """The k atoms that weigh most once normalised, with the non-negative weights that fit best."""
    count, d = len(atoms), problem.d
    buffers = problem.evaluate(atoms, problem.signal, GRAM)[1]
    gram = buffers.gram[:count, :count]
    norms = np.sqrt(np.maximum(gram.diagonal(), _NO_ENERGY))
    products = np.where(gram.diagonal() > _NO_ENERGY, buffers.sums[:count, d] / norms, 0.0)
    gram = gram / (norms * norms[:, None])
    weights = _cone_weights(gram, products)
    kept = np.argsort(-weights, kind="stable")[:k]
    if np.count_nonzero(weights) > k:
        weights[kept] = _cone_weights(gram[kept][:, kept], products[kept])
    chosen = atoms[kept]
    chosen[:, d] = weights[kept] / norms[kept]
    return chosen


def heaviest_first(problem: Problem, atoms: Array) -> Array:
    return atoms[np.argsort(-atoms[:, problem.d], kind="stable")]


@kernel
def descend(
    descent: Descent,
    atoms: Array,
    waves: Array,
    blocks: Blocks | None,
    profile: Array,
    signal: Array,
    buffers: Buffers,
    tied: bool | np.bool_,
) -> None:
    """Lower the misfit to `signal` until `descent` stops, or Ctrl-C does.

    `atoms` must be a view of the descent's point, and so is overwritten, as are `buffers`.
    """
    going, d = True, atoms.shape[1] - 1 - profile.shape[1]
    effort = 0
    while going and effort >= 0:
        cost = evaluate(atoms, waves, blocks, profile, signal, buffers, np.intp(MISFIT))
        misfit_gradient(atoms, buffers.sums, d, tied, descent.vectors[GRADIENT])
        going = descend_step(descent.vectors, descent.scalars, cost)
        effort = spend(effort, len(signal) * panel_operations(buffers.work, atoms.shape[1]))


_descend = interruptible(descend)


def _inverse_curvatures(problem: Problem, atoms: Array, tied: bool, metric: Array) -> None:
    """As if the atoms were orthogonal. Without this scaling, light ones would barely move."""
    (k, columns), d, norms = atoms.shape, problem.d, problem.squared_norms
    weights = np.maximum(atoms[:, d : d + 1], 0.1 * max(atoms[:, d].sum(), 1e-3) / k) ** 2
    if columns == d + 1:
        metric[:, :d], metric[:, d] = 1 / (problem.m * weights), 1 / problem.m
        return
    sample = norms[:: -(-problem.m // 256)]
    variances = atoms[: 1 if tied else k, d + 1 :].mean(axis=1, keepdims=True)
    energies = np.exp(-variances * sample) * (problem.m / len(sample))
    moments = np.maximum(energies @ sample[:, None] ** np.arange(3), 1e-12)
    share = 1 / 4 if columns == d + 2 else 3 / (4 * d * (d + 2))  # E w⁴ of one coordinate, over ‖w‖⁴
    metric[:, :d], metric[:, d] = d / (moments[:, 1:2] * weights), 1 / moments[:, 0]
    metric[:, d + 1 :] = 1 / (share * moments[:, 2:] * (weights.mean() if tied else weights))


def refine(
    problem: Problem, atoms: Array, evaluations: int, tolerance: float, variances: str = "free"
) -> tuple[Array, float]:
    """Descend on all parameters together, within the box and with weights ≥ 0.

    `variances` is "free", "tied" or "fixed". Gives the atoms and half the energy of their residual.
    """
    d, tied = problem.d, variances == "tied"
    descent = Descent.of(atoms.size, evaluations, tolerance)
    vectors = descent.vectors.reshape(-1, *atoms.shape)
    point, low, high = vectors[POINT], vectors[LOW], vectors[HIGH]
    point[:], low[:, :d], high[:, :d], high[:, d] = atoms, problem.low, problem.high, np.inf
    if variances == "fixed":
        low[:, d + 1 :] = high[:, d + 1 :] = atoms[:, d + 1 :]
    elif atoms.shape[1] > d + 1:
        widest = ((problem.high - problem.low) / 2) ** 2  # no law on an interval has more variance
        high[:, d + 1 :] = widest if atoms.shape[1] > d + 2 else widest.mean()
        np.minimum(point, high, out=point)
    _inverse_curvatures(problem, point, tied, vectors[METRIC])
    profile, buffers = problem.profile(point), problem.buffers(point)
    _descend(descent, point, problem.waves, problem.blocks, profile, problem.signal, buffers, tied)
    return point.copy(), float(descent.scalars[COST])
