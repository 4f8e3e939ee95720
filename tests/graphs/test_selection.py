import numpy as np
import pytest

from sketchlab.graphs import _greedy_div, _selection, log_spanning_trees, select_edges
from tests.graphs import naive

METHODS = ["div", "div_grow", "div_delete", "corr", "corr_delete"]


@pytest.mark.parametrize("method", ["div", "div_grow", "corr"])
@pytest.mark.parametrize(("n", "steps"), [(12, 20), (150, 120)])
def test_additions_match_the_twin(method, n, steps):
    A = naive.geometric(n, 12)
    edges = select_edges(A, n - 1 + steps, method=method).edges
    tree = naive.only(A, edges[: n - 1])
    assert naive.components(tree) == 1
    assert edges[n - 1 :].tolist() == naive.greedy(A, tree, steps, method.removesuffix("_grow"))


@pytest.mark.parametrize("rule", ["div", "corr"])
@pytest.mark.parametrize(("n", "steps"), [(14, None), (140, 60)])
def test_deletions_match_the_twin(rule, n, steps, monkeypatch):
    monkeypatch.setattr(_greedy_div, "_POOL", 24)  # so that several pools are needed
    A = naive.geometric(n, 9, seed=1)
    m = len(naive.edges_of(A))
    steps = steps or m - n + 1
    result = select_edges(A, m - steps, method=f"{rule}_delete")
    expected = naive.greedy(A, A, steps, rule, delete=True)
    if rule == "div" and n == 14:  # the last cycle's edges can tie
        assert log_spanning_trees(result.adjacency) == pytest.approx(
            naive.log_trees(A - naive.only(A, expected))
        )
    else:
        assert result.removed.tolist() == expected


def test_each_addition_gives_the_most_spanning_trees():
    A = naive.geometric(9, 12, weighted=False)
    edges = select_edges(A, 16).edges
    for k in range(8, 16):
        kept = naive.only(A, edges[:k])
        best = max(naive.log_trees(kept + naive.only(A, [edge])) for edge in naive.edges_of(A - kept))
        assert naive.log_trees(naive.only(A, edges[: k + 1])) == pytest.approx(best)


def test_ties_go_to_the_first_edge():
    A = naive.geometric(40, 10, weighted=False)
    edges = select_edges(A, 90).edges
    assert edges[39:].tolist() == naive.greedy(A, naive.only(A, edges[:39]), 51, "div")


def test_grown_tree_follows_the_regularised_resistance():
    A, kept = naive.geometric(15, 8), np.zeros((15, 15))
    for a, b in select_edges(A, 14, method="div_grow").edges:
        inverse = np.linalg.inv(naive.laplacian(kept) + 1e-8 * np.eye(15))
        scores = (A - kept) * (inverse.diagonal()[:, None] + inverse.diagonal() - 2 * inverse)
        assert scores[a, b] == pytest.approx(scores.max(), rel=1e-5)
        kept[a, b] = kept[b, a] = A[a, b]


@pytest.mark.parametrize("method", METHODS)
def test_components_stay_connected_and_weights_unchanged(method):
    A = naive.scattered(naive.geometric(30, 8), naive.clusters([6, 6]), naive.complete(3), naive.complete(2))
    rank, m = len(A) - 5, len(naive.edges_of(A))
    for k in (rank, rank + 1, (rank + m) // 2, m):
        result = select_edges(A, k, method=method)
        assert len({tuple(edge) for edge in result.edges}) == k
        assert np.array_equal(result.adjacency.toarray(), naive.only(A, result.edges))
        assert naive.components(result.adjacency) == 5


@pytest.mark.parametrize("method", METHODS)
def test_results_are_nested_and_ignore_the_scale(method):
    A = naive.geometric(40, 10, weighted=False)
    few, many = (select_edges(A, k, method=method).adjacency.toarray() for k in (60, 100))
    assert (few <= many).all()
    for scale in (1e-10, 1e10):
        assert np.array_equal(select_edges(A * scale, 60, method=method).adjacency.toarray(), few * scale)


@pytest.mark.parametrize("method", ["div", "div_grow", "div_delete"])
def test_no_default_start_is_as_poor_as_a_star(method):
    A, star = 1 - np.eye(20), np.zeros((20, 20))
    star[0, 1:] = star[1:, 0] = 1
    from_star = log_spanning_trees(select_edges(A, 47, init=star).adjacency)
    assert log_spanning_trees(select_edges(A, 47, method=method).adjacency) > from_star + 1.5


def test_start_is_kept_and_completed():
    A = naive.complete(10)
    triangle = naive.only(A, [(0, 1), (0, 2), (1, 2)])
    edges = select_edges(A, 20, init=triangle).edges
    assert edges[:3].tolist() == [[0, 1], [0, 2], [1, 2]]
    assert edges[10:].tolist() == naive.greedy(A, naive.only(A, edges[:10]), 10, "div")
    start = naive.only(A, edges)
    assert select_edges(A, 17, method="div_delete", init=start).removed.tolist() == naive.greedy(
        A, start, 3, "div", True
    )


def test_a_start_of_very_light_edges():
    A = naive.clusters([4, 4])
    tree = naive.only(A, [(0, 4), (0, 5), (0, 6), (0, 7), (1, 4), (2, 5), (3, 6)])
    expected = naive.greedy(A, tree, 14, "div", resistances=naive.precise_resistances)
    assert select_edges(A, 21, init=tree).edges[7:].tolist() == expected


def test_deleting_in_batches(monkeypatch):
    A = naive.geometric(60, 12)
    exact = select_edges(A, 100, method="corr_delete")
    monkeypatch.setattr(_selection, "_EXACT_DELETION_WORK", 0)
    batched = select_edges(A, 100, method="corr_delete")
    assert exact.batch == 1 < batched.batch
    assert naive.components(batched.adjacency) == 1
    vector = np.linalg.eigh(naive.laplacian(A))[1][:, 1]
    weakest = sorted(naive.edges_of(A), key=lambda e: A[e] * (vector[e[0]] - vector[e[1]]) ** 2)
    assert [tuple(edge) for edge in batched.removed[: batched.batch]] == weakest[: batched.batch]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"k": 3}, "at least 4.*got 3"),
        ({"k": 3, "method": "div_delete"}, "at least 4.*got 3"),
        ({"k": 10}, r"at most 9 \(the number of edges\), got 10"),
        ({"k": 5.5}, "whole number"),
        ({"k": 5, "method": "best"}, "method must be one of"),
        ({"k": 5, "batch": 2}, "batch applies"),
        ({"k": 5, "init": np.ones((5, 5))}, r"edge \(0, 1\), which A lacks"),
        ({"k": 5, "init": np.ones((3, 3))}, "3 nodes but A has 5"),
    ],
)
def test_refusals(options, message):
    A = np.ones((5, 5))
    A[0, 1] = A[1, 0] = 0
    with pytest.raises(ValueError, match=message):
        select_edges(A, **options)
