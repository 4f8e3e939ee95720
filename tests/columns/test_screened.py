"""The float32 screen must never change a pick."""

import numpy as np
import pytest

from sketchlab.columns import select_columns
from sketchlab.columns._greedy import whitener_of
from sketchlab.columns._matrix import Matrix
from sketchlab.columns._screened import pick_screened
from tests.columns import naive


def screened(B, start, count):
    matrix = Matrix(B)
    return pick_screened(matrix, start, whitener_of(matrix, start, np.eye(len(B))), count)


@pytest.mark.parametrize("scale", [1e-10, 1, 1e10])
def test_it_makes_every_pick_on_plain_data(scale):
    B = naive.unit_columns(8, 5001)
    start = naive.pivoting(B, 8)
    assert start + screened(scale * B, start, 70) == naive.div(B, 78, start)


@pytest.mark.parametrize("distinct", [12, 40, 600])
@pytest.mark.parametrize("seed", range(3))
def test_columns_that_only_float64_tells_apart(distinct, seed):
    rng = np.random.default_rng(seed)
    B = naive.unit_columns(6, distinct)[:, rng.integers(distinct, size=6000)]
    B = B * (1 + 1e-7 * rng.standard_normal(B.shape))
    start = naive.pivoting(B, 6)
    assert select_columns(B, 40, init=start).indices.tolist() == naive.div(B, 40, start)


def test_it_stops_where_only_zero_columns_remain():
    B = np.zeros((5, 8000))
    B[:, 100:112] = naive.unit_columns(5, 12)
    start = naive.pivoting(B, 5)
    assert sorted(start + screened(B, start, 30)) == list(range(100, 112))
    assert len(set(select_columns(B, 30).indices)) == 30


@pytest.mark.parametrize("rows", [np.logspace(0, -5, 8), np.full(8, 1e-40), np.full(8, 1e40)])
def test_it_declines_what_float32_cannot_hold(rows):
    B = naive.unit_columns(8, 5001) * rows[:, None]
    assert screened(B, naive.pivoting(B, 8), 20) == []
