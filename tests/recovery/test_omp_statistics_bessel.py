import mpmath
import numpy as np
import pytest
from scipy import stats

from sketchlab.recovery import BesselLaw


def exact_log_density(r, n, m):
    """Equation B.14, for σ = 1."""
    half, r = mpmath.mpf(n) / 2, mpmath.mpf(r)
    constant = 2 ** (half - 1) * (2 * mpmath.pi) ** (m / 2) * mpmath.gamma(half)
    return float(mpmath.log(r ** (half - m / 2) * mpmath.besselk(half - m / 2, r) / constant))


@pytest.mark.parametrize("n", [0.4, 1, 2, 5, 60, 61, 62, 700, 5000])
@pytest.mark.parametrize("dimension", [None, 3, 201])
def test_density_against_high_precision(n, dimension):
    m = dimension or 1
    radii = np.array([1e-30, 1e-7, 0.3, 8, 75])
    points = 3 * radii if dimension is None else 3 * radii[:, None] * np.full(m, m**-0.5)
    expected = [exact_log_density(r, n, m) - m * np.log(3) for r in radii]
    np.testing.assert_allclose(BesselLaw(n, 3, dimension).logpdf(points), expected, rtol=1e-13, atol=2e-11)


@pytest.mark.parametrize("n", [6, 300, 8000])
def test_mass_and_variance(n):
    law = BesselLaw(n, 0.5)
    x = np.linspace(-20, 20, 4001) * np.sqrt(law.variance)
    assert np.trapezoid(law.pdf(x), x) == pytest.approx(1)
    assert np.trapezoid(x**2 * law.pdf(x), x) == pytest.approx(n / 4)


def test_the_origin_and_the_far_tail():
    assert BesselLaw(1).pdf(0) == BesselLaw(2, dimension=5).pdf(np.zeros(5)) == np.inf
    x = np.array([0, -1e-320, 2, 1e5, -1e12, 1e300])
    np.testing.assert_allclose(BesselLaw(2).logpdf(x), -np.abs(x) - np.log(2))


def test_samples_follow_a_gaussian_matrix_times_a_gaussian_vector():
    rng = np.random.default_rng(0)
    y = (2 * rng.standard_normal((20_000, 3, 4)) @ rng.standard_normal((20_000, 4, 1)))[..., 0]
    drawn = BesselLaw(4, 2, dimension=3).sample(20_000, rng=1)
    assert stats.ks_2samp(np.linalg.norm(y, axis=1), np.linalg.norm(drawn, axis=1)).pvalue > 1e-3
    assert stats.ks_2samp(y[:, 0], BesselLaw(4, 2).sample(20_000, rng=2)).pvalue > 1e-3


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: BesselLaw(0), "n must be"),
        (lambda: BesselLaw(2, -1), "sigma must be"),
        (lambda: BesselLaw(2).pdf([0, np.nan]), r"x\[1\] is nan"),
        (lambda: BesselLaw(2).pdf([]), "x is empty"),
        (lambda: BesselLaw(2, dimension=3).pdf([1, 2]), "length 3"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
