"""Column selection against teneva and SciPy."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import linalg
from sklearn.preprocessing import normalize

import sketchlab

from ._race import Load, Race


def _check(B: Any, ours: Any, theirs: Any) -> tuple[bool, str]:
    our_volume, their_volume = (
        np.log(np.linalg.svd(B[:, picks], compute_uv=False)).sum() for picks in (ours.indices, theirs)
    )
    enough = len(ours.indices) == len(theirs) and our_volume >= their_volume - 1e-3 * abs(their_volume)
    return bool(enough), f"log-volume {our_volume:.3f}, peer {their_volume:.3f}"


def races() -> Iterator[Race]:
    import teneva

    def rectangular(X: Any) -> Any:
        return teneva.maxvol_rect(X, dr_min=80, dr_max=80)[0]

    select, rng = sketchlab.columns.select_columns, np.random.default_rng(0)
    raw = rng.standard_normal((10_000, 20))
    kinds: dict[str, Any] = {"Gaussian": np.asarray, "of unit norm": normalize}
    B, many = rng.standard_normal((100_000, 64)).T, rng.standard_normal((1_000_000, 20))
    for kind, shaped in kinds.items():
        X = shaped(raw)
        yield Race(
            f"100 columns of 20 × 1e4, {kind}",
            "teneva",
            100,
            partial(select, X.T, 100),
            partial(rectangular, X),
            partial(_check, X.T),
            Load("float64 arithmetic", 2 * X.size * (100 + 2 * 20)),  # a product for each pick, and two bases
            ("1e6 columns", partial(select, shaped(many).T, 100)),
        )
    yield Race(
        "64 pivots of 64 × 1e5",
        "SciPy's pivoted QR",
        None,
        partial(select, B, 64, init="pivoting"),
        lambda: linalg.qr(B, mode="r", pivoting=True)[1][:64],
        partial(_check, B),
    )
