import itertools

import mpmath
import numpy as np
import pytest
from scipy import sparse

import sketchlab
from sketchlab.recovery import (
    coherence,
    correlation_variance,
    exact_recovery_coefficient,
    first_pick_asymptote,
    first_pick_failure,
    omp,
    omp_success_product,
    simulate_first_pick,
    simulate_omp,
    welch_bound,
)
from tests.forms import forms_of


def exact_success(true, false, mu):
    """J as equation 6.65 prints it. The working precision lets callers subtract it from 1."""

    def integrand(x):
        z = x / mpmath.sqrt(2)
        return mpmath.erf(alpha * z) ** false * mpmath.erf(z) ** (true - 1) * 2 * mpmath.npdf(x)

    alpha = mpmath.sqrt(1 + mpmath.mpf(mu))
    return true * mpmath.quad(integrand, [0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 6, 8, 14])


@pytest.mark.parametrize(
    ("d", "k", "m"),
    [(2, 1, 1), (20, 10, 22), (1000, 1, 400), (50, 49, 60), (10**6, 200_000, 680_000), (300, 30, 1500)],
)
def test_failure_keeps_its_digits_however_rare(d, k, m):
    with mpmath.workdps(32):
        exact = float(1 - exact_success(k, d - k, m / k))
    assert first_pick_failure(d, k, m) == pytest.approx(exact, rel=1e-9, abs=0)


@pytest.mark.parametrize(("d", "k"), [(1, 1), (7, 3), (10**12, 1), (10**12, 10**12 - 1), (10**80, 10**79)])
def test_without_measurements_the_pick_is_uniform(d, k):
    assert first_pick_failure(d, k, 0) == pytest.approx((d - k) / d, rel=1e-10, abs=0)


def test_one_atom_against_one_has_a_closed_form():
    for m in (1, 1e4, 1e24):
        assert first_pick_failure(2, 1, m) == pytest.approx(
            np.arctan((1 + m) ** -0.5) * 2 / np.pi, rel=1e-11, abs=0
        )


def test_extreme_sizes_give_no_warning_or_overflow():
    assert first_pick_failure(10**9, 10**6, 10**9) == 0
    assert first_pick_asymptote(100, 1, 10**4) == np.inf
    assert first_pick_asymptote(5, 5, 9) == simulate_first_pick(5, 5, 9, 10).failure == 0
    assert omp_success_product(5, 5, 9) == 1


@pytest.mark.parametrize(("d", "k", "m"), [(20, 4, 14), (6, 1, 3), (8, 5, 2)])
def test_the_simulator_agrees_with_whole_matrices(d, k, m):
    rng, trials = np.random.default_rng(0), 50_000
    atoms = rng.standard_normal((trials, d, m))
    y = np.einsum("tkm,tk->tm", atoms[:, :k], rng.standard_normal((trials, k)))
    wrong = np.abs(np.einsum("tdm,tm->td", atoms, y)).argmax(axis=1) >= k
    rate = simulate_first_pick(d, k, m, trials, rng=1)
    assert 0 < rate.standard_error < wrong.std() / np.sqrt(trials)
    assert rate.failure == pytest.approx(wrong.mean(), abs=4 * np.sqrt(2 * wrong.var() / trials))


def test_a_whole_run_of_one_step_is_the_first_pick():
    whole = simulate_omp(12, 1, 5, 2000, rng=0)
    assert whole.failure == pytest.approx(
        simulate_first_pick(12, 1, 5, rng=0).failure, abs=4 * whole.standard_error
    )
    assert simulate_omp(12, 1, 5, 50, normalize=True, rng=0).failure == 0


@pytest.mark.parametrize(("simulate", "trials"), [(simulate_first_pick, 30_000), (simulate_omp, 40)])
def test_simulations_depend_on_the_seed_alone(simulate, trials):
    with sketchlab.threads(2):
        threaded = simulate(40, 8, 24, trials, rng=3)
    with sketchlab.threads(1):
        assert simulate(40, 8, 24, trials, rng=3) == threaded


@pytest.mark.parametrize("variances", ["fixed", "updated"])
def test_the_product_is_that_of_its_factors(variances):
    ratios = [5 if variances == "fixed" else (15 - t) / (3 - t) for t in range(3)]
    expected = mpmath.fprod(exact_success(3 - t, 27, mu) for t, mu in enumerate(ratios))
    assert omp_success_product(30, 3, 15, variances=variances) == pytest.approx(float(expected), rel=1e-9)


@pytest.mark.parametrize("t", [1, 3])
def test_correlation_variances(t):
    rng, k, m = np.random.default_rng(t), 4, 6
    atoms = 3 * rng.standard_normal((150_000, m, k + 1)) / np.sqrt(m)
    residual = atoms[:, :, :k] @ (2 * rng.standard_normal((len(atoms), k, 1)))
    if t > 1:
        Q = np.linalg.qr(atoms[:, :, : t - 1])[0]
        residual -= Q @ (Q.mT @ residual)
    measured = ((atoms[:, :, k - 1 :].mT @ residual) ** 2).mean(axis=(0, 2))
    np.testing.assert_allclose(correlation_variance(k, m, t=t, sigma=3, sigma_x=2), measured, rtol=0.04)


def test_coherence_over_several_blocks_and_scales():
    A = np.random.default_rng(0).standard_normal((30, 1500))
    expected = np.abs(np.triu(A.T @ A / np.outer(*[np.linalg.norm(A, axis=0)] * 2), 1)).max()
    assert coherence(A * np.logspace(-200, 200, 1500)) == pytest.approx(expected)
    A[:, -1] = -A[:, 0]
    assert coherence(A) == pytest.approx(1)
    assert coherence([[1, 0], [1, 0]]) == coherence([[2.0]]) == 0


def test_a_simplex_meets_the_welch_bound():
    assert coherence(np.eye(6) - 1 / 6) == pytest.approx(welch_bound(5, 6))
    assert welch_bound(6, 6) == 0


@pytest.mark.parametrize("normalize", [True, False])
def test_the_exact_recovery_condition_guarantees_omp(normalize):
    rng = np.random.default_rng(0)
    A, held = rng.standard_normal((14, 12)) * rng.uniform(0.7, 1.4, 12), []
    scaled = A / np.linalg.norm(A, axis=0) if normalize else A
    for support in map(list, itertools.combinations(range(12), 2)):
        value = exact_recovery_coefficient(A, support, normalize=normalize)
        fits = np.linalg.lstsq(scaled[:, support], np.delete(scaled, support, axis=1))[0]
        assert value == pytest.approx(np.abs(fits).sum(axis=0).max())
        held.append(value < 1)
        if value < 1:
            x = omp(A, A[:, support] @ rng.standard_normal((2, 30)), 2, normalize=normalize).x
            assert x[support].all()
    assert 0 < sum(held) < len(held)


def test_a_dependent_support_cannot_be_recovered():
    assert exact_recovery_coefficient([[1, 2, 0], [1, 2, 1]], [0, 1]) == np.inf
    assert exact_recovery_coefficient(np.eye(2), [0, 1]) == 0


def test_every_form_of_dictionary(tmp_path):
    A = np.random.default_rng(0).integers(-5, 6, (6, 9))
    for form in [*forms_of(A, tmp_path).values(), sparse.csr_array(A)]:
        assert coherence(form) == coherence(A)
        assert exact_recovery_coefficient(form, [1, 4]) == exact_recovery_coefficient(A, [1, 4])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: first_pick_failure(5, 6, 3), "k must be at most 5"),
        (lambda: first_pick_failure(5, 0, 3), "k must be at least 1"),
        (lambda: first_pick_failure(5, 2, np.nan), "m must be a finite"),
        (lambda: first_pick_asymptote(5, 2, 3, form="exact"), "form must be one of"),
        (lambda: omp_success_product(9, 4, 3), "number of measurements"),
        (lambda: simulate_omp(9, 4, 3), "number of measurements"),
        (lambda: simulate_omp(10**7, 4, 10**6), "GB of memory"),
        (lambda: simulate_first_pick(9, 4, 3, 0), "trials must be at least"),
        (lambda: correlation_variance(3, 9, t=4), "t must be at most 3"),
        (lambda: coherence([[np.nan, 1]]), r"A\[0, 0\] is nan"),
        (lambda: exact_recovery_coefficient(np.eye(3), [1, 1]), "distinct"),
        (lambda: exact_recovery_coefficient(np.eye(3), [3]), "from 0 to 2"),
        (lambda: exact_recovery_coefficient(np.eye(3), []), "at least one"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
