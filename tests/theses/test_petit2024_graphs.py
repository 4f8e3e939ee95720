"""The evidence for the errata of Petit 2024, chapters 2 and 5."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from reproductions.petit2024 import fig_2_1, table_5_5
from sketchlab.graphs import fiedler, log_spanning_trees, select_edges
from tests.graphs import naive

EXAMPLE = naive.only(np.ones((4, 4)), [(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)])


def test_equation_2_1_omits_an_edge_and_the_signs():
    assert naive.edges_of(EXAMPLE - fig_2_1.PRINTED_ADJACENCY) == [(2, 3)]
    B = np.array([[1, 1, 0, 0, 0], [1, 0, 1, 1, 0], [0, 1, 1, 0, 1], [0, 0, 0, 1, 1]])
    assert np.array_equal(B @ B.T - naive.laplacian(EXAMPLE), 2 * EXAMPLE)


def test_equation_2_4_a_cofactor_is_the_number_of_trees_itself():
    assert (
        naive.enumerated_trees(EXAMPLE) == 8 == pytest.approx(np.linalg.det(naive.laplacian(EXAMPLE)[1:, 1:]))
    )


def test_theorem_9_the_probabilities_sum_to_n_minus_1():
    A = naive.complete(7)
    assert (A * naive.all_resistances(A)).sum() / 2 == pytest.approx(6)


def test_equation_a_25_fails_on_figure_2_1():
    biharmonic = np.sum((np.linalg.pinv(naive.laplacian(EXAMPLE)) @ [1, -1, 0, 0]) ** 2)
    contracted = naive.enumerated_trees(EXAMPLE) - naive.enumerated_trees(
        EXAMPLE - naive.only(EXAMPLE, [(0, 1)])
    )
    assert biharmonic == pytest.approx(7 / 32)
    assert (contracted / 8) ** 2 / 4 == pytest.approx(25 / 256)


def test_lemma_3_and_equation_5_18_need_both_ends_in_one_component():
    L, b = naive.laplacian(naive.only(EXAMPLE, [(0, 1), (2, 3)])), np.array([0, 1, -1, 0])
    inverse, joined = np.linalg.pinv(L), L + np.outer(b, b)
    volumes = [values[values > 1e-9].prod() for values in map(np.linalg.eigvalsh, (L, joined))]
    assert volumes == pytest.approx([4, 4])
    assert volumes[0] * (1 + b @ inverse @ b) == pytest.approx(6)
    updated = inverse - np.outer(inverse @ b, inverse @ b) / (1 + b @ inverse @ b)
    assert np.abs(updated - np.linalg.pinv(joined)).max() > 0.5


def test_figure_5_1_needs_a_larger_radius():
    distances = np.array([pdist(points) for points in np.random.default_rng(0).random((400, 100, 2))])
    printed = (distances < 0.2).sum(axis=1)
    assert printed.mean() == pytest.approx(520, abs=8)
    assert printed.mean() + 6 * printed.std() < 755
    assert (distances < 0.245).sum(axis=1).mean() == pytest.approx(755, abs=15)


def test_figure_5_4_one_missing_edge_already_lowers_lambda_2_to_18():
    A = 1 - np.eye(20)
    assert fiedler(A).value == pytest.approx(20)
    assert fiedler(A - naive.only(A, [(0, 1)])).value == pytest.approx(18)


def test_from_a_star_the_greedy_rule_loses_to_random_subsets():
    A, rng = 1 - np.eye(20), np.random.default_rng(0)
    edges = np.array(naive.edges_of(A))
    random = np.array([naive.log_trees(naive.only(A, rng.permutation(edges)[:47])) for _ in range(1000)])
    from_star, from_random_tree = (
        log_spanning_trees(select_edges(A, 47, init=init).adjacency)
        for init in (naive.only(A, edges[:19]), None)
    )
    assert from_star < random[np.isfinite(random)].mean() - 0.1
    assert from_random_tree > random.max()


def test_table_5_5_has_rows_where_gsmvcorr_does_not_beat_random():
    assert [row for row, (_, corr, _, random) in table_5_5.PUBLISHED.items() if corr <= random] == [
        (8, 8),
        (12, 8),
    ]
