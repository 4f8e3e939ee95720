import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import find_peaks
from scipy.spatial.distance import pdist

from reproductions.chatalic2020._clusters import gmm_dataset
from sketchlab.learning import (
    choose_kernel_variance,
    estimate_intra_variance,
    estimate_separation,
    expected_separation,
    pair_spectrum,
    separation_bound,
)
from tests.forms import forms_of

X = gmm_dataset(np.random.default_rng(0), 4, 6, 3000, 30.0).X
ESTIMATORS = {choose_kernel_variance: 2, estimate_intra_variance: 2, estimate_separation: 1}


@pytest.mark.parametrize(("estimate", "power"), ESTIMATORS.items())
def test_estimates_follow_the_unit_and_ignore_the_form(estimate, power, tmp_path):
    whole = np.round(3 * X[:300])
    expected = estimate(whole, rng=0)
    for form in forms_of(whole, tmp_path).values():
        assert estimate(form, rng=0) == pytest.approx(expected)
    for scale, shift in [(1e-10, 0), (1e10, 0), (1, 1e9)]:
        assert estimate(whole * scale + shift, rng=0) / scale**power == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("estimate", ESTIMATORS)
def test_bad_and_constant_data(estimate):
    for bad, message in [
        ([[1, 2], [3, np.nan]], r"X\[1, 1\] is nan"),
        (np.empty((0, 2)), "empty"),
        ([1], "2 dim"),
    ]:
        with pytest.raises(ValueError, match=message):
            estimate(bad)
    assert estimate(np.full((7, 2), 0.1)) == (estimate is choose_kernel_variance)


@pytest.mark.parametrize("k", [None, 1, 2, 50])
def test_kernel_variance_with_fewer_points_than_clusters(k):
    assert choose_kernel_variance([[0.0], [0.0], [2.0]], k, rng=0) == pytest.approx(0.05 * 4)


def test_kernel_variance_finds_k_and_shrugs_off_an_outlier():
    expected = choose_kernel_variance(X, 4, rng=0)
    assert choose_kernel_variance(X, rng=0) == pytest.approx(expected, rel=0.5)
    spoilt = np.vstack([X[:1000], np.full(6, 1e4)])
    for k in (4, None):
        assert 1 / 3 < choose_kernel_variance(spoilt, k, rng=0) / expected < 3


def test_intra_variance_is_within_a_factor_2():
    assert 0.5 < estimate_intra_variance(X, rng=0) < 2


def test_expected_separation_in_the_plane_and_far_beyond():
    least = [pdist(centers).min() for centers in np.random.default_rng(0).normal(0, 3, (2000, 40, 2))]
    assert expected_separation(40, 2, 3.0) == pytest.approx(np.mean(least), rel=0.05)
    assert expected_separation(2, 10**6, 1.0) == pytest.approx((2e6 / np.e) ** 0.5, rel=1e-3)
    assert separation_bound(4.0, 1) == 1


@pytest.mark.parametrize("variance", [0.0, 0.01])
def test_pair_spectrum_peaks_at_the_gaps(variance):
    centers = np.array([[0.0, 5], [2, 1], [7, 0], [16, 3]])
    points = np.random.default_rng(0).normal(np.repeat(centers, 2000, axis=0), variance**0.5)
    gaps, amplitudes = pair_spectrum(points, 4, [3, 0], intra_variance=variance)
    peaks, _ = find_peaks(amplitudes, height=0.5)
    assert_allclose(gaps[peaks], np.sort(pdist(centers[:, :1])), atol=0.02)
    assert_allclose(amplitudes[peaks], 1, atol=0.1)
