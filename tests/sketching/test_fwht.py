import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import hadamard

import sketchlab
from sketchlab.sketching import fwht
from tests.forms import forms_of


def by_halves(X):
    if X.shape[-1] == 1:
        return X
    first, second = np.split(X, 2, axis=-1)
    both = by_halves(np.stack([first + second, first - second]))
    return np.concatenate(list(both), axis=-1)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_equals_the_product_with_sylvesters_matrix(dtype):
    rng = np.random.default_rng(0)
    for size in 2 ** np.arange(11):
        for rows in (1, 3, 70):
            X = rng.integers(-9, 10, (rows, size)).astype(dtype)
            result = fwht(X)
            assert result.dtype == dtype
            assert_array_equal(result, X @ hadamard(size, dtype))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_vectors_longer_than_the_cache(dtype):
    for size in 2 ** np.arange(11, 19):
        X = np.random.default_rng(size).integers(-3, 4, (2, size)).astype(dtype)
        assert_array_equal(fwht(X), by_halves(X))


def test_agrees_with_fht_cpu():
    peer = pytest.importorskip("fht_cpu")
    X = np.random.default_rng(0).standard_normal((5, 2048))
    assert_allclose(fwht(X), peer.fht(X, inplace=False, num_threads=1), atol=1e-11)


@pytest.mark.parametrize("shape", [(8,), (2, 3, 16), (1, 1)])
@pytest.mark.parametrize("scale", [1e-10, 1, 1e10])
def test_twice_is_a_multiple_of_the_identity(shape, scale):
    X = scale * np.random.default_rng(0).standard_normal(shape)
    assert_allclose(fwht(fwht(X)), shape[-1] * X, atol=1e-13 * scale)


def test_threads_do_not_change_the_result():
    X = np.random.default_rng(0).standard_normal((70_001, 32), np.float32)
    with sketchlab.threads(2):
        assert_allclose(fwht(X), X @ hadamard(32, np.float32), atol=2e-5)


def test_takes_every_form_and_leaves_it_alone(tmp_path):
    X = np.random.default_rng(0).integers(-5, 6, (16, 16))
    for name, form in forms_of(X, tmp_path).items():
        assert_array_equal(fwht(form), X @ hadamard(16), name)
        assert_array_equal(form, X, name)


@pytest.mark.parametrize(
    ("X", "message"),
    [
        (np.ones((2, 12)), "power of two.*got 12.*to 16"),
        ([[1, 2], [np.nan, 0]], r"X\[1, 0\] is nan"),
        ([np.inf, -np.inf], r"X\[0\] is inf"),
        (np.ones((0, 4)), "empty"),
        (3.0, "dimension"),
        ([1j, 2], "real numbers"),
    ],
)
def test_bad_input(X, message):
    with pytest.raises(ValueError, match=message):
        fwht(X)
