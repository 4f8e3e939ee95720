"""Loops of the Gauss–Seidel solver, on float32 blocks with a right-hand side in each lane.

They work on the Laplacian with row and column i divided by √(pivot of i), which is 2I − K − E − Eᵀ for a
diagonal K and a strictly lower triangular E. `rows` holds the n rows of E, and then the n rows of Eᵀ, as
their starts, neighbours and entries.

A block has 16 lanes or 32. The sweeps wait for scattered reads, so the wider one costs little more.
"""

from typing import Any

import numpy as np

from sketchlab._core.jit import kernel
from sketchlab._core.simd import add_to, fma, load, maximum, store, total, zeros
from sketchlab._core.types import Array

Rows = tuple[Array, Array, Array]

_LANES = 16
_LINE, _TWO_LINES = 64, 128  # bytes, of 16 lanes and of 32
_TINY = 1e-30
_NEGLIGIBLE = 1e-15  # products of smaller numbers would be subnormal, and slow
_RELAXATION, _LEAST_PIVOT = 0.6, 0.3


@kernel
def count_neighbors(u: Array, v: Array, w: Array, sizes: Array, later: Array) -> None:
    """Add each row's length to `sizes`, and each node's weights towards higher numbers to `later`."""
    upper = sizes[len(later) :]
    for e in range(len(w)):
        a, b = np.uint32(max(u[e], v[e])), np.uint32(min(u[e], v[e]))
        sizes[a] += 1
        upper[b] += 1
        later[b] += w[e]


@kernel
def list_lower(u: Array, v: Array, w: Array, scale: Array, cursor: Array, rows: Rows) -> None:
    """Write the rows of E for pivots of 1/scale². `cursor` comes in as each row's start."""
    _, neighbors, entries = rows
    for e in range(len(w)):
        a, b = np.uint32(max(u[e], v[e])), np.uint32(min(u[e], v[e]))
        at = cursor[a]
        neighbors[at], entries[at], cursor[a] = b, w[e] * scale[a] * scale[b], at + np.uint64(1)


@kernel
def lower_pivots(scale: Array, later: Array, cursor: Array, rows: Rows, shares: Array) -> None:
    """Go from the degrees as pivots to those of a relaxed incomplete factor (Axelsson and Lindskog 1986).

    Writes each pivot's share of its degree to `shares`, rescales E, and lists Eᵀ from `cursor` on.
    Overwrites `later`.
    """
    starts, neighbors, entries = rows
    growth = np.empty(len(scale))
    for i in range(len(scale)):
        exact = dropped = 0.0
        for p in range(starts[i], starts[i + 1]):
            entry = entries[p] * growth[neighbors[p]]
            exact += entry * entry
            dropped += entry * later[neighbors[p]]
        shares[i] = max(1 - (1 - _RELAXATION) * exact - _RELAXATION * dropped * scale[i], _LEAST_PIVOT)
        growth[i] = 1 / np.sqrt(shares[i])
        later[i] *= scale[i] * growth[i]
        for p in range(starts[i], starts[i + 1]):
            j = neighbors[p]
            entry, at = entries[p] * growth[j] * growth[i], cursor[j]
            entries[p] = entries[at] = entry if entry > _NEGLIGIBLE else 0.0
            neighbors[at], cursor[j] = i, at + np.uint64(1)


@kernel
def search_levels(rows: Rows, labels: Array, deepest: int) -> bool:
    """Write each node's component to `labels`, which comes in as −1. False if a search goes too deep."""
    starts, neighbors, _ = rows
    n = len(labels)
    queue, level = np.empty(n, np.uint32), np.zeros(n, np.int32)
    count = components = 0
    for root in range(n - 1, -1, -1):
        if labels[root] >= 0:
            continue
        queue[count], labels[root] = root, components
        done, count = count, count + 1
        while done < count:
            node = np.int64(queue[done])
            if level[node] > deepest:
                return False
            for row in (node, n + node):
                for p in range(starts[row], starts[row + 1]):
                    if labels[neighbors[p]] < 0:
                        queue[count], labels[neighbors[p]] = neighbors[p], components
                        level[neighbors[p]] = level[node] + 1
                        count += 1
            done += 1
        components += 1
    return True


@kernel
def remove_null_space(labels: Array, null: Array, sums: Array, x: Array) -> None:
    """Make x, of 32 lanes, orthogonal to `null`, a unit vector on each component.

    `sums` comes in as a row of zeros for each component.
    """
    for i in range(len(x)):
        add_to(sums, (labels[i], 0), load(x, (i, 0), _TWO_LINES) * null[i])
    for i in range(len(x)):
        add_to(x, (i, 0), load(sums, (labels[i], 0), _TWO_LINES) * -null[i])


@kernel(inline=True)
def _plus_row_times(vector: Any, rows: Rows, row: int, x: Array, width: int) -> Any:
    """The vector plus a row times the block x."""
    starts, neighbors, entries = rows
    for p in range(starts[row], starts[row + 1]):
        vector = fma(load(x, (neighbors[p], 0), width), entries[p], vector)
    return vector


@kernel(inline=True)
def _add_triangle(rows: Rows, upper: bool, x: Array, out: Array, width: int) -> None:
    """`add_triangle`, for rows of `width` bytes."""
    for turn in range(len(x)):
        i = len(x) - 1 - turn if upper else turn
        store(out, (i, 0), _plus_row_times(load(out, (i, 0), width), rows, upper * len(x) + i, x, width))


@kernel
def add_triangle(rows: Rows, upper: bool, x: Array, out: Array) -> None:
    """Add T·x to `out`, where T is Eᵀ, if `upper`, or else E. If `out` is x, that gives (I − T)⁻¹·x."""
    if x.shape[1] == _LANES:
        _add_triangle(rows, upper, x, out, _LINE)
    else:
        _add_triangle(rows, upper, x, out, _TWO_LINES)


@kernel(inline=True)
def _step(rows: Rows, K: Array, blocks: tuple[Array, ...], state: Array, last: bool, width: int) -> None:
    """One step of conjugate gradients, in place, for rows of `width` bytes. The `last` only moves x."""
    x, residual, direction, work = blocks
    n, ratio, before = len(direction), load(state, (2, 0), width), load(state, (0, 0), width)
    curvature = zeros(state, width)
    for i in range(n - 1, -1, -1):
        along = fma(load(direction, (i, 0), width), ratio, load(residual, (i, 0), width))
        store(direction, (i, 0), along)
        half = _plus_row_times(along, rows, n + i, work, width)
        store(work, (i, 0), half)
        curvature = fma(half, along + along - half * K[i], curvature)
    step, after = before / maximum(curvature, before * 1e-6 + _TINY), zeros(state, width)
    if last:
        for i in range(n):
            add_to(x, (i, 0), load(work, (i, 0), width) * step)
        return
    for i in range(n):
        half = load(work, (i, 0), width)
        rest = _plus_row_times(load(direction, (i, 0), width) - half * K[i], rows, i, work, width)
        store(work, (i, 0), rest)
        left = load(residual, (i, 0), width) - (half + rest) * step
        store(residual, (i, 0), left)
        after = fma(left, left, after)
        if len(x):
            add_to(x, (i, 0), half * step)
    store(state, (0, 0), after)
    store(state, (1, 0), step)
    store(state, (2, 0), after / maximum(before, _TINY))


@kernel
def take_step(rows: Rows, K: Array, blocks: tuple[Array, ...], state: Array, last: bool) -> None:
    """A step of conjugate gradients, whose two sweeps also stand for the product (Eisenstat 1981).

    Updates `blocks`: the potentials, which may have no rows, the preconditioned residual, the direction, and
    one for work. The rows of `state` are each lane's squared residual, step, and weight of the direction.
    The `last` step updates the potentials alone.
    """
    if state.shape[1] == _LANES:
        _step(rows, K, blocks, state, last, _LINE)
    else:
        _step(rows, K, blocks, state, last, _TWO_LINES)


@kernel
def inject(u: Array, v: Array, sizes: Array, patterns: Array, signs: Array, currents: Array) -> None:
    """Add a current of ±sizes[e] along each edge. A byte of `patterns` picks the `signs` of eight lanes."""
    for e in range(len(u)):
        for half in range(currents.shape[1] // _LANES):
            low, high = patterns[e, 2 * half], 256 + patterns[e, 2 * half + 1]
            current = (load(signs, (low, 0), _LINE) + load(signs, (high, 0), _LINE)) * sizes[e]
            add_to(currents, (np.uint32(u[e]), half * _LANES), current)
            add_to(currents, (np.uint32(v[e]), half * _LANES), current * -1.0)


@kernel(inline=True)
def _squared_drops(u: Array, v: Array, x: Array, factor: float, out: Array, width: int) -> None:
    """`squared_drops`, for rows of `width` bytes."""
    for e in range(len(u)):
        drop = load(x, (np.uint32(u[e]), 0), width) - load(x, (np.uint32(v[e]), 0), width)
        out[e] = factor * total(drop * drop)


@kernel
def squared_drops(u: Array, v: Array, x: Array, factor: float, out: Array) -> None:
    """out[e] = factor·Σⱼ (x[u, j] − x[v, j])²."""
    if x.shape[1] == _LANES:
        _squared_drops(u, v, x, factor, out, _LINE)
    else:
        _squared_drops(u, v, x, factor, out, _TWO_LINES)


@kernel
def add_laplacian_times(u: Array, v: Array, w: Array, x: Array, out: Array) -> None:
    """Add L·x to `out`. Unlike the others, both are float64 blocks of 16 lanes, in the graph's own units."""
    for e in range(len(w)):
        a, b = np.uint32(u[e]), np.uint32(v[e])
        current = (load(x, (a, 0), _TWO_LINES) - load(x, (b, 0), _TWO_LINES)) * w[e]
        add_to(out, (a, 0), current)
        add_to(out, (b, 0), current * -1.0)
