"""One comparison with a peer, and how it is timed."""

import ctypes
import os
import platform
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from threadpoolctl import threadpool_limits

from sketchlab._core.threads import threads

Call = Callable[[], Any]
_TURNS, _IN_A_ROW = 6, 3


@dataclass(frozen=True)
class Load:
    """`amount` operations or bytes, against one of `measure_limits()`.

    `call` is the inner kernel that does them, where the whole of the race cannot be counted.
    """

    limit: str
    amount: float
    call: Call | None = None


@dataclass(frozen=True)
class Race:
    """`check(ours, theirs)` gets both results; it says whether ours is as accurate, and gives the figures.

    `larger` names and runs more of our work, where the race is too small to show what threads give.
    """

    work: str
    peer: str
    target: float | None
    ours: Call
    theirs: Call
    check: Callable[[Any, Any], tuple[bool, str]]
    load: Load | None = None
    larger: tuple[str, Call] | None = None


def keep_freed_memory() -> None:
    """Let a repeated call reuse its large arrays, so that the system's page faults are in neither time."""
    if platform.libc_ver()[0] == "glibc":
        trim_threshold, mmap_max = -1, -4  # from malloc.h
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(mmap_max, 0)
        mallopt(trim_threshold, -1)


@contextmanager
def _on_cores(count: int, turn: int) -> Iterator[None]:
    """A single thread visits each core in turn: on a shared host, one may be slow for minutes."""
    if count > 1 or not hasattr(os, "sched_setaffinity"):
        yield
        return
    cores = sorted(os.sched_getaffinity(0))
    os.sched_setaffinity(0, [cores[turn % len(cores)]])
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def _wants_more(taken: list[float], in_a_row: int, turn: int, budget: float) -> bool:
    """A call is repeated at once unless it is very long, since the first one pays for fresh memory."""
    if sum(taken) < budget * turn / _TURNS:
        return True
    if min(taken) < budget / 2:
        return in_a_row < _IN_A_ROW
    return turn == _TURNS and len(taken) < 2 and sum(taken) < 5 * budget


def best_times(calls: Sequence[tuple[Call, int]], budget: float = 2.0) -> list[tuple[float, Any]]:
    """For each call and its number of threads: the least time in about `budget` seconds, and the result.

    The calls take turns, so that a slow spell of the machine falls on all of them.
    """
    times: list[list[float]] = [[] for _ in calls]
    results: list[Any] = [None] * len(calls)
    for turn in range(1, _TURNS + 1):
        for index, ((call, count), taken) in enumerate(zip(calls, times, strict=True)):
            with threadpool_limits(count), threads(count), _on_cores(count, turn):
                before = len(taken)
                while _wants_more(taken, len(taken) - before, turn, budget):
                    results[index] = None  # or the next result would need fresh memory
                    started = time.perf_counter()
                    results[index] = call()
                    taken.append(time.perf_counter() - started)
    return list(zip(map(min, times), results, strict=True))


def best_time(call: Call, budget: float = 2.0) -> float:
    return best_times([(call, 1)], budget)[0][0]


def gain_on_two_threads(call: Call) -> float:
    call()  # takes the page faults
    (one, _), (two, _) = best_times([(call, 1), (call, 2)])
    return one / two
