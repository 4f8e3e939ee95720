"""Evidence for the errata on Petit 2024, chapter 4."""

import numpy as np
import pytest

from reproductions.petit2024._selection import classical_start, corr_as_printed, unit_columns
from sketchlab.columns import fast_init, log_volume, select_columns, water_level


def test_table_4_1_lists_the_squared_volume():
    volume = np.exp(select_columns(unit_columns(np.random.default_rng(0), 5, 100_000), 100).log_volume)
    assert volume <= (100 / 5) ** (5 / 2) < 1800
    assert volume**2 == pytest.approx(3.20e6, rel=0.003)


def test_fast_init_on_squares_overshoots_row_1_of_table_4_1():
    matrices = [unit_columns(np.random.default_rng(seed), 5, 100_000) for seed in range(30)]
    absolute, squared = (
        np.exp([2 * fast_init(B, 0.01, squared=squared).log_volume for B in matrices])
        for squared in (False, True)
    )
    assert absolute.min() < 0.9126 < squared.min()


def test_equation_4_44_holds_only_for_the_column_just_added():
    B = unit_columns(np.random.default_rng(0), 10, 200)
    (old, U), (new, V) = (np.linalg.eigh(B[:, :k] @ B[:, :k].T) for k in (20, 21))
    updated = (new[0] - old[0]) * (V[:, 0] @ U[:, 0]) / (U[:, 0] @ B)
    assert np.flatnonzero(np.isclose(updated, V[:, 0] @ B, rtol=1e-6)).tolist() == [20]


def test_the_printed_update_is_little_better_than_uniform_sampling():
    volumes = []
    for seed in range(20):
        B = unit_columns(np.random.default_rng(seed), 10, 200)
        start = classical_start(B)
        choices = (
            range(50),
            corr_as_printed(B, 50, start),
            select_columns(B, 50, method="corr", init=start).indices,
        )
        volumes.append([log_volume(B, choice) for choice in choices])
    uniform, printed, corrected = np.mean(volumes, axis=0)
    assert printed < uniform + 0.15
    assert corrected > uniform + 0.4


def test_the_counts_of_equation_4_45_add_up_to_more_than_k_less_d():
    B = unit_columns(np.random.default_rng(0), 10, 200)
    start = B[:, classical_start(B)]
    fills = water_level(np.linalg.eigvalsh(start @ start.T), 40).fills
    assert np.ceil(40 * fills / fills.sum()).sum() > 40
