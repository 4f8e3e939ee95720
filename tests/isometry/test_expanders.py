import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import entr
from scipy.stats import chisquare

from sketchlab.isometry import (
    berinde_transition,
    constrained_neighbors,
    expander_exponent,
    expander_transition,
    expected_neighbors,
    neighbor_counts,
    neighbor_pmf,
    sparse_expander,
)


def H(p):
    return entr(p) + entr(1 - p)


def test_columns_are_uniform_subsets():
    A = sparse_expander(6, 20_000, 3, signed=True, rng=0).toarray()
    assert np.all(np.abs(A).sum(axis=0) == 3)
    assert abs(A.sum()) < 4 * 60_000**0.5
    counts = np.unique(2 ** np.arange(6) @ np.abs(A), return_counts=True)[1]
    assert len(counts) == 20
    assert chisquare(counts).pvalue > 1e-3
    assert np.all(sparse_expander(4, 3, 4, rng=0).toarray() == 1)


def test_expansion_gives_an_isometry_in_l1():
    rng, d = np.random.default_rng(1), 6
    A = sparse_expander(60, 12, d, signed=True, rng=rng).toarray()
    subsets = [list(s) for size in (2, 3) for s in itertools.combinations(range(12), size)]
    eps = max(1 - A[:, s].any(axis=1).sum() / (d * len(s)) for s in subsets)
    assert eps < 0.5
    for subset in subsets:
        x = rng.standard_normal(len(subset))
        assert 1 - 2 * eps - 1e-12 <= np.abs(A[:, subset] @ x).sum() / (d * np.abs(x).sum()) <= 1 + 1e-12


def test_counts_are_the_sizes_of_unions():
    met = np.logical_or.accumulate(sparse_expander(50, 30, 4, rng=7).toarray(), axis=1).sum(axis=0)
    np.testing.assert_array_equal(neighbor_counts(50, 4, 30, rng=7), [met])
    counts, law = neighbor_counts(20, 3, 5, 20_000, rng=0)[:, -1], neighbor_pmf(5, 20, 3)
    np.testing.assert_allclose(np.bincount(counts, minlength=16) / 20_000, law, atol=0.015)


@pytest.mark.parametrize(("k", "n", "d"), [(1, 5, 2), (6, 20, 3), (9, 7, 4), (3, 4, 4), (5, 10**9, 8)])
def test_law_against_inclusion_exclusion(k, n, d):
    def probability(a):
        onto = sum((-1) ** (a - j) * math.comb(a, j) * math.comb(j, d) ** k for j in range(a + 1))
        return float(Fraction(math.comb(n, a) * onto, math.comb(n, d) ** k))

    law = neighbor_pmf(k, n, d)
    np.testing.assert_allclose(law, [probability(a) for a in range(min(n, k * d) + 1)], rtol=1e-11)
    assert law @ np.arange(len(law)) == pytest.approx(expected_neighbors(k, n, d), rel=1e-12)


@pytest.mark.parametrize("share", [0.2, 0.7, 0.99])
def test_closed_form_solves_the_cubic_system_and_the_dyadic_sum(share):
    n, d, k = 1024, 8, 64
    count, sizes = share * expected_neighbors(k, n, d), 2 ** np.arange(7)
    a = constrained_neighbors(sizes, k, d, count)
    np.testing.assert_allclose(a[[0, -1]], [d, count])
    one, two, four = a[:-2], a[1:-1], a[2:]
    np.testing.assert_allclose(two**3 - 2 * one * two**2 + 2 * one**2 * two, one**2 * four, rtol=1e-11)
    half, new = a[:-1], np.diff(a)
    terms = half * H(new / half) + (n - half) * H(new / (n - half)) - n * H(half / n)
    assert expander_exponent(k, n, d, count) == pytest.approx(np.sum(k / sizes[1:] * terms), rel=1e-8)


def test_exponent_is_the_rate_of_the_exact_law():
    n, d, k = 4096, 8, 256
    counts = np.array([1200, 1400])
    exact = np.log(np.cumsum(neighbor_pmf(k, n, d))[counts])
    np.testing.assert_allclose(expander_exponent(k, n, d, counts), exact, atol=4)
    assert expander_exponent(k, n, d, k * d) == 0
    assert expander_exponent(3, n, d, d) == pytest.approx(-2 * n * H(d / n))


@pytest.mark.parametrize(("d", "n", "slack"), [(8, 1024, False), (32, 2**20, False), (32, 2**20, True)])
def test_finite_transition_is_the_largest_root(d, n, slack):
    def net(k):
        return (
            2 * n * H(k / (2 * n)) + expander_exponent(k, n, d, 0.75 * d * k) + slack * 3 * k * np.log(5 * d)
        )

    k = n * expander_transition(0.5, d, 0.25, n, slack)
    assert net(k * (1 - 1e-6)) < 0
    assert np.all(net(np.geomspace(k * (1 + 1e-6), n / d, 300)) > 0)


@pytest.mark.parametrize("slack", [False, True])
def test_the_limit_is_that_of_the_finite_transitions(slack):
    delta = np.array([[0.05, 0.5, 1]])
    limit = expander_transition(delta, 12, 0.25, slack=slack)
    np.testing.assert_allclose(expander_transition(delta, 12, 0.25, 10**22, slack), limit, rtol=1e-8)
    assert limit.shape == (1, 3)


def test_berinde_against_its_equation():
    root = brentq(lambda r: H(0.5 * r) + 4 * r * H(0.25) + r * np.log(8 * r), 1e-7, 0.1, xtol=1e-18)
    assert berinde_transition(0.5, 8, 0.25) == pytest.approx(root, rel=1e-9)
    assert 0 < berinde_transition(0.05, 7, 1 / 6) < 1e-20


def test_no_root_is_nan():
    assert np.isnan(expander_transition([0.1, 0.5], 4, 0.25)).all()
    assert np.isnan(berinde_transition(0.5, 4, 0.25))
    assert np.isnan([expander_transition(0.5, 8, 1 / 6, n) for n in (8, 9, 1024)]).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sparse_expander(4, 10, 5), "d must be at most 4"),
        (lambda: sparse_expander(100, 10**13, 5), "GB of memory"),
        (lambda: neighbor_counts(10, 2, 0), "k must be at least 1"),
        (lambda: expander_exponent(4, 100, 8, 7), "count must lie in"),
        (lambda: constrained_neighbors(2, 4, 8, 33), "at most k·d"),
        (lambda: expander_transition(0.5, 8, 0.5), "eps"),
        (lambda: expander_transition(1.5, 8, 0.25), "delta"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
