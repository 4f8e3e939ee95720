"""Effective resistances and spanning trees."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from sketchlab._core.checks import as_count, as_real
from sketchlab._core.types import Seed
from sketchlab.graphs._factor import Factor
from sketchlab.graphs._graph import Graph
from sketchlab.graphs._input import as_graph
from sketchlab.graphs._projections import choose_solver, projected_resistances

_FAILURE_PROBABILITY = 0.01
# The share of the allowed error that goes to the solver; the projection gets the rest.
_SOLVER_SHARE = 0.05
_MOST_PROJECTIONS = 10**9


def _projections_for(graph: Graph, eps: float) -> int | None:
    """Enough to bring every edge within eps at once, or None if exact values take fewer solves."""
    spread = (1 - 3 * _SOLVER_SHARE) * eps
    # The tail bound of Achlioptas (2001), summed over the edges.
    risk = math.log(2 * max(graph.m, 1) / _FAILURE_PROBABILITY)
    exponent = spread**2 / 4 - spread**3 / 6
    if risk > (graph.n - 1) * exponent:
        return None
    return math.ceil(risk / exponent)


def effective_resistances(
    A: Any, *, eps: float | None = None, projections: int | None = None, rng: Seed = None
) -> sparse.csr_array:
    """The effective resistance across each edge: exact, or estimated by random projections.

    Parameters
    ----------
    A : array_like, sparse array or networkx.Graph, shape (n, n)
        A symmetric adjacency matrix. Weights are conductances, and self-loops are ignored.
    eps : float, optional
        With probability 0.99, all resistances are within a factor 1 ± eps. Between 0 and 1.
    projections : int, optional
        Instead of `eps`, the number of random projections, rounded up to a multiple of 16.
        An entry's relative standard deviation is at most √(2/projections).
    rng : int, numpy.random.Generator or None, optional
        The source of randomness, as `numpy.random.default_rng` takes it.

    Returns
    -------
    scipy.sparse.csr_array, shape (n, n)
        The resistances, in units of 1/weight, with the pattern of A.

    Raises
    ------
    ValueError
        If A is not an adjacency matrix, both `eps` and `projections` are given, or the solver does not
        converge; or if exact values are asked for and their factor would not fit in memory.

    Notes
    -----
    Without `eps` or `projections` the result is exact, to rounding relative to each entry, and costs about
    three sparse Cholesky factorisations. The estimate is that of Spielman and Srivastava (2011). Its time is
    near-linear in the edges, and grows as 1/eps².

    Examples
    --------
    >>> effective_resistances([[0, 1, 1], [1, 0, 1], [1, 1, 0]]).toarray().round(3)[0]
    array([0.   , 0.667, 0.667])
    """
    graph = as_graph(A)
    if eps is not None and projections is not None:
        raise ValueError(f"pass eps or projections, not both; got {eps!r} and {projections!r}")
    if eps is not None:
        eps = as_real(eps, "eps", 0, 1)
        projections = _projections_for(graph, eps)
    elif projections is not None:
        projections = as_count(
            projections, "projections", 1, _MOST_PROJECTIONS, "leave it out for exact values"
        )
    if projections is None or graph.m == 0:
        return graph.matrix(Factor(graph).resistances())
    rng = np.random.default_rng(rng)
    # A bridge can come out 2.5·tol² too low, which must stay within the deviation √(2/projections).
    tol = _SOLVER_SHARE * eps if eps else math.sqrt(math.sqrt(2 / projections) / 3)
    return graph.matrix(projected_resistances(choose_solver(graph, tol, rng), projections, rng))


def log_spanning_trees(A: Any, *, per_component: bool = False) -> float:
    """The natural logarithm of the number of spanning trees, each counted as the product of its weights.

    Parameters
    ----------
    A : array_like, sparse array or networkx.Graph, shape (n, n)
        A symmetric adjacency matrix. Weights are conductances, and self-loops are ignored.
    per_component : bool, optional
        Sum over the components, which counts spanning forests.

    Returns
    -------
    float
        The logarithm; −inf for a disconnected graph, unless `per_component` is set.

    Raises
    ------
    ValueError
        If A is not an adjacency matrix, or its factor would not fit in memory.

    Notes
    -----
    By Kirchhoff's theorem the count is a determinant. It costs one sparse Cholesky factorisation.

    Examples
    --------
    >>> round(math.exp(log_spanning_trees(np.ones((4, 4)))))
    16
    """
    graph = as_graph(A)
    if graph.rank < graph.n - 1 and not per_component:
        return -math.inf
    pivots = Factor(graph).pivots
    return float(np.log(pivots[pivots > 0]).sum())
