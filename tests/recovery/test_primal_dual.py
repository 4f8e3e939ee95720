"""The first-order method of basis pursuit, its duality gap, and the choice between the two methods."""

from functools import partial

import numpy as np
import pytest
from scipy import fft, sparse
from scipy.optimize import linprog
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from sketchlab.recovery import basis_pursuit, omp
from tests.recovery import naive_solvers as naive

first_order = partial(basis_pursuit, method="primal_dual")


def problem(seed, n=30, N=80, k=5, noise=0.0):
    rng = np.random.default_rng(seed)
    A, x = rng.standard_normal((n, N)) * rng.uniform(0.5, 2, N), naive.sparse_columns(rng, N, k, 1)[:, 0]
    return A, A @ x + noise * rng.standard_normal(n), x


def partial_dct(n, N, calls):
    rows = np.random.default_rng(0).choice(N, n, replace=False)

    def adjoint(y):
        calls.append(1)
        full = np.zeros(N)
        full[rows] = y
        return fft.idct(full, norm="ortho")

    return LinearOperator((n, N), lambda x: fft.dct(x, norm="ortho")[rows], adjoint, dtype=float)


def least_norm(A, y):
    return linprog(np.ones(2 * A.shape[1]), A_eq=np.hstack([A, -A]), b_eq=y).fun


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, aslinearoperator])
@pytest.mark.parametrize("k", [1, 5, 12, 30])
def test_the_gap_brackets_the_linear_programme(k, form):
    A, y, _ = problem(k, k=k)
    found, least = first_order(form(A), y), least_norm(A, y)
    size = np.abs(found.x).sum()
    assert found.converged and found.gap <= (1e-6 if found.iterations <= 1000 else 1e-4)
    assert np.linalg.norm(y - A @ found.x) <= 1e-10 * np.linalg.norm(y)
    assert size * (1 - found.gap) <= least * (1 + 1e-9) <= size * (1 + 1e-8)


@pytest.mark.parametrize("method", ["homotopy", "primal_dual"])
def test_the_gap_stays_true_when_the_solver_stops_short(method):
    A, y, _ = problem(0, k=30)
    found = basis_pursuit(A, y, method=method, max_iterations=7)
    assert (found.reason, found.iterations) == ("max_iterations", 7)
    if method == "homotopy":
        assert np.isnan(found.gap)
    else:
        assert 1e-3 < 1 - least_norm(A, y) / np.abs(found.x).sum() <= found.gap < 1


@pytest.mark.parametrize("tol", [0.9, 0.3, 0.02, 1e-4])
@pytest.mark.parametrize("normalize", [False, True])
def test_with_noise_it_agrees_with_the_homotopy(tol, normalize):
    A, y, _ = problem(1, noise=0.05 * tol)
    exact = basis_pursuit(A, y, tol=tol, normalize=normalize)
    found = first_order(A, y, tol=tol, normalize=normalize, eps=1e-9)
    assert found.converged and found.gap <= 1e-9 and exact.gap < 1e-10
    assert found.residual <= tol * np.linalg.norm(y) * (1 + 1e-8)
    np.testing.assert_allclose(found.x, exact.x, atol=1e-5)


def test_a_dense_complex_solution_agrees_with_its_twin():
    rng = np.random.default_rng(0)
    A, y = rng.standard_normal((12, 60)).view(complex), rng.standard_normal(24).view(complex)
    found = basis_pursuit(A, y, eps=1e-9)
    assert found.converged and len(found.support) > 12  # which no real solution needs
    np.testing.assert_allclose(found.x, naive.least_l1(A, y), atol=1e-5)


def test_complex_noise_meets_the_optimality_conditions():
    rng = np.random.default_rng(1)
    A, y = rng.standard_normal((20, 100)).view(complex), rng.standard_normal(40).view(complex)
    found = basis_pursuit(A, y, tol=0.3, eps=1e-10)
    correlations, values = A.conj().T @ (y - A @ found.x), found.x[found.support]
    assert found.residual == pytest.approx(0.3 * np.linalg.norm(y))
    np.testing.assert_allclose(
        correlations[found.support] / np.abs(correlations).max(), values / np.abs(values), atol=1e-4
    )


def test_degenerate_problems():
    A, y, x = problem(2, noise=0.1)
    tall = first_order(A[:, :10], y)
    assert tall.reason == "infeasible" and np.isnan(tall.gap)
    np.testing.assert_allclose(tall.x, np.linalg.lstsq(A[:, :10], y)[0], atol=1e-8)
    assert first_order(0 * A, y).reason == "infeasible"
    for nothing in (first_order(A, 0 * y), first_order(A, y, tol=1)):
        assert nothing.converged and nothing.gap == 0 and not nothing.x.any()
    assert first_order([[2]], [6]).x == pytest.approx([3])
    np.testing.assert_allclose(first_order(A, A @ x, tol=0).x, x, atol=1e-11)
    twice = first_order(np.hstack([A, A]), A @ x)
    np.testing.assert_allclose(twice.x[:80] + twice.x[80:], x, atol=1e-8)
    cut = first_order(A, y, 5)
    assert (cut.reason, len(cut.support)) == ("sparsity", 5)
    assert np.isnan(omp(A, y, 5).gap)


def test_an_operator_that_rounds_cannot_meet_the_default_tolerance():
    A, y, x = problem(3)
    single = A.astype(np.float32)
    rounding = LinearOperator(A.shape, lambda v: single @ v.astype("f4"), lambda v: single.T @ v.astype("f4"))
    assert first_order(rounding, y).reason == "stalled"
    found = first_order(rounding, y, tol=1e-5)
    assert found.converged
    np.testing.assert_allclose(found.x, x, atol=1e-4)


@pytest.mark.parametrize(("k", "most_products"), [(4, 30), (250, 150)])
def test_a_large_operator_takes_few_products_whatever_the_sparsity(k, most_products):
    calls = []
    A, x = partial_dct(2048, 8192, calls), naive.sparse_columns(np.random.default_rng(1), 8192, k, 1)[:, 0]
    found = basis_pursuit(A, A @ x)
    assert found.converged and found.gap <= 1e-6 and len(calls) <= most_products
    assert found.support.tolist() == np.flatnonzero(x).tolist()
    np.testing.assert_allclose(found.x, x, atol=1e-8)


def test_bad_conditioning_goes_back_to_the_homotopy(monkeypatch):
    monkeypatch.setattr("sketchlab.recovery._basis_pursuit._SMALL", 0)
    monkeypatch.setattr("sketchlab.recovery._basis_pursuit._SHORT_PATH", 2)
    A, _, x = problem(4)
    A *= np.logspace(0, -7, 30)[:, None]
    assert first_order(A, A @ x, max_iterations=1000).reason == "max_iterations"
    found = basis_pursuit(A, A @ x)
    assert found.converged and found.iterations > 1000
    np.testing.assert_allclose(found.x, x, atol=1e-6)
    assert basis_pursuit(A, A @ x, max_iterations=25).iterations == 25


@pytest.mark.parametrize(
    "options", [{"method": "simplex"}, {"eps": 0}, {"eps": np.nan}, {"max_iterations": 0}]
)
def test_bad_options(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        basis_pursuit(*problem(0)[:2], **options)


@pytest.mark.parametrize("noise", [1e-3, 1e-2, 1e-1])
def test_noise_on_a_fast_transform_takes_few_products(noise):
    calls, rng = [], np.random.default_rng(0)
    A = partial_dct(512, 2048, calls)
    y, errors = A @ naive.sparse_columns(rng, 2048, 50, 1)[:, 0], rng.standard_normal(512)
    y += noise * np.linalg.norm(y) / np.linalg.norm(errors) * errors
    found = first_order(A, y, tol=noise)
    assert found.converged and found.gap <= 1e-6 and len(calls) < 120
    exact = basis_pursuit(A, y, tol=noise, method="homotopy")
    assert np.abs(found.x).sum() == pytest.approx(np.abs(exact.x).sum(), rel=1e-6)
    np.testing.assert_allclose(found.x, exact.x, atol=1e-3)
