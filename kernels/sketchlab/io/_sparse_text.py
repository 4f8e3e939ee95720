"""Sparse matrices as text: Matrix Market and libsvm."""

import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import scipy.io

from sketchlab._core.checks import check_memory
from sketchlab.io._matrices import check_sides
from sketchlab.io._options import ReadOptions
from sketchlab.io._streams import open_text

_LONGEST_LINE = 1 << 26
_INTEGER = r"-?[0-9]+"
_REAL = r"-?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|(?i:nan|inf|infinity))"
_ODD_SPACES = str.maketrans({"\xa0": " ", "\u202f": " ", "\u2212": "-", "\x1a": None})


def _blocks(path: Path, options: ReadOptions) -> Iterator[str]:
    """Whole lines, each with its end, of a file that will be held in memory."""
    size = 0
    with open_text(path, options.encoding) as text:
        while block := text.read(1 << 22):
            block += text.readline(_LONGEST_LINE)
            if len(block) >= _LONGEST_LINE:
                raise ValueError(f"a line is longer than {_LONGEST_LINE:,} characters")
            check_memory(4 * (size := size + len(block)), "reading it", "split the matrix")
            if not block.isascii() or block.rstrip().endswith("\x1a"):
                block = block.translate(_ODD_SPACES)
            yield block.removesuffix("\n") + "\n"


def _all_lines_match(pattern: str, block: str) -> bool:
    import pyarrow
    from pyarrow import compute  # its regular expressions keep up with SciPy's parser, and Python's do not

    return bool(compute.match_substring_regex(pyarrow.scalar(block), rf"\A(?:{pattern}\n)*\z").as_py())


def _plain_entries(block: str, first: int, fields: list[str], decimal: str | None) -> str:
    """SciPy stops at the first character that it does not know, and would read 1.5D+02 or 1,5 as less."""
    pattern = r"[ \t]*(?:" + r"[ \t]+".join(fields) + r"[ \t]*)?"
    if _all_lines_match(pattern, block):
        return block
    plain = re.sub("%.*", "", block).translate(str.maketrans("dDqQ", "eeee"))
    plain = re.sub(r"(?<=[0-9.])(?=[-+][0-9]{3}\s)", "e", plain)  # Fortran drops the letter from 1.5D+102
    plain = re.sub(r"(?<!\S)\+(?=[0-9.])", "", plain.replace(",", ".") if decimal == "," else plain)
    if not _all_lines_match(pattern, plain):
        for number, (line, given) in enumerate(zip(plain.split("\n"), block.split("\n"), strict=True), first):
            if not re.fullmatch(pattern, line):
                hint = "; pass --decimal , if its comma is a decimal mark" * ("," in line)
                raise ValueError(
                    f"line {number} ({given.strip()[:60]!r}) is not an entry of {len(fields)} number(s), "
                    f"as the banner declares{hint}"
                )
    return plain


def read_matrix_market(path: Path, options: ReadOptions) -> Any:
    blocks = _blocks(path, options)
    start = io.StringIO(next(blocks, ""))
    head: list[list[str]] = []
    number = 0
    while len(head) < 2:
        line, number = start.readline(), number + 1
        if not line:
            raise ValueError("it is truncated before the line that gives its size")
        if line.strip() and not (head and line.lstrip().startswith("%")):
            head.append(line.split())
    banner = ["%%MatrixMarket", *(word.lower() for word in head[0][1:5])]
    if len(banner) != 5 or not all(word.isascii() and word.isdigit() for word in head[1]):
        raise ValueError(f"its banner, or the size on line {number}, is not that of a Matrix Market file")
    if banner[3] == "complex":
        raise ValueError("it holds complex values; save a plain array of real numbers")
    fields = [_INTEGER] * 2 * (banner[2] == "coordinate") + [_REAL] * (banner[3] != "pattern")
    if banner[3].endswith("integer"):
        banner[3] = "real"  # or a fraction would be cut off
    content = io.BytesIO()
    content.write((" ".join(banner) + "\n%" * (number - 2) + "\n" + " ".join(head[1]) + "\n").encode())
    block: str | None = start.read()
    while block is not None:
        content.write(_plain_entries(block, number + 1, fields, options.decimal).encode())
        number, block = number + block.count("\n"), next(blocks, None)
    size = content.tell()
    content.seek(0)
    rows, columns, entries, layout, _, symmetry = scipy.io.mminfo(content)
    if (entries if layout == "coordinate" else rows * (columns - 1) // 2) > size / 2:
        raise ValueError(f"it is truncated: it declares {entries:,} entries in {size:,} bytes")
    check_sides((rows, columns), entries)
    if 0 in (rows, columns) or (symmetry != "general" and rows != columns):
        raise ValueError(f"it declares a {symmetry} matrix of {rows:,} × {columns:,}")
    if layout == "array" and symmetry != "general":  # SciPy does not count these
        values = len(content.getvalue().split()) - len(banner) - content.getvalue().count(b"\n%") - 2
        if values != (due := rows * (rows + (-1 if symmetry == "skew-symmetric" else 1)) // 2):
            raise ValueError(f"it is truncated or damaged: it holds {values:,} values, not {due:,}")
    content.seek(0)
    return scipy.io.mmread(content, spmatrix=False)


def _libsvm_fault(content: io.BytesIO) -> str | None:
    """The first line that is wrong, which scikit-learn does not name."""
    content.seek(0)
    for number, line in enumerate(content, 1):
        words, last = line.decode().partition("#")[0].split(), -1
        for position, word in enumerate(words):
            if pair := re.fullmatch(rf"([0-9]{{1,10}}):\+?{_REAL}", word):
                if int(pair[1]) <= last:
                    return f"line {number}: its indices must rise, and {word!r} follows index {last}"
                last = int(pair[1])
            elif not re.fullmatch(r"qid:[0-9]+" if position else rf"\+?{_REAL}(,{_REAL})*", word):
                return f"line {number} holds {word[:40]!r}, not {'index:value' if position else 'a label'}"
    return None


def read_libsvm(path: Path, options: ReadOptions) -> Any:
    """The features, without the labels. Indices count from 1, unless a 0 is among them."""
    from sklearn.datasets import load_svmlight_file

    content = io.BytesIO()
    for block in _blocks(path, options):
        content.write(block.encode())
    content.seek(0)
    for _ in range(options.skip_lines):
        if not content.readline():
            break
    try:
        matrix = load_svmlight_file(content, multilabel=True)[0]  # also takes one label, or none
    except (ValueError, OverflowError, IndexError) as error:
        raise ValueError(_libsvm_fault(content) or f"it is not in libsvm's format ({error})") from None
    if not matrix.nnz:
        raise ValueError("it holds no index:value pair")
    # The format gives no width, so files of one set can differ in it until --columns says what it is.
    asked = [int(number) for number in re.findall("[0-9]+", ",".join(options.columns))]
    check_sides(shape := (matrix.shape[0], max([matrix.shape[1], *asked])), matrix.nnz)
    matrix.resize(shape)
    return matrix
