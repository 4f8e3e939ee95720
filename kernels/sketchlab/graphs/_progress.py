"""A progress bar for work that comes in stages, not all of whose lengths are known."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress


class Stages:
    """A line for each stage, or nothing if there is no display."""

    def __init__(self, display: "Progress | None" = None) -> None:
        self._display = display

    def begin(self, name: str, steps: int | None = None) -> None:
        if self._display is not None:
            for earlier in self._display.task_ids[-1:]:
                self._display.update(earlier, total=1, completed=1)
            self._display.add_task(name, total=steps)

    def advance(self) -> None:
        if self._display is not None:
            self._display.advance(self._display.task_ids[-1])


@contextmanager
def shown_stages(shown: bool) -> Iterator[Stages]:
    """On standard error, in a terminal or a notebook only."""
    if not shown:
        yield Stages()
        return
    from rich.console import Console
    from rich.progress import Progress, TimeElapsedColumn

    console = Console(stderr=True)
    columns = *Progress.get_default_columns()[:-1], TimeElapsedColumn()
    if not (console.is_terminal or console.is_jupyter):
        yield Stages()
        return
    with Progress(*columns, console=console, transient=True) as display:
        yield Stages(display)
