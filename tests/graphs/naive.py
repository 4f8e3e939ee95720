"""Twins written from the definitions, on dense matrices, and the graphs that the tests share."""

import itertools

import mpmath
import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import pdist, squareform


def dense(A):
    return A.toarray() if sparse.issparse(A) else np.array(A, float)


def laplacian(A):
    return np.diag(dense(A).sum(axis=1)) - dense(A)


def components(A):
    return connected_components(dense(A) > 0)[0]


def all_resistances(A):
    inverse = np.linalg.pinv(laplacian(A), 1e-11, hermitian=True)
    return inverse.diagonal()[:, None] + inverse.diagonal() - 2 * inverse


def _precise_grounded(A):
    weights = mpmath.matrix(dense(A).tolist())
    return (mpmath.diag(list(weights * mpmath.ones(weights.rows, 1))) - weights)[1:, 1:]


@mpmath.workdps(60)
def precise_resistances(A):
    """Of a connected graph, whatever its weights."""
    inverse = np.pad(np.array((_precise_grounded(A) ** -1).tolist(), object), ((1, 0), (1, 0)))
    return (inverse.diagonal()[:, None] + inverse.diagonal() - 2 * inverse).astype(float)


@mpmath.workdps(60)
def precise_eps(A, B):
    root = mpmath.cholesky(_precise_grounded(A)) ** -1
    whitened = np.array((root * _precise_grounded(B) * root.T).tolist(), float)
    return np.abs(np.linalg.eigvalsh(whitened) - 1).max()


def eps(A, B):
    labels = connected_components(dense(A) > 0)[1]
    free = np.delete(np.arange(len(labels)), np.unique(labels, return_index=True)[1])
    return np.abs(linalg.eigvalsh(*(laplacian(X)[np.ix_(free, free)] for X in (B, A))) - 1).max()


def log_trees(A):
    return np.linalg.slogdet(laplacian(A)[1:, 1:])[1] if components(A) == 1 else -np.inf


def enumerated_trees(A):
    total = 0.0
    for edges in itertools.combinations(edges_of(A), len(A) - 1):
        if components(only(A, edges)) == 1:
            total += np.prod([A[edge] for edge in edges])
    return total


def edges_of(A):
    return list(zip(*np.triu(dense(A), 1).nonzero(), strict=True))


def only(A, edges):
    kept = np.zeros_like(A)
    for a, b in edges:
        kept[a, b] = kept[b, a] = A[a, b]
    return kept


def greedy(A, start, steps, rule, delete=False, resistances=all_resistances):
    """The edges that a rule adds or deletes, with everything computed anew at each step."""
    kept, picks = np.array(start), []
    for _ in range(steps):
        if rule == "div":
            scores = A * resistances(kept)
        else:
            vector = np.linalg.eigh(laplacian(kept))[1][:, 1]
            scores = A * (vector[:, None] - vector) ** 2
        if delete:
            ranked = sorted(edges_of(kept), key=lambda edge: round(scores[edge], 13))
            a, b = next(edge for edge in ranked if components(kept - only(A, [edge])) == components(A))
        else:
            a, b = max(edges_of(A - kept), key=lambda edge: round(scores[edge], 9))
        kept[a, b] = kept[b, a] = 0 if delete else A[a, b]
        picks.append([a, b])
    return picks


def geometric(n, degree, seed=0, weighted=True):
    """Near points of the unit square, and a path through all that keeps the graph connected."""
    rng = np.random.default_rng(seed)
    points = rng.random((n, 2))
    near = squareform(pdist(points[np.argsort(points[:, 0])]) < np.sqrt(degree / (np.pi * n)))
    upper = np.triu(near | np.eye(n, k=1, dtype=bool), 1) * (rng.uniform(0.2, 2, (n, n)) if weighted else 1.0)
    return upper + upper.T


def complete(n, seed=0):
    return geometric(n, 10 * n, seed)


def clusters(sizes, link=1e-15, seed=0):
    """Complete graphs of ordinary weights, with weights near `link` between them."""
    labels = np.repeat(np.arange(len(sizes)), sizes)
    return complete(len(labels), seed) * np.where(labels[:, None] == labels, 1, link)


def scattered(*parts, seed=0):
    """The parts as components, with an isolated node, in a random order of the nodes."""
    whole = linalg.block_diag(*parts, [[0.0]])
    order = np.random.default_rng(seed).permutation(len(whole))
    return whole[np.ix_(order, order)]
