import pickle

import numpy as np
import pytest
import scipy.sparse
from sklearn.datasets import load_digits
from sklearn.linear_model import RidgeClassifier
from sklearn.metrics.pairwise import additive_chi2_kernel
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

import sketchlab
from sketchlab.neighbors import KernelEmbedding, _landmarks, chi2_kernel, kernel_matrix
from tests.forms import forms_of
from tests.neighbors.twins import KERNELS, histograms, kernel_values


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize(("n", "m", "d"), [(1, 2, 1), (3, 65, 7), (131, 33, 130), (6, 130, 301)])
@pytest.mark.parametrize(("dtype", "error"), [(np.float64, 1e-14), (np.float32, 1e-5)])
def test_matches_the_twin(kernel, n, m, d, dtype, error):
    X, Y = histograms(n, d, 1).astype(dtype), histograms(m, d, 2).astype(dtype)
    values = kernel_matrix(X, Y, kernel, gamma=(gamma := 0.01 if kernel == "rbf" else None))
    assert values.dtype == dtype
    np.testing.assert_allclose(values, kernel_values(X, Y, kernel, gamma), atol=error, rtol=0)


def test_chi2_matches_scikit_learn():
    X = np.random.default_rng(0).dirichlet(np.full(50, 0.1), 80)
    np.testing.assert_allclose(chi2_kernel(X), 1 + additive_chi2_kernel(X) / 2, atol=1e-14)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_chi2_with_disjoint_or_extreme_bins(dtype):
    assert np.array_equal(chi2_kernel(np.eye(9, dtype=dtype)) > 0, np.eye(9))
    X = (10 ** np.random.default_rng(0).uniform(-30, 30, (40, 11))).astype(dtype)
    np.testing.assert_allclose(chi2_kernel(X), kernel_values(X, X), atol=1e-6)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("scale", [1e-10, 1e10])
def test_scale_does_not_matter(kernel, scale):
    X = histograms(30)
    np.testing.assert_allclose(
        kernel_matrix(X * scale, kernel=kernel), kernel_values(X, X, kernel), atol=1e-13
    )


def test_rbf_far_from_the_origin():
    X = histograms(30)
    np.testing.assert_allclose(kernel_matrix(X + 1e9, kernel="rbf"), kernel_values(X, X, "rbf"), atol=1e-13)


def test_every_form_of_input(tmp_path):
    X = histograms(40)
    expected = KernelEmbedding(5).fit_transform(X)
    for name, form in (forms_of(X, tmp_path) | {"sparse": scipy.sparse.coo_array(X)}).items():
        np.testing.assert_allclose(chi2_kernel(form), kernel_values(X, X), atol=1e-6, err_msg=name)
        np.testing.assert_allclose(KernelEmbedding(5).fit_transform(form), expected, atol=1e-5, err_msg=name)
        assert np.array_equal(form.toarray() if name == "sparse" else form, X)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (np.nan, r"X\[200, 0\] is nan"),
        (-1, r"X\[200, 0\] is -1"),
        (0, r"X\[200\] is all zeros"),
        (1e308, "overflows"),
    ],
)
def test_a_bad_row_is_named(value, message):
    X = histograms(300).astype(float)
    X[200] = value
    with pytest.raises(ValueError, match=message):
        chi2_kernel(X, X[:3])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: chi2_kernel([[1, 2]], [[1, 2, 3]]), "3 columns, where 2"),
        (lambda: chi2_kernel([1, 2]), r"reshape\(1, -1\)"),
        (lambda: chi2_kernel(np.empty((0, 3))), "empty"),
        (lambda: chi2_kernel(np.broadcast_to(1.0, (10**7, 2))), "GB of memory"),
        (lambda: kernel_matrix([[1]], kernel="chi"), "one of"),
        (lambda: kernel_matrix([[1]], gamma=1), "rbf"),
        (lambda: kernel_matrix([[1], [2]], kernel=lambda x, y: 1.0), "must give the matrix"),
        (lambda: KernelEmbedding(9).fit(histograms(8)), "at most 8 .*got 9"),
        (lambda: KernelEmbedding(2).fit(np.broadcast_to(1.0, (10**6, 2))), "n_landmarks"),
        (lambda: KernelEmbedding(2, lambda x, y: abs(x - y.T)).fit([[0], [1], [3]]), "semi-definite"),
        (lambda: KernelEmbedding(2, lambda x, y: x + 0 * y.T).fit([[0], [1], [3]]), "not symmetric"),
        (lambda: KernelEmbedding(2).transform([[1]]), "not fitted"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("kernel", KERNELS)
def test_embedding_is_uncentred_kpca_and_obeys_its_bound(kernel):
    landmarks, X = histograms(70, seed=1), histograms(90, seed=2)
    gamma = 0.003 if kernel == "rbf" else None
    values, vectors = np.linalg.eigh(kernel_values(landmarks, landmarks, kernel, gamma))
    twin = kernel_values(X, landmarks, kernel, gamma) @ vectors[:, -9:] / np.sqrt(values[-9:])
    embedding = KernelEmbedding(9, kernel, gamma=gamma).fit(landmarks)
    phi, R = embedding.transform(X), embedding.residuals(X)
    np.testing.assert_allclose(phi @ phi.T, twin @ twin.T, atol=1e-10)
    np.testing.assert_allclose(R**2, 1 - (twin**2).sum(axis=1), atol=1e-10)
    assert np.all(np.abs(kernel_values(X, X, kernel, gamma) - phi @ phi.T) <= np.outer(R, R) + 1e-10)
    np.testing.assert_allclose(
        KernelEmbedding(4, kernel, gamma=gamma).fit(landmarks).transform(X), phi[:, :4]
    )


def test_many_landmarks_give_nearly_the_same_projection(monkeypatch):
    landmarks, X = histograms(400, seed=1), histograms(50, seed=2)
    direct = KernelEmbedding(20).fit(landmarks)
    monkeypatch.setattr(_landmarks, "_DIRECT_LANDMARKS", 100)
    iterated = KernelEmbedding(20).fit(landmarks)
    np.testing.assert_allclose(iterated.eigenvalues_, direct.eigenvalues_, rtol=1e-3)
    phi, R = iterated.transform(X), iterated.residuals(X)
    assert np.all(np.abs(kernel_values(X, X) - phi @ phi.T) <= np.outer(R, R) + 1e-10)


def test_components_beyond_the_rank_are_zero():
    landmarks = np.tile(histograms(3), (4, 1))
    embedding = KernelEmbedding(8).fit(landmarks)
    phi = embedding.transform(landmarks)
    assert (embedding.rank_, phi.shape, phi[:, 3:].any()) == (3, (12, 8), False)
    assert embedding.residuals(landmarks).max() < 1e-6
    assert KernelEmbedding().fit_transform(landmarks).shape == (12, 3)


def test_float32_stays_accurate_on_nearly_dependent_landmarks():
    X = np.random.default_rng(0).random((200, 3), np.float32)
    embedding = KernelEmbedding().fit(X[:100])
    np.testing.assert_allclose(embedding.transform(X), embedding.transform(X.astype(float)), atol=1e-6)


def test_a_row_embeds_alike_in_any_batch_on_any_threads_and_after_pickling():
    X = histograms(5000).astype(np.float32)
    embedding = KernelEmbedding(10, n_landmarks=150, random_state=0).fit(X)
    with sketchlab.threads(3):
        whole = embedding.transform(X)
    with sketchlab.threads(1):
        assert np.array_equal(pickle.loads(pickle.dumps(embedding)).transform(X[4001:4004]), whole[4001:4004])


def test_empty_rows_on_request():
    embedding = KernelEmbedding(2, empty_rows="zero").fit([[1, 2], [0, 0], [3, 1]])
    assert not embedding.transform([[0, 0]]).any()
    assert embedding.residuals([[0, 0]]) == 0


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.parametrize("options", [{"empty_rows": "zero"}, {"kernel": "rbf", "n_landmarks": 10}])
def test_scikit_learn_checks(options):
    check_estimator(KernelEmbedding(2, **options))


def test_by_default_only_the_checks_that_pass_empty_histograms_fail():
    results = check_estimator(KernelEmbedding(2), on_fail=None, on_skip=None)
    failures = [result["exception"] for result in results if result["status"] == "failed"]
    assert len(failures) < len(results) / 5
    assert all("is all zeros" in f"{error} {error.__cause__}" for error in failures)


def test_grid_search_in_a_pipeline():
    X, y = load_digits(return_X_y=True, as_frame=True)
    pipeline = make_pipeline(KernelEmbedding(n_landmarks=100, random_state=0), RidgeClassifier(1e-3))
    search = GridSearchCV(pipeline, {"kernelembedding__n_components": [2, 60]}, cv=2).fit(X, y)
    assert search.best_params_ == {"kernelembedding__n_components": 60}
    assert search.best_score_ > 0.85
    assert (
        search.best_estimator_[0].set_output(transform="pandas").transform(X).columns[0] == "kernelembedding0"
    )
