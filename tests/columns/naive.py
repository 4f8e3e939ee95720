"""The selectors as the thesis states them, with everything recomputed at each step."""

import itertools

import numpy as np


def unit_columns(d, n, seed=0):
    B = np.random.default_rng(seed).standard_normal((d, n))
    return B / np.linalg.norm(B, axis=0)


def volume(B):
    return np.log(np.linalg.svd(B, compute_uv=False)).sum()


def best_free(scores, picks):
    scores[list(picks)] = -np.inf
    return int(np.flatnonzero(scores >= scores.max() * (1 - 1e-9))[0])


def pivoting(B, k):
    picks = []
    while len(picks) < k:
        Q = np.linalg.qr(B[:, picks])[0]
        picks.append(best_free(((B - Q @ (Q.T @ B)) ** 2).sum(axis=0), picks))
    return picks


def div(B, k, start):
    picks = list(start)
    while len(picks) < k:
        picks.append(best_free(((np.linalg.pinv(B[:, picks]) @ B) ** 2).sum(axis=0), picks))
    return picks


def corr(B, k, start):
    picks = list(start)
    while len(picks) < k:
        picks.append(best_free((np.linalg.svd(B[:, picks])[0][:, -1] @ B) ** 2, picks))
    return picks


def level(values, amount):
    low, high = min(values), max(values) + amount
    for _ in range(100):
        middle = (low + high) / 2
        low, high = (middle, high) if np.maximum(middle - values, 0).sum() < amount else (low, middle)
    return high


def water(B, k, start, variant):
    d, picks = len(B), list(start)
    values, vectors = np.linalg.eigh(B[:, picks] @ B[:, picks].T)
    fills = np.maximum(level(values, k - d) - values, 0)

    def take(j):
        weights = (vectors[:, j] @ B) ** 2
        picks.append(best_free(weights.copy(), picks))
        return weights[picks[-1]]

    for j in range(d):
        poured = count = 0
        while len(picks) < k:
            gap = values[j + 1] - values[j] if j + 1 < d else np.inf
            if (count >= fills[j], poured >= fills[j], poured > gap)[variant - 1]:
                break
            poured += take(j - count % (j + 1) if variant == 3 else j)
            count += 1
    return picks


def maxvol(B, start, tol):
    picks = list(start)
    while True:
        C = np.abs(np.linalg.solve(B[:, picks], B))
        slot, column = np.unravel_index(C.argmax(), C.shape)
        if C[slot, column] <= tol:
            return picks
        picks[slot] = int(column)


def exhaustive(B, k):
    return list(max(itertools.combinations(range(B.shape[1]), k), key=lambda subset: volume(B[:, subset])))
