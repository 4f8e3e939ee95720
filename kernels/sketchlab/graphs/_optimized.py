"""The default sparsifier: a balanced sample, tuned, with a search for the fewest edges that meet an eps."""

from contextlib import suppress

import numpy as np

from sketchlab.graphs._factor import Factor
from sketchlab.graphs._graph import Graph
from sketchlab.graphs._pencil import (
    DENSE_NODES,
    FINEST_ITERATED,
    TOLERANCE,
    Gauge,
    NotConvergedError,
    extreme_pairs,
    is_small,
)
from sketchlab.graphs._progress import Stages
from sketchlab.graphs._projections import choose_solver, projected_resistances
from sketchlab.graphs._sampling import sample_within
from sketchlab.graphs._search import EdgeSearch
from sketchlab.graphs._solver import LANES
from sketchlab.graphs._tuning import Tuner

_SOLVER_TOL, _PROJECTIONS = 0.45, 3 * LANES
_FIRST_STEPS, _LATER_STEPS = 50, 25
# After a larger change in the number of edges, or a wider miss, a new sample is the better start.
_WARM_RESIZE, _NEAR_MISS = (0.75, 1.12), 1.15
_CLOSE, _FAIRLY_CLOSE = 0.93, 0.75
_THINNING_ROUNDS, _THINNING_EDGES = 6, 2_000_000
_MOST_ROUNDS = 10


def _in_own_units(graph: Graph) -> Graph:
    """Weights around 1, to 24 bits. Tuning magnifies rounding, and the user's units should not matter."""
    mantissas, exponents = np.frexp(graph.w / (np.sqrt(graph.w.min()) * np.sqrt(graph.w.max())))
    return Graph(graph.n, graph.u, graph.v, np.ldexp(mantissas.astype(np.float32), exponents, dtype=float))


def _new_tuner(graph: Graph, rng: np.random.Generator, stages: Stages) -> Tuner:
    stages.begin("finding resistances")
    graph = _in_own_units(graph.without_isolated()[0])
    solver = choose_solver(graph, _SOLVER_TOL, rng)
    if graph.n <= DENSE_NODES:
        resistances = Factor(graph).resistances()
    else:
        resistances = projected_resistances(solver, _PROJECTIONS, rng)
    return Tuner(solver, np.maximum(graph.w * resistances, 1e-100)[solver.edges], rng)


def _result(graph: Graph, tuner: Tuner) -> Graph:
    factors = np.empty(graph.m)
    factors[tuner.solver.edges] = tuner.factors
    return graph.reweighted(graph.w * factors)


def _centre(graph: Graph, tuner: Tuner, exact: Gauge | None) -> float:
    """Measure the tuner's sparsifier, bring it to its best scale, and return its eps."""
    if exact:
        values = exact.dense_spectrum(_result(graph, tuner))
    else:
        # Tuning crowds eigenvalues at both ends of the spectrum, so the residual is held lower than usual.
        values, _ = extreme_pairs(lambda x: tuner.error_times(x)[0], tuner.solver, LANES // 2, TOLERANCE / 2)
    return tuner.centre(values[0], values[-1])


def optimized_budget(
    graph: Graph, edges: int, rng: np.random.Generator, stages: Stages
) -> tuple[Graph, float | None]:
    """A sparsifier of so many edges, and its eps unless the weights' range defeats the measure."""
    tuner = _new_tuner(graph, rng, stages)
    stages.begin(f"tuning {edges:,} edges", _FIRST_STEPS)
    tuner.draw(edges)
    achieved = None
    if tuner.tune(edges, _FIRST_STEPS, stages.advance):
        stages.begin("measuring eps")
        with suppress(NotConvergedError):
            achieved = _centre(graph, tuner, Gauge(graph, rng) if is_small(graph) else None)
    return _result(graph, tuner), achieved


def _good_enough(closeness: float, rounds: int, edges: int) -> bool:
    """Whether to stop at a result with this share of the eps allowed. Small graphs get more rounds."""
    if closeness >= _CLOSE or rounds >= _THINNING_ROUNDS:
        return True
    return closeness >= _FAIRLY_CLOSE and (rounds + 1) * edges > _THINNING_EDGES


def optimized_within(
    graph: Graph, eps: float, rng: np.random.Generator, stages: Stages
) -> tuple[Graph, float]:
    """A sparsifier whose measured eps is within the one given, and that measure.

    If the search finds none, plain sampling has the last word.
    """
    exact = Gauge(graph, rng) if is_small(graph) else None
    if eps < FINEST_ITERATED:
        return sample_within(exact or Gauge(graph, rng), eps, rng)
    allowed = eps if exact else eps / (1 + TOLERANCE)
    tuner = _new_tuner(graph, rng, stages)
    search = EdgeSearch(tuner.graph, tuner.importances, allowed)
    best, best_eps = graph, 0.0
    edges, achieved = 0, 0.0
    for rounds in range(1, _MOST_ROUNDS + 1):
        before, edges = edges, max(search.guess(), graph.rank)
        if edges >= best.m:
            break
        near = _WARM_RESIZE[0] * before < edges < _WARM_RESIZE[1] * before
        afresh = not near or achieved > _NEAR_MISS * allowed
        steps = _FIRST_STEPS if afresh else _LATER_STEPS
        stages.begin(f"round {rounds}: tuning {edges:,} edges", steps)
        if afresh:
            tuner.draw(edges)
        if not tuner.tune(edges, steps, stages.advance):
            break
        stages.begin(f"round {rounds}: measuring eps")
        try:
            achieved = _centre(graph, tuner, exact)
        except NotConvergedError:
            break
        if achieved <= allowed and np.count_nonzero(tuner.factors) < best.m:
            best, best_eps = _result(graph, tuner), achieved
        if best is not graph and _good_enough(best_eps / allowed, rounds, graph.m):
            break
        search.record(achieved)
    if best is not graph:
        return best, best_eps
    del tuner, search
    stages.begin("sampling by resistance")
    return sample_within(exact or Gauge(graph, rng), eps, rng)
