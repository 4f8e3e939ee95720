import itertools
from collections import Counter

import numpy as np
import pytest
from scipy import stats

from sketchlab.columns import KDPP
from tests.columns.naive import unit_columns


@pytest.mark.parametrize(("ridge", "k"), [(0, 1), (0, 2), (0, 3), (0.05, 4)])
def test_frequencies_follow_the_minors(ridge, k):
    B = unit_columns(3, 6) * np.linspace(1, 2, 6)
    kernel = B.T @ B + ridge * np.eye(6)
    process, rng = KDPP(kernel) if ridge or k == 2 else KDPP.from_columns(B), np.random.default_rng(0)
    counts = Counter(tuple(sorted(process.sample(k, rng=rng))) for _ in range(20_000))
    subsets = list(itertools.combinations(range(6), k))
    minors = np.array([np.linalg.det(kernel[np.ix_(subset, subset)]) for subset in subsets])
    assert (
        stats.chisquare([counts[subset] for subset in subsets], 20_000 * minors / minors.sum()).pvalue > 1e-3
    )


@pytest.mark.parametrize("scale", [1e-100, 1e100])
def test_large_draws_neither_overflow_nor_repeat(scale):
    B = unit_columns(5, 150)
    kernel = B.T @ B + 1e-6 * np.eye(150)
    draw = KDPP(kernel * scale).sample(120, rng=0)
    assert len(set(draw)) == 120
    assert sorted(KDPP(kernel * scale).sample(150, rng=0)) == list(range(150))


@pytest.mark.parametrize(
    ("kernel", "message"),
    [
        (np.ones((2, 3)), "square"),
        ([[1, 1], [0, 1]], "transpose"),
        ([[1, 2], [2, 1]], "semi-definite"),
        ([[1, np.nan], [0, 1]], "nan"),
        (np.ones((3, 3)), "at most 1 .the kernel's rank"),
        (np.zeros((3, 3)), "at most 0"),
    ],
)
def test_bad_kernels(kernel, message):
    with pytest.raises(ValueError, match=message):
        KDPP(kernel).sample(2)
