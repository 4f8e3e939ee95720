"""One comparison with a peer, and how it is timed."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Load:
    """`amount` operations or bytes, against one of `measure_limits()`.

    `call` is the inner kernel that does them, where the whole of the race cannot be counted.
    """

    limit: str
    amount: float
    call: Callable[[], Any] | None = None


@dataclass(frozen=True)
class Race:
    """`check(ours, theirs)` gets both results; it says whether ours is as accurate, and gives the figures."""

    work: str
    peer: str
    target: float | None
    ours: Callable[[], Any]
    theirs: Callable[[], Any]
    check: Callable[[Any, Any], tuple[bool, str]]
    load: Load | None = None


def best_time(call: Callable[[], Any], budget: float = 2.0) -> tuple[float, Any]:
    """The least time of the calls that fit in `budget` seconds, and the result.

    A call is repeated unless it is very long, since the first one pays for fresh memory.
    """
    times: list[float] = []
    while sum(times) < budget or (len(times) < 2 and sum(times) < 5 * budget):
        started = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - started)
    return min(times), result
