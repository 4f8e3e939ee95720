"""Loops of the iterative solver. A block has a row per node and a right-hand side in each of its lanes."""

import numpy as np

from sketchlab._core.interrupts import interruptible, spend
from sketchlab._core.jit import kernel
from sketchlab._core.shuffles import prefetch
from sketchlab._core.simd import add_to, fma, largest, load, maximum, store, total, zeros
from sketchlab._core.types import Array

LANES = 16
_ROW = 8 * LANES
_TINY = 1e-300
_LINE = 64
_AHEAD = 24  # entries of the factor between asking for a row and reading it


@kernel(inline=True)
def _sort_by_weight(nodes: Array, weights: Array, count: int) -> None:
    """Shell-sort the first `count` nodes and weights in place, lightest first."""
    gap = 1
    while gap < count // 9:
        gap = 3 * gap + 1
    while gap:
        for i in range(gap, count):
            node, weight, j = nodes[i], weights[i], i
            while j >= gap and weights[j - gap] > weight:
                nodes[j], weights[j] = nodes[j - gap], weights[j - gap]
                j -= gap
            nodes[j], weights[j] = node, weight
        gap //= 3


@interruptible
@kernel
def eliminate_by_sampling(
    pool: Array,
    first_edge: Array,
    first_node: int,
    state: Array,
    starts: Array,
    rows: Array,
    shares: Array,
    inverses: Array,
) -> int:
    """Eliminate nodes from `first_node` on, with a random tree in place of each one's clique.

    An edge is a record of `pool`, listed at its earlier end. A node's records are reused for its tree.
    Returns the node at which `rows` ran out of room, or n.
    """
    n = len(first_edge)
    place, nodes = np.zeros(n, np.int32), np.empty(n, np.int32)
    free, weights, remaining = np.empty(n, np.int64), np.empty(n), np.empty(n + 1)
    effort = 0
    for i in range(first_node, n):
        if effort < 0 or starts[i] + n - i > len(rows):
            return i
        count, e = 0, first_edge[i]
        while e >= 0:
            edge = pool[e]
            if place[edge.node]:
                weights[place[edge.node] - 1] += edge.weight
            else:
                nodes[count], weights[count], free[count] = edge.node, edge.weight, e
                count += 1
                place[edge.node] = count
            e = edge.next
        effort = spend(effort, 32 * count)
        _sort_by_weight(nodes, weights, count)
        remaining[count] = 0.0
        for j in range(count - 1, -1, -1):
            remaining[j] = remaining[j + 1] + weights[j]
        inverses[i] = 1 / remaining[0] if count else 0.0
        starts[i + 1] = starts[i] + count
        for j in range(count):
            place[nodes[j]] = 0
            rows[starts[i] + j], shares[starts[i] + j] = nodes[j], weights[j] * inverses[i]
        for j in range(count - 1):
            state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
            target = remaining[j + 1] * (np.int64(state[0] >> np.uint64(11)) * 2.0**-53)
            partner, span = j + 1, count - j - 1
            while span > 1:
                half = span >> 1
                partner += half * (remaining[partner + half] > target)
                span -= half
            edge, earlier = pool[free[j]], min(nodes[j], nodes[partner])
            edge.node, edge.next = max(nodes[j], nodes[partner]), first_edge[earlier]
            edge.weight = weights[j] * inverses[i] * remaining[j + 1]
            first_edge[earlier] = free[j]
    return n


@kernel
def number_breadth_first(starts: Array, neighbors: Array, position: Array) -> None:
    """Write each node's place in a breadth-first search to `position`, which comes in as −1."""
    queue, count = np.empty(len(position), np.int64), 0
    for root in range(len(position)):
        if position[root] >= 0:
            continue
        queue[count], position[root] = root, count
        done, count = count, count + 1
        while done < count:
            for p in range(starts[queue[done]], starts[queue[done] + 1]):
                if position[neighbors[p]] < 0:
                    queue[count], position[neighbors[p]] = neighbors[p], count
                    count += 1
            done += 1


@kernel
def list_edges(a: Array, b: Array, w: Array, pool: Array, first_edge: Array) -> None:
    """Write each edge to `pool`, in a list at its earlier end. `first_edge` comes in as −1."""
    for e in range(len(w)):
        edge, earlier = pool[e], min(a[e], b[e])
        edge.node, edge.next, edge.weight = max(a[e], b[e]), first_edge[earlier], w[e]
        first_edge[earlier] = e


@kernel
def laplacian_times(starts: Array, neighbors: Array, weights: Array, x: Array, out: Array) -> None:
    """Write L·x to `out`, another block of x's shape, with a multiple of LANES columns.

    Differences come first, since potentials can dwarf them.
    """
    for i in range(len(x)):
        for lane in range(0, x.shape[1], LANES):
            own, current = load(x, (i, lane), _ROW), zeros(x, _ROW)
            for p in range(starts[i], starts[i + 1]):
                current = fma(own - load(x, (neighbors[p], lane), _ROW), weights[p], current)
            store(out, (i, lane), current)


@kernel(inline=True)
def _ask_for(x: Array, row: int) -> None:
    """Prefetch both lines of a row of the block x."""
    prefetch(x, row * LANES)
    prefetch(x, row * LANES + LANES // 2)


@kernel
def precondition(order: Array, starts: Array, rows: Array, shares: Array, inverses: Array, x: Array) -> None:
    """Overwrite a block of currents x with its potentials under the approximate factor."""
    last = len(rows) - 1
    for i in range(len(x)):
        current = load(x, (order[i], 0), _ROW)
        _ask_for(x, order[min(i + 4, len(x) - 1)])
        for p in range(starts[i], starts[i + 1]):
            _ask_for(x, rows[np.uint64(min(p + _AHEAD, last))])
            add_to(x, (np.uint32(rows[np.uint64(p)]), 0), current * shares[np.uint64(p)])
    for i in range(len(x) - 1, -1, -1):
        potential = load(x, (order[i], 0), _ROW) * inverses[i]
        _ask_for(x, order[max(i - 4, 0)])
        for p in range(starts[i], starts[i + 1]):
            _ask_for(x, rows[np.uint64(max(2 * starts[i] - p - _AHEAD, 0))])
            potential = fma(
                load(x, (np.uint32(rows[np.uint64(p)]), 0), _ROW), shares[np.uint64(p)], potential
            )
        store(x, (order[i], 0), potential)


@kernel
def turn(residual: Array, corrected: Array, direction: Array, energy: Array) -> float:
    """The next direction of conjugate gradients. Updates each lane's rᵀM⁻¹r and returns the largest."""
    product = zeros(residual, _ROW)
    for i in range(len(residual)):
        product = fma(load(residual, (i, 0), _ROW), load(corrected, (i, 0), _ROW), product)
    ratio = product / maximum(load(energy, 0, _ROW), _TINY)
    store(energy, 0, product)
    for i in range(len(residual)):
        store(direction, (i, 0), fma(load(direction, (i, 0), _ROW), ratio, load(corrected, (i, 0), _ROW)))
    return largest(product)


@kernel
def advance(x: Array, residual: Array, direction: Array, image: Array, energy: Array) -> None:
    """A step of conjugate gradients. `image` comes in as L·direction and leaves as the new residual."""
    curvature = zeros(x, _ROW)
    for i in range(len(x)):
        curvature = fma(load(direction, (i, 0), _ROW), load(image, (i, 0), _ROW), curvature)
    step = load(energy, 0, _ROW) / maximum(curvature, _TINY)
    for i in range(len(x)):
        add_to(x, (i, 0), load(direction, (i, 0), _ROW) * step)
        left = load(residual, (i, 0), _ROW) - load(image, (i, 0), _ROW) * step
        store(residual, (i, 0), left)
        store(image, (i, 0), left)


@kernel
def inject(u: Array, v: Array, w: Array, patterns: Array, signs: Array, currents: Array) -> None:
    """Add a current of ±√w along each edge. A byte of its pattern picks the `signs` of eight lanes."""
    for e in range(len(w)):
        for half in range(2):
            current = load(signs, (patterns[e] >> 8 * half & 255, 0), _LINE) * np.sqrt(w[e])
            add_to(currents, (u[e], 8 * half), current)
            add_to(currents, (v[e], 8 * half), current * -1.0)


@interruptible
@kernel
def add_squared_drops(u: Array, v: Array, x: Array, scales: Array, out: Array) -> None:
    """out[e] += Σⱼ scales[j]·(x[u, j] − x[v, j])². x has a multiple of LANES columns."""
    effort = 0
    for e in range(len(u)):
        effort = spend(effort, x.shape[1])
        if effort < 0:
            return
        squares = zeros(x, _ROW)
        for lane in range(0, x.shape[1], LANES):
            drop = load(x, (u[e], lane), _ROW) - load(x, (v[e], lane), _ROW)
            squares = fma(drop * drop, load(scales, lane, _ROW), squares)
        out[e] += total(squares)
