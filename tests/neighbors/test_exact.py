import tracemalloc

import numpy as np
import pytest
import scipy.sparse

import sketchlab
from sketchlab.neighbors import ExactIndex, KernelEmbedding, brute_force_search, recall_at
from tests.forms import forms_of
from tests.neighbors.twins import KERNELS, histograms, kernel_values, smallest

RULES = ("tight", "printed")


def index_of(base, size=12, **options):
    return ExactIndex(KernelEmbedding(size, n_landmarks=80, random_state=0, **options).fit(base), base)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("k", [1, 7, 2101])
def test_all_exact_searches_match_the_twin(kernel, k):
    rng, options = np.random.default_rng(0), {"kernel": kernel, "gamma": 0.01 if kernel == "rbf" else None}
    base, queries = (histograms(n, seed=n) + 0.1 * rng.random((n, 24)) for n in (2101, 37))
    indices, values = smallest(-kernel_values(queries, base, **options), k)
    index = index_of(base, **options)
    for found in (
        brute_force_search(queries, base, k, **options),
        *(index.search(queries, k, rule=r) for r in RULES),
    ):
        assert np.array_equal(found.indices, indices)
        np.testing.assert_allclose(found.similarities, -values, atol=1e-14)
        np.testing.assert_allclose(found.distances, 2 + 2 * values, atol=1e-14)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("size", [1, 3, 80])
def test_rows_that_float32_cannot_tell_apart(kernel, size):
    """With 80 components in 4 dimensions the residuals vanish, and only the slack keeps the search exact."""
    rng, options = np.random.default_rng(size), {"kernel": kernel, "gamma": 1.0 if kernel == "rbf" else None}
    base = (rng.random((12, 4), np.float32) + 0.1).repeat(40, axis=0)
    base *= 1 + 2e-7 * rng.integers(-3, 4, base.shape).astype(np.float32)
    queries = rng.random((30, 4), np.float32)
    truth = brute_force_search(queries, base, 5, **options)
    np.testing.assert_allclose(
        -truth.similarities, smallest(-kernel_values(queries, base, **options), 5)[1], 1e-14
    )
    for rule in RULES:
        assert np.array_equal(
            index_of(base, size, **options).search(queries, 5, rule=rule).indices, truth.indices
        )


def test_ties_go_to_the_lower_index():
    rows = histograms(700)
    base = np.vstack([rows, 3 * rows, rows, 7 * rows])
    expected = np.arange(50)[:, None] + [0, 700, 1400]
    assert np.array_equal(brute_force_search(rows[:50], base, 3).indices, expected)
    for rule in RULES:
        assert np.array_equal(index_of(base).search(rows[:50], 3, rule=rule).indices, expected)
    assert index_of(np.ones((100, 3)), 2).search([[1, 2, 3]], 4).indices.tolist() == [[0, 1, 2, 3]]


def test_candidates_follow_each_rule():
    base, queries = histograms(1500), histograms(40, seed=1)
    embedding = KernelEmbedding(30).fit(histograms(100, seed=2))
    scores = embedding.transform(queries) @ embedding.transform(base).T
    errors = np.outer(embedding.residuals(queries), embedding.residuals(base))
    best, index = (np.arange(40), scores.argmax(axis=1)), ExactIndex(embedding, base)
    for options, upper, floor in (
        ({"rule": "printed"}, scores + errors, scores - errors),
        ({"rule": "tight"}, scores + errors, kernel_values(queries, base)),
        ({"rule": "relaxed", "bounds": (-0.2, 0.5)}, scores + 0.5 * errors, scores - 0.2 * errors),
    ):
        least, most = ((upper >= floor[best][:, None] - slack).sum(axis=1) for slack in (0, 3e-5))
        counts = index.search(queries, **options).candidates
        assert np.all((least <= counts) & (counts <= most))
        assert counts.mean() < 300


def test_relaxed_rule_trades_a_little_recall_for_fewer_candidates():
    base, queries = histograms(3000), histograms(200, seed=1)
    index = index_of(base, 20)
    exact, relaxed = (index.search(queries, rule=rule) for rule in ("printed", "relaxed"))
    assert recall_at(relaxed, exact, 1) >= 0.9
    assert relaxed.candidates.mean() < exact.candidates.mean() / 2
    assert np.array_equal(index.search(queries, rule="relaxed", bounds=(-1, 1)).candidates, exact.candidates)
    greedy = index.search(queries, 9, rule="relaxed", bounds=(1, 1)).indices
    assert all(len(set(row)) == 9 for row in greedy)


@pytest.mark.parametrize("scale", [1e-10, 1, 1e10])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_kernel_of_ones_own(scale, dtype):
    def quadratic(X, Y):
        return (scale * (1 + X @ Y.T) ** 2).astype(dtype)

    rng = np.random.default_rng(0)
    base, queries = rng.standard_normal((500, 5)) * rng.random((500, 1)), rng.standard_normal((20, 5))
    expected = smallest(-quadratic(queries, base), 3)[0]
    assert np.array_equal(brute_force_search(queries, base, 3, kernel=quadratic).indices, expected)
    for rule in RULES:
        assert np.array_equal(
            index_of(base, 15, kernel=quadratic).search(queries, 3, rule=rule).indices, expected
        )


def test_a_kernel_that_is_indefinite_beyond_the_landmarks_is_refused():
    embedding = KernelEmbedding(1, lambda X, Y: (X * [1, -1]) @ Y.T).fit([[1.0, 0.0]])
    with pytest.raises(ValueError, match="semi-definite"):
        ExactIndex(embedding, [[1, 2], [1, 0]])


def test_every_form_of_input(tmp_path):
    base = histograms(200)
    expected = brute_force_search(base, base, 3).indices
    for name, form in (forms_of(base, tmp_path) | {"sparse": scipy.sparse.csc_matrix(base)}).items():
        assert np.array_equal(index_of(form).search(form, 3).indices, expected), name
        assert np.array_equal(brute_force_search(form, form, 3).indices, expected), name


def test_refitting_the_embedding_leaves_the_index_alone():
    base = histograms(100)
    index = ExactIndex(embedding := KernelEmbedding(5).fit(base), base)
    embedding.fit(histograms(20, 7))
    assert index.search(base[:3]).indices.ravel().tolist() == [0, 1, 2]


def test_memory_does_not_follow_queries_times_base():
    base, queries = histograms(30_000), histograms(1500, seed=1)
    index = index_of(base, 30)
    for search in (index.search, lambda asked: brute_force_search(asked, base)):
        search(queries[:2])
        tracemalloc.start()
        with sketchlab.threads(1):
            search(queries)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < len(base) * len(queries)  # a quarter of the scores in float32


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"k": 0}, "at least 1"),
        ({"k": 101}, "at most 100 .*got 101"),
        ({"rule": "loose"}, "one of"),
        ({"bounds": (0, 1)}, "relaxed"),
        ({"rule": "relaxed", "bounds": (0.5, 0.1)}, "α ≤ β"),
        ({"queries": [[1, 2]]}, "2 columns, where 24"),
        ({"queries": np.full((1, 24), np.inf)}, r"queries\[0, 0\] is inf"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        index_of(histograms(100)).search(**{"queries": histograms(2)} | options)


def test_recall():
    found = [[4, 7, 1], [2, 9, 3], [5, 6, 8]]
    assert recall_at(found, [[7, 4], [2, 9], [0, 5]], [1, 2, 3]).tolist() == [1 / 3, 2 / 3, 2 / 3]
    assert recall_at(found, [1, 3, 8], 3) == 1
    for truth, R, message in (
        ([1, 2, 3], 4, "at most 3"),
        ([1, 2], 1, "3 queries"),
        ([0.5, 1, 2], 1, "whole"),
    ):
        with pytest.raises(ValueError, match=message):
            recall_at(found, truth, R)
