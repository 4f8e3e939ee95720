"""Keeping BLAS on one thread while our own threads call it. Its idle workers spin, and take their cores."""

import os
import threading
from collections.abc import Callable, Iterable
from typing import Any

from threadpoolctl import ThreadpoolController

from sketchlab._threads import Item, Result, parallel_map, thread_count


class _SharedLimit:
    """The setting is the process's, so the first caller in sets it and the last one out restores it."""

    def __init__(self) -> None:
        self._controller: Any = None
        self._limiter: Any = None
        self._lock, self._holders = threading.Lock(), 0

    def __enter__(self) -> None:
        with self._lock:
            if self._limiter is None:
                self._controller = self._controller or ThreadpoolController()
                self._limiter = self._controller.limit(limits=1, user_api="blas")
            self._holders += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._holders -= 1
            if self._holders == 0:
                self._limiter.restore_original_limits()
                self._limiter = None

    def forget_holders(self) -> None:
        """Their threads do not exist in a forked child."""
        self._lock, self._holders = threading.Lock(), 0


_limit = _SharedLimit()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_limit.forget_holders)


def parallel_blas_map(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """`parallel_map`, for work that multiplies matrices."""
    pending = list(items)
    if min(thread_count(), len(pending)) <= 1:
        return parallel_map(work, pending)
    with _limit:
        return parallel_map(work, pending)
