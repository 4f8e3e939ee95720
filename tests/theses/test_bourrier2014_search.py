"""Bourrier 2014, chapter 4: the evidence for the errata."""

import numpy as np
from sklearn.svm import SVC

from sketchlab.neighbors import ExactIndex, KernelEmbedding, brute_force_search, chi2_kernel
from tests.neighbors.twins import histograms


def printed_kernel(X, Y):
    x, y = (X / X.sum(axis=1, keepdims=True))[:, None], Y / Y.sum(axis=1, keepdims=True)
    return (x * y / np.maximum(x + y, 1e-300)).sum(axis=2)


def test_the_printed_kernel_is_one_half_on_the_diagonal_and_then_prunes_nothing():
    base, queries, landmarks = (histograms(n, seed=n).astype(float) for n in (1000, 30, 100))
    np.testing.assert_allclose(np.diagonal(printed_kernel(queries, queries)), 0.5)
    np.testing.assert_allclose(2 * printed_kernel(queries, base), chi2_kernel(queries, base))
    embedding = KernelEmbedding(30, printed_kernel).fit(landmarks)
    q, x = embedding.transform(queries), embedding.transform(base)
    scores, errors = q @ x.T, np.sqrt(np.outer(1 - (q**2).sum(axis=1), 1 - (x**2).sum(axis=1)))
    floors = (scores - errors)[np.arange(30), scores.argmax(axis=1)]
    assert np.all(scores + errors >= floors[:, None])  # taking K(x, x) = 1, as the text does
    doubled = ExactIndex(KernelEmbedding(30).fit(landmarks), base).search(queries, rule="printed")
    assert doubled.candidates.mean() < 200


def test_the_rmmh_cost_is_minimised():
    """(4.12) has no maximum: scaling a separating solution up keeps (4.13) and raises the cost."""
    gram, labels = chi2_kernel(histograms(32, 60)), np.resize([1, -1], 32)
    machine = SVC(C=1000, kernel="precomputed", tol=1e-9).fit(gram, labels)
    weights = np.zeros(32)
    weights[machine.support_] = machine.dual_coef_[0]
    costs = []
    for factor in (2, 20, 200):
        assert np.all(labels * factor * (gram @ weights + machine.intercept_) >= 1)
        costs.append(factor**2 * weights @ gram @ weights / 2)
    assert 0 < costs[0] < costs[1] < costs[2]


def test_the_true_kernel_value_is_a_tighter_floor_than_the_printed_one():
    base, queries = histograms(3000), histograms(100, seed=1)
    index = ExactIndex(KernelEmbedding(30).fit(histograms(100, seed=2)), base)
    printed, tight = (index.search(queries, rule=rule) for rule in ("printed", "tight"))
    assert np.array_equal(tight.indices, brute_force_search(queries, base).indices)
    assert np.all(tight.candidates <= printed.candidates)
    assert tight.candidates.mean() < printed.candidates.mean() / 2


def test_the_bounds_in_4_27_are_on_the_cosine_of_the_residuals():
    X = histograms(60)
    embedding = KernelEmbedding(20).fit(histograms(100, seed=2))
    phi, R, cosines = embedding.transform(X), embedding.residuals(X), chi2_kernel(X)
    errors = cosines - phi @ phi.T
    assert cosines.min() > 0 > errors.min()  # so a lower bound on cos(x, y) cannot serve as α
    assert np.all(np.abs(errors) <= np.outer(R, R) + 1e-12)
