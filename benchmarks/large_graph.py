"""Time and memory of sparsifying one large synthetic graph; not an asv benchmark.

python -m benchmarks.large_graph social 10000000
"""

import argparse
import time

import sketchlab

from ._machine import peak_bytes
from .graphs import geometric_graph, social_graph

GRAPHS = {"geometric": geometric_graph, "social": social_graph}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=GRAPHS)
    parser.add_argument("edges", type=int)
    parser.add_argument("--degree", type=int, default=40)
    options = parser.parse_args()
    build = GRAPHS[options.kind]
    with sketchlab.threads(1):
        for compiling in (geometric_graph(5_000, 8), social_graph(2_000, 20)):
            sketchlab.graphs.sparsify(compiling, 0.5, rng=0)
        A = build(2 * options.edges // options.degree, options.degree)
        started = time.process_time()
        result = sketchlab.graphs.sparsify(A, 0.5, rng=0, progress=True)
        seconds = time.process_time() - started
    print(
        f"kept {result.n_edges:,} of {A.nnz // 2:,} edges, with eps {result.achieved_eps:.3f}, "
        f"in {seconds:.1f} s of processor time and {peak_bytes() / 1e9:.2f} GB, the graph included"
    )


if __name__ == "__main__":
    main()
