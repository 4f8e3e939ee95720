"""Delimited text as numbered records, without its comments and blank rows."""

import csv
import itertools
import re
import shlex
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from sketchlab.io._numbers import is_missing, is_number
from sketchlab.io._options import ReadOptions
from sketchlab.io._streams import open_text

_BLOCK_CHARACTERS = 1 << 22
_LONGEST_LINE = 1 << 26
_SAMPLE_CELLS = 20_000
_NAMED_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": None, " ": None}
# What networkx.write_edgelist appends to each edge.
_ATTRIBUTES = re.compile(r"[ \t]\{(?:.*'weight': (?:np\.\w+\()?([^,})]+).*|(?:'.*)?)\}$", re.MULTILINE)


class Record(NamedTuple):
    line: int
    cells: list[str]


class DelimitedText:
    """A text file whose delimiter (None: any white space) and number of columns have been found."""

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self.path, self.options = path, options
        first, lines = next(self.blocks(options.skip_lines + 1, 1 << 18), (1, []))
        declared = re.fullmatch(r'"?sep=(.)"?\W*', lines[0]) if lines else None  # Excel's hint
        if declared:
            first, lines = first + 1, lines[1:]
        content = [line for line in lines if line.strip() and not line.lstrip().startswith(("#", "%", "//"))]
        self.delimiter = self._delimiter(options.delimiter or (declared and declared[1]), content[:200])
        widths = Counter(len(self.split(line)) for line in reversed(content[:200]) if any(self.split(line)))
        if not widths:
            raise ValueError("it holds no rows")
        self.width = widths.most_common(1)[0][0]
        self.sample = list(itertools.islice(self.records(first), max(30, _SAMPLE_CELLS // self.width)))

    @staticmethod
    def _delimiter(given: str | None, lines: list[str]) -> str | None:
        if given:
            if given not in _NAMED_DELIMITERS and len(given) != 1:
                raise ValueError(f"--delimiter must be one character, 'tab' or 'space'; got {given!r}")
            return _NAMED_DELIMITERS.get(given, given)
        body = [re.sub(r'"[^"]*"', "0", line).strip() for line in lines[len(lines) // 2 :]]
        found = next((mark for mark in ";\t|," if sum(mark in line for line in body) > len(body) / 2), None)
        if found == "," and all(len(line.split()) > 1 and all(map(is_number, line.split())) for line in body):
            return None  # decimal commas between spaces
        return found

    def blocks(self, first: int, size: int = _BLOCK_CHARACTERS) -> Iterator[tuple[int, list[str]]]:
        """(number of the first line, lines), from line `first` on. A quoted line break ends no block."""
        with open_text(self.path, self.options.encoding) as text:
            for _ in range(first - 1):
                if not text.readline(_LONGEST_LINE):
                    return
            while block := text.read(size):
                block += text.readline(_LONGEST_LINE)
                if len(block) >= _LONGEST_LINE:
                    raise ValueError(f"a line after line {first} is longer than {_LONGEST_LINE:,} characters")
                for _ in range(100):
                    if block.count('"') % 2 == 0:
                        break
                    block += text.readline(size)
                if "}\n" in block:
                    block = _ATTRIBUTES.sub(lambda match: f"{match[0][0]}{match[1] or 1}", block)
                lines = block.rstrip("\x1a").removesuffix("\n").split("\n")
                yield first, lines
                first += len(lines)

    def split(self, line: str) -> list[str]:
        if '"' not in line:
            return [cell.strip() for cell in line.split(self.delimiter)]
        if self.delimiter is None:
            words = shlex.shlex(line + '"' * (line.count('"') % 2), posix=True)
            words.whitespace_split, words.quotes, words.commenters, words.escape = True, '"', "", ""
            return list(words)
        (cells,) = csv.reader([line], delimiter=self.delimiter, skipinitialspace=True)
        return [cell.strip() for cell in cells]

    def _is_comment(self, line: str, cells: list[str]) -> bool:
        """A full row that starts with #N/A or a #hashtag is data, and must not vanish."""
        if not (match := re.match(r"\s*(#|%|//)(.?)", line)):
            return False
        if len(cells[0]) > 1 and is_missing(cells[0]):
            return False
        return self.width == 1 or len(cells) != self.width or not match[2].isalnum()

    def _ends_inside_quotes(self, line: str) -> bool:
        """False for a stray quote within a cell, such as an inch mark."""
        return self.split(f"{line}{self.delimiter}.")[-1] != "."

    def parse(self, first: int, lines: list[str]) -> Iterator[Record]:
        numbered = enumerate(lines, first)
        for number, line in numbered:
            if '"' in line and self.delimiter and not line.startswith("#"):
                while line.count('"') % 2 and self._ends_inside_quotes(line):
                    if (following := next(numbered, None)) is None:
                        raise ValueError(f"line {number} opens a quotation that is never closed")
                    line += "\n" + following[1]
            cells = self.split(line)
            blank = not any(cells) and line.strip() != '""'  # pandas writes a lone missing value as ""
            if not blank and not (cells[0][:1] in "#%/" and self._is_comment(line, cells)):
                yield Record(number, cells)

    def records(self, first: int) -> Iterator[Record]:
        for block in self.blocks(first):
            yield from self.parse(*block)

    def fitted(self, record: Record) -> list[str]:
        """The record's cells; empty ones past the table's width are dropped."""
        cells = record.cells
        if len(cells) < self.width or any(cells[self.width :]):
            raise ValueError(
                f"line {record.line} has {len(cells)} value(s), where the other rows have {self.width}; "
                "complete or remove it, or give the right --delimiter"
            )
        return cells[: self.width]
