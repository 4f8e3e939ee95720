import pickle

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.datasets import load_iris, load_wine
from sklearn.decomposition import PCA
from sklearn.exceptions import ConvergenceWarning, NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

from sketchlab.learning import CompressivePCA, captured_variance
from tests.forms import forms_of

WINE = load_wine().data
methods = pytest.mark.parametrize("method", ["covariance", "subspace", "sketch"])


@parametrize_with_checks(
    [CompressivePCA(), CompressivePCA(method="subspace"), CompressivePCA(method="sketch")]
)
def test_scikit_learn_conventions(estimator, check):
    check(estimator)


@pytest.mark.parametrize("k", [3, 13])
@methods
def test_with_few_features_it_is_exact_pca(k, method):
    X = WINE / WINE.std(axis=0)
    ours, exact = CompressivePCA(k, method=method, random_state=0).fit(X), PCA(k).fit(X)
    for name in (
        "components_",
        "explained_variance_",
        "explained_variance_ratio_",
        "noise_variance_",
        "mean_",
    ):
        np.testing.assert_allclose(getattr(ours, name), getattr(exact, name), atol=1e-6, err_msg=name)
    np.testing.assert_allclose(
        ours.inverse_transform(ours.transform(X)), exact.inverse_transform(exact.transform(X)), atol=1e-6
    )
    assert ours.score(X[:50]) == pytest.approx(exact.score(X[:50]))


@methods
def test_batches_of_any_size_give_the_fit_of_the_whole(method):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((400, 3)) @ rng.standard_normal((3, 100)) + 0.3 * rng.standard_normal((400, 100))
    streamed = CompressivePCA(3, method=method, random_state=0).partial_fit(X[:1])
    assert streamed.transform(X).shape == (400, 3)
    for batch in np.array_split(X[1:], [1, 150]):
        streamed = pickle.loads(pickle.dumps(streamed.partial_fit(batch)))
    np.testing.assert_allclose(
        streamed.components_, CompressivePCA(3, method=method, random_state=0).fit(X).components_, atol=2e-3
    )
    assert streamed.n_samples_seen_ == 400
    assert captured_variance(streamed.components_, X) > 0.999
    assert streamed.fit(X[:10]).n_samples_seen_ == 10


def test_a_refused_batch_loses_nothing():
    model = CompressivePCA(random_state=0).partial_fit(WINE)
    for bad in (WINE[:, :3], WINE * np.nan, WINE * 1e200):
        with pytest.raises(ValueError):
            model.partial_fit(bad)
    assert model.n_samples_seen_ == len(WINE)


@pytest.mark.parametrize(("scale", "shift"), [(1e-10, 0), (1e10, 0), (1, 1e10)])
@methods
def test_any_units(scale, shift, method):
    moved = CompressivePCA(method=method, random_state=0).fit_transform(WINE * scale + shift)
    np.testing.assert_allclose(moved / scale, PCA(2).fit_transform(WINE), atol=1e-3)


def test_every_form_of_the_input(tmp_path):
    expected = PCA(2).fit(WINE.round()).components_
    for name, form in forms_of(WINE.round(), tmp_path).items():
        np.testing.assert_allclose(
            CompressivePCA(random_state=0).fit(form).components_, expected, atol=1e-5, err_msg=name
        )


def test_pipelines_grid_searches_and_data_frames():
    X, y = load_iris(return_X_y=True, as_frame=True)
    pipeline = make_pipeline(CompressivePCA(random_state=np.random.RandomState(0)), LogisticRegression())
    search = GridSearchCV(pipeline, {"compressivepca__n_components": [1, 3]}, cv=3).fit(X, y)
    assert search.best_score_ > 0.95
    unsupervised = [
        GridSearchCV(model, {"n_components": [1, 2, 3]}).fit(X) for model in (CompressivePCA(), PCA())
    ]
    assert unsupervised[0].best_params_ == unsupervised[1].best_params_
    assert list(CompressivePCA().set_output(transform="pandas").fit_transform(X)) == [
        "compressivepca0",
        "compressivepca1",
    ]


def test_errors_and_warnings():
    with pytest.raises(NotFittedError):
        _ = CompressivePCA().components_
    for name, value in {
        "n_components": 14,
        "sketch_size": 5,
        "subspace_size": 3,
        "structure": "sparse",
        "max_iter": 0,
        "method": "svd",
    }.items():
        with pytest.raises(ValueError, match=name):
            CompressivePCA(**{name: value}).fit(WINE)
    with pytest.warns(ConvergenceWarning):
        CompressivePCA(method="sketch", max_iter=1).fit(WINE)


def mostly_zeros(n, d):
    rng = np.random.default_rng(0)
    X = rng.normal(0, 0.9 ** np.arange(d), (n, d)) * (rng.random((n, d)) < 0.01)
    X[:, 3] = rng.normal(1e7, 0.2, n)
    return X, rng.integers(0, 4, n)


@pytest.mark.parametrize(
    ("method", "d"), [("covariance", 600), ("covariance", 8), ("subspace", 30), ("sketch", 8)]
)
def test_weights_sparse_rows_streams_and_merges_agree_with_repeated_rows(method, d):
    X, counts = mostly_zeros(900, d)
    counts[:300] = 0
    exact = PCA(3, svd_solver="full").fit(np.repeat(X, counts, axis=0))

    def new():
        return CompressivePCA(3, method=method, random_state=0)

    halves = [new().partial_fit(X[part], sample_weight=counts[part]) for part in np.split(np.arange(900), 2)]
    for model in (
        new().fit(X, sample_weight=counts),
        new().fit(sparse.csc_array(X), sample_weight=counts),
        new().fit(iter(np.split(X, 3)), sample_weight=counts),
        new().fit(da.from_array(X, (200, 5)), sample_weight=counts),
        halves[0].merge(halves[1]),
    ):
        np.testing.assert_allclose(model.explained_variance_, exact.explained_variance_, rtol=1e-5)
        np.testing.assert_allclose(model.transform(sparse.csr_array(X)), exact.transform(X), atol=1e-4)
    assert model.score(sparse.csr_array(X)) == pytest.approx(model.score(X))


def test_a_dask_frame_gives_its_names():
    frame = pd.DataFrame(WINE[:, :3], columns=list("abc")).assign(w=np.arange(len(WINE)) % 3)
    spread = dd.from_pandas(frame, 3)
    model = CompressivePCA().fit(spread[list("abc")], sample_weight=spread.w)
    assert list(model.feature_names_in_) == list("abc")
    np.testing.assert_allclose(model.mean_, np.average(WINE[:, :3], axis=0, weights=frame.w))
    with pytest.raises(ValueError, match="columns differ"):
        model.merge(CompressivePCA().fit(frame[list("bac")]))


def test_the_covariance_is_kept_only_where_it_is_small():
    assert CompressivePCA().fit(WINE).method_ == "covariance"
    assert CompressivePCA(sketch_size=500).fit(WINE).method_ == "sketch"
    assert CompressivePCA(1).partial_fit(sparse.eye_array(3, 20_000)).method_ == "subspace"
    assert CompressivePCA(1, structure="R3").partial_fit(sparse.eye_array(3, 5000)).method_ == "sketch"


@pytest.mark.parametrize("scale", [1e-25, 1, 1e25])
def test_float32_whose_squares_leave_its_range(scale):
    found = CompressivePCA().fit((WINE * scale).astype(np.float32)).explained_variance_
    np.testing.assert_allclose(found / scale**2, PCA(2).fit(WINE).explained_variance_, rtol=1e-4)
