"""The methods that chapter 9 of Chatalic 2020 compares with."""

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import cdist, pdist
from sklearn.cluster import KMeans

from reproductions.chatalic2020 import _private_clustering as clustering
from reproductions.chatalic2020 import _private_pca as pca
from sketchlab.learning import captured_variance

CENTERS = np.array([[-3.0, 11.0], [3.0, 12.0], [0.0, 8.0]])
X = np.tile(CENTERS, (300, 1)) + np.random.default_rng(0).normal(0, 0.3, (900, 2))
DATA = clustering.Boxed(X, np.array([-5.0, 6.0]), np.array([5.0, 14.0]))


def test_weighted_totals_against_a_naive_twin():
    weights, centers = np.random.default_rng(0).standard_normal(900).astype(np.float32), CENTERS - DATA.middle
    squares = cdist(X, CENTERS, "sqeuclidean")
    members = (squares.argmin(axis=1) == np.arange(3)[:, None]) * weights
    found = clustering.cluster_totals(DATA.coordinates, weights, centers)
    expected = members @ (X - DATA.middle), members.sum(axis=1), weights @ squares.min(axis=1)
    for ours, naive in zip(found, expected, strict=True):
        np.testing.assert_allclose(ours, naive, atol=1e-3)


def test_candidate_costs_against_a_naive_twin():
    candidates = np.random.default_rng(0).standard_normal((7, 3, 2))
    expected = [cdist(X - DATA.middle, centers, "sqeuclidean").min(axis=1).sum() for centers in candidates]
    np.testing.assert_allclose(clustering.candidate_costs(DATA, candidates), expected, rtol=1e-5)


def test_dp_lloyd_without_noise_is_five_steps_of_lloyd():
    start = DATA.middle + DATA.half * clustering.sphere_packing(np.random.default_rng(1), 3, 2)
    expected = KMeans(3, init=start, n_init=1, max_iter=5, tol=0).fit(X).cluster_centers_
    found = clustering.dp_lloyd(np.random.default_rng(1), DATA, 3, 1e12, "sphere_packing")
    np.testing.assert_allclose(found, expected, atol=1e-4)


def test_sphere_packing_keeps_away_from_walls_and_neighbours():
    centers = clustering.sphere_packing(np.random.default_rng(0), 5, 2)
    assert min(pdist(centers).min() / 2, 1 - np.abs(centers).max()) > 0.25


def test_the_grid_has_the_stated_size_and_noise():
    middles, counts = clustering.noisy_grid(np.random.default_rng(0), DATA, 40)
    empty = cdist(middles.T + DATA.middle, X).min(axis=1) > 0.2
    assert len(counts) == 3600
    assert stats.kstest(counts[empty], stats.laplace(0, 1 / 40).cdf).pvalue > 1e-3
    with pytest.raises(ValueError, match="cells"):
        clustering.noisy_grid(np.random.default_rng(0), DATA, 1e9)


def test_the_exponential_mechanism_selects_in_proportion():
    rng, costs = np.random.default_rng(0), np.array([0.0, 1.0, 3.0])
    chosen = [clustering.exponential_choice(rng, costs, 2, 2.0, 2.0)[0] for _ in range(4000)]
    odds = np.exp(-costs / 2)
    assert stats.chisquare(np.bincount(chosen), 4000 * odds / odds.sum()).pvalue > 1e-3


@pytest.mark.parametrize(("method", "epsilon"), [(clustering.eugkm, 20), (clustering.privgene, 400)])
def test_with_little_noise_the_clusters_are_found(method, epsilon):
    assert cdist(CENTERS, method(np.random.default_rng(0), DATA, 3, epsilon)).min(axis=1).max() < 0.3


def test_the_pca_baselines_go_from_chance_to_exact():
    rng = np.random.default_rng(0)
    data = rng.standard_normal((500, 2)) @ rng.standard_normal((2, 30)) / 30
    covariance, linear = data.T @ data / 500, pca.range_sketch(rng, data, 2)
    for method in (
        lambda epsilon: pca.laplace_pca(rng, covariance, 500, 2, epsilon),
        lambda epsilon: pca.wishart_pca(rng, covariance, 500, 2, epsilon),
        lambda epsilon: pca.gaussian_range_pca(rng, linear, 2, epsilon, 1e-6),
    ):
        assert captured_variance(method(1e-3), data) < 0.4 < 0.999 < captured_variance(method(1e6), data)
