"""Numbers as people and spreadsheets write them."""

import re
from collections.abc import Iterable
from typing import NamedTuple

_TIDY = str.maketrans({"−": "-", "\u00a0": " ", "\u202f": " ", "’": "'"})
_MISSING = re.compile(r"|na|n/a|[-+]?nan|null|none|\?|-|\.|<na>|#[a-z/0]+[!?]?", re.IGNORECASE)
_INFINITE = re.compile(r"[-+]?inf(inity)?", re.IGNORECASE)
_PLAIN = {
    mark: re.compile(rf"[-+]?([0-9]+[{mark}]?[0-9]*|[{mark}][0-9]+)([eE][-+]?[0-9]+)?") for mark in ".,"
}
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9][0-9]{{0,2}}([{other} '])[0-9]{{3}}(\1[0-9]{{3}})*([{mark}][0-9]*)?")
    for mark, other in (".,", ",.")
}


class Notation(NamedTuple):
    decimal: str = "."
    grouped: bool = False  # whether 1,234 may be a thousand and more

    def parse(self, cell: str) -> float | None:
        """The value of a cell, or None if it is not a number in this notation."""
        cell = cell if cell.isascii() else cell.translate(_TIDY)
        if not _PLAIN[self.decimal].fullmatch(cell):
            match = _GROUPED[self.decimal].fullmatch(cell)
            if not match or (match[1] in ".," and not self.grouped):
                return None
            cell = cell.replace(match[1], "")
        return float(cell.replace(",", "."))


def is_number(cell: str) -> bool:
    """In any notation."""
    return any(Notation(mark, True).parse(cell) is not None for mark in ".,")


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def is_text(cell: str) -> bool:
    return not (is_number(cell) or is_missing(cell) or _INFINITE.fullmatch(cell))


def detect_notation(cells: Iterable[str], delimiter: str | None, decimal: str | None) -> Notation:
    """The notation that the cells prove; an error where a comma could mean two things."""
    if decimal is not None:
        if decimal not in (".", ","):
            raise ValueError(f"--decimal must be '.' or ',', got {decimal!r}")
        return Notation(decimal, True)
    proofs: dict[str, list[str]] = {".": [], ",": []}
    doubtful = None
    for cell in cells:
        if "." in cell or "," in cell:
            marks = [mark for mark in ".," if Notation(mark, True).parse(cell) is not None]
            if len(marks) == 1:
                proofs[marks[0]].append(cell)
            elif marks and "," in cell:
                doubtful = cell
    if proofs["."] or proofs[","]:
        mark = max(proofs, key=lambda mark: len(proofs[mark]))
        return Notation(mark, any(("," if mark == "." else ".") in cell for cell in proofs[mark]))
    if doubtful and delimiter != ";":
        raise ValueError(f"{doubtful!r} has a decimal comma or a thousands separator; give --decimal , or .")
    return Notation("," if doubtful else ".")
