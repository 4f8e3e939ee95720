"""Results as CSV, on standard output or in a file; progress on standard error."""

import csv
import io
import itertools
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from sketchlab._atomic import replacing

CsvOutput = Annotated[Path | None, Option("--output", "-o", help="Default: standard output.")]
SeedFlag = Annotated[int, Option(min=0, help="The seed of the random choices.")]

_FORMULA = re.compile(r"(?!-[0-9]+(\.[0-9]+)?\Z)(\s*[=+\-@]|[\t\r])")


def _inert(cell: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def check_output(output: Path | None, *inputs: Path) -> None:
    """Fail before the work rather than after it."""
    if output is None:
        return
    if output.is_dir() or not output.resolve().parent.is_dir():
        raise ValueError(f"cannot write {output}: it is a folder, or its folder does not exist")
    if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
        raise ValueError(f"{output} is also an input, and would be lost; choose another output")


def write_csv(header: Sequence[str], rows: Iterable[Iterable[Any]], output: Path | None) -> None:
    """Always UTF-8, whatever the locale."""
    sys.stdout.flush()
    lines = itertools.chain([header], rows)
    with nullcontext(sys.stdout.buffer) if output is None else replacing(output) as stream:
        while batch := list(itertools.islice(lines, 10_000)):
            text = io.StringIO()
            csv.writer(text, lineterminator="\n").writerows(map(_inert, row) for row in batch)
            stream.write(text.getvalue().encode())
        stream.flush()


def feature_names(columns: Sequence[str] | None, d: int) -> list[str]:
    return list(columns or (f"x{a}" for a in range(d)))


def tell(message: str) -> None:
    print(message, file=sys.stderr)


@contextmanager
def working(message: str) -> Iterator[Callable[[str], None]]:
    """A spinner with the elapsed time, on a terminal only. Gives a function that changes its text."""
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    parts = (SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn())
    with Progress(*parts, console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task(message, total=None)
        yield lambda text: progress.update(task, description=text)
