import itertools

import numpy as np
import pytest

import sketchlab
from sketchlab.isometry import (
    omp_measurements,
    phase_transition,
    ric_asymptotic,
    ric_bounds,
    ric_bounds_at,
    ric_tail_probability,
)
from sketchlab.isometry._tails import _log_incomplete_gamma, log_wishart_tail
from tests.isometry import printed_bounds as printed
from tests.isometry.printed_bounds import mp

POINTS = list(itertools.product([1e-80, 1e-9, 0.3, 0.8, 0.999], [1e-10, 1e-3, 0.4, 0.9, 1 - 1e-7]))


@pytest.mark.parametrize(("delta", "rho"), POINTS)
def test_against_high_precision(delta, rho):
    found = ric_bounds(delta, rho, "ct")
    np.testing.assert_allclose([found.lower, found.upper], printed.ct(delta, rho), rtol=1e-12)
    bct_max = min(printed.log_eigenvalue(delta, nu, nu, True) for nu in (rho, 1))
    expected = {
        "bct": (printed.log_eigenvalue(delta, rho, rho, False), bct_max),
        "bt": tuple(printed.best_log_eigenvalue(delta, rho, upper) for upper in (False, True)),
    }
    for method, (log_min, log_max) in expected.items():
        found = ric_bounds(delta, rho, method)
        exact = [float(log_min), float(-mp.expm1(log_min)), float(mp.expm1(log_max))]
        np.testing.assert_allclose([found.log_lambda_min, found.lower, found.upper], exact, rtol=1e-11)


def test_order_of_the_bounds_everywhere():
    delta = np.concatenate([np.geomspace(1e-300, 0.01, 30), np.linspace(0.02, 1, 50)])[:, None]
    rho = np.concatenate(
        [np.geomspace(1e-14, 0.01, 30), np.linspace(0.02, 0.98, 49), 1 - np.geomspace(1e-2, 1e-12, 9)]
    )
    bt, bct = ric_bounds(delta, rho), ric_bounds(delta, rho, "bct")
    assert np.all(bt.upper <= bct.upper * (1 + 1e-13))
    assert np.all(bt.log_lambda_min >= bct.log_lambda_min * (1 + 1e-13))
    assert np.all(bt.upper >= (1 + np.sqrt(rho)) ** 2 - 1)
    assert np.all(bt.log_lambda_min <= 2 * np.log1p(-np.sqrt(rho)))


def test_no_group_size_beats_the_chosen_one():
    for delta, rho in np.random.default_rng(0).uniform(0.02, 0.98, (40, 2)):
        best, scan = ric_bounds(delta, rho), ric_bounds_at(delta, rho, np.linspace(rho, 1 / delta, 500))
        assert best.upper <= scan.upper.min() * (1 + 1e-13)
        assert best.log_lambda_min >= scan.log_lambda_min.max() * (1 + 1e-13)
        assert ric_bounds_at(delta, rho, rho + np.exp(best.log_gap_upper)).upper == pytest.approx(best.upper)


def test_bct_needs_only_the_ends_of_its_range_of_orders():
    orders = np.linspace(0.3, 1 - 1e-12, 300)
    for delta in (0.5, 0.75, 0.9, 0.99):
        expected = np.minimum.accumulate(ric_bounds_at(delta, orders, orders).upper[::-1])[::-1]
        np.testing.assert_allclose(ric_bounds(delta, orders, "bct").upper, expected, rtol=1e-9)


def test_broadcasting_and_threads():
    delta, rho = np.linspace(0.1, 0.9, 90), np.linspace(0.1, 0.9, 100)
    with sketchlab.threads(3):
        grid = ric_bounds(delta[:, None], rho.tolist())
    assert grid.upper.shape == (90, 100)
    assert type(single := ric_bounds(delta[70], rho[3]).upper) is float
    assert single == pytest.approx(grid.upper[70, 3], rel=1e-14)
    np.testing.assert_array_equal(
        ric_bounds(np.asfortranarray(np.tile(delta, (100, 1)).T), rho).lower, grid.lower
    )


@pytest.mark.parametrize("method", ["ct", "bct", "bt"])
def test_transitions_solve_their_equations(method):
    delta = np.array([1e-80, 1e-3, 0.3, 1])
    factors = {
        "l1": lambda L, U: (1 + 2**0.5) / 4 * ((1 + U[2]) / (1 - L[2]) - 1),
        "iht": lambda L, U: 8**0.5 * (L[3] + U[3]) / (2 + U[3] - L[3]),
        "sp": lambda L, U: 2 * U[3] / (1 - L[1]) * (1 + 2 * U[3] / (1 - L[2])) * (1 + U[2] / (1 - L[1])),
        "cosamp": lambda L, U: (
            (2 + (L[4] + U[4]) / (1 - L[3])) * (L[2] + U[2] + L[4] + U[4]) / (2 - 2 * L[2])
        ),
    }
    for algorithm, factor in factors.items():
        rho = phase_transition(algorithm, delta, method)
        bounds = ric_bounds(delta, np.array([1, 1, 2, 3, 4])[:, None] * rho, method)
        np.testing.assert_allclose(factor(bounds.lower, bounds.upper), 1, rtol=1e-11)
        assert np.all(np.diff(rho) > 0)
    assert phase_transition("subspace_pursuit", 0.3, method) == phase_transition("sp", 0.3, method)


@pytest.mark.parametrize(
    ("regime", "delta", "rho", "error"),
    [
        ("small_rho", 0.25, 1e-10, 1e-4),
        ("small_delta", 1e-50, 0.5, 1e-2),
        ("path", 1e-80, 1 / (300 * np.log(1e80)), 1e-3),
        ("path_limit", 1e-300, 1 / (300 * np.log(1e300)), 2e-2),
    ],
)
def test_asymptotic_forms_approach_the_bounds(regime, delta, rho, error):
    near, exact = ric_asymptotic(delta, rho, regime), ric_bounds(delta, rho, "bct")
    for field in ("lower", "upper", "log_lambda_min"):
        assert getattr(near, field) == pytest.approx(getattr(exact, field), rel=error)


@pytest.mark.parametrize(("k", "N"), [(1, 10), (2, 50), (10, 10**6), (30, 10**5)])
def test_omp_count_is_the_least(k, N):
    n = np.arange(k, 10**5)
    enough = n > 2 * k * (k - 1) * (3 + 2 * np.log(N) + np.log(n) - 3 * np.log(k))
    assert omp_measurements(k, N) == n[enough][0]


@pytest.mark.parametrize(
    ("a", "x", "upper"),
    [
        (3, 5, True),
        (0.5, 900, True),
        (700, 3500, True),
        (2, 1, False),
        (200, 0.002, False),
        (9e3, 5e3, False),
    ],
)
def test_incomplete_gamma_far_in_its_tails(a, x, upper):
    exact = mp.log(mp.gammainc(a, x, mp.inf) if upper else mp.gammainc(a, 0, x))
    assert _log_incomplete_gamma(a, x, upper) == pytest.approx(float(exact), rel=1e-11)


def test_wishart_bounds_lie_above_the_simulated_tails():
    A = np.random.default_rng(0).standard_normal((20_000, 20, 5)) / 20**0.5
    eigenvalues = np.linalg.eigvalsh(A.mT @ A)
    for share in (0.2, 0.02):
        high, low = np.quantile(eigenvalues[:, -1], 1 - share), np.quantile(eigenvalues[:, 0], share)
        assert share < np.exp(log_wishart_tail(20, 5, high, True)) < 30 * share
        assert share < np.exp(log_wishart_tail(20, 5, low, False)) < 30 * share


def test_the_rigorous_tail_is_a_union_over_groups():
    k, n, N, eps = 10, 40, 2000, 0.5
    bounds = ric_bounds(n / N, k / n)
    m = round(k + n * np.exp(bounds.log_gap_upper))
    tail = mp.sqrt(mp.pi) * mp.gammainc((n + m - 1) / 2, n * (1 + bounds.upper + eps) / 2) / mp.gamma(m / 2)
    expected = N * mp.binomial(N, k) / mp.binomial(m, k) * tail / mp.gamma(n / 2)
    assert ric_tail_probability(k, n, N, eps) == pytest.approx(float(expected), rel=1e-9)
    assert ric_tail_probability(k, n, N, 0.5, "lower") == 0
    assert -np.inf < ric_tail_probability(10**4, 10**5, 10**6, 0.1, log=True) < -1000


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ric_bounds(0, 0.5), r"delta = n/N must lie in \(0, 1\], got 0.0"),
        (lambda: ric_bounds(0.5, [0.1, np.nan]), "rho = k/n must lie in .* got nan"),
        (lambda: ric_bounds(0.5, 1), "rho"),
        (lambda: ric_bounds([], 0.5), "empty"),
        (lambda: ric_bounds([0.1, 0.2], [0.1, 0.2, 0.3]), "must broadcast"),
        (lambda: ric_bounds(0.5, 0.5, "best"), "method must be one of"),
        (lambda: ric_bounds_at(0.5, 0.5, 2.5), "between rho and 1/delta"),
        (lambda: phase_transition("omp", 0.5), "algorithm must be one of"),
        (lambda: ric_asymptotic(0.5, 0.5, "large"), "regime must be one of"),
        (lambda: ric_tail_probability(5, 5, 10, 0.1), "k must be at most 4"),
        (lambda: ric_tail_probability(2, 5, 10, 0), "eps"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
