"""Opening a file: compression, kind of content, text encoding, and errors that name it."""

import codecs
import csv
import gzip
import io
import struct
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TextIO, cast

from sketchlab._types import FilePath

CHUNK_VALUES = 1 << 21  # also the longest row
VECS_TYPES = {".fvecs": "<f4", ".bvecs": "u1", ".ivecs": "<i4"}
IDX_TYPES = {8: "u1", 9: "i1", 11: ">i2", 12: ">i4", 13: ">f4", 14: ">f8"}

_SIGNATURES = {b"\x93NUMPY": "npy", b"PK\x03\x04": "npz", b"MATLAB ": "mat", b"PAR1": "parquet"}
_REFUSED = {
    b"\x80\x02": "a pickle, which is never loaded",
    b"\x80\x03": "a pickle, which is never loaded",
    b"\x80\x04": "a pickle, which is never loaded",
    b"\x80\x05": "a pickle, which is never loaded",
    b"\x89HDF": "an HDF5 file",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_DAMAGE = (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile, struct.error)


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Errors raised inside name the file."""
    try:
        yield
    except _DAMAGE as error:
        raise ValueError(f"{path}: the file is truncated or damaged ({error})") from None
    except UnicodeError as error:
        raise ValueError(f"{path}: the text cannot be decoded ({error}); give another --encoding") from None
    except (ValueError, OverflowError, csv.Error) as error:
        raise ValueError(f"{path}: {error}") from None


def existing(path: FilePath) -> Path:
    found = Path(path)
    if not found.exists():
        raise FileNotFoundError(f"{path} does not exist")
    if not found.is_file():
        raise ValueError(f"{path} is a folder or a pipe; give a regular file")
    return found


def is_gzipped(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(2) == b"\x1f\x8b"


def open_bytes(path: Path) -> IO[bytes]:
    return cast(IO[bytes], gzip.open(path)) if is_gzipped(path) else path.open("rb")


def extension(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def _unicode_encoding(start: bytes) -> str | None:
    if marked := next((name for mark, name in _MARKS.items() if start.startswith(mark)), None):
        return marked
    for name, high, low in (("utf-16-le", start[1::2], start[::2]), ("utf-16-be", start[::2], start[1::2])):
        if high.count(0) > len(high) / 2 and 0 not in low:
            return name
    return None


def kind_of(path: Path) -> str:
    """One of npy, npz, mat, parquet, vecs, idx, mtx and text. Content decides, not the name."""
    with open_bytes(path) as stream:
        start = stream.read(512)
    if not start:
        raise ValueError("the file is empty")
    if extension(path) in VECS_TYPES:
        return "vecs"
    for signature, kind in _SIGNATURES.items():
        if start.startswith(signature) and (kind != "mat" or b"MAT-file" in start):
            if kind != "npy" and is_gzipped(path):
                raise ValueError(f"a gzipped .{kind} file cannot be read; decompress it first")
            return kind
    if refused := _REFUSED.get(start[:2]) or _REFUSED.get(start[:4]):
        raise ValueError(f"it is {refused}; save the data as CSV or .npy")
    if len(start) > 3 and start[:2] == b"\0\0" and start[2] in IDX_TYPES and start[3] > 0:
        return "idx"
    encoding = _unicode_encoding(start)
    if b"%%matrixmarket" in start.decode(encoding or "latin-1", "ignore").encode().lstrip().lower()[:20]:
        return "mtx"
    if extension(path) == ".mat" and b"\0" in start:
        return "mat"  # version 4 has no signature
    if extension(path) in (".npy", ".npz", ".parquet"):
        raise ValueError(f"it does not start as a {extension(path)} file does, so it is damaged or misnamed")
    if encoding is None and b"\0" in start:
        raise ValueError("it is binary, in no format that sketchlab reads; save the data as CSV or .npy")
    return "text"


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    warnings.warn(
        "the text is not UTF-8, so it is read as Windows-1252; --encoding names another", stacklevel=1
    )
    raw = error.object[error.start : error.end]
    return "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in raw), error.end


codecs.register_error("sketchlab-windows-1252", _as_windows_1252)


@contextmanager
def open_text(path: Path, encoding: str | None) -> Iterator[TextIO]:
    """Decoded text with "\\n" line ends. Numbers read the same in every code page; only names can differ."""
    with open_bytes(path) as stream:
        start = stream.read(512)
        stream.seek(0)
        chosen = _unicode_encoding(start) or encoding
        try:
            text = io.TextIOWrapper(
                stream, chosen or "utf-8", "strict" if chosen else "sketchlab-windows-1252"
            )
        except LookupError:
            raise ValueError(f"--encoding {encoding} is unknown; examples are utf-8 and cp1251") from None
        with text:
            yield text
