"""The decoders' kernels against naive twins in complex float64."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

from sketchlab.learning import _amp_kernels, _atom_kernels, _optimizers, _steps
from sketchlab.learning._clamp import Passing
from sketchlab.learning._problem import Problem
from sketchlab.sketching import draw_frequencies, sketch


def make_problem(d=3, m=120, structure="dense"):
    rng = np.random.default_rng(0)
    X = 2 * rng.standard_normal((3, d))[rng.integers(3, size=3000)] + 0.5 * rng.standard_normal((3000, d))
    frequencies = draw_frequencies(d, m, 2.0 * d, law="adapted_radius", structure=structure, rng=rng)
    return Problem(sketch(X, frequencies))


def naive_atoms(problem, atoms):
    W, d = problem.frequencies.to_dense() * problem.unit, problem.d
    variances = atoms[:, d + 1 :] if atoms.shape[1] > d + 1 else np.zeros((len(atoms), 1))
    return np.exp(1j * atoms[:, :d] @ W.T - (variances * np.ones(d)) @ (W**2).T / 2)


def naive_residual(problem, atoms):
    return problem.target - atoms[:, problem.d] @ naive_atoms(problem, atoms)


def central_differences(function, x, step=1e-6):
    steps = step * np.eye(x.size).reshape(-1, *x.shape)
    return np.array([function(x + each) - function(x - each) for each in steps]) / (2 * step)


@pytest.mark.parametrize("variances", ["none", "one", "all"])
@pytest.mark.parametrize(
    ("k", "d", "m", "structure"),
    [
        (1, 1, 7, "dense"),
        (5, 3, 120, "dense"),
        (4, 6, 1500, "dense"),
        (3, 5, 70, "R3"),
        (6, 19, 100, "GR2"),
        (4, 17, 1450, "fastfood"),
        (2, 33, 800, "R3"),
        (1, 130, 300, "fastfood"),
        (1, 101, 700, "dense"),
        (2, 99, 690, "dense"),
    ],
)
def test_misfit_gradient_and_residual(k, d, m, structure, variances):
    problem = make_problem(d, m, structure)
    atoms = 0.4 * np.random.default_rng(0).random((k, d + 1 + {"none": 0, "one": 1, "all": d}[variances]))

    def naive_cost(atoms):
        return np.linalg.norm(naive_residual(problem, atoms)) ** 2 / 2

    cost, buffers = problem.evaluate(atoms, problem.signal, _atom_kernels.MISFIT)
    gradient = np.empty(atoms.size)
    _atom_kernels.misfit_gradient(atoms, buffers.sums, d, False, gradient)
    assert cost == pytest.approx(naive_cost(atoms), rel=1e-5)
    assert_allclose(gradient, central_differences(naive_cost, atoms), atol=2e-6 * m)
    real, imaginary, _ = np.hstack(list(_steps.residual_of(problem, atoms)))[:, :m]
    assert_allclose(real + 1j * imaginary, naive_residual(problem, atoms), atol=2e-6)


@pytest.mark.parametrize("k", [1, 5])
def test_a_matrix_that_streams_from_memory(k):
    problem = make_problem(301, 7001, "dense")
    atoms = 0.05 * np.random.default_rng(0).random((k, 302))
    cost, buffers = problem.evaluate(atoms, problem.signal, _atom_kernels.MISFIT)
    residual, W = naive_residual(problem, atoms), problem.frequencies.to_dense() * problem.unit
    assert cost == pytest.approx(np.linalg.norm(residual) ** 2 / 2, rel=1e-5)
    slopes = (1j * naive_atoms(problem, atoms) * residual.conj()).real @ W
    assert_allclose(buffers.sums[:k, :301], slopes, atol=0.01)


@pytest.mark.parametrize(("d", "structure"), [(3, "dense"), (20, "fastfood")])
def test_heights_match_the_naive_correlation(d, structure):
    problem, points = make_problem(d, 900, structure), np.random.default_rng(0).normal(0, 3, (150, d))
    expected = (naive_atoms(problem, _steps.as_atoms(points)) @ problem.target.conj()).real
    assert_allclose(_steps.heights_at(problem, points, problem.signal), expected, atol=1e-3)


@pytest.mark.parametrize("structure", ["dense", "R3", "fastfood"])
def test_gram_matrix_over_several_panels(structure):
    problem = make_problem(20, 1500, structure)
    atoms = _steps.as_atoms(np.random.default_rng(0).normal(0, 0.2, (8, 20)))
    columns = naive_atoms(problem, atoms)
    gram = problem.evaluate(atoms, problem.signal, _atom_kernels.GRAM)[1].gram
    assert_allclose(gram, (columns @ columns.conj().T).real, atol=1e-5 * problem.m)


def test_selection_matches_scipy():
    problem, rng = make_problem(), np.random.default_rng(0)
    atoms = _steps.as_atoms(rng.normal(0, 1, (12, 3)), 0.0, rng.random((12, 1)))
    columns = naive_atoms(problem, atoms).view(float).T
    first = optimize.nnls(columns, problem.target.view(float))[0] * np.linalg.norm(columns, axis=0)
    kept = np.argsort(-first)[:3]
    assert np.count_nonzero(first) > 3
    chosen = _steps.select(problem, atoms, 3)
    assert_allclose(chosen[:, :3], atoms[kept, :3])
    assert_allclose(chosen[:, 3], optimize.nnls(columns[:, kept], problem.target.view(float))[0], atol=1e-4)


@pytest.mark.parametrize(("d", "structure"), [(3, "dense"), (20, "R3")])
@pytest.mark.parametrize("seed", range(4))
def test_ascent_and_refinement_never_lose(d, structure, seed):
    problem, starts = make_problem(d, structure=structure), np.random.default_rng(seed).normal(0, 0.1, (4, d))
    tops, heights = _steps.ascend(problem, starts, problem.signal, 40)
    assert_allclose(heights, _steps.heights_at(problem, tops, problem.signal), rtol=1e-6)
    assert (heights > _steps.heights_at(problem, starts, problem.signal)).all()
    atoms = _steps.as_atoms(starts, 0.25, 0.01)
    runs = [_steps.refine(problem, atoms, evaluations, 1e-9, "tied") for evaluations in (1, 5, 10, 40)]
    costs = [cost for _, cost in runs]
    assert (np.diff(costs) <= 0).all() and costs[-1] < costs[0] / 2
    assert np.ptp(runs[-1][0][:, -1]) < 1e-12


@pytest.mark.parametrize("seed", range(5))
def test_descent_matches_scipy_within_a_box(seed):
    rng = np.random.default_rng(seed)
    A, b = rng.standard_normal((40, 25)), 3 * rng.standard_normal(40)
    descent = _optimizers.Descent.of(25, 500, 1e-14)
    v, going = descent.vectors, True
    v[_optimizers.LOW], v[_optimizers.HIGH], v[_optimizers.METRIC] = -0.3, 0.5, 1
    while going:
        residual = A @ v[_optimizers.POINT] - b
        v[_optimizers.GRADIENT] = residual @ A
        going = _optimizers.descend_step(*descent, residual @ residual / 2)
    assert_allclose(v[_optimizers.POINT], optimize.lsq_linear(A, b, (-0.3, 0.5), "bvls").x, atol=1e-5)


def naive_posterior(value, g, p, q, alpha, tau, noise, t):
    """Mean and variance of z[t]: the other terms' moments by quadrature, then a fine grid."""
    u = np.linspace(-4, 4, 4001)
    nodes, masses = np.polynomial.hermite_e.hermegauss(80)
    beta, mean, covariance = alpha * np.exp(-(g**2) * tau / 2), 0, noise * np.eye(2)
    for other in set(range(len(p))) - {t}:
        term = beta[other] * np.exp(1j * g * (p[other] + np.sqrt(q[other]) * nodes))
        mean += np.average(term, weights=masses)
        covariance += np.cov([term.real, term.imag], aweights=masses, ddof=0)
    z = p[t] + np.sqrt(q[t]) * u
    gaps = (value - mean - beta[t] * np.exp(1j * g * z)).view(float).reshape(-1, 2)
    scores = -(np.einsum("ia,ab,ib->i", gaps, np.linalg.inv(covariance), gaps) + u**2) / 2
    weights = np.exp(scores - scores.max())
    return np.average(z, weights=weights), np.cov(z, aweights=weights, ddof=0)


@pytest.fixture
def passing():
    rng, passing = np.random.default_rng(1), Passing(make_problem(m=40), 4)
    passing.start(rng.normal(0, 0.5, (4, 3)), np.array([0.3, 0.5, 1.0, 2.0]), 0.0, 1e-3)
    passing.alpha, passing.tau = np.array([0.4, 0.3, 0.2, 0.1]), np.array([0.0, 0.05, 0.1, 0.2])
    return passing


def test_posterior_matches_quadrature(passing):
    problem, q = passing.problem, passing.q.copy()
    g = np.sqrt(problem.squared_norms)
    p = passing.centers @ (problem.frequencies.to_dense() * problem.unit).T / g
    passing.iterate(1, 0.0)
    means, variances = np.transpose(
        [
            [
                naive_posterior(problem.target[j], g[j], p[:, j], q, passing.alpha, passing.tau, 1e-3, t)
                for t in range(4)
            ]
            for j in range(40)
        ]
    )
    assert_allclose(passing.state[_amp_kernels.MEAN, :, :40] / g, means, atol=0.01)
    assert_allclose(passing.state[_amp_kernels.VARIANCE, :, :40] * q[:, None], variances, atol=0.01)
    assert_allclose(passing.state[_amp_kernels.MESSAGE, :, :40] * g, (means - p) / q[:, None], atol=0.02)


def test_tuning_objective_matches_its_definition(passing):
    problem, q = passing.problem, passing.q.copy()
    passing.iterate(1, 0.0)
    start = np.concatenate([passing.alpha, passing.tau])
    passing.tune()
    phases, shares = passing.state[_amp_kernels.MEAN :, :, :40].astype(float)
    rho = np.exp(1j * phases - problem.squared_norms * shares * q[:, None] / 2)

    def naive(point):
        beta = point[:4, None] / point[:4].sum() * np.exp(-point[4:, None] * problem.squared_norms / 2)
        return np.sum(abs(problem.target - (beta * rho).sum(axis=0)) ** 2) + np.sum(
            beta**2 * (1 - abs(rho) ** 2)
        )

    gradient = np.empty(8)
    cost = _amp_kernels.expected_misfit(passing.table, passing.means, start, passing.terms, gradient)
    assert cost == pytest.approx(naive(start), rel=1e-5)
    assert_allclose(gradient, central_differences(naive, start), atol=1e-3)
    assert naive(np.concatenate([passing.alpha, passing.tau])) < cost
