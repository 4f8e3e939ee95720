"""Results as CSV, on standard output or in a file."""

import csv
import io
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from sketchlab._atomic import write_file


def _inert(cell: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if not isinstance(cell, str) or not cell.lstrip().startswith(("=", "+", "-", "@")):
        return cell
    return cell if cell[0] == "-" and cell[1:].replace(".", "", 1).isdigit() else f"'{cell}"


def write_csv(header: Sequence[str], rows: Iterable[Iterable[Any]], output: Path | None) -> None:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_inert, header))
    writer.writerows(map(_inert, row) for row in rows)
    if output is None:
        sys.stdout.write(text.getvalue())
    else:
        write_file(output, text.getvalue())
