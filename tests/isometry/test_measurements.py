import pytest

from sketchlab.isometry import (
    ALGORITHMS,
    expander_transition,
    measurements_needed,
    phase_transition,
    ric_bounds,
    success_rate,
)

N = 10**9


@pytest.mark.parametrize("algorithm", ["l1", "iht", "sp", "cosamp"])
def test_proven_count_is_the_first_under_the_transition(algorithm):
    needed = measurements_needed(algorithm, 20, N, trials=0)
    n = needed.proven
    assert 20 / n < phase_transition(algorithm, n / N)
    assert 20 / (n - 1) >= phase_transition(algorithm, (n - 1) / N)
    assert needed.observed is None


def test_proven_counts_of_omp_and_the_expander_solvers():
    n = measurements_needed("omp", 8, N, trials=0).proven
    assert ric_bounds(n / N, 9 / n).upper < 1 / 3 <= ric_bounds((n - 1) / N, 9 / (n - 1)).upper
    n = measurements_needed("expander_recovery", 20, N, trials=0, d=32).proven
    assert 40 / n == pytest.approx(expander_transition(n / N, 32, 0.25), rel=1e-3)


def test_a_missing_guarantee_is_explained():
    assert "d above 16" in measurements_needed("ssmp", 5, N, trials=0).guarantee
    needed = measurements_needed("l1", 10, 1000, trials=0)
    assert needed.proven is None
    assert "at most N rows" in needed.guarantee


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_observed_count_separates_failure_from_success(algorithm):
    n = measurements_needed(algorithm, 6, 150, trials=16, rng=0).observed
    assert success_rate(algorithm, 6, n // 2, 150, trials=16, rng=1) < 0.25
    assert success_rate(algorithm, 6, 2 * n, 150, trials=16, rng=1) > 0.75


def test_l1_turns_where_theory_puts_it():
    # The statistical dimension of the l1 descent cone is N/2 for k/N = 0.193.
    assert measurements_needed("l1", 23, 120, rng=0).observed == pytest.approx(60, abs=5)


def test_edges_and_bad_input():
    assert measurements_needed("omp", 5, 5, rng=0).observed == 5
    assert measurements_needed("er", 2, 5, rng=0).observed is None
    for change, message in [
        ({"algorithm": "amp"}, "one of"),
        ({"k": 99}, "at most 50"),
        ({"success": 0}, "above 0"),
    ]:
        with pytest.raises(ValueError, match=message):
            measurements_needed(**{"algorithm": "omp", "k": 2, "N": 50} | change)
    with pytest.raises(ValueError, match="ask for no trials"):
        measurements_needed("omp", 1000, 10**10)
