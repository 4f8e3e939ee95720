"""The steps that greedy decoders share: find atoms, weigh them, drop the light ones, refine the rest."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, minimize, nnls

from sketchlab._types import Array
from sketchlab.learning._problem import Problem


class Support(NamedTuple):
    """A model in the problem's units, with unnormalised weights."""

    centers: Array
    weights: Array
    variance: float


def residual_of(problem: Problem, support: Support) -> Array:
    atoms = problem.atoms(support.centers)
    return problem.target - problem.model(atoms, support.weights, problem.envelope(support.variance))


def ascend(problem: Problem, starts: Array, signal: Array, steps: int) -> Array:
    """Climb from each start to a local maximum of Re⟨atom, signal⟩ (Bourrier 2014, Algorithm 2).

    All points move together, so a step is two matrix products. Each has its own stride, which grows
    after a gain and shrinks after a loss.
    """
    points = np.clip(starts, problem.low, problem.high)
    heights, gradients = problem.correlations(problem.atoms(points), signal)
    strides = np.full(len(points), 0.5)
    for _ in range(steps):
        lengths = np.maximum(np.linalg.norm(gradients, axis=1), 1e-300)
        tried = np.clip(points + gradients * (strides / lengths)[:, None], problem.low, problem.high)
        new_heights, new_gradients = problem.correlations(problem.atoms(tried), signal)
        gained = new_heights > heights
        points[gained], heights[gained] = tried[gained], new_heights[gained]
        gradients[gained] = new_gradients[gained]
        strides *= np.where(gained, 1.5, 0.4)
        if strides.max() < 0.02:
            break
    return points


def project_on_cone(problem: Problem, centers: Array, variance: float) -> Array:
    """The non-negative weights that best match the sketch (Algorithm 3), solved on the Gram matrix."""
    atoms = (problem.atoms(centers) * problem.envelope(variance)).reshape(len(centers), -1)
    gram = atoms @ atoms.T
    scale = gram[0, 0]
    if scale < 1e-280:  # the envelope vanishes at every frequency
        return np.zeros(len(centers))
    factor = np.linalg.cholesky(gram / scale + 1e-10 * np.eye(len(centers)))  # atoms may coincide
    right = np.linalg.solve(factor, atoms @ problem.target.ravel() / scale)
    return nnls(factor.T, right, maxiter=30 * len(centers))[0]


def keep_heaviest(support: Support, k: int) -> Support:
    """The k atoms of greatest weight, heaviest first (Algorithm 4)."""
    kept = np.argsort(-support.weights, kind="stable")[:k]
    return Support(support.centers[kept], support.weights[kept], support.variance)


def misfit(problem: Problem, support: Support) -> tuple[float, Support]:
    """½‖sketch − model‖², and its gradient in the centres, the weights and the variance."""
    atoms, envelope = problem.atoms(support.centers), problem.envelope(support.variance)
    model = problem.model(atoms, support.weights, envelope)
    residual = problem.target - model
    products, gradients = problem.correlations(atoms, residual * envelope)
    in_variance = 0.5 * float(np.vdot(residual, model * problem.squared_norms))
    gradient = Support(-support.weights[:, None] * gradients, -products, in_variance)
    return 0.5 * float(np.vdot(residual, residual)), gradient


def refine(problem: Problem, support: Support, steps: int, *, learn_variance: bool = False) -> Support:
    """Descend on all parameters together, within the box and with weights ≥ 0 (Algorithm 5)."""
    k, d = support.centers.shape
    energy = problem.envelope(support.variance) ** 2
    if (atom_energy := energy.sum()) < 1e-280:
        return support
    # Each variable is scaled to unit curvature; otherwise light components barely move.
    weights = np.maximum(support.weights, 0.02 * max(support.weights.sum(), 1e-3) / k)
    stiffness = weights * np.sqrt(energy @ problem.squared_norms / (d * atom_energy))
    variance_scale = 0.5 * np.linalg.norm(weights) * np.sqrt(energy @ problem.squared_norms**2 / atom_energy)
    scales = np.maximum(np.concatenate([np.repeat(stiffness, d), np.ones(k), [variance_scale]]), 1e-100)

    def flatten(parts: Support) -> Array:
        return np.concatenate([parts.centers.ravel(), parts.weights, [parts.variance]])

    def unflatten(scaled: Array) -> Support:
        flat = scaled / scales
        return Support(flat[: k * d].reshape(k, d), flat[k * d : -1], float(flat[-1]))

    def objective(scaled: Array) -> tuple[float, Array]:
        cost, gradient = misfit(problem, unflatten(scaled))
        return cost / atom_energy, flatten(gradient) / (scales * atom_energy)

    least, most = (
        (0.0, max(problem.spread**2, support.variance)) if learn_variance else [support.variance] * 2
    )
    lower = flatten(Support(np.tile(problem.low, (k, 1)), np.zeros(k), least))
    upper = flatten(Support(np.tile(problem.high, (k, 1)), np.full(k, np.inf), most))
    found = minimize(
        objective,
        flatten(support) * scales,
        jac=True,
        method="L-BFGS-B",
        bounds=Bounds(lower * scales, upper * scales),
        options={"maxiter": steps, "ftol": 1e-14, "gtol": 1e-8},
    )
    return unflatten(found.x)
