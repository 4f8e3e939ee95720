"""The Planetoid files (Yang, Cohen and Salakhutdinov 2016): citation graphs with a bag of words per paper."""

import collections
import pickle
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from sketchlab.replicate import Array, File, Source

_ADDRESS = "https://github.com/kimiyoung/planetoid/raw/master/data"
_MIRROR = "https://github.com/tkipf/gcn/raw/master/gcn/data"
_PARTS = ("allx", "tx", "ally", "ty", "graph", "test.index")


class Citations(NamedTuple):
    adjacency: sparse.csr_array  # symmetric, of ones, without self-loops
    features: sparse.csr_array  # float32, a row per node
    labels: Array  # −1 for the 15 nodes of CiteSeer that have none


class _Fields:
    """Takes the place of a pickled sparse matrix, so that none of SciPy's code runs on the file."""

    data: Array
    indices: Array
    indptr: Array
    _shape: tuple[int, int]


class _Unpickler(pickle.Unpickler):
    """The files are Python 2 pickles. Their checksums have been verified, and they may name these only."""

    def find_class(self, module: str, name: str) -> Any:
        allowed = {
            "numpy.core.multiarray._reconstruct": np.empty(0).__reduce__()[0],
            "numpy.ndarray": np.ndarray,
            "numpy.dtype": np.dtype,
            "scipy.sparse.csr.csr_matrix": _Fields,
            "collections.defaultdict": collections.defaultdict,
            "__builtin__.list": list,
        }
        if f"{module}.{name}" not in allowed:
            raise pickle.UnpicklingError(f"a Planetoid file may not refer to {module}.{name}")
        return allowed[f"{module}.{name}"]


def _unpickle(path: Path) -> Any:
    with path.open("rb") as stream:
        value = _Unpickler(stream, encoding="latin1").load()
    if isinstance(value, _Fields):
        return sparse.csr_array((value.data, value.indices, value.indptr), shape=value._shape)
    return value


def _undirected(u: Array, v: Array, n: int) -> sparse.csr_array:
    arcs = sparse.csr_array(((u != v).astype(float), (u, v)), shape=(n, n))
    return ((arcs + arcs.T) > 0).astype(float)


def read(*paths: Path) -> Citations:
    first_x, last_x, first_y, last_y, cited = map(_unpickle, paths[:-1])
    n, nodes = len(cited), np.r_[np.arange(len(first_y)), np.loadtxt(paths[-1], np.int64)]
    placing = sparse.csr_array((np.ones(len(nodes)), (nodes, np.arange(len(nodes)))), shape=(n, len(nodes)))
    labels = np.full(n, -1)
    labels[nodes] = np.r_[first_y, last_y].argmax(axis=1)
    u, v = np.array([(paper, other) for paper, others in cited.items() for other in others]).T
    features = placing @ sparse.vstack([first_x, last_x])
    return Citations(_undirected(u, v, n), features.astype(np.float32), labels)


def planted(n: int, edges: int, words: int, classes: int) -> Citations:
    """Papers that mostly cite their own class, and favour its words."""
    rng = np.random.default_rng(n)
    labels, u = np.arange(n) % classes, rng.integers(n, size=edges)
    popular = (n // classes * rng.random(edges) ** 2).astype(int) * classes
    v = popular + np.where(rng.random(edges) < 0.8, labels[u], rng.integers(classes, size=edges))
    topics = np.where(rng.random((n, 18)) < 0.25, labels[:, None], rng.integers(classes, size=(n, 18)))
    used = rng.integers(words // classes, size=(n, 18)) * classes + topics
    counts = sparse.csr_array((np.ones(used.size), (np.arange(n).repeat(18), used.ravel())), shape=(n, words))
    return Citations(_undirected(u, v, n), (counts > 0).astype(np.float32), labels)


def sources(title: str, checksums: Mapping[str, str], stand_in: tuple[int, int, int, int]) -> list[Source]:
    """`stand_in` gives the arguments of `planted`."""
    names = {part: f"ind.{title.lower()}.{part}" for part in _PARTS}
    files = [
        File(
            f"planetoid/{name}", (f"sha256:{checksums[part]}",), f"{_ADDRESS}/{name}", (f"{_MIRROR}/{name}",)
        )
        for part, name in names.items()
    ]
    synthetic = f"a synthetic citation graph of {stand_in[0]:,} nodes in place of {title}"
    return [
        Source("original", f"{title}, the Planetoid files", read, files),
        Source("stand-in", synthetic, partial(planted, *stand_in)),
    ]
