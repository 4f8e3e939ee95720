import numpy as np
import pytest

from sketchlab.graphs import sparsify_matrix
from tests.graphs import naive


def odn(n):
    return naive.complete(n) + np.diag(np.random.default_rng(1).uniform(-5, 20, n))


@pytest.mark.parametrize("diagonal", ["keep", "midpoint"])
@pytest.mark.parametrize(("method", "n"), [("resistance", 250), ("bss", 50), ("lee_sun", 50)])
def test_bounds_match_their_formulas_and_hold(method, n, diagonal):
    M = odn(n)
    result = sparsify_matrix(M, 0.5, method=method, diagonal=diagonal, rng=0)
    thinned, half_range = result.matrix.toarray(), np.ptp(M.diagonal()) / 2
    A, B = (X - np.diag(X.diagonal()) for X in (M, thinned))
    assert np.array_equal(thinned, thinned.T) and B.min() >= 0 and result.matrix.nnz < 0.7 * n * n
    np.testing.assert_allclose(
        thinned.diagonal(), M.diagonal() if diagonal == "keep" else M.diagonal().min() + half_range
    )
    base = naive.eps(A, B) * np.linalg.norm(naive.laplacian(A), 2)
    assert result.error == pytest.approx(np.linalg.norm(M - thinned, 2))
    assert result.error_bound == pytest.approx(2 * base + half_range * (diagonal == "midpoint"))
    assert result.thesis_bound == pytest.approx(np.sqrt(n) * base + half_range)
    assert (
        np.abs(np.linalg.eigvalsh(M) - np.linalg.eigvalsh(thinned)).max()
        <= result.error
        <= result.error_bound
    )


@pytest.mark.parametrize(("n", "count"), [(40, 40), (260, 3)])
def test_principal_components(n, count):
    M = odn(n)
    result = sparsify_matrix(M, 0.3, rng=0)
    found, (values, vectors) = result.principal_components(count), np.linalg.eigh(M)
    np.testing.assert_allclose(found.variances, np.linalg.eigvalsh(result.matrix.toarray())[::-1][:count])
    assert np.abs(found.variances - values[::-1][:count]).max() <= found.variance_bound
    cosines = np.vecdot(found.components, vectors.T[::-1][:count])
    assert (np.sqrt(1 - cosines**2) <= found.sine_bounds).all()
    assert found.sine_bounds[0] < 0.5


def test_quadratic_form_bound_is_attained():
    M = odn(50)
    result = sparsify_matrix(M, edges=400, rng=0)
    rows = 3 * np.linalg.eigh(M - result.matrix.toarray())[1].T
    values, bounds = result.quadratic_form(rows)
    assert (np.abs(values - np.vecdot(rows, rows @ M)) / bounds).max() == pytest.approx(1)
    assert result.quadratic_form(rows[0].tolist()).value == pytest.approx(values[0])
    with pytest.raises(ValueError, match="order 50"):
        result.quadratic_form(np.ones(49))


@pytest.mark.parametrize("n", [1, 300])
def test_a_diagonal_matrix_is_its_own_sparsifier(n):
    result = sparsify_matrix(np.diag(np.arange(n, dtype=float)), 0.5)
    assert result.error == result.error_bound == 0
    assert result.principal_components(1).variances == pytest.approx([n - 1])


def test_refusals():
    M = odn(6)
    with pytest.raises(ValueError, match="diagonal must be one of"):
        sparsify_matrix(M, 0.5, diagonal="mean")
    M[2, 4] = -0.25
    with pytest.raises(ValueError, match=r"not symmetric: M\[[24], [24]\]"):
        sparsify_matrix(M, 0.5)
    M[4, 2] = -0.25
    with pytest.raises(ValueError, match=r"not ODN: M\[2, 4\] is -0.25"):
        sparsify_matrix(M, 0.5)
