"""Resistances by random projection (Spielman and Srivastava 2011), and the choice of a solver for them."""

from collections.abc import Callable

import numpy as np

from sketchlab._core.jit import kernel
from sketchlab._core.threads import blocks, parallel_map, thread_count
from sketchlab._core.types import Array
from sketchlab.graphs._factor import Factor
from sketchlab.graphs._graph import Graph
from sketchlab.graphs._solver import LANES, Solver, random_currents, squared_drops
from sketchlab.graphs._sweeps import SweepSolver

AnySolver = Solver | SweepSolver
_FACTOR_TOL = 0.06
# An unresolved mode adds about 1 to tol². Over 32 lanes it stays under 0.2 less than once in a million.
_LOOSEST_TOL = 0.45


def choose_solver(graph: Graph, tol: float, rng: np.random.Generator) -> AnySolver:
    """Gauss–Seidel sweeps if a trial shows that they soon reach `tol`, and otherwise a factor."""
    if (solver := SweepSolver(graph)).calibrate(min(tol, _LOOSEST_TOL)):
        return solver
    del solver
    return Solver(graph, rng, min(_FACTOR_TOL, tol / 2))


def _summed(
    project: Callable[[np.random.Generator, int], Array], count: int, lanes: int, rng: np.random.Generator
) -> Array:
    """The sum of `count` projections, up to `lanes` at a time: the same on any number of threads."""
    seeds, result = rng.integers(2**63, size=-(-count // lanes)), None

    def work(block: int) -> Array:
        return project(np.random.default_rng(seeds[block]), min(lanes, count - block * lanes))

    for group in blocks(len(seeds), thread_count()):
        for part in parallel_map(work, range(group.start, group.stop)):
            result = part if result is None else np.add(part, result, out=part)
    return np.asarray(result)


@kernel
def _add_local_part(u: Array, v: Array, w: Array, inverses: Array, factor: float, estimate: Array) -> None:
    """Scale `estimate` by `factor`, and add what the `inverses` of the degrees give, up to 1/w."""
    for e in range(len(w)):
        a, b = inverses[np.uint32(u[e])], inverses[np.uint32(v[e])]
        local = a * (1 - w[e] * b) + b * (1 - w[e] * a)
        estimate[e] = min(max(local + factor * estimate[e], a, b), 1 / w[e])


def projected_resistances(solver: AnySolver, projections: int, rng: np.random.Generator) -> Array:
    """An estimate for each edge, in which only the part that the degrees leave open is random.

    With P = D⁻¹A, L⁺ acts as D⁻¹ + P·D⁻¹ + P·L⁺·Pᵀ. The first two terms are known and not negative, so the
    published bounds on the relative error still hold. On social graphs they are most of the sum.
    """
    graph, count = solver.graph, projections + -projections % LANES
    estimate = _summed(solver.smoothed_drops, count, solver.lanes, rng)
    inverses = np.divide(1, solver.degrees, out=np.zeros(graph.n), where=solver.degrees > 0)
    _add_local_part(graph.u, graph.v, graph.w, inverses, 1 / count, estimate)
    resistances = np.empty(graph.m)
    resistances[solver.edges] = estimate
    return resistances


def leverages(graph: Graph, solver: Solver | None, rng: np.random.Generator) -> Array:
    """w·R for the published samplers: exact, or with a solver by the published estimate."""
    if solver is None:
        return graph.w * Factor(graph).resistances()
    inner, degrees, count = solver.graph, solver.degrees, 3 * LANES

    def project(stream: np.random.Generator, lanes: int) -> Array:
        potentials = solver.solve(random_currents(inner, stream), 0.1)
        return squared_drops(inner, potentials, np.full(lanes, 1 / count))

    least, resistances = 1 / np.minimum(degrees[inner.u], degrees[inner.v]), np.empty(graph.m)
    resistances[solver.edges] = np.clip(_summed(project, count, LANES, rng), least, 1 / inner.w)
    return graph.w * resistances
