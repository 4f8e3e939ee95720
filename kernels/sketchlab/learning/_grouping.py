"""k-means of a few dozen weighted points, from many starts, by Hartigan's moves (Hartigan and Wong 1979).

With more distinct clusters than centres, Lloyd's iterations never hand a whole cluster to another centre.
Moving one point at a time, with the means that follow it, does.
"""

import numpy as np

from sketchlab._core.jit import kernel
from sketchlab._core.types import Array

_MOST_SWEEPS = 20


@kernel
def _seed_labels(between: Array, weights: Array, uniforms: Array, labels: Array) -> None:
    """Write each point's nearest k-means++ seed, with a seed for each of `uniforms`."""
    n = len(weights)
    gaps = np.ones(n)
    for group in range(len(uniforms)):
        left = 0.0
        for i in range(n):
            left += weights[i] * gaps[i]
        left *= uniforms[group]
        chosen = 0
        while chosen < n - 1 and left >= weights[chosen] * gaps[chosen]:
            left -= weights[chosen] * gaps[chosen]
            chosen += 1
        for i in range(n):
            if group == 0 or between[chosen, i] < gaps[i]:
                labels[i], gaps[i] = group, between[chosen, i]


@kernel
def best_grouping(between: Array, weights: Array, uniforms: Array, best: Array) -> None:
    """Write to `best` the labels of least error, from squared distances and positive weights.

    `uniforms` has a row of k for each start. A group's error is its sum over pairs of weight·weight·distance,
    over its mass.
    """
    n, k = len(weights), uniforms.shape[1]
    labels, least = np.zeros(n, np.intp), np.inf
    for start in range(len(uniforms)):
        _seed_labels(between, weights, uniforms[start], labels)
        pulls, pairs, masses = np.zeros((k, n)), np.zeros(k), np.zeros(k) + 1e-300
        for i in range(n):
            pairs[labels[i]] += weights[i] * pulls[labels[i], i]
            masses[labels[i]] += weights[i]
            for j in range(n):
                pulls[labels[i], j] += weights[i] * between[i, j]
        for _ in range(_MOST_SWEEPS):
            moved = False
            for i in range(n):
                old, weight = labels[i], weights[i]
                if masses[old] <= (1 + 1e-9) * weight:
                    continue
                new = old
                saved = pairs[old] / masses[old] - (pairs[old] - weight * pulls[old, i]) / (
                    masses[old] - weight
                )
                for group in range(k):
                    added = (pairs[group] + weight * pulls[group, i]) / (masses[group] + weight)
                    added -= pairs[group] / masses[group]
                    if group != old and added < saved:
                        new, saved = group, added
                if new != old:
                    labels[i], moved = new, True
                    for group, change in ((old, -weight), (new, weight)):
                        pairs[group] += change * pulls[group, i]
                        masses[group] += change
                        for j in range(n):
                            pulls[group, j] += change * between[i, j]
            if not moved:
                break
        error = 0.0
        for group in range(k):
            error += pairs[group] / masses[group]
        if error < least:
            least = error
            for i in range(n):
                best[i] = labels[i]
