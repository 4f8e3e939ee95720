"""Compression, archives, pipes and the formats that other libraries parse."""

import bz2
import gzip
import io
import json
import lzma
import os
import sys
import tarfile
import threading
import warnings
import zipfile
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
import scipy.io
from numpy.testing import assert_allclose, assert_array_equal
from pyarrow import feather
from scipy import sparse

from sketchlab.cli import main
from sketchlab.io import ReadOptions, _compression, _hdf5, open_samples, read_graph
from sketchlab.sketching import Sketch

FOLDER = Path(__file__).with_name("files")
EXPECTED = json.loads((FOLDER / "formats.json").read_text())
X = np.random.default_rng(0).integers(1, 800, (12, 3)) / 4
FRAME = pd.DataFrame(X, columns=list("abc"))
CSV = FRAME.to_csv(index=False).encode()
BANNER = "%%MatrixMarket matrix coordinate real general\n"


def written(save, *arguments, **options):
    stream = io.BytesIO()
    save(stream, *arguments, **options)
    return stream.getvalue()


def zipped(members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def tarred(members):
    with tarfile.open(fileobj=(stream := io.BytesIO()), mode="w:gz") as archive:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return stream.getvalue()


def arrow_stream(stream):
    table = pa.Table.from_pandas(FRAME)
    with pa.ipc.new_stream(stream, table.schema) as writer:
        writer.write_table(table, max_chunksize=5)


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return written(book.save)


def hdf5(stream):
    with h5py.File(stream, "w") as file:
        file.create_dataset("group/points", data=X, chunks=(5, 2), compression="gzip")


@pytest.fixture
def read(tmp_path):
    def read(content, name="data", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return open_samples(tmp_path / name, ReadOptions(**options)).read()

    return read


@pytest.mark.parametrize("name", EXPECTED)
def test_files_as_other_tools_write_them(name):
    with warnings.catch_warnings(action="error", category=UserWarning):
        samples = open_samples(FOLDER / name, ReadOptions(key="train" if "ann" in name else None))
        assert_allclose(samples.read(), EXPECTED[name]["values"], rtol=1e-12)
    assert (samples.columns and list(samples.columns)) == EXPECTED[name]["names"]


PACKINGS = {
    "gz": gzip.compress,
    "bz2": lambda raw: bz2.compress(raw[:9]) + bz2.compress(raw[9:]),
    "xz": lzma.compress,
    "zst": lambda raw: b"".join(pa.compress(part, "zstd", asbytes=True) for part in (raw[:9], raw[9:])),
    "lz4": lambda raw: pa.compress(raw, "lz4", asbytes=True),
}
CONTENTS = {
    "a.csv": CSV,
    "a.npy": written(np.save, X),
    "a.npz": written(np.savez, X),
    "sparse.npz": written(sparse.save_npz, sparse.csr_array(X)),
    "a.fvecs": np.c_[np.full(12, 3, "<i4").view("<f4"), X.astype("<f4")].tobytes(),
    "a.mat": written(scipy.io.savemat, {"X": X}, do_compression=True),
    "a.mtx": written(scipy.io.mmwrite, sparse.coo_array(X)),
    "a.txt": "".join(f"-1 qid:4 1:{a} 2:{b} 3:{c} # a remark\n" for a, b, c in X).encode(),
    "a.parquet": written(FRAME.to_parquet),
    "a.feather": written(FRAME.to_feather),
    "a.arrows": written(arrow_stream),
    "a.h5": written(hdf5),
    "a.xlsx": workbook(data=[list("abc"), *X.tolist()]),
}


@pytest.mark.parametrize("name", CONTENTS)
def test_every_format_compressed_archived_and_piped(read, monkeypatch, name):
    content = CONTENTS[name]
    assert_array_equal(read(content, name), X)
    for suffix, pack in PACKINGS.items():
        assert_array_equal(read(pack(content), f"{name}.{suffix}"), X)
        with pytest.raises(ValueError, match="truncated"):
            read(pack(content)[:-9], f"cut{name}.{suffix}")
    members = {f"set/{name}": content, "set/README.txt": b"words", f"__MACOSX/set/._{name}": b"\0"}
    assert_array_equal(read(zipped(members), "set.zip"), X)
    assert_array_equal(read(tarred(members), "set.tgz"), X)
    if name != "a.fvecs":  # only its name tells what it is
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
        samples = open_samples("-")
        assert_array_equal(samples.read(), X)
        assert_array_equal(samples.pilot(100), X)


EDGES = pd.DataFrame({"source": ["ann", "bo"], "target": ["bo", "cy"], "weight": [1.5, 2]})


@pytest.mark.parametrize("save", ["to_csv", "to_excel", "to_parquet", "to_feather"])
def test_edges_compressed_on_standard_input(monkeypatch, save):
    content = written(getattr(EDGES, save), **({} if save == "to_feather" else {"index": False}))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(lzma.compress(content))))
    graph = read_graph("-")
    assert graph.names == ["ann", "bo", "cy"]
    assert graph.adjacency.toarray().tolist() == [[0, 1.5, 0], [1.5, 0, 2], [0, 2, 0]]


def test_a_sheet_has_the_headers_and_totals_of_text(read):
    with pytest.warns(UserWarning, match="(?i)total"):
        found = read(
            workbook(a=[["who", *"abc"], *(["x", *r] for r in X), ["Total", *X.sum(0)]]), drop=["who"]
        )
    assert_array_equal(found, X)
    assert_array_equal(read(written(pd.DataFrame(X).to_excel), drop=["1-1"]), X)
    years = workbook(a=[["Yields"], [], [2019, 2020, 2021], *X.tolist()])
    assert_array_equal(read(years, header=True), X)


def test_key_chooses_in_an_archive(read):
    archive = zipped({"set/train.csv": CSV, "set/test.csv": b"1.5,7\n3,4\n"})
    with pytest.raises(ValueError, match=r"--key among: set/train\.csv, set/test\.csv"):
        read(archive)
    assert_array_equal(read(archive, key="train.csv"), X)


@pytest.mark.parametrize("pack", [*PACKINGS.values(), lambda raw: zipped({"a": raw})])
def test_expansion_is_limited(read, monkeypatch, pack):
    monkeypatch.setattr(_compression, "_ALWAYS_ALLOWED_BYTES", 100_000)
    monkeypatch.setattr(_compression, "_LARGEST_RATIO", 10)
    with pytest.raises(ValueError, match="expands to more than 100,000 bytes"):
        read(pack(written(np.save, np.zeros((10_000, 2)))))


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_command_reads_a_pipe_twice(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[gzip.compress(CSV)], daemon=True).start()
    with pytest.raises(SystemExit, match="0"):
        main(["sketch", str(pipe), "--size", "8", "-o", str(tmp_path / "out.npz")])
    assert Sketch.load(tmp_path / "out.npz").n == len(X)


def test_errors_name_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"")))
    with pytest.raises(ValueError, match=r"^standard input: the file is empty"):
        open_samples("-")


def test_a_command_parses_a_whole_file_once(tmp_path, monkeypatch):
    calls, parse = [], scipy.io.mmread
    monkeypatch.setattr(
        scipy.io, "mmread", lambda source, **options: calls.append(1) or parse(source, **options)
    )
    (path := tmp_path / "a.mtx").write_bytes(CONTENTS["a.mtx"])
    with pytest.raises(SystemExit, match="0"):
        main(["sketch", str(path), "--size", "8", "-o", str(tmp_path / "out.npz")])
    assert len(calls) == 1


@pytest.mark.parametrize("save", ["to_parquet", "to_feather"])
@pytest.mark.parametrize("index", [pd.Index(np.arange(12) ** 2), pd.Index(list("abcdefghijkl"), name="key")])
def test_a_stored_index_is_no_feature(read, save, index):
    assert_array_equal(read(written(getattr(FRAME.set_axis(index), save))), X)


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
def test_feather_version_1_and_missing_values(read):
    assert_array_equal(read(written(lambda stream: feather.write_feather(FRAME, stream, version=1))), X)
    with pytest.raises(ValueError, match=r"row 2, column 1 \('a'\) has a missing"):
        read(written(lambda stream: feather.write_feather(pa.table({"a": [True, None]}), stream)))


def test_sheets(read):
    rows = [list("abc"), *X.tolist()]
    book = workbook(notes=[["Measured in 2020"]], data=[[], [None, "Lengths"], *([None, *r] for r in rows)])
    with pytest.raises(ValueError, match=r"--key among: .*notes, data"):
        read(book)
    assert_array_equal(read(book, key="data"), X)
    with pytest.raises(ValueError, match=r"line 14\b.*'b'.*missing"):
        read(workbook(data=[*rows, [1, "#DIV/0!", 2]]))
    with pytest.raises(ValueError, match="missing"):
        read(workbook(data=[["a"], [1.5], [None], [2.5]]))


def test_a_stray_cell_cannot_claim_the_memory(read):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    with pytest.raises(ValueError, match="expands to more"):
        read(written(book.save))


def test_ann_benchmarks_default_to_train():
    with pytest.warns(UserWarning, match="train.*--key"):
        found = open_samples(FOLDER / "ann_benchmarks.hdf5").read()
    assert_array_equal(found, EXPECTED["ann_benchmarks.hdf5"]["values"])


def test_search_takes_base_and_queries_from_one_file(tmp_path):
    with h5py.File(path := tmp_path / "set.hdf5", "w") as file:
        file.update(train=X, test=X[[7, 2]])
    line = ["search", path, path, "--key", "train", "--query-key", "test", "-o", tmp_path / "found.csv"]
    with pytest.raises(SystemExit, match="0"):
        main(list(map(str, line)))
    assert pd.read_csv(tmp_path / "found.csv")["index"].tolist() == [7, 2]


def test_a_wrong_tag_in_a_mat_file_does_not_crash_scipy(read):
    content = bytearray(written(scipy.io.savemat, {"X": X}))
    content[-X.nbytes - 8] = 200  # the type of the values
    with pytest.raises(ValueError, match=r"damaged.*type 200"):
        read(bytes(content))


def test_matlab_73(tmp_path, monkeypatch):
    images = np.arange(60.0).reshape(5, 4, 3)
    graph = sparse.csc_array([[0, 2.0, 0], [2, 0, 3], [0, 3, 0]])
    wide = sparse.csc_array(np.triu(X[:2]))
    with h5py.File(path := tmp_path / "a.mat", "w", userblock_size=512) as file:
        file.create_dataset("s/images", data=images.T).attrs["MATLAB_class"] = np.bytes_("double")
        file.create_dataset("title", data=np.ones((3, 3), "u2")).attrs["MATLAB_class"] = np.bytes_("char")
        for name, matrix in {"G": graph, "W": wide}.items():
            group = file.create_group(name)
            group.attrs.update(MATLAB_class=np.bytes_("double"), MATLAB_sparse=np.uint64(matrix.shape[0]))
            group.update(data=matrix.data, ir=matrix.indices.astype("u8"), jc=matrix.indptr.astype("u8"))
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file")
    with pytest.raises(ValueError, match=r"among: G \(3 × 3\), W \(2 × 3\), s.images \(5 × 4 × 3\)$"):
        open_samples(path)
    monkeypatch.setattr(_hdf5, "CHUNK_VALUES", 24)
    chunks = list(open_samples(path, ReadOptions(key="s.images")))
    assert [len(chunk) for chunk in chunks] == [2, 2, 1]
    assert_array_equal(np.concatenate(chunks), images.reshape(5, 12))
    assert_array_equal(open_samples(path, ReadOptions(key="W")).read(), wide.toarray())
    found = read_graph(path)
    assert (found.names, found.adjacency.toarray().tolist()) == (["1", "2", "3"], graph.toarray().tolist())


def test_hdf5_reads_no_other_file_and_no_vast_claim(tmp_path):
    (other := tmp_path / "other.h5").write_bytes(CONTENTS["a.h5"])
    with h5py.File(path := tmp_path / "a.h5", "w") as file:
        file["link"] = h5py.ExternalLink(str(other), "group/points")
        file["soft"] = h5py.SoftLink("/link")
        file.create_dataset("raw", (4, 2), "u1", external=[(str(other), 0, 8)])
        layout = h5py.VirtualLayout(X.shape, float)
        layout[:] = h5py.VirtualSource(str(other), "group/points", X.shape)
        file.create_virtual_dataset("virtual", layout)
        file.create_dataset("vast", (10**12, 3), float, chunks=(10, 3))
    causes = {"link": "no numeric", "soft": "no numeric", "raw": "other files", "virtual": "other files"}
    for key, cause in (causes | {"vast": "expands"}).items():
        with pytest.raises(ValueError, match=cause):
            open_samples(path, ReadOptions(key=key))


@pytest.mark.parametrize(("module", "name"), [("h5py", "a.h5"), ("python_calamine", "a.xlsx")])
def test_a_missing_library_names_the_extra(read, monkeypatch, module, name):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=r"sketchlab\[files\]"):
        read(CONTENTS[name])


def test_matrix_market_numbers(read):
    for text, value in {"1.5d2": 150, "+1.5Q-1": 0.15, "0.15+103": 1.5e102, "-.5": -0.5}.items():
        assert read(f"{BANNER}1 1 1\n1 1 {text}\n").item() == value
    for text in ("1,5", "1.5x", "1.2.3", "1 2", ""):
        with pytest.raises(ValueError, match="line 4"):
            read(f"{BANNER}% remark\n1 1 1\n1 1 {text}\n")
    assert read(f"{BANNER}1 1 1\n1 1 1,5\n", decimal=",").item() == 1.5
    symmetric = "%%MatrixMarket matrix array real symmetric\n% remark\n2 2\n1\n2\n"
    assert read(symmetric + "3\n").tolist() == [[1, 2], [2, 3]]
    with pytest.raises(ValueError, match="2 values, not 3"):
        read(symmetric)


def test_libsvm(read):
    assert read("1\n2,3 0:1.5 2:4\n").tolist() == [[0, 0, 0], [1.5, 0, 4]]
    assert read("1 12:30\n2 13:45\n", drop=["2"]).tolist() == [[1], [2]]  # times of day
    assert read("1 2:1.5\n", columns=["1-4"]).tolist() == [[0, 1.5, 0, 0]]
    faults = {"3:1 2:1": "line 2: its indices must rise", "2:x": "line 2", "2000000000:1": "limit"}
    for pairs, cause in faults.items():
        with pytest.raises(ValueError, match=cause):
            read(f"1 1:2.5\n1 {pairs}\n")


FUZZED = CONTENTS | {name: (FOLDER / name).read_bytes() for name in EXPECTED if "ann" not in name}
FUZZED["plain.mat"] = written(scipy.io.savemat, {"s": {"A": sparse.csc_array(X[:1]), "name": "text"}})
FUZZED["a.tar"] = gzip.decompress(tarred({"a.csv": CSV}))[:2048]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", FUZZED)
def test_damage_gives_a_result_or_a_clean_error(read, name):
    rng = np.random.default_rng(0)
    for trial in range(30):
        content = np.frombuffer(FUZZED[name], np.uint8).copy()
        if trial % 3:
            content[rng.integers(len(content), size=2)] = rng.integers(256, size=2)
        else:
            content = content[: rng.integers(len(content))]
        try:
            found = read(content.tobytes(), f"{trial}{name}")
        except ValueError as error:
            assert name in str(error)
        else:
            assert found.ndim == 2 and np.isfinite(found).all()
