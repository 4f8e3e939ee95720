"""Kernels that read B once, a cache-sized tile of columns at a time.

`data` is B, or its transpose if `transposed`; float32 or float64. A tile is always float64 with a column in
each vector lane, so neither the type nor the memory order of B changes a result.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from sketchlab._jit import kernel
from sketchlab._simd import WIDE, add_to, fma, largest, load, maximum, store, zeros
from sketchlab._types import Array

LANES = WIDE // 8
_PAD = 8  # keeps a tile's rows out of each other's cache sets


@intrinsic
def _transpose_square(_: Any, data: Any, row: Any, column: Any, tile: Any, at: Any, pitch: Any) -> Any:
    """Write the transpose of data[row : row + 4, column : column + 4] into rows of the flat `tile`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def quad(position: int, *indices: Any) -> Any:
            kind = signature.args[position]
            array = context.make_array(kind)(context, builder, args[position])
            pointer = cgutils.get_item_pointer(context, builder, kind, array, indices)
            return builder.bitcast(pointer, ir.VectorType(context.get_value_type(kind.dtype), 4).as_pointer())

        def mix(a: Any, b: Any, lanes: list[int]) -> Any:
            return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(ir.IntType(32), 4), lanes))

        steps = [context.get_constant(types.intp, step) for step in range(4)]
        rows = [builder.load(quad(0, builder.add(args[1], step), args[2]), align=1) for step in steps]
        if data.dtype == types.float32:
            rows = [builder.fpext(each, ir.VectorType(ir.DoubleType(), 4)) for each in rows]
        for step, half, parity in zip(steps, (0, 0, 2, 2), (0, 1, 0, 1), strict=True):
            lanes = [parity, parity + 4, parity + 2, parity + 6]
            pairs = mix(rows[0], rows[1], lanes), mix(rows[2], rows[3], lanes)
            target = quad(3, builder.add(args[4], builder.mul(step, args[5])))
            builder.store(mix(*pairs, [half, half + 1, half + 4, half + 5]), target, align=1)
        return context.get_dummy_value()

    return types.none(data, types.intp, types.intp, tile, types.intp, types.intp), generate


@kernel(inline=True)
def _tile_width(d: int) -> int:
    return 128 if d <= 24 else 64


@kernel
def aligned_zeros(size: int) -> Array:
    """Zeros that start on a cache line."""
    raw = np.zeros(size + 8)
    skip = 8 - np.int64(raw.ctypes.data) // 8 % 8
    return raw[skip : skip + size]


@kernel
def _fill(data: Array, transposed: bool, first: int, count: int, tile: Array, pitch: int) -> None:
    if not transposed:
        for i in range(data.shape[0]):
            for j in range(np.uint64(count)):  # unsigned indices need no wrapping, so this vectorises
                tile[np.uint64(i * pitch) + j] = data[i, np.uint64(first) + j]
        return
    d = data.shape[1]
    squared = count - count % 4 if d >= 4 else 0
    for j in range(0, squared, 4):
        for step in range(0, d, 4):
            i = min(step, d - 4)
            _transpose_square(data, first + j, i, tile, i * pitch + j, pitch)
    for j in range(squared, count):
        for i in range(d):
            tile[i * pitch + j] = data[first + j, i]


@kernel(inline=True)
def _four_products(Z: Array, row: int, tile: Array, lane: int, pitch: int) -> tuple[Any, Any, Any, Any]:
    a = b = c = e = zeros(tile, WIDE)
    for i in range(Z.shape[1]):
        x = load(tile, i * pitch + lane, WIDE)
        a, b = fma(x, Z[row, i], a), fma(x, Z[row + 1, i], b)
        c, e = fma(x, Z[row + 2, i], c), fma(x, Z[row + 3, i], e)
    return a, b, c, e


@kernel(inline=True)
def _one_product(Z: Array, row: int, tile: Array, lane: int, pitch: int) -> Any:
    a = zeros(tile, WIDE)
    for i in range(Z.shape[1]):
        a = fma(load(tile, i * pitch + lane, WIDE), Z[row, i], a)
    return a


@kernel
def _energies(Z: Array, d: int, tile: Array, width: int, sums: Array) -> None:
    rows, pitch = len(Z), width + _PAD
    for lane in range(0, width, LANES):
        total = zeros(tile, WIDE)
        if rows == 0:
            for i in range(d):
                x = load(tile, i * pitch + lane, WIDE)
                total = fma(x, x, total)
        for row in range(rows - rows % 4, rows):
            a = _one_product(Z, row, tile, lane, pitch)
            total = fma(a, a, total)
        store(sums, lane, total)
        for row in range(0, rows - 3, 4):
            a, b, c, e = _four_products(Z, row, tile, lane, pitch)
            add_to(sums, lane, fma(a, a, b * b) + fma(c, c, e * e))


@kernel
def _add_tile(Z: Array, sign: float, tile: Array, sums: Array, scores: Array) -> float:
    d, count = Z.shape[1], len(scores)
    _energies(Z, d, tile, _tile_width(d), sums)
    tops = zeros(sums, WIDE) - np.inf
    for j in range(0, count - LANES + 1, LANES):
        new = fma(load(sums, j, WIDE), sign, load(scores, j, WIDE))
        store(scores, j, new)
        tops = maximum(new, tops)
    top = largest(tops)
    for j in range(count - count % LANES, count):
        scores[j] += sign * sums[j]
        top = max(top, scores[j])
    return top


@kernel
def add_energies(data: Array, transposed: bool, first: int, Z: Array, sign: float, scores: Array) -> float:
    """scores[j] += sign·‖Z b‖² for column b = first + j. A Z without rows stands for the identity.

    Gives the highest score, ignoring NaN.
    """
    d, top = Z.shape[1], -np.inf
    width = _tile_width(d)
    tile, sums = aligned_zeros(d * (width + _PAD)), aligned_zeros(width)
    for start in range(0, len(scores), width):
        part = scores[start : start + width]
        _fill(data, transposed, first + start, len(part), tile, width + _PAD)
        top = max(top, _add_tile(Z, sign, tile, sums, part))
    return top


@kernel
def all_tiles(data: Array, transposed: bool, d: int, n: int) -> Array:
    width = _tile_width(d)
    size = d * (width + _PAD)
    tiles = aligned_zeros((n + width - 1) // width * size)
    for start in range(0, n, width):
        _fill(data, transposed, start, min(width, n - start), tiles[start // width * size :], width + _PAD)
    return tiles


@kernel
def add_tiled_energies(tiles: Array, backward: bool, Z: Array, sign: float, scores: Array) -> float:
    """`add_energies` on `all_tiles`. A pass that turns round starts on what is still in the cache."""
    d, top = Z.shape[1], -np.inf
    width = _tile_width(d)
    count, sums = (len(scores) + width - 1) // width, aligned_zeros(width)
    for step in range(count):
        t = count - 1 - step if backward else step
        tile, part = tiles[t * d * (width + _PAD) :], scores[t * width : (t + 1) * width]
        top = max(top, _add_tile(Z, sign, tile, sums, part))
    return top


@kernel
def gather(data: Array, transposed: bool, listed: Array, d: int) -> Array:
    """The listed columns as flat groups of d × LANES, the last padded with zeros."""
    groups = aligned_zeros((len(listed) + LANES - 1) // LANES * LANES * d)
    for place in range(len(listed)):
        j, at = np.uint64(listed[place]), place // LANES * LANES * d + place % LANES
        for i in range(d):
            groups[np.uint64(at + i * LANES)] = data[j, i] if transposed else data[i, j]
    return groups


@kernel
def _weights(Z: Array, tile: Array, width: int, weights: Array) -> None:
    rows, pitch = len(Z), width + _PAD
    for lane in range(0, width, LANES):
        for row in range(0, rows - 3, 4):
            a, b, c, e = _four_products(Z, row, tile, lane, pitch)
            store(weights, row * width + lane, a * a)
            store(weights, (row + 1) * width + lane, b * b)
            store(weights, (row + 2) * width + lane, c * c)
            store(weights, (row + 3) * width + lane, e * e)
        for row in range(rows - rows % 4, rows):
            a = _one_product(Z, row, tile, lane, pitch)
            store(weights, row * width + lane, a * a)


@kernel
def replace_weakest(values: Array, indices: Array, value: float, index: int) -> None:
    """In a heap whose root is the lightest entry, and among equals the one of highest index."""
    parent = 0
    while 2 * parent + 1 < len(values):
        child, other = 2 * parent + 1, 2 * parent + 2
        if other < len(values) and (
            values[other] < values[child]
            or (values[other] == values[child] and indices[other] > indices[child])
        ):
            child = other
        if values[child] >= value:  # the newcomer has the highest index, so it loses ties
            break
        values[parent], indices[parent] = values[child], indices[child]
        parent = child
    values[parent], indices[parent] = value, index


@kernel
def collect_leaders(
    data: Array,
    transposed: bool,
    first: int,
    Z: Array,
    taken: Array,
    base: int,
    values: Array,
    indices: Array,
) -> None:
    """Offer (z·b)² of each free column to the heap of each row z of Z. Column first + j is named base + j."""
    rows, d = Z.shape
    width = _tile_width(d)
    tile, weights = aligned_zeros(d * (width + _PAD)), aligned_zeros(rows * width)
    for start in range(0, len(taken), width):
        count = min(width, len(taken) - start)
        _fill(data, transposed, first + start, count, tile, width + _PAD)
        _weights(Z, tile, width, weights)
        for row in range(rows):
            top = load(weights, row * width, WIDE)
            for lane in range(LANES, width, LANES):
                top = maximum(top, load(weights, row * width + lane, WIDE))
            if largest(top) <= values[row, 0]:
                continue
            for j in range(count):
                weight = weights[row * width + j]
                if weight > values[row, 0] and not taken[start + j]:
                    split = weight * (2.0**23 + 1)  # rounds to 30 bits, so that noise does not break ties
                    weight = split - (split - weight)
                    if weight > values[row, 0]:
                        replace_weakest(values[row], indices[row], weight, base + start + j)
