"""PCA in one pass, against scikit-learn's streaming PCA and its exact one, which needs the data in memory."""

import sys
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from sklearn.decomposition import PCA, IncrementalPCA

from sketchlab.learning import CompressivePCA, captured_variance

from ..one_pass_learning import table
from ._race import Race


def _components(model: Any, X: Any) -> Any:
    return model.fit(X).components_


def _check(X: Any, ours: Any, theirs: Any) -> tuple[bool, str]:
    shares = [captured_variance(components, X) for components in (ours, theirs)]
    return shares[0] >= 0.99, f"{shares[0]:.2%} of the best variance, against {shares[1]:.2%}"


def _race(
    work: str, X: Any, k: int, peer: str, model: Any, target: float | None, method: str = "auto"
) -> Race:
    ours = partial(_components, CompressivePCA(k, method=method, random_state=0), X)
    return Race(
        f"PCA of {work}, k = {k}", peer, target, ours, partial(_components, model, X), partial(_check, X)
    )


def races() -> Iterator[Race]:
    for name in ("MNIST", "SIFT"):
        try:
            X = table(name)
        except NotImplementedError as reason:
            print(f"skipped: {reason}", file=sys.stderr)
            continue
        work = f"{name}, {len(X):,} × {X.shape[1]}"
        yield _race(work, X, 15, "`IncrementalPCA`", IncrementalPCA(15), 5)
        if name == "MNIST":
            yield _race(work, X, 15, "`PCA`, exact", PCA(15, svd_solver="covariance_eigh"), None)
    work, patches = "a photograph's patches, 1,500 × 6,912", table("patches")
    peer = IncrementalPCA(15, batch_size=100)
    yield _race(work, patches, 15, "`IncrementalPCA`, batches of 100", peer, 5)
    peer = IncrementalPCA(3, batch_size=50)  # small batches are its quickest here, and its leanest
    yield _race(f"{work}, by the sketch", patches, 3, "`IncrementalPCA`, batches of 50", peer, None, "sketch")
    rng = np.random.default_rng(0)
    wide = rng.standard_normal((1000, 3)) @ rng.standard_normal((3, 8192)) + rng.standard_normal((1000, 8192))
    yield _race("rank 3 plus noise, 1,000 × 8,192", wide, 3, "`IncrementalPCA`, batches of 50", peer, 5)


def compare_methods() -> None:
    """Print what each `method` keeps and gives on wide rows, and how far their order moves its result."""
    rng, k = np.random.default_rng(0), 2
    X = rng.standard_normal((2000, 5000), np.float32) / np.sqrt(np.arange(1, 5001, dtype=np.float32))
    best = 0.0
    print("| `method` | Keeps | Variance | Time | Moved by reversing the rows |")
    print("| --- | ---: | ---: | ---: | ---: |")
    for method in ("covariance", "subspace", "sketch"):
        start = time.process_time()
        model = CompressivePCA(k, method=method, random_state=0).fit(X)
        seconds = time.process_time() - start
        summary: Any = model._stream.summary
        kept = summary.factor if method == "subspace" else summary.scatter
        variance = float((X @ model.components_.T).var(axis=0).sum())
        best = best or variance
        again = CompressivePCA(k, method=method, random_state=0).fit(X[::-1])
        moved = np.linalg.norm(again.components_ - model.components_, axis=1).max()
        cells = method, f"{kept.nbytes / 1e6:.3g} MB", f"{variance / best:.2%}", f"{seconds:.2g} s"
        print("|", " | ".join(cells), f"| {moved:.0e} |")


if __name__ == "__main__":
    compare_methods()
