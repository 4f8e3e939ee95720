"""Threading: kernels release the GIL and run on short-lived Python threads.

Numba's own layers abort after a fork (GNU OpenMP) or under concurrent callers (workqueue). Threads that
end with the call have neither problem.
"""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from threading import Thread
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_VARIABLES = ("SKETCHLAB_NUM_THREADS", "NUMBA_NUM_THREADS", "OMP_NUM_THREADS")
_limit: ContextVar[int | None] = ContextVar("sketchlab_threads", default=None)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count() -> int:
    """The threads that a kernel called now would use.

    In order: the enclosing `threads` block, SKETCHLAB_NUM_THREADS, NUMBA_NUM_THREADS, OMP_NUM_THREADS,
    the available cores.
    """
    if (limit := _limit.get()) is not None:
        return limit
    for name in _VARIABLES:
        if (value := os.environ.get(name, "")).isdigit() and int(value) > 0:
            return int(value)
    return available_cores()


@contextmanager
def threads(count: int) -> Iterator[None]:
    """Run sketchlab's kernels on `count` threads inside a `with` block. BLAS keeps its own setting."""
    if count < 1 or count != int(count):
        raise ValueError(f"count must be a whole number of threads, at least 1; got {count!r}")
    token = _limit.set(int(count))
    try:
        yield
    finally:
        _limit.reset(token)


def parallel_map(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """`[work(item) for item in items]` on threads. Calls made from inside `work` stay on one thread.

    The caller works too, and threads fetch their own items: an executor's futures would cost 0.5 ms and
    more. Starting a thread costs about 0.1 ms, so give small jobs a single item.
    """
    pending = deque(enumerate(items))
    workers = min(thread_count(), len(pending))
    if workers <= 1:
        return [work(item) for _, item in pending]
    results: dict[int, Result] = {}
    errors: dict[int, BaseException] = {}

    def drain() -> None:
        while True:
            try:
                index, item = pending.popleft()
            except IndexError:
                return
            try:
                results[index] = work(item)
            except BaseException as error:
                errors[index] = error
                pending.clear()

    helpers: list[Thread] = []
    with threads(1):
        try:
            for _ in range(workers - 1):
                helper = Thread(target=copy_context().run, args=(drain,))
                helper.start()
                helpers.append(helper)
            drain()
        finally:
            pending.clear()
            for helper in helpers:
                helper.join()
    if errors:
        raise errors[min(errors)]  # the one that a single thread would have met
    return [results[index] for index in range(len(results))]


def blocks(total: int, size: int) -> list[slice]:
    """Consecutive slices of `size`. They ignore the thread count, so results do too."""
    return [slice(start, min(start + size, total)) for start in range(0, total, size)]
