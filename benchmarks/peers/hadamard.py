"""The Hadamard transform against fht_cpu, and structured sketching against our own dense kernel."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.linalg import hadamard

import sketchlab

from ._race import Load, Race


def _check_transform(X: Any, ours: Any, theirs: Any) -> tuple[bool, str]:
    exact = X[-256:].astype(np.float64) @ hadamard(X.shape[1])
    our_error, their_error = (
        np.linalg.norm(Y[-256:] - exact) / np.linalg.norm(exact) for Y in (ours, theirs)
    )
    return bool(our_error <= 1.1 * their_error), f"error {our_error:.0e}, peer {their_error:.0e}"


def _check_sketch(ours: Any, theirs: Any) -> tuple[bool, str]:
    error = np.abs(ours.values - theirs.values).max()
    return bool(error <= 1e-12), f"the sketches differ by {error:.0e}"


def races() -> Iterator[Race]:
    import fht_cpu

    rng = np.random.default_rng(0)
    for dtype, target in ((np.float32, 0.7), (np.float64, None)):
        X = rng.standard_normal((4096, 1024)).astype(dtype)
        yield Race(
            f"Hadamard transform, 4096 × 1024, {X.dtype}",
            "fht_cpu, not in place",
            target,
            partial(sketchlab.sketching.fwht, X),
            partial(fht_cpu.fht, X, inplace=False, num_threads=1),
            partial(_check_transform, X),
            Load("memory", 2 * X.nbytes),  # read once, written once
            ("65,536 rows", partial(sketchlab.sketching.fwht, np.tile(X, (16, 1)))),
        )
    for d, target in ((64, None), (512, 1), (513, 1)):  # 513 is the worst case for padding
        X = rng.standard_normal((2000, d))
        structured = sketchlab.sketching.draw_frequencies(d, 10 * d, d, structure="R3", rng=rng)
        dense = sketchlab.sketching.Frequencies.from_matrix(structured.to_dense())
        yield Race(
            f"Structured sketch (R3), n = 2000, d = {d}, m = 10d",
            "our dense kernel",
            target,
            partial(sketchlab.sketching.sketch, X, structured),
            partial(sketchlab.sketching.sketch, X, dense),
            _check_sketch,
        )
