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

from sketchlab._core.atomic import is_written_in_place, replacing, would_lose_content
from sketchlab.cli import _earlier

CsvOutput = Annotated[Path | None, Option("--output", "-o", help="Default: standard output.")]
ForceFlag = Annotated[bool, Option("--force", help="Replace an output file that is not an earlier result.")]
SeedFlag = Annotated[int, Option(min=0, help="The seed of the random choices.")]

_FORMULA = re.compile(r"(?!-[0-9]+(\.[0-9]+)?\Z)(\s*[=+\-@]|[\t\r])")


def inert(cell: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def _refusal(output: Path, reason: str) -> ValueError:
    return ValueError(
        f"{output} {reason}, and would be lost; choose another output, or replace it with --force"
    )


def check_output(output: Path | None, *inputs: Path, kind: str, force: bool) -> None:
    """Fail before the work rather than after it. Without `force`, only an earlier `kind` may be replaced."""
    if output is None:
        return
    if output.is_dir() or not (is_written_in_place(output) or output.resolve().parent.is_dir()):
        raise ValueError(f"cannot write {output}: it is a folder, or its folder does not exist")
    if output.is_file() and any(path.exists() and output.samefile(path) for path in inputs):
        raise ValueError(f"{output} is also an input, and would be lost; choose another output")
    if not force and would_lose_content(output) and not _earlier.has_form_of(kind, output):
        raise _refusal(output, "is not an earlier result of this command")


def check_subset_output(
    output: Path | None, source: Path, is_in_source: Callable[[list[str]], bool], force: bool
) -> None:
    """A subset of `source` has the form of data. In doubt, the output's rows must be in `source`."""
    if output is None or force or not would_lose_content(output):
        return
    header, *rows = _earlier.first_rows(output)
    steps = {int(b[0]) - int(a[0]) for a, b in itertools.pairwise(rows)} if header[0] == "index" else set()
    doubtful = (steps == {1} and len(rows) > 3) or (
        _earlier.could_lead_a_glob(output, [source])
        and source.is_file()
        and _earlier.first_rows(source)[:1] == [header]
    )
    if doubtful and (_earlier.leads_a_series(output, [source]) or not all(map(is_in_source, rows))):
        raise _refusal(output, f"looks like data, not like a part of {source}")


def check_merge_output(output: Path, parts: Sequence[Path], force: bool) -> None:
    """`merge -o *.npz` names a part as the output. An earlier merge holds more samples than any part."""
    from sketchlab._core.archive import archive_header

    check_output(output, kind="sketch", force=force)
    if force or not would_lose_content(output) or not _earlier.could_lead_a_glob(output, parts):
        return
    earlier, *counts = (archive_header(path).get("n") or 0 for path in (output, *parts))
    if _earlier.leads_a_series(output, parts) or 0 < earlier <= max(counts):
        raise _refusal(output, "looks like one more of the sketches to merge")


def write_csv(header: Sequence[str], rows: Iterable[Iterable[Any]], output: Path | None) -> None:
    """Always UTF-8, whatever the locale."""
    sys.stdout.flush()
    lines = itertools.chain([header], rows)
    with nullcontext(sys.stdout.buffer) if output is None else replacing(output) as stream:
        while batch := list(itertools.islice(lines, 10_000)):
            text = io.StringIO()
            csv.writer(text, lineterminator="\n").writerows(map(inert, row) for row in batch)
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
    spinner = SpinnerColumn("line" if console.options.ascii_only else "dots")
    parts = (spinner, TextColumn("{task.description}", markup=False), TimeElapsedColumn())
    progress = Progress(*parts, console=console, transient=True, disable=not console.is_terminal)
    with nullcontext() if progress.disable else progress:  # rich 13 would write a blank line
        task = progress.add_task(message, total=None)
        yield lambda text: progress.update(task, description=text)
