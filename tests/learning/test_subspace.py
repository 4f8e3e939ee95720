"""PCA of wide rows, against the SVD of all of them."""

import dask.array as da
import numpy as np
import pytest
from scipy import sparse

import sketchlab
from sketchlab.learning import CompressivePCA, SketchWarning

pytestmark = pytest.mark.filterwarnings("error::sketchlab.learning.SketchWarning")


def new(k=4, **options):
    return CompressivePCA(k, method="subspace", **options)


def share(model, X):
    centred = X - X.mean(axis=0)
    best = np.linalg.eigvalsh(centred.T @ centred)[-model.n_components_ :].sum()
    return np.square(centred @ model.components_.T).sum() / best


def falling(n=1500, d=300):
    rng = np.random.default_rng(0)
    return rng.standard_normal((n, d)) * (rng.random((n, d)) < 0.2) / np.sqrt(np.arange(1, d + 1))


def test_any_order_form_or_split_of_the_rows():
    X = falling()
    X = X[np.argsort(X[:, 0] ** 2)]
    for model in (
        new().fit(X),
        new().fit(X.astype(np.float32)),
        new().fit(sparse.csr_array(X)),
        new().fit(iter(np.array_split(X, 100))),
        new().fit(iter(np.array_split(X[::-1], 5))),
        new().fit(X[:10]).partial_fit(da.from_array(X[10:], (200, 100))),
        new().fit(X[:900]).merge(new().partial_fit(X[900:])),
    ):
        assert share(model, X) > 0.998
        assert model.n_samples_seen_ == len(X)
        np.testing.assert_allclose(model.mean_, X.mean(axis=0), atol=1e-7)
        along = (X @ model.components_.T).var(axis=0, ddof=1)
        np.testing.assert_allclose(model.explained_variance_, along, rtol=0.02)
        np.testing.assert_allclose(model.explained_variance_ratio_, along / X.var(axis=0).sum(), rtol=0.02)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_weights_count_copies(form):
    X = falling()
    counts = np.where(abs(X[:, 50]) > 0.2, 200, np.arange(len(X)) % 3)
    assert share(new().fit(form(X), sample_weight=counts), X.repeat(counts, axis=0)) > 0.998


def test_a_direction_that_comes_late_and_a_little_at_a_time():
    early = np.hstack([3 * np.eye(60), np.zeros((60, 1))])
    late = np.eye(61)[-1] * (-1.0) ** np.arange(300)[:, None]
    X = np.vstack([early, -early, late])
    assert share(new(1).fit(iter(X[:, None])), X) > 0.99


@pytest.mark.parametrize(("scale", "shift"), [(1e-30, 0), (1e30, 0), (1, 1e9)])
def test_any_units(scale, shift):
    assert share(new().fit(falling() * scale + shift), falling()) > 0.998


def test_a_column_in_far_larger_units_leaves_the_others_visible():
    X = falling()
    X[:, -1] *= 1e6
    exact = CompressivePCA(4).fit(X)
    np.testing.assert_allclose(new().fit(X).explained_variance_, exact.explained_variance_, rtol=0.01)


@pytest.mark.parametrize("X", [np.ones((200, 90)), np.eye(2, 90)])
def test_components_are_orthonormal_where_the_rows_span_fewer(X):
    components = new().fit(X).components_
    np.testing.assert_allclose(components @ components.T, np.eye(4), atol=1e-12)


def test_a_flat_spectrum_warns_until_enough_is_kept():
    X = np.random.default_rng(0).standard_normal((600, 300))
    with pytest.warns(SketchWarning, match="subspace_size"):
        assert share(new().fit(X), X) < 0.99
    assert share(new(subspace_size=300).fit(X), X) > 0.9999


def test_a_refused_batch_or_merge_loses_nothing():
    X = falling()
    model = new().fit(X)
    for bad in X * np.nan, X * 1e200, sparse.csr_array(X * 1e200):
        with pytest.raises(ValueError, match=r"nan|overflow"):
            model.partial_fit(bad)
    with pytest.raises(ValueError, match="same settings"):
        model.merge(CompressivePCA(4).fit(X))
    np.testing.assert_array_equal(model.components_, new().fit(X).components_)


def test_threads_do_not_change_the_covariance():
    X, found = np.random.default_rng(0).standard_normal((60_000, 50)), []
    for count in 1, 2:
        with sketchlab.threads(count):
            found.append(CompressivePCA(3).fit(X).components_)
    np.testing.assert_array_equal(*found)
