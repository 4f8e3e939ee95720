import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from sketchlab.learning import IsotropicMixture, _steps, fit_isotropic_gmm, hellinger, symmetric_kl
from sketchlab.learning._problem import Problem
from sketchlab.sketching import Sketch, draw_frequencies, sketch

TRUTH = IsotropicMixture([0.5, 0.3, 0.2], [[3, 0, 1], [-2, 2, 0], [0, -3, -2]], 0.8)


def exact_sketch(mixture, m=120, bounds=(-7, 7)):
    frequencies = draw_frequencies(mixture.means.shape[1], m, mixture.sigma**2, law="scaled", rng=0)
    return Sketch.from_values(mixture.characteristic(frequencies), frequencies, n=10**9, bounds=bounds)


def naive_atoms(problem, centers, variance):
    W = problem.frequencies.to_dense() * problem.unit
    return np.exp(1j * centers @ W.T - variance * (W**2).sum(axis=1) / 2)


def naive_cost(problem, flat):
    model = flat[6:8] @ naive_atoms(problem, flat[:6].reshape(2, 3), flat[8])
    return np.linalg.norm(problem.target[0] + 1j * problem.target[1] - model) ** 2 / 2


@pytest.fixture
def problem():
    return Problem.of(exact_sketch(TRUTH))


def test_misfit_and_its_gradient_match_the_naive_cost(problem):
    flat = np.random.default_rng(0).random(9)
    cost, gradient = _steps.misfit(problem, _steps.Support(flat[:6].reshape(2, 3), flat[6:8], flat[8]))
    assert cost == pytest.approx(naive_cost(problem, flat))
    numerical = optimize.approx_fprime(flat, lambda x: naive_cost(problem, x), 1e-7)
    assert_allclose([*gradient.centers.ravel(), *gradient.weights, gradient.variance], numerical, atol=1e-4)


def test_cone_projection_matches_scipy(problem):
    centers = np.random.default_rng(0).normal(0, 2, (12, 3))
    atoms = naive_atoms(problem, centers, 0.3)
    expected, _ = optimize.nnls(np.hstack([atoms.real, atoms.imag]).T, problem.target.ravel())
    assert_allclose(_steps.project_on_cone(problem, centers, 0.3), expected, atol=1e-7)


@pytest.mark.parametrize("seed", range(5))
def test_ascent_and_refinement_never_lose(problem, seed):
    starts = np.random.default_rng(seed).normal(0, 1, (4, 3))
    tops = _steps.ascend(problem, starts, problem.target, 40)
    before, after = (
        problem.correlations(problem.atoms(points), problem.target)[0] for points in (starts, tops)
    )
    assert (after > before).all()
    support = _steps.Support(starts, np.full(4, 0.25), 0.3)
    assert _steps.misfit(problem, _steps.refine(problem, support, 5))[0] < _steps.misfit(problem, support)[0]


@pytest.mark.parametrize("sigma", [0.8, None])
@pytest.mark.parametrize("seed", range(3))
def test_an_exact_sketch_gives_the_truth(sigma, seed):
    fit = fit_isotropic_gmm(exact_sketch(TRUTH), 3, sigma, rng=seed)
    assert_allclose(fit.means, TRUTH.means, atol=1e-3)
    assert_allclose([*fit.weights, fit.sigma, fit.residual], [*TRUTH.weights, 0.8, 0], atol=1e-3)


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-10, 0), (1e10, 0), (1, 1e9)])
def test_units_and_offset_do_not_matter(scale, shift):
    X = TRUTH.sample(20_000, rng=0) * scale + shift
    frequencies = draw_frequencies(3, 120, scale**2, law="scaled", rng=0)
    fit = fit_isotropic_gmm(sketch(X, frequencies), 3, 0.8 * scale, rng=0)
    assert_allclose((fit.means - shift) / scale, TRUTH.means, atol=0.06)


@pytest.mark.parametrize("sigma", [0.1, None])
def test_constant_data_and_spare_components(sigma):
    fit = fit_isotropic_gmm(
        sketch(np.full((9, 2), 3.0), draw_frequencies(2, 20, 1.0, rng=0)), 3, sigma, rng=0
    )
    assert_allclose(fit.means, 3)
    assert fit.weights.sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("k", "sigma", "message"),
    [(0, 1, "at least 1"), (121, 1, "at most 120"), (2, -1, "sigma"), (2, 1e6, "sigma")],
)
def test_bad_arguments(k, sigma, message):
    with pytest.raises(ValueError, match=message):
        fit_isotropic_gmm(exact_sketch(TRUTH), k, sigma, rng=0)


def test_density_and_characteristic_function():
    X = TRUTH.sample(200_000, rng=0)
    density = TRUTH.weights @ [stats.multivariate_normal(mean, 0.64).pdf(X[:50]) for mean in TRUTH.means]
    assert_allclose(TRUTH.log_density(X[:50]), np.log(density))
    expected = exact_sketch(TRUTH)
    assert_allclose(sketch(X, expected.frequencies).values, expected.values, atol=4 / np.sqrt(len(X)))


def test_divergences_of_two_gaussians():
    p, q = IsotropicMixture([1], [[0, 0]], 2), IsotropicMixture([1], [[0.6, 0.8]], 2)
    assert symmetric_kl(p, q, rng=0) == pytest.approx(1 / 4, rel=0.03)
    assert hellinger(p, q, rng=0) == pytest.approx(1 - np.exp(-1 / 32), abs=0.003)
    assert hellinger(p, p, rng=0) == symmetric_kl(p, p, rng=0) == 0
