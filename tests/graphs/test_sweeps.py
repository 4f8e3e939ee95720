"""The solver for graphs that mix fast, and the choice between it and a factor."""

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from sketchlab.graphs import effective_resistances
from sketchlab.graphs._input import as_graph
from sketchlab.graphs._projections import choose_solver
from sketchlab.graphs._solver import as_block
from sketchlab.graphs._sweeps import SweepSolver
from tests.graphs import naive


def social(n, seed=0):
    return nx.to_numpy_array(nx.powerlaw_cluster_graph(n, 6, 0.3, seed))


def linked(weight, links=1):
    """Two well-knit halves, which only a few edges join."""
    A = sparse.block_diag([social(300), social(300, 1)]).toarray()
    for node in range(links):
        A[node, 300 + node] = A[300 + node, node] = weight
    return A


def chosen(A, tol=0.7):
    return choose_solver(as_graph(A), tol, np.random.default_rng(0))


def test_the_solver_is_chosen_from_the_graph():
    assert isinstance(chosen(social(500)), SweepSolver)
    assert not isinstance(chosen(nx.grid_2d_graph(25, 25)), SweepSolver)
    assert not isinstance(chosen(linked(1e-15)), SweepSolver)


def test_potentials_and_products_match_dense_algebra():
    A = naive.scattered(social(200) * naive.complete(200), naive.complete(5), naive.complete(2))
    solver = chosen(A, 1e-3)
    assert isinstance(solver, SweepSolver)
    order = np.argsort(solver.position)
    L, x = naive.laplacian(A)[order][:, order], np.random.default_rng(0).standard_normal((len(A), 16))
    np.testing.assert_allclose(solver.laplacian(as_block(x)), L @ x, atol=1e-10)
    np.testing.assert_allclose(L @ solver.potentials(L @ x), L @ x, atol=1e-2)


GRAPHS = {
    "social": social(500),
    "huge weights": social(200) * 1e200,
    "tiny weights": social(200) * 1e-200,
    "bipartite": nx.to_numpy_array(nx.bipartite.random_graph(200, 30, 0.2, seed=0)),
    "complete": 1 - np.eye(50),
    "one edge": 1 - np.eye(2),
    "star": nx.to_numpy_array(nx.star_graph(50)),
    "components": naive.scattered(social(100), social(50) * 1e-15, naive.complete(2)),
    **{f"{links} links of {w}": linked(w, links) for links in (1, 3) for w in (1, 1e-2, 1e-4, 1e-7, 1e-15)},
}


@pytest.mark.parametrize("A", GRAPHS.values(), ids=GRAPHS)
def test_no_edge_is_far_off_not_even_across_a_weak_cut(A):
    ratios = effective_resistances(A, projections=64, rng=0).data / effective_resistances(A).data
    assert 0.55 < ratios.min() <= ratios.max() < 1.6
    assert ratios.mean() == pytest.approx(1, abs=0.02)


def test_a_weak_cut_never_passes_the_trial_by_chance():
    """The trial's noise is fixed, so each numbering of the nodes is a new draw."""
    A, rng = sparse.csr_array(linked(1e-7)), np.random.default_rng(0)
    orders = (rng.permutation(600) for _ in range(150))
    assert not any(isinstance(chosen(A[order][:, order]), SweepSolver) for order in orders)


@pytest.mark.parametrize("weight", [1, 0.1])
@pytest.mark.parametrize("projections", [16, 48, 64])
def test_the_error_on_a_bridge_is_within_the_stated_deviation(projections, weight):
    A = sparse.csr_array(linked(weight))
    ratios = [weight * effective_resistances(A, projections=projections, rng=i)[0, 300] for i in range(60)]
    assert np.sqrt(np.mean((np.array(ratios) - 1) ** 2)) <= np.sqrt(2 / projections)


@pytest.mark.parametrize("seed", range(20))
def test_one_entry_without_its_mirror_is_found(seed):
    rng = np.random.default_rng(seed)
    half = np.triu(rng.random((7, 7)) < 0.4)
    A, (i, j) = 1.0 * (half | half.T), rng.choice(7, 2, replace=False)
    assert as_graph(A).m == np.triu(A, 1).sum()
    A[i, j] = rng.choice([1 - A[i, j], 2])
    with pytest.raises(ValueError, match="not symmetric"):
        as_graph(A)
