import gzip
import io
import struct

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sketchlab.learning import IsotropicMixture
from sketchlab.sketching import Sketch

PIXELS = np.random.default_rng(0).integers(0, 256, (30, 2, 3), np.uint8)
IDX = struct.pack(">4B3I", 0, 0, 8, 3, 30, 2, 3) + PIXELS.tobytes()


@pytest.mark.parametrize("name", ["a.npy", "a.csv", "a-idx3-ubyte", "a-idx3-ubyte.gz"])
def test_each_format_gives_numpys_sketch(cli, tmp_path, name):
    X = PIXELS.reshape(30, 6)
    np.save(tmp_path / "a.npy", X)
    np.savetxt(tmp_path / "a.csv", X, delimiter=",")
    (tmp_path / "a-idx3-ubyte").write_bytes(IDX)
    (tmp_path / "a-idx3-ubyte.gz").write_bytes(gzip.compress(IDX))
    assert cli("sketch", tmp_path / name, "-o", tmp_path / "s.npz", "--size", 20)[0] == 0
    result = Sketch.load(tmp_path / "s.npz")
    assert_allclose(result.values, np.exp(1j * X @ result.frequencies.to_dense().T).mean(axis=0), atol=1e-12)


def test_from_a_csv_file_to_a_model(cli, tmp_path):
    truth = IsotropicMixture([0.5, 0.3, 0.2], [[100, 0], [108, 3], [97, 9]], 1.5)
    pd.DataFrame(truth.sample(20_000, rng=0), columns=["east", "=north"]).to_csv(
        tmp_path / "a.csv", index=False
    )
    cli("sketch", tmp_path / "a.csv", "-o", tmp_path / "s.npz", "--size", 200)
    model = pd.read_csv(io.StringIO(cli("learn", tmp_path / "s.npz", "gmm", "-k", 3)[1]))
    assert_allclose(model[["east", "'=north"]], truth.means, atol=0.1)
    assert_allclose(model.weight, truth.weights, atol=0.02)


@pytest.mark.parametrize("content", [IDX[:-1], gzip.compress(IDX)[:-20], b"", b"a,b\n1,\n", b"a,b\n1,x\n"])
def test_a_bad_file_gets_one_line_and_keeps_the_output(cli, tmp_path, content):
    (tmp_path / "data").write_bytes(content)
    (tmp_path / "s.npz").write_text("earlier")
    status, _, error = cli("sketch", tmp_path / "data", "-o", tmp_path / "s.npz", "--size", 5)
    assert (status, error.count("\n"), (tmp_path / "s.npz").read_text()) == (2, 1, "earlier")
