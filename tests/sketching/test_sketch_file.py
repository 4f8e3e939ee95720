import io
import json
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from sketchlab.sketching import Sketch, draw_frequencies, sketch


@pytest.fixture
def saved(tmp_path):
    X = np.random.default_rng(0).standard_normal((50, 2))
    original = sketch(X, draw_frequencies(2, 9, 1.0, rng=1), columns=["α", "=b"])
    original.save(tmp_path / "s")
    return original, tmp_path / "s"


def rewrite(path, **changes):
    with np.load(path) as stored:
        arrays = {name: array for name, array in (dict(stored) | changes).items() if array is not None}
    with path.open("wb") as stream:
        np.savez(stream, **arrays)


def test_round_trip(saved):
    original, path = saved
    loaded = Sketch.load(path)
    assert (loaded.n, loaded.columns, loaded.frequencies) == (50, ("α", "=b"), original.frequencies)
    for name in ("values", "bounds", "mean", "variance"):
        assert_array_equal(getattr(loaded, name), getattr(original, name))


def test_format_1_as_documented_opens(tmp_path):
    header = {"kind": "sketch", "format": 1, "n": 4, "structure": "dense", "columns": None}
    arrays = {"values": [0.5j], "frequencies": [[1.0, 2.0]], "low": [0.0, 0.0], "high": [1.0, 3.0]}
    np.savez(tmp_path / "s.npz", header=json.dumps(header), **arrays)
    loaded = Sketch.load(tmp_path / "s.npz")
    assert (loaded.n, loaded.values[0], loaded.bounds[1][1], loaded.mean) == (4, 0.5j, 3, None)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"values": np.array([{}], object)}, "pickled"),
        ({"values": np.ones(3)}, "shape"),
        ({"low": None}, "missing"),
        ({"header": None}, "missing"),
        ({"header": json.dumps({"kind": "sketch", "format": 99})}, "version is 99"),
        ({"header": json.dumps({"kind": "index", "format": 1})}, "holds a"),
    ],
)
def test_invalid_files_are_refused(saved, changes, message):
    rewrite(saved[1], **changes)
    with pytest.raises(ValueError, match=message):
        Sketch.load(saved[1])


def test_truncated_and_absurd_files_are_refused(saved):
    path = saved[1]
    whole = path.read_bytes()
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<f8", "fortran_order": False, "shape": (10**13,)})
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("extra.npy", header.getvalue())
    with pytest.raises(ValueError, match="declares"):
        Sketch.load(path)
    path.write_bytes(whole[:-30])
    with pytest.raises(ValueError, match="not a valid sketch"):
        Sketch.load(path)


def test_a_failed_save_keeps_the_old_file(saved, monkeypatch):
    original, path = saved
    before = path.read_bytes()

    def full_disk(stream, *_, **__):
        stream.write(b"half")
        raise OSError("no space")

    monkeypatch.setattr(np.lib.format, "write_array", full_disk)
    with pytest.raises(OSError, match="no space"):
        original.save(path)
    assert (path.read_bytes(), list(path.parent.iterdir())) == (before, [path])
