import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from sketchlab.learning import IsotropicMixture, fit_isotropic_gmm, hellinger, symmetric_kl
from sketchlab.sketching import Sketch, draw_frequencies, sketch

TRUTH = IsotropicMixture([0.5, 0.3, 0.2], [[3, 0, 1], [-2, 2, 0], [0, -3, -2]], 0.8)


def exact_sketch(mixture, m=120, bounds=(-7, 7)):
    frequencies = draw_frequencies(mixture.means.shape[1], m, mixture.sigma**2, law="scaled", rng=0)
    return Sketch.from_values(mixture.characteristic(frequencies), frequencies, n=10**9, bounds=bounds)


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
