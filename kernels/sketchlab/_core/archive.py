"""The container of every stored object: an .npz of plain arrays and a versioned JSON header, no pickles."""

import json
import math
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import IO, Any

import numpy as np

from sketchlab._core.atomic import replacing, would_lose_content
from sketchlab._core.checks import check_memory
from sketchlab._core.types import Array, FilePath


def holds_same_kind(path: FilePath, kind: str) -> bool:
    """Whether a file is a stored object like `kind`. Every sort of sketch counts as a sketch."""
    try:
        return archive_kind(path).endswith("sketch" if kind.endswith("sketch") else kind)
    except ValueError:
        return False


def write_archive(
    path: FilePath,
    kind: str,
    version: int,
    header: Mapping[str, Any],
    arrays: Mapping[str, Array],
    *,
    force: bool = False,
) -> None:
    if not force and would_lose_content(path) and not holds_same_kind(path, kind):
        raise FileExistsError(
            f"{path} holds no {kind}, and would be lost; choose another path, or pass force=True"
        )
    text = json.dumps({"kind": kind, "format": version, **header}, allow_nan=False)
    with replacing(path) as stream:
        write_arrays(stream, {"header": np.array(text), **arrays})


def write_arrays(stream: IO[bytes], arrays: Mapping[str, Array]) -> None:
    """An .npz without pickles. Before NumPy 2.2, `savez` takes `allow_pickle` for one more array."""
    with zipfile.ZipFile(stream, "w") as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asanyarray(array), allow_pickle=False)


def read_npy_header(
    stream: IO[bytes], *, allow_objects: bool = False
) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    """Shape, Fortran order and type of a .npy stream, which is left at its first value."""
    major, _ = np.lib.format.read_magic(stream)
    read = np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0
    shape, fortran, dtype = read(stream)
    if dtype.hasobject and not allow_objects:
        raise ValueError("it holds pickled Python objects, which are never loaded")
    return shape, fortran, dtype


def read_member(archive: zipfile.ZipFile, name: str) -> Array:
    """One array of an .npz, its declared size checked before anything is allocated."""
    with archive.open(name) as stream:
        shape, _, dtype = read_npy_header(stream)
        declared, stored = math.prod(shape) * dtype.itemsize, archive.getinfo(name).file_size
        if declared > stored:
            raise ValueError(f"{name} declares {declared:,} bytes but holds {stored:,}")
        check_memory(declared, f"reading {name}", "store it as .npy, which is read in chunks")
        stream.seek(0)
        return np.lib.format.read_array(stream, allow_pickle=False)


@contextmanager
def _reading(path: FilePath, kind: str) -> Iterator[None]:
    try:
        yield
    except KeyError as error:
        raise ValueError(
            f"{path} is not a valid {kind} file: an entry is missing ({error.args[0]})"
        ) from None
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, TypeError, ValueError) as error:
        raise ValueError(f"{path} is not a valid {kind} file: {error}") from None


def _read_header(archive: zipfile.ZipFile) -> dict[str, Any]:
    header = json.loads(str(read_member(archive, "header.npy")))
    if not isinstance(header, dict) or not isinstance(header.get("format"), int) or "kind" not in header:
        raise ValueError("its header gives no kind and format version")
    return header


def archive_header(path: FilePath) -> dict[str, Any]:
    with _reading(path, "sketchlab"), zipfile.ZipFile(path) as archive:
        return _read_header(archive)


def archive_kind(path: FilePath) -> str:
    """What a stored file holds, such as "sketch"."""
    return str(archive_header(path)["kind"])


@contextmanager
def read_archive(path: FilePath, kind: str, newest: int) -> Iterator[tuple[dict[str, Any], dict[str, Array]]]:
    """The header and arrays of a file. A missing or invalid field inside the block is blamed on the file."""
    with _reading(path, kind), zipfile.ZipFile(path) as archive:
        header = _read_header(archive)
        if header["kind"] != kind:
            raise ValueError(f"it holds a {header['kind']}")
        if not 1 <= header["format"] <= newest:
            raise ValueError(
                f"its format version is {header['format']}, and this release reads up to {newest}; "
                "upgrade sketchlab"
            )
        names = [name for name in archive.namelist() if name != "header.npy"]
        yield header, {name.removesuffix(".npy"): read_member(archive, name) for name in names}
