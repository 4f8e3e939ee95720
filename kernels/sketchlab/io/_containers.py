"""Files that hold whole matrices, dense or sparse: .npz, .mat and Matrix Market."""

import io
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
from scipy import sparse

from sketchlab._archive import read_member, read_npy_header
from sketchlab._checks import check_memory
from sketchlab.io._binary import check_numeric
from sketchlab.io._options import ReadOptions
from sketchlab.io._streams import open_text

_ALWAYS_ALLOWED_SIDE = 10_000_000


def _check_sides(shape: tuple[int, ...], entries: int) -> None:
    """A sparse matrix costs memory per row, so a few bytes must not claim billions of them."""
    if max(shape) > (limit := max(_ALWAYS_ALLOWED_SIDE, 16 * entries)):
        raise ValueError(
            f"it declares a side of {max(shape):,} for {entries:,} entries; the limit is {limit:,}"
        )


def _chosen_key(shapes: Mapping[str, tuple[int, ...]], key: str | None, square: bool) -> str:
    listing = ", ".join(f"{name} ({' × '.join(map(str, shape))})" for name, shape in shapes.items()) or "none"
    if key is not None:
        if key not in shapes:
            raise ValueError(f"it has no numeric array {key!r}; its arrays are: {listing}")
        return key
    if "Problem.A" in shapes:  # the SuiteSparse collection's layout
        return "Problem.A"
    sizable = [name for name, shape in shapes.items() if np.prod(shape) > 1] or list(shapes)
    fitting = [name for name in sizable if square and shapes[name] == shapes[name][:1] * 2] or sizable
    if len(fitting) != 1:
        raise ValueError(f"it does not hold exactly one numeric array; choose with --key among: {listing}")
    return fitting[0]


def _read_npz(path: Path, key: str | None, square: bool) -> Any:
    with zipfile.ZipFile(path) as archive:
        names = [name.removesuffix(".npy") for name in archive.namelist() if name.endswith(".npy")]
        if not names:
            raise ValueError("it is a zip archive or a workbook, with no NumPy array; save the data as CSV")
        if {"format", "shape", "data"} <= set(names):
            parts = {name: read_member(archive, f"{name}.npy") for name in names}
            _check_sides(tuple(parts["shape"].tolist()), parts["data"].size)
            try:
                return sparse.load_npz(path)
            except (KeyError, TypeError, NotImplementedError) as error:
                raise ValueError(f"its sparse matrix is damaged ({error})") from None
        if {"header", "values"} <= set(names) and key is None:
            raise ValueError("it is a sketch, not data; `sketchlab learn` and `sketchlab merge` read those")
        shapes = {}
        for name in names if key not in names else [key]:
            with archive.open(f"{name}.npy") as stream:
                shapes[name] = read_npy_header(stream, allow_objects=True)[0]
        return read_member(archive, f"{_chosen_key(shapes, key, square)}.npy")


def _variables(struct: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in struct.items():
        if sparse.issparse(value) or (isinstance(value, np.ndarray) and value.dtype.kind in "biufc"):
            yield prefix + name, value
        elif isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:
            yield from _variables({f: value.flat[0][f] for f in value.dtype.names}, f"{prefix}{name}.")


def _read_mat(path: Path, key: str | None, square: bool) -> Any:
    try:
        with path.open("rb") as stream, warnings.catch_warnings(action="ignore"):
            loaded = scipy.io.loadmat(stream)
    except NotImplementedError:
        raise ValueError("it is a MATLAB 7.3 (HDF5) file; save it with save(..., '-v7')") from None
    except Exception as error:  # SciPy's reader signals damage in many ways
        raise ValueError(f"the file is truncated or damaged ({error})") from None
    found = dict(_variables({name: value for name, value in loaded.items() if not name.startswith("__")}))
    return found[_chosen_key({name: value.shape for name, value in found.items()}, key, square)]


def _read_mtx(path: Path, encoding: str | None) -> Any:
    content = io.BytesIO()
    with open_text(path, encoding) as text:
        while block := text.read(1 << 24):
            content.write((block if content.tell() else block.lstrip()).encode())
            check_memory(4 * content.tell(), "reading it", "split the matrix")
    size = content.write(b"\n") + content.tell()
    content.seek(0)
    rows, columns, entries, layout, _, _ = scipy.io.mminfo(content)
    if (entries if layout == "coordinate" else rows * (columns - 1) // 2) > size / 2:
        raise ValueError(f"it is truncated: it declares {entries:,} entries in {size:,} bytes")
    _check_sides((rows, columns), entries)
    content.seek(0)
    return scipy.io.mmread(content)


def read_container(path: Path, kind: str, options: ReadOptions, *, square: bool = False) -> Any:
    """A 2-D array or a CSR array. `square` prefers the one square matrix among several arrays."""
    if kind == "mtx":
        matrix = _read_mtx(path, options.encoding)
    else:
        matrix = (_read_npz if kind == "npz" else _read_mat)(path, options.key, square)
    check_numeric(matrix.dtype)
    if 0 in matrix.shape:
        raise ValueError(f"its matrix is empty (shape {matrix.shape})")
    if not sparse.issparse(matrix):
        return matrix.reshape(len(np.atleast_1d(matrix)), -1)
    _check_sides(matrix.shape, matrix.nnz)
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)  # indices out of range would corrupt memory later
    return sparse.csr_array(matrix if matrix.ndim == 2 else matrix.reshape(-1, 1))
