import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from scipy import integrate, optimize, stats

from sketchlab.privacy import (
    SimulatedSketcher,
    bernoulli_mask_epsilon,
    fourier_noise_to_signal,
    gaussian_sigma,
    inner_epsilon,
    laplace_scale,
    noise_to_signal,
    required_samples,
    split_budget,
)
from sketchlab.privacy._mechanism import _noise_for
from sketchlab.sketching import draw_frequencies, sketch


def exact_delta(epsilon, sigma):
    with mpmath.workdps(80):
        e, s = mpmath.mpf(epsilon), mpmath.mpf(sigma)
        return mpmath.ncdf(1 / (2 * s) - e * s) - mpmath.exp(e) * mpmath.ncdf(-1 / (2 * s) - e * s)


@pytest.mark.parametrize("epsilon", [1e-9, 1e-4, 0.1, 1, 10, 1e3, 1e5, 1e9])
@pytest.mark.parametrize("delta", [0.5, 1e-5, 1e-12, 1e-200])
def test_gaussian_sigma_is_safe_and_tight(epsilon, delta):
    sigma = gaussian_sigma(epsilon, delta, 1)
    assert exact_delta(epsilon, sigma) <= delta < exact_delta(epsilon, sigma * (1 - 1e-6 - 1e-11 / epsilon))


def test_gaussian_sigma_against_quadrature():
    sigma = gaussian_sigma(1.5, 1e-3, 2)

    def excess(x):
        return max(stats.norm.pdf(x, 2, sigma) - math.exp(1.5) * stats.norm.pdf(x, 0, sigma), 0)

    assert integrate.quad(excess, 0, 12 * sigma, limit=200)[0] == pytest.approx(1e-3, rel=1e-4)


def test_scales_against_opendp():
    dp = pytest.importorskip("opendp.prelude")
    dp.enable_features("contrib")
    integers = dp.vector_domain(dp.atom_domain(T="i64"))
    laplace = dp.m.make_laplace(integers, dp.l1_distance(T="i64"), _noise_for(0.3, 0, 1000).scale)
    assert 0.3 - 1e-9 < laplace.map(1000) <= 0.3
    gaussian = dp.m.make_gaussian(integers, dp.l2_distance(T="f64"), _noise_for(1, 1e-6, 1000).scale)
    # OpenDP goes through concentrated privacy, which is a little looser than the exact curve.
    assert 1 < dp.c.make_zCDP_to_approxDP(gaussian).map(1000.0).epsilon(1e-6) < 1.12


@pytest.mark.parametrize(("epsilon", "shift"), [(0.5, 1), (3, 1), (3, 7), (20, 40), (1, 1000)])
def test_the_discrete_gaussian_meets_delta(epsilon, shift):
    scale = _noise_for(epsilon, 1e-6, shift).scale
    z = np.arange(-round(20 * scale), round(20 * scale))
    p = np.exp(-(z**2) / (2 * scale**2))
    p /= p.sum()
    assert np.maximum(p[shift:] - math.exp(epsilon) * p[:-shift], 0).sum() <= 1e-6


def test_laplace_scale_rounds_up():
    for epsilon, bound in np.random.default_rng(0).lognormal(0, 3, (200, 2)):
        ratio = Fraction(laplace_scale(epsilon, bound)) * Fraction(epsilon) / Fraction(bound)
        assert 1 <= ratio < 1 + 1e-15


@pytest.mark.parametrize("epsilon", [1e-12, 1e-3, 1, 50, 1e5])
@pytest.mark.parametrize("beta", [1e-9, 0.1, 0.999, 1])
def test_inner_epsilon(epsilon, beta):
    with mpmath.workdps(50):
        exact = mpmath.log1p(mpmath.expm1(epsilon) / beta)
        assert 1 - 1e-11 < inner_epsilon(epsilon, beta) / exact <= 1 + mpmath.mpf(1e-40)


def test_bernoulli_sampling_also_amplifies_the_bounded_relation():
    beta, x = 0.1, np.linspace(-30, 30, 6001)
    for old, new in [(1, -1), (1, 0), (0.3, 1)]:
        scale = laplace_scale(inner_epsilon(1, beta), 2)
        p, q = ((1 - beta) * np.exp(-abs(x) / scale) + beta * np.exp(-abs(x - v) / scale) for v in (old, new))
        assert np.abs(np.log(p / q)).max() <= 1


@pytest.mark.parametrize(("m", "r", "scale"), [(30, 3, 40), (30, 30, 40), (10, 1, 2)])
def test_bernoulli_masks_against_the_binomial_sum(m, r, scale):
    ones = np.arange(m + 1)
    expected = np.log(stats.binom.pmf(ones, m, r / m) @ np.exp(2**0.5 * ones * m / r / scale))
    assert bernoulli_mask_epsilon(m, r, scale) == pytest.approx(expected)
    assert bernoulli_mask_epsilon(m, r, scale) >= 2**0.5 * m / scale


@pytest.mark.parametrize(
    ("call", "word"),
    [
        (lambda: gaussian_sigma(1, 0, 1), "laplace_scale"),
        (lambda: gaussian_sigma(1, 1, 1), "delta"),
        (lambda: gaussian_sigma(math.nan, 0.1, 1), "epsilon"),
        (lambda: laplace_scale(1, -1), "sensitivity"),
        (lambda: inner_epsilon(1, 0), "beta"),
        (lambda: inner_epsilon(1, 1.5), "beta"),
        (lambda: split_budget(10, 1), "n_guess"),
        (lambda: noise_to_signal(10, 1, 2, 0), "signal_energy"),
        (lambda: required_samples(10, 1, 0.1, rule="order", delta=0.1), "ignores delta"),
    ],
)
def test_bad_settings(call, word):
    with pytest.raises(ValueError, match=word):
        call()


@pytest.mark.parametrize(
    ("sampling", "level"),
    [
        ({}, {"relation": "bounded"}),
        ({}, {"delta": 1e-6, "sum_share": 0.8}),
        ({"features_per_record": 2}, {"relation": "bounded", "delta": 1e-6}),
        ({"features_per_record": 5, "record_fraction": 0.3}, {"sum_share": 0.8}),
    ],
)
def test_the_predicted_noise_is_that_of_the_mechanism(sampling, level):
    rng = np.random.default_rng(0)
    X, frequencies = rng.uniform(-1, 1, (1000, 2)), draw_frequencies(2, 20, 0.5, rng=rng)
    clean = sketch(X, frequencies).values
    sketchers = (SimulatedSketcher(frequencies, bounds=(-1, 1), rng=rng, **sampling) for _ in range(300))
    errors = np.array([sketcher.update(X).release(2, **level).values for sketcher in sketchers]) - clean
    signal, noise = np.sum(abs(clean) ** 2), np.sum(abs(errors) ** 2, axis=1).mean()
    predicted = fourier_noise_to_signal(
        1000, 20, 2, c0=20 / signal, reference="empirical", **sampling, **level
    )
    assert noise / signal == pytest.approx(predicted, rel=0.1)
    assert np.sum(abs(errors.mean(axis=0)) ** 2) < 3 * noise / 300  # no bias


@pytest.mark.parametrize("sampling", ["bernoulli", "without_replacement"])
@pytest.mark.parametrize("reference", ["true", "empirical"])
def test_noise_to_signal_against_a_simulation(sampling, reference):
    rng, shape = np.random.default_rng(0), (100_000, 10)
    features = 1 + (
        rng.standard_normal(shape) if reference == "true" else np.tile(np.arange(10) / 3, (shape[0], 1))
    )
    kept = rng.random(shape) < 0.4 if sampling == "bernoulli" else rng.random(shape).argsort() < 4
    z = (features * kept * (rng.random(shape) < 0.5)).sum(axis=1) / (0.5 * 0.4 * 10)
    energy, s = (2, 1) if reference == "true" else (np.mean(features[0] ** 2), features[0].mean())
    predicted = noise_to_signal(
        10, energy, s**2, 0, alpha=0.5, beta=0.4, sampling=sampling, reference=reference
    )
    assert np.mean((z - s) ** 2) / s**2 == pytest.approx(predicted, rel=0.02)


def test_required_samples_is_the_least_that_will_do():
    n = required_samples(400, 0.5, 4e-3, delta=1e-8)
    assert (
        fourier_noise_to_signal(n, 400, 0.5, delta=1e-8)
        <= 4e-3
        < fourier_noise_to_signal(n - 1, 400, 0.5, delta=1e-8)
    )
    assert required_samples(400, 10, 4e-3, rule="order", features_per_record=1) == 100_000


@pytest.mark.parametrize(("n", "epsilon"), [(100, 0.01), (1e4, 1), (1e7, 0.1)])
def test_the_optimal_split_minimises_the_bound(n, epsilon):
    m, a = 50, (n * epsilon) ** -2

    def bound(share):
        excess = (3 - 1) / n + 24 * m**2 * a / share**2
        return math.log(excess + a / (1 - share) ** 2 * (1 + excess))

    best = optimize.minimize_scalar(bound, bounds=(1e-6, 1 - 1e-9), options={"xatol": 1e-10}).x
    assert split_budget(m, epsilon, n) == pytest.approx(best, abs=1e-6)
    assert 0.5 <= split_budget(m, epsilon, rule="heuristic") < 1
