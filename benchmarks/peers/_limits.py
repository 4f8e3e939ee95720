"""What one core of this machine can do at best, as a yardstick for the kernels."""

import platform

import numpy as np

from sketchlab._core.aligned import aligned_empty
from sketchlab._core.jit import kernel
from sketchlab._core.simd import REGISTER, WIDE, fma, load, total
from sketchlab._core.threads import available_cores, parallel_map
from sketchlab._core.types import Array

from .._machine import processor_name
from ._race import best_time, gain_on_two_threads

_CHAINS = 6


@kernel
def _multiply_add(values: Array, steps: int) -> float:
    factor = load(values, 0, WIDE)
    a, b, c, d, e, f = factor, factor + 1, factor + 2, factor + 3, factor + 4, factor + 5
    scale = values[0]
    for _ in range(steps):
        a, b, c = fma(a, scale, scale), fma(b, scale, scale), fma(c, scale, scale)
        d, e, f = fma(d, scale, scale), fma(e, scale, scale), fma(f, scale, scale)
    return total(a + b + c + d + e + f)


@kernel
def _read(values: Array, passes: int) -> float:
    lanes = WIDE // 8
    a = b = load(values, 0, WIDE)
    for _ in range(passes):
        for i in range(0, len(values), 2 * lanes):
            a += load(values, i, WIDE)
            b += load(values, i + lanes, WIDE)
    return total(a + b)


def _read_rate(size: int, passes: int) -> float:
    values = aligned_empty(size // 8)
    values.fill(1)
    _read(values, 1)
    return size * passes / best_time(lambda: _read(values, passes))


def measure_limits() -> dict[str, float]:
    """Per second: floating-point operations by precision, and bytes read from the cache and from memory."""
    steps, values = 2_000_000, np.full(WIDE, 0.5)
    _multiply_add(values, 1)
    double = 2 * _CHAINS * (WIDE // 8) * steps / best_time(lambda: _multiply_add(values, steps))
    return {
        "float64 arithmetic": double,
        "float32 arithmetic": 2 * double,
        "L2 cache": _read_rate(192 << 10, 2000),
        "memory": _read_rate(512 << 20, 1),
    }


def arithmetic_gain() -> float:
    """The gain on two threads of a loop which touches no memory: less than 2 where the cores are shared."""
    values = np.full(WIDE, 0.5)
    return gain_on_two_threads(lambda: parallel_map(lambda _: _multiply_add(values, 2_000_000), range(8)))


def describe_machine() -> str:
    name = processor_name(platform.processor())
    return f"{name}, {available_cores()} cores, {8 * REGISTER}-bit vectors, {platform.system()}"
