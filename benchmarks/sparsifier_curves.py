"""The eps that sparsifiers reach with a share of the edges of real graphs; not an asv benchmark.

python -m benchmarks.sparsifier_curves docs/sparsifiers.png
"""

import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

import sketchlab

from ._real_graphs import real_graph

GRAPHS = ("Amazon's core", "wiki-Vote", "ca-AstroPh")
SHARES = (0.2, 0.35, 0.5, 0.65, 0.8)
Point = tuple[int, float]


def ours(method: str, A: Any, share: float) -> Point:
    result = sketchlab.graphs.sparsify(A, edges=round(share * A.nnz / 2), method=method, rng=0)
    return result.n_edges, result.achieved_eps


def _eps_at_best_scale(A: Any, subgraph: Any) -> float:
    if connected_components(subgraph)[0] > connected_components(A)[0]:
        return 1.0
    lowest = 1 - sketchlab.graphs.spectral_error(A, subgraph)
    highest = (1 + sketchlab.graphs.spectral_error(A, 100 * subgraph)) / 100
    return (highest - lowest) / (highest + lowest)


def theirs(name: str, A: Any, share: float, settings: tuple[float, ...] = ()) -> Point:
    """NetworKit's sparsifiers do not reweight, so their edges get the best common weight."""
    import networkit

    networkit.setNumberOfThreads(1)
    networkit.setSeed(0, False)
    graph = networkit.Graph(A.shape[0])
    for u, v in zip(*sparse.triu(A).nonzero(), strict=True):
        graph.addEdge(u, v)
    graph.indexEdges()
    kept = getattr(networkit.sparsification, name)(*settings).getSparsifiedGraphOfSize(graph, share)
    u, v = np.array(list(kept.iterEdges())).T
    half = sparse.csr_array((np.ones(len(u)), (u, v)), shape=A.shape)
    return len(u), _eps_at_best_scale(A, half + half.T)


# Each with its colour, from Okabe and Ito's palette, and its marker.
METHODS: dict[str, tuple[Callable[[Any, float], Point], str, str]] = {
    'sketchlab, "optimized"': (partial(ours, "optimized"), "#0072B2", "o"),
    'sketchlab, "resistance"': (partial(ours, "resistance"), "#E69F00", "s"),
    "NetworKit, local degree": (partial(theirs, "LocalDegreeSparsifier"), "#009E73", "^"),
    "NetworKit, local similarity": (partial(theirs, "LocalSimilaritySparsifier"), "#CC79A7", "v"),
    "NetworKit, forest fire": (partial(theirs, "ForestFireSparsifier", settings=(0.6, 5.0)), "#000000", "x"),
}


def main(path: str) -> None:
    import matplotlib.pyplot as plt

    figure, panels = plt.subplots(1, len(GRAPHS), figsize=(11, 4.2), sharey=True, layout="constrained")
    for name, panel in zip(GRAPHS, panels, strict=True):
        A = real_graph(name)
        for label, (run, colour, marker) in METHODS.items():
            edges, eps = np.array([run(A, share) for share in SHARES]).T
            percent = 200 * edges / A.nnz
            panel.plot(percent, eps, color=colour, marker=marker, label=label)
            print(name, label, percent.round(), eps.round(3), sep="\t", flush=True)
        panel.set(title=f"{name}\n{A.shape[0]:,} nodes, {A.nnz // 2:,} edges", xlabel="edges kept (%)")
        panel.grid(alpha=0.3)
    panels[0].set(ylabel="eps achieved (lower is better)", ylim=(0, None))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    main(sys.argv[1])
