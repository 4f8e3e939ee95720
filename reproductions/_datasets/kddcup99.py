"""KDD Cup 1999 (Stolfo, Fan, Lee, Prodromidis and Chan): network connections, as a sparse matrix.

The three categorical attributes become one column per value, and the other 38 are scaled to [0, 1].
"""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from sketchlab.replicate import File, Source

_CATEGORICAL = [1, 2, 3]


def _encode(table: pd.DataFrame) -> Any:
    columns = []
    for name, column in table.items():
        if name in _CATEGORICAL:
            codes = pd.factorize(column, sort=True)[0]
            columns.append(sparse.csc_array((np.ones(len(codes)), (np.arange(len(codes)), codes))))
        else:
            values = column.to_numpy(float)
            columns.append(sparse.csc_array((values / (values.max() or 1))[:, None]))
    return sparse.hstack(columns).tocsr()


def _read(connections: Path) -> Any:
    types = {column: "category" if column in _CATEGORICAL else "float32" for column in range(41)}
    return _encode(pd.read_csv(connections, header=None, usecols=range(41), dtype=types))


def _few_kinds_of_connection() -> Any:
    rng = np.random.default_rng(0)
    shares = 1 / np.arange(1, 41) ** 1.5
    kinds = rng.choice(40, 5000, p=shares / shares.sum())
    table = pd.DataFrame(rng.random((40, 41))[kinds] ** 6 * rng.uniform(0.8, 1, (5000, 41)))
    for column, values in zip(_CATEGORICAL, (3, 66, 11), strict=True):
        table[column] = rng.integers(values, size=40)[kinds]
    return _encode(table)


# The copies that scikit-learn uses come first, since the archive is reported to refuse downloads.
_COPIES = "https://ndownloader.figshare.com/files"
_ARCHIVE = "http://kdd.ics.uci.edu/databases/kddcup99"
_ORIGINAL = File(
    "kddcup99/kddcup.data.gz",
    ("sha256:3b6c942aa0356c0ca35b7b595a26c89d343652c9db428893e7494f837b274292",),
    f"{_COPIES}/5976045",
    (f"{_ARCHIVE}/kddcup.data.gz",),
)
_TENTH = File(
    "kddcup99/kddcup.data_10_percent.gz",
    ("sha256:8045aca0d84e70e622d1148d7df782496f6333bf6eb979a1b0837c42a9fd9561",),
    f"{_COPIES}/5976042",
    (
        f"{_ARCHIVE}/kddcup.data_10_percent.gz",
        "https://github.com/Kapetis/ST2/raw/6d94539a/kddcup.data_10_percent.gz",
    ),
)
SOURCES = [
    Source("original", "kddcup99, 4,898,431 connections", _read, [_ORIGINAL]),
    Source("substitute", "the official 10% subset of kddcup99", _read, [_TENTH]),
    Source("stand-in", "5,000 synthetic records in place of kddcup99", _few_kinds_of_connection),
]
