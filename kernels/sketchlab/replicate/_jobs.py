"""What local workers and a cluster are asked to do."""

from collections.abc import Callable
from typing import Any, NamedTuple

ATTEMPTS = 3
FATAL = (
    f"lost its worker in each of {ATTEMPTS} attempts: it may need too much memory, or crash in compiled "
    "code. Finished trials are kept"
)


class Job(NamedTuple):
    """`work(task(i))` for each i below `size`. `if_fatal(i)` stands in for one that keeps killing workers."""

    work: Callable[[Any], Any]
    task: Callable[[int], Any]
    size: int
    if_fatal: Callable[[int], Any]
