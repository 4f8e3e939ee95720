"""Progress on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn


@contextmanager
def progress_bar(name: str, total: int, done: int, shown: bool) -> Iterator[Callable[[], None]]:
    """A bar that leaves no trace, and that is not drawn when standard error is a file."""
    console = Console(stderr=True)
    columns = ("{task.description}", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    bar = Progress(*columns, console=console, transient=True, disable=not (shown and console.is_terminal))
    with nullcontext() if bar.disable else bar:  # rich 13 would write a blank line
        task = bar.add_task(name, total=total, completed=done)
        yield lambda: bar.advance(task)
