import collections
import fractions
import pickle

import numpy as np
import pytest
from scipy import sparse

from reproductions._datasets import _planetoid


def write_as_python_2(path, value):
    """With the module names of 2016, and bytes as the strings that they then were."""

    class Pickler(pickle._Pickler):
        dispatch = pickle._Pickler.dispatch | {
            bytes: lambda self, data: self.write(pickle.BINSTRING + len(data).to_bytes(4, "little") + data)
        }

    with path.open("wb") as stream:
        Pickler(stream, 2).dump(value)
    path.write_bytes(
        path.read_bytes().replace(b"numpy._core", b"numpy.core").replace(b"sparse._csr", b"sparse.csr")
    )
    return path


def test_rows_go_to_their_nodes(tmp_path):
    cited = collections.defaultdict(list, {0: [0, 1, 1], 1: [0], 2: [4], 3: [], 4: []})
    parts = [
        sparse.csr_matrix([[1.0], [2]]),
        sparse.csr_matrix([[5.0], [3]]),
        np.eye(3)[:2],
        np.eye(3)[[2, 0]],
        cited,
    ]
    paths = [write_as_python_2(tmp_path / str(i), part) for i, part in enumerate(parts)]
    (tmp_path / "index").write_text("4\n2\n")
    adjacency, features, labels = _planetoid.read(*paths, tmp_path / "index")
    assert features.toarray().ravel().tolist() == [1, 2, 3, 0, 5]
    assert labels.tolist() == [0, 1, 0, -1, 2]
    assert dict(adjacency.todok()) == {(0, 1): 1, (1, 0): 1, (2, 4): 1, (4, 2): 1}


def test_any_other_class_is_refused(tmp_path):
    with pytest.raises(pickle.UnpicklingError, match=r"may not refer to fractions\.Fraction"):
        _planetoid._unpickle(write_as_python_2(tmp_path / "other", fractions.Fraction(1, 2)))
