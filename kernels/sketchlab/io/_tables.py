"""A table of numbers in delimited text."""

import math
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from sketchlab._types import Array
from sketchlab.io._delimited import DelimitedText, Record
from sketchlab.io._numbers import Notation, detect_notation, is_missing, is_number, is_text
from sketchlab.io._options import ReadOptions
from sketchlab.io._selection import column_label, select_features

_INDEX_NAME = re.compile(r"|Unnamed: \d+(\.\d+)?")
_ROWS_TO_PROVE_AN_INDEX = 20


def _counts_up(cells: Sequence[str]) -> bool:
    if len(cells) < 2 or not all(cell.isascii() and cell.isdigit() for cell in cells):
        return False
    return [int(cell) - int(cells[0]) for cell in cells] == list(range(len(cells)))


def cell_value(cell: str, notation: Notation, place: str) -> float:
    if (value := notation.parse(cell)) is not None and math.isfinite(value):
        return value
    if is_missing(cell):
        raise ValueError(f"{place} has a missing value; fill it in or remove the row")
    hint = "give the right --decimal" if value is None and is_number(cell) else "correct it or remove the row"
    raise ValueError(f"{place} holds {cell[:40]!r}, which is not a finite number; {hint}")


class TextTable:
    """Finds the titles, the header, the notation and the features from the first rows, then streams."""

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self._text = text = DelimitedText(path, options)
        full = [record.cells for record in text.sample if len(record.cells) >= text.width]
        columns = list(zip(*full[len(full) // 2 :], strict=False))[: text.width]
        self._numeric = [
            a for a, cells in enumerate(columns) if sum(map(is_number, cells)) > sum(map(is_text, cells))
        ]
        self._names, body = self._find_header(options.header)
        self._first_line = body[0].line
        columns = list(zip(*map(text.fitted, body), strict=True))
        self._empty = [a for a, cells in enumerate(columns) if not any(cells) and not self._name(a)]
        worded = {
            a: next(filter(is_text, cells), "") for a, cells in enumerate(columns) if a not in self._numeric
        }
        indexes = [a for a, cells in enumerate(columns) if self._is_index(a, cells)]
        examples = {a: example[:40] for a, example in worded.items() if example}
        self._features = select_features(self._names, text.width, options, examples, indexes, self._empty)
        cells = (cell for a in self._features for cell in columns[a])
        self._notation = detect_notation(cells, text.delimiter, options.decimal)
        if text.delimiter == "," and text.width == 2 and options.delimiter is None:
            self._refuse_lone_decimals(columns, body[0])
        self.d = len(self._features)
        self.columns = tuple(self._name(a) or f"x{a}" for a in self._features) if self._names else None

    def _name(self, column: int) -> str:
        return self._names[column] if self._names else ""

    def _is_index(self, column: int, cells: Sequence[str]) -> bool:
        if self._names and column == 0 and _INDEX_NAME.fullmatch(self._names[0]):
            return True
        named = self._name(column).lower() in ("index", "id", "level_0")
        return self._text.width > 1 and (named or len(cells) >= _ROWS_TO_PROVE_AN_INDEX) and _counts_up(cells)

    def _is_data(self, record: Record) -> bool:
        """Rows with numbers are never skipped as titles, however broken."""
        return any(is_number(cell) for cell in record.cells) or all(map(is_missing, record.cells))

    def _find_header(self, declared: bool | None) -> tuple[list[str] | None, list[Record]]:
        sample, width = self._text.sample, self._text.width
        if not self._numeric:
            example = next((cell for cell in sample[-1].cells if is_text(cell)), "")
            raise ValueError(f"it has no column of numbers (line {sample[-1].line} holds {example[:40]!r})")
        start = next(
            i for i, record in enumerate(sample) if self._is_data(record) and not self._is_title(record)
        )
        above = sample[start - 1].cells if start else []
        while above and not above[-1] and len(above) > width:
            above = above[:-1]
        if len(above) == width - 1 > 1 and not sample[start].cells[-1]:
            above = [*above, ""]  # only the rows end with a delimiter
        elif len(above) == width - 1 > 1 and self._text.delimiter:
            above = ["", *above]  # R leaves out the name of the row names
        if len(above) == width and all(above[a] for a in self._numeric if a) and declared is not False:
            return above, sample[start:]
        if declared is None:
            declared = len(sample) > start + 1 and self._is_numbered_header(
                sample[start], sample[start + 1 :]
            )
        if declared and len(sample) == start + 1:
            raise ValueError("it has a header but no rows")
        return (self._text.fitted(sample[start]), sample[start + 1 :]) if declared else (None, sample[start:])

    def _is_title(self, record: Record) -> bool:
        """A short line of words and numbers, such as a date of export."""
        return len(record.cells) != self._text.width and is_text(record.cells[0]) and 0 in self._numeric

    def _is_numbered_header(self, first: Record, rest: Sequence[Record]) -> bool:
        """Whether a first row with numbers is a header, as pandas writes one for unnamed columns."""
        cells = self._text.fitted(first)
        numbers = [cells[a] for a in self._numeric if is_number(cells[a])]
        if not cells[0] and (_counts_up(numbers) or numbers == ["0"]) and all(r.cells[0] for r in rest):
            return True
        if words := [cells[a] for a in self._numeric if is_text(cells[a])]:
            raise ValueError(
                f"line {first.line} mixes numbers and text ({words[0][:40]!r}); pass --header if it names "
                "the columns, or correct it"
            )
        if not _counts_up(numbers) or len(numbers) < len(self._numeric):
            return False
        whole = all(cell.lstrip("-").isdigit() for record in rest for cell in record.cells if is_number(cell))
        taken, flag = ("data", "--header") if whole else ("the header", "--no-header")
        if not whole or (len(numbers) > 2 and numbers[0] == "0"):
            message = (
                f"line {first.line} counts up from {numbers[0]} and is taken as {taken}; {flag} changes that"
            )
            warnings.warn(f"{self._text.path}: {message}", stacklevel=1)
        return not whole

    def _refuse_lone_decimals(self, columns: Sequence[Sequence[str]], first: Record) -> None:
        if self._names or not all(
            a.lstrip("-").isdigit() and b.isdigit() for a, b in zip(*columns, strict=True)
        ):
            return
        if first != self._text.sample[0] or any(len(b) > 1 and b[0] == "0" for b in columns[1]):
            raise ValueError(
                f"{','.join(first.cells)!r} is two whole numbers or one with a decimal comma; "
                "pass --delimiter , or --delimiter ';'"
            )

    def _quickly(self, lines: list[str]) -> Array | None:
        """NumPy's parser, for a block with nothing unusual; None otherwise."""
        delimiter, width = self._text.delimiter, self._text.width
        block = "\n".join(lines)
        if any(mark in block for mark in ("#", "%", "//")) or (
            self._notation.decimal == "," and "." in block
        ):
            return None
        if self._notation.decimal == ",":
            if delimiter == ",":
                return None
            lines = block.replace(",", ".").split("\n")
        everything = self._features == list(range(width))
        if not everything and (self._empty or any(len(line.split(delimiter)) != width for line in lines)):
            return None
        with suppress(ValueError), warnings.catch_warnings(action="ignore"):
            wanted = None if everything else self._features
            values = np.loadtxt(
                lines, delimiter=delimiter, comments=None, quotechar='"', usecols=wanted, ndmin=2
            )
            if values.shape[1] == len(self._features) and np.isfinite(values).all():
                return values
        return None

    def _carefully(self, first: int, lines: list[str], rows_before: int) -> Array:
        rows: list[list[float]] = []
        for record in self._text.parse(first, lines):
            cells = self._text.fitted(record)
            values = [self._notation.parse(cells[a]) for a in self._features]
            if (
                None in values
                or not math.isfinite(sum(filter(None, values)))
                or any(cells[a] for a in self._empty)
            ):
                row = f"row {rows_before + len(rows) + 1} (line {record.line})"
                for a in self._features:
                    cell_value(cells[a], self._notation, f"{row}, {column_label(self._names, a)}")
                if late := [a for a in self._empty if cells[a] and not self._text.options.columns]:
                    raise ValueError(f"{row} has a value in column {late[0] + 1}, which is empty above it")
            rows.append([value for value in values if value is not None])
        return np.array(rows).reshape(-1, len(self._features))

    def chunks(self) -> Iterator[Array]:
        rows = 0
        for first, lines in self._text.blocks(self._first_line):
            if (values := self._quickly(lines)) is None:
                values = self._carefully(first, lines, rows)
            rows += len(values)
            if len(values):
                yield values
