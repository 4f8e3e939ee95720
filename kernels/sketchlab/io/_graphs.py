"""A graph from an edge list or from an adjacency matrix."""

import re
import unicodedata
import warnings
from array import array
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sketchlab._types import FilePath
from sketchlab.io._delimited import DelimitedText, Record
from sketchlab.io._numbers import detect_notation, is_number, is_text
from sketchlab.io._options import ReadOptions
from sketchlab.io._samples import SampleFile
from sketchlab.io._selection import resolve
from sketchlab.io._streams import blaming, existing, kind_of
from sketchlab.io._tables import cell_value

_END_NAME = re.compile(r"#?(source|target|from|to|src|dst|node)[ _]?(node)?[ _]?(id|[12ab])?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class GraphFile:
    """A symmetric CSR `adjacency` without self-loops, and the file's own `names` for its nodes."""

    adjacency: Any
    names: list[str]


def _has_header(rows: list[Record]) -> bool:
    first, rest = rows[0].cells, [record.cells for record in rows[1:]]
    if all(_END_NAME.fullmatch(cell) for cell in first[:2]):
        return True
    numeric = [a for a in range(len(first)) if rest and all(is_number(cells[a]) for cells in rest)]
    if numeric or not rest:
        return bool(numeric) and all(is_text(first[a]) for a in numeric) and all(map(is_text, first))
    if {cell for cells in rest for cell in cells[:2]}.isdisjoint(first[:2]):
        raise ValueError(
            f"line {rows[0].line} ({', '.join(first)}) is an edge or a header; pass --header or --no-header"
        )
    return False


def _edge_columns(text: DelimitedText, rows: list[Record], options: ReadOptions) -> list[int]:
    """Where the source, the target and perhaps the weight are."""
    names = rows[0].cells[: text.width]
    dropped = resolve(options.drop, names, text.width, "--drop") if options.drop else []
    filled = [a for a in range(text.width) if any(record.cells[a] for record in rows)]
    asked = resolve(options.columns, names, text.width, "--columns") if options.columns else filled
    chosen = [a for a in asked if a not in dropped]
    if chosen and not options.columns and not names[chosen[0]]:
        raise ValueError(f"column {chosen[0] + 1} looks like a row index; pass --drop {chosen[0] + 1}")
    if len(chosen) not in (2, 3):
        raise ValueError(
            f"an edge list has 2 or 3 columns, and this has {len(chosen)}; name the source, the target and "
            "perhaps the weight with --columns, or pass --adjacency if it is a matrix"
        )
    if not options.columns and sum(bool(_END_NAME.fullmatch(names[a])) for a in chosen) == 2:
        chosen.sort(key=lambda a: not _END_NAME.fullmatch(names[a]))  # the header says which are the ends
    return chosen


def _read_edges(text: DelimitedText, options: ReadOptions) -> tuple[Any, list[str]]:
    from scipy import sparse

    def is_title(record: Record) -> bool:
        short = len(record.cells) != text.width or sum(map(bool, record.cells)) < 2
        return short and is_text(record.cells[0]) and (len(record.cells) != 2 or not record.cells[1])

    start = next((i for i, record in enumerate(text.sample) if not is_title(record)), 0)
    rows = [Record(record.line, text.fitted(record)) for record in text.sample[start:]]
    columns = _edge_columns(text, rows, options)
    rows = [Record(record.line, [record.cells[a] for a in columns]) for record in rows]
    header = _has_header(rows) if options.header is None else options.header
    notation = detect_notation(
        (c for r in rows[header:] for c in r.cells[2:]), text.delimiter, options.decimal
    )
    numbers: dict[str, int] = {}
    ends, weights = array("q"), array("d")
    for record in text.records(rows[0].line + header):
        cells = text.fitted(record)
        for a in columns[:2]:
            if not cells[a]:
                raise ValueError(f"line {record.line}, column {a + 1} has a missing node name")
            ends.append(numbers.setdefault(unicodedata.normalize("NFC", cells[a]), len(numbers)))
        weighted = len(columns) == 3
        weights.append(
            cell_value(cells[columns[2]], notation, f"line {record.line}, the weight") if weighted else 1
        )
    if not weights:
        raise ValueError("it holds no edges")
    matrix = sparse.csr_array((weights, (ends[::2], ends[1::2])), shape=(len(numbers),) * 2)
    if repeated := len(weights) - matrix.nnz:
        warnings.warn(
            f"{text.path}: {repeated:,} edge(s) are listed again; their weights add up", stacklevel=1
        )
    if not sparse.triu(matrix, 1).multiply(matrix.T).count_nonzero():  # each edge is listed once
        matrix = matrix + matrix.T
    return matrix, list(numbers)


def _is_adjacency_text(text: DelimitedText) -> bool:
    rows = [record.cells for record in text.sample if not any(map(is_text, record.cells))]
    if text.width > 3:
        return len(rows) >= min(text.width, len(text.sample) - 1)
    if len(rows) == text.width > 2 and rows == [list(column) for column in zip(*rows, strict=False)]:
        raise ValueError("it may be an edge list or an adjacency matrix; pass --edge-list or --adjacency")
    return False


def _read_any(path: Path, options: ReadOptions, adjacency: bool | None) -> tuple[Any, list[str]]:
    from sketchlab.io._containers import read_container

    kind, names = kind_of(path), None
    if kind == "text":
        text = DelimitedText(path, options)
        if not (_is_adjacency_text(text) and not options.columns if adjacency is None else adjacency):
            return _read_edges(text, options)
    if kind in ("npz", "mat", "mtx"):
        matrix = read_container(path, kind, options, square=True)
    else:
        table = SampleFile(path, options)
        matrix, names = np.concatenate(list(table._chunks())), table.columns
    if matrix.shape[0] != matrix.shape[1]:
        raise ValueError(
            f"its matrix is {matrix.shape[0]:,} × {matrix.shape[1]:,}, but an adjacency is square"
        )
    first = 1 if kind in ("mat", "mtx") else 0
    return matrix, list(names or map(str, range(first, first + matrix.shape[0])))


def _undirected(matrix: Any, names: list[str], symmetrize: bool) -> Any:
    from scipy import sparse

    entries = sparse.coo_array(matrix.astype(np.float64))
    kept = (entries.row != entries.col) & (entries.data != 0)
    sources, targets, weights = entries.row[kept], entries.col[kept], entries.data[kept]
    if len(bad := np.flatnonzero(~np.isfinite(weights) | (weights < 0))):
        edge = f"{names[sources[bad[0]]]} to {names[targets[bad[0]]]}"
        raise ValueError(
            f"the edge from {edge} has weight {weights[bad[0]]:g}; an adjacency has finite weights that are "
            "not negative (a Laplacian or a stiffness matrix is not one)"
        )
    arcs = sparse.csr_array((weights, (sources, targets)), shape=entries.shape)
    both = arcs.maximum(arcs.T)
    uneven = (abs(arcs - arcs.T) > 1e-12 * both).tocoo()
    if uneven.nnz and not symmetrize:
        a, b = int(uneven.row[0]), int(uneven.col[0])
        raise ValueError(
            f"the graph is directed: {names[a]} to {names[b]} has weight {arcs[a, b]:g}, and the reverse "
            f"{arcs[b, a]:g}; --symmetrize keeps the larger weight of each pair"
        )
    return both


def read_graph(
    path: FilePath,
    options: ReadOptions | None = None,
    *,
    symmetrize: bool = False,
    adjacency: bool | None = None,
) -> GraphFile:
    """Read an undirected graph. `adjacency` says whether a text file is a matrix or an edge list.

    An edge list gives each edge once, or each in both directions; anything else is a directed graph, which
    is refused unless `symmetrize` is set. Self-loops do not enter a Laplacian, and are left out.
    """
    file = existing(path)
    with blaming(file):
        matrix, names = _read_any(file, options or ReadOptions(), adjacency)
        return GraphFile(_undirected(matrix, names, symmetrize), names)
