import itertools

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

import sketchlab
from sketchlab.isometry import ric_empirical, ric_exact, ric_profile
from tests.forms import forms_of


def extremes(A, supports):
    values = np.array([np.linalg.eigvalsh(A[:, list(s)].T @ A[:, list(s)]) for s in supports])
    return values.min(), values.max()


def brute_force(A, k):
    return extremes(A, itertools.combinations(range(A.shape[1]), k))


def check_supports(A, k, found):
    assert len(set(found.lower_support)) == len(set(found.upper_support)) == k
    assert 1 - extremes(A, [found.lower_support])[0] == pytest.approx(found.lower, abs=1e-11)
    assert extremes(A, [found.upper_support])[1] - 1 == pytest.approx(found.upper, abs=1e-11)


def gaussian(seed, n, N):
    return np.random.default_rng(seed).standard_normal((n, N)) / n**0.5


AWKWARD = {
    "gaussian": gaussian(0, 7, 11),
    "identity": np.eye(11),
    "zero": np.zeros((3, 11)),
    "zero and repeated columns": np.hstack([np.tile(gaussian(1, 8, 5), 2), np.zeros((8, 1))]),
    "each support beats the last": np.diag(np.linspace(2, 0.1, 11)) + 0.01,
}


@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.parametrize("k", [1, 2, 3, 5, 9, 11])
def test_against_every_eigenproblem(name, k):
    A = AWKWARD[name]
    exact, searched = ric_exact(A, k), ric_empirical(A, k, rng=0)
    np.testing.assert_allclose([exact.lambda_min, exact.lambda_max], brute_force(A, k), atol=1e-12)
    check_supports(A, k, exact)
    check_supports(A, k, searched)
    assert exact.exact and not searched.exact


def test_a_threaded_search_finds_planted_supports():
    A = gaussian(2, 200, 45)
    A[:, 44] = A[:, [7, 20, 31, 40]].sum(axis=1) / 2
    A[:, [3, 9, 10, 25, 43]] += 0.1
    with sketchlab.threads(3):
        found = ric_exact(A, 5)
    assert found.lower_support.tolist() == [7, 20, 31, 40, 44]
    assert found.upper_support.tolist() == [3, 9, 10, 25, 43]


def test_local_search_mostly_reaches_the_truth():
    gaps = []
    for seed in range(15):
        exact, searched = ric_exact(A := gaussian(seed, 12, 24), 4), ric_empirical(A, 4, rng=seed)
        gaps += [exact.lower - searched.lower, exact.upper - searched.upper]
    assert min(gaps) > -1e-12
    assert np.mean(np.array(gaps) < 1e-12) >= 0.7


def test_a_profile_keeps_its_order_and_never_falls():
    A, orders = gaussian(3, 60, 200), [50, 2, 20, 21, 2]
    profile = ric_profile(A, orders, rng=0)
    for k, found in zip(orders, profile, strict=True):
        check_supports(A, k, found)
    assert np.all(np.diff([(profile[i].lower, profile[i].upper) for i in (1, 2, 3, 0)], axis=0) >= 0)


def test_forms_and_scales(tmp_path):
    A = np.random.default_rng(4).integers(-5, 6, (6, 9))
    expected = brute_force(A, 3)
    for matrix in [*forms_of(A, tmp_path).values(), sparse.csr_array(A)]:
        for found in (ric_exact(matrix, 3), ric_empirical(matrix, 3, rng=0)):
            assert found.lambda_max == pytest.approx(expected[1])
    assert ric_empirical(aslinearoperator(A), 3, rng=0).lambda_max == pytest.approx(expected[1])
    for scale in (1e-10, 1e10):
        found = ric_exact(scale * A, 3)
        np.testing.assert_allclose(np.array([found.lambda_min, found.lambda_max]) / scale**2, expected)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ric_exact(np.ones((2, 1000)), 10), r"2\.6e23 supports.*ric_empirical"),
        (lambda: ric_exact(np.ones((2, 300_000)), 2), "4.5e10 supports"),
        (lambda: ric_exact(np.ones((2, 300)), 296), "steps"),
        (lambda: ric_exact(np.ones((2, 10)), 3, max_supports=119), "120 supports"),
        (lambda: ric_exact(np.eye(3), 4), "k must be at most 3"),
        (lambda: ric_exact([[1, np.nan]], 1), "nan"),
        (lambda: ric_exact(1e200 * np.eye(3), 2), "rescale"),
        (lambda: ric_exact(aslinearoperator(np.eye(3)), 2), "use ric_empirical"),
        (lambda: ric_empirical(np.eye(3), 0), "k must be at least 1"),
        (lambda: ric_profile(np.eye(3), 2), "orders must hold"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
