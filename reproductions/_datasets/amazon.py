"""A graph of products that are bought together: its largest component, as a sparse adjacency matrix."""

from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.io import mmread
from scipy.sparse.csgraph import connected_components

from sketchlab.replicate import Array, File, Source


def _largest_component(tails: Array, heads: Array) -> sparse.csr_array:
    n, proper = max(tails.max(), heads.max()) + 1, tails != heads
    arcs = sparse.csr_array((np.ones(proper.sum()), (tails[proper], heads[proper])), shape=(n, n))
    graph = ((arcs + arcs.T) > 0).astype(np.float64)
    labels = connected_components(graph, directed=False)[1]
    kept = np.flatnonzero(labels == np.bincount(labels).argmax())
    return sparse.csr_array(graph[kept][:, kept])


def _read_edge_list(path: Path) -> sparse.csr_array:
    return _largest_component(*np.loadtxt(path, np.int64, unpack=True))


def _read_matrix_market(path: Path) -> sparse.csr_array:
    return _largest_component(*sparse.coo_array(mmread(path, spmatrix=False)).nonzero())


def _planted_communities(n: int = 2000, size: int = 50) -> sparse.csr_array:
    rng = np.random.default_rng(0)
    tails = rng.integers(n, size=5 * n)
    inside = tails - tails % size + rng.integers(size, size=len(tails))
    return _largest_component(tails, np.where(rng.random(len(tails)) < 0.9, inside, rng.permutation(tails)))


_SNAP = "https://snap.stanford.edu/data/bigdata/communities/com-amazon.ungraph.txt.gz"
_COMPUTERS = "sha256:e1f2204923ae9c05bb2f2b8ed75655518d52dbaa74031a25e5be0798a115f123"
SOURCES = [
    Source(
        "original",
        "SNAP's com-Amazon, 334,863 nodes",
        _read_edge_list,
        [File("amazon/com-amazon.ungraph.txt.gz", url=_SNAP)],
    ),
    Source(
        "substitute",
        "the Amazon Computers graph, 13,381 connected nodes, in place of com-Amazon",
        _read_matrix_market,
        [File("amazon/amazon_cs.mtx.gz", (_COMPUTERS,))],
    ),
    Source(
        "stand-in", "a random graph with 40 planted communities, in place of com-Amazon", _planted_communities
    ),
]
