"""Keeping BLAS on one thread while our own threads call it. Its idle workers spin, and take their cores."""

import threading
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from functools import cache

from threadpoolctl import ThreadpoolController

from sketchlab._core.threads import Item, Result, parallel_map, thread_count

_controller = cache(ThreadpoolController)  # finding the libraries takes milliseconds


def one_blas_thread() -> AbstractContextManager[object]:
    """For many small products, which lose by threads. As below, only the main thread changes the setting."""
    if threading.current_thread() is not threading.main_thread():
        return nullcontext()
    limit: AbstractContextManager[object] = _controller().limit(limits=1, user_api="blas")
    return limit


def parallel_blas_map(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """`parallel_map`, for work that multiplies matrices.

    The setting is the process's, so only the main thread changes it: overlapping callers would restore
    each other's limits.
    """
    pending = list(items)
    if min(thread_count(), len(pending)) <= 1 or threading.current_thread() is not threading.main_thread():
        return parallel_map(work, pending)
    with _controller().limit(limits=1, user_api="blas"):
        return parallel_map(work, pending)
