"""Data on which a plain search, or plain EM, ends far from the best."""

import itertools

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.mixture import GaussianMixture

from sketchlab.learning import CompressiveGMM, CompressiveKMeans
from sketchlab.learning._grouping import best_grouping


def error_of(points, weights, labels):
    groups = [labels == each for each in set(labels)]
    means = [np.average(points[group], axis=0, weights=weights[group]) for group in groups]
    return sum(
        weights[group] @ np.square(points[group] - mean).sum(axis=1)
        for group, mean in zip(groups, means, strict=True)
    )


@pytest.mark.parametrize("seed", range(4))
def test_the_grouping_is_the_best_of_all(seed):
    rng = np.random.default_rng(seed)
    points, weights, labels = rng.standard_normal((7, 4)), rng.lognormal(size=7), np.zeros(7, np.intp)
    best_grouping(cdist(points, points, "sqeuclidean"), weights, rng.random((32, 3)), labels)
    every = (np.array((0, *rest)) for rest in itertools.product(range(3), repeat=6))
    assert error_of(points, weights, labels) == pytest.approx(
        min(error_of(points, weights, each) for each in every)
    )


def test_two_centres_share_out_many_clusters_alike_from_every_seed():
    rng = np.random.default_rng(0)
    means = rng.normal(0, 8, (10, 8))
    X = means.repeat(600, axis=0) + 0.1 * rng.standard_normal((6000, 8))
    every = (np.array((0, *rest)) for rest in itertools.product(range(2), repeat=9))
    best = min(error_of(means, np.full(10, 600.0), each) for each in every)
    assert max(CompressiveKMeans(2, random_state=seed).fit(X).inertia_ for seed in range(20)) < 1.01 * best


def test_a_mixture_gives_a_long_tail_a_component_and_not_one_row():
    X = np.random.default_rng(0).pareto(1.5, (10_000, 2))
    X[0] = 1e4
    assert CompressiveGMM(2, random_state=0).fit(X).weights_[1] > 0.01


def test_a_row_beyond_all_those_seen_does_not_undo_a_mixture():
    X = np.random.default_rng(0).pareto(1.5, (10_000, 3))
    new = np.vstack([X, 5 * X.max(axis=0)])
    plain = GaussianMixture(3, covariance_type="diag", random_state=0).fit(X)
    assert CompressiveGMM(3, random_state=0).fit(X).score(new) > plain.score(new)


def test_a_light_gaussian_cluster_keeps_its_variance():
    X = np.random.default_rng(0).standard_normal((10_000, 3))
    X[:200] += 1000
    np.testing.assert_allclose(CompressiveGMM(2, random_state=0).fit(X).covariances_, 1, rtol=0.3)


@pytest.mark.parametrize("d", [4, 100])
def test_probabilities_of_sparse_rows(d):
    X = sparse.random_array((300, d), density=0.5, rng=0, format="csr")
    model = CompressiveGMM(3, random_state=0).fit(X)
    np.testing.assert_allclose(model.predict_proba(X), model.predict_proba(X.toarray()), atol=1e-6)
