"""Evidence for the errata on Petit 2024, chapter 6 and appendix B."""

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

from sketchlab.recovery import (
    BesselLaw,
    correlation_variance,
    first_pick_asymptote,
    first_pick_failure,
    omp_success_product,
    simulate_first_pick,
    simulate_omp,
)


@pytest.mark.parametrize(("mu", "A"), [(3.4, 4), (3, 3), (1.5, 2)])
def test_the_printed_form_is_theorem_31(mu, A):
    n, gamma, square = 1000, 0.2, 1 + mu
    constant = np.pi ** ((A - 1) / 2) * np.sqrt(square) * (1 - gamma) / gamma**A
    constant *= special.gamma(square - A + 1) * np.prod(square - np.arange(1, A))
    expected = constant * np.log(n) ** ((A - 1) / 2) / n**mu
    assert first_pick_asymptote(n, 200, 200 * mu, form="printed") == pytest.approx(expected, rel=1e-10, abs=0)


def test_theorem_31_diverges_from_the_integral_and_the_correction_converges():
    sizes = [(d, d // 5, d // 25 * 17) for d in (10**3, 10**6, 10**12, 10**80)]
    printed, corrected = (
        [first_pick_failure(*size) / first_pick_asymptote(*size, form=form) for size in sizes]
        for form in ("printed", "corrected")
    )
    assert np.diff([printed, corrected]).min() > 0
    assert printed[-1] > 6
    assert 0.9 < corrected[-1] < 1


def test_the_iterated_logarithm_of_equation_6_95_has_the_wrong_sign():
    t, gamma = 1e-100, 0.2
    x = optimize.brentq(lambda x: np.log(2 * gamma) + stats.norm.logsf(x) - np.log(t), 1, 30)  # −L(x) = t
    terms = np.log(-2 * np.log(t)) + np.log(np.pi / 2 / gamma**2)
    assert x**2 == pytest.approx(-2 * np.log(t) - terms, abs=0.05)
    assert terms > 9


def test_theorem_30_has_the_wrong_power_on_the_support():
    mu, tau = 3, 0.5
    limit = correlation_variance(10**6, 3 * 10**6, t=500_000).on_support
    assert limit == pytest.approx((1 + (1 - 2 * tau) / mu) * (1 - tau / mu), rel=1e-5)
    assert limit < 0.92 * (1 + (1 - 2 * tau) / mu) * np.sqrt(1 - tau / mu)


def test_real_first_picks_fail_less_often_than_the_integral_says():
    for size in ((100, 20, 68), (100, 50, 110)):
        assert first_pick_failure(*size) > 1.5 * simulate_first_pick(*size, 40_000, rng=0).failure


def test_the_whole_run_conjecture_is_far_off():
    assert omp_success_product(400, 40, 200) < 0.01
    assert omp_success_product(400, 40, 200, variances="updated") < 0.7
    assert simulate_omp(400, 40, 200, 150, rng=0).failure < 0.15


def test_size_2_is_the_laplace_law():
    x = np.linspace(-5, 5, 21)
    np.testing.assert_allclose(BesselLaw(2).pdf(x), stats.laplace.pdf(x))


def test_a_dot_product_has_size_n_not_half_of_it():
    products = np.prod(np.random.default_rng(0).standard_normal((2, 50_000, 8)), axis=0).sum(axis=1)
    assert products.var() == pytest.approx(BesselLaw(8).variance, rel=0.03)


def test_the_mellin_transform_has_one_power_of_sigma_too_many():
    n, sigma, s = 5, 3.0, 2.5
    printed = sigma**s * 2 ** (s - 1) * special.gamma(s / 2) * special.gamma((s + n - 1) / 2)
    printed /= np.sqrt(np.pi) * special.gamma(n / 2)
    transform = integrate.quad(lambda x: 2 * x ** (s - 1) * BesselLaw(n, sigma).pdf(x), 0, 300)[0]
    assert transform == pytest.approx(printed / sigma)
