import itertools

import numpy as np
import pytest
from scipy import linalg

from sketchlab.columns import (
    exhaustive_maxvol,
    fast_init,
    log_volume,
    maxvol,
    rank_one_bounds,
    select_columns,
    water_level,
)
from tests.columns import naive


@pytest.mark.parametrize("seed", range(5))
def test_maxvol_makes_the_classical_swaps_from_the_lu_pivots(seed):
    B = naive.unit_columns(8, 500, seed)
    pivots = np.argsort(linalg.lu(B.T, p_indices=True)[0])[:8]
    assert maxvol(B, init="lu", tol=1e9).indices.tolist() == pivots.tolist()
    assert maxvol(B, init="lu").indices.tolist() == naive.maxvol(B, pivots, 1.05)


@pytest.mark.parametrize("init", [None, "lu", range(9), [3], range(20)])
@pytest.mark.parametrize("tol", [1, 1.2])
def test_maxvol_ends_dominant(init, tol):
    B = np.random.default_rng(0).standard_normal((9, 40_000))
    assert np.abs(np.linalg.solve(B[:, maxvol(B, init=init, tol=tol).indices], B)).max() <= tol + 1e-7


def test_lu_skips_dependent_rows():
    B = naive.unit_columns(3, 40)[[0, 0, 1, 2]]
    result = maxvol(B, init="lu")
    assert (len(result.indices), result.reason) == (3, "rank_deficient")
    assert np.abs(np.linalg.pinv(B[:, result.indices]) @ B).max() <= 1.05


@pytest.mark.parametrize("squared", [False, True])
def test_fast_init_takes_the_first_hit_whatever_the_norms(squared):
    B = naive.unit_columns(5, 100_000)
    result = fast_init(B * np.linspace(1, 9, 100_000), 0.02, squared=squared)
    assert result.indices.tolist() == np.argmax(np.abs(B) ** (1 + squared) > 0.98, axis=1).tolist()
    assert not len(result.missed)


def test_fast_init_reports_and_fills_missed_axes():
    result = fast_init([[1, 5, 0, 1], [1, 0, 0, 0.5], [1, 0, 0, 0.4]])
    assert (result.indices.tolist(), result.missed.tolist()) == ([1, 0, 3], [1, 2])
    with pytest.raises(ValueError, match="fewer than its 3 rows"):
        fast_init(np.ones((3, 2)))


@pytest.mark.parametrize("k", [1, 2, 3, 4, 7, 10])
def test_exhaustive_search_finds_the_best_subset(k):
    B = np.random.default_rng(k).standard_normal((4, 10))
    best = exhaustive_maxvol(B, k)
    assert best.indices.tolist() == naive.exhaustive(B, k)
    for method in ("div", "corr", "water1", "water2", "water3"):
        assert select_columns(B, k, method=method).log_volume <= best.log_volume + 1e-12


def test_a_hopeless_search_is_refused():
    with pytest.raises(ValueError, match=r"10\^29.0 subsets"):
        exhaustive_maxvol(naive.unit_columns(3, 100), 50)


def test_log_volume_obeys_cauchy_binet():
    B = naive.unit_columns(3, 7)
    minors = sum(np.linalg.det(B[:, subset]) ** 2 for subset in itertools.combinations(range(7), 3))
    assert log_volume(B) == pytest.approx(np.log(minors) / 2)
    assert log_volume(B.T) == pytest.approx(log_volume(B))
    assert log_volume(B) <= 1.5 * np.log(7 / 3)


def test_log_volume_of_dependent_columns():
    B = [[1, 2, 0], [2, 4, 1]]
    assert log_volume(B, [0, 1]) == -np.inf
    assert log_volume(B, [0, 1], rank=1) == pytest.approx(np.log(5))


def test_log_volume_over_several_blocks():
    B = naive.unit_columns(4, 300_000)
    assert log_volume(B) == pytest.approx(np.linalg.slogdet(B @ B.T)[1] / 2)


@pytest.mark.parametrize("amount", [0, 0.3, 6, 100])
def test_water_level(amount):
    values = np.random.default_rng(0).exponential(size=8)
    level, fills = water_level(values, amount)
    assert level == pytest.approx(naive.level(values, amount))
    assert fills.sum() == pytest.approx(amount)
    np.testing.assert_allclose(values + fills, np.maximum(values, level))


@pytest.mark.parametrize("d", [1, 2, 6])
def test_rank_one_bounds_hold_and_nest(d):
    rng = np.random.default_rng(d)
    for _ in range(20):
        A, columns = rng.standard_normal((d, d)), rng.standard_normal((d, 30)) * rng.lognormal(size=30)
        S = A @ A.T
        rise = [np.linalg.eigvalsh(S + np.outer(b, b))[0] - np.linalg.eigvalsh(S)[0] for b in columns.T]
        tight, loose = rank_one_bounds(S, columns), rank_one_bounds(S, columns, method="gap")
        assert np.diff([loose.lower, tight.lower, rise, tight.upper, loose.upper], axis=0).min() > -1e-10
        if d == 2:
            np.testing.assert_allclose(tight, [rise, rise], atol=1e-10)


def test_rank_one_bounds_at_the_edges():
    assert rank_one_bounds(np.eye(3), [1, 0, 0]) == rank_one_bounds(np.eye(3), [0, 0, 0]) == (0, 0)
    with pytest.raises(ValueError, match="transpose"):
        rank_one_bounds([[1, 1], [0, 1]], [1, 0])
    with pytest.raises(ValueError, match="to match b"):
        rank_one_bounds(np.eye(3), [1, 0])
