"""The scan of product codes against faiss, on the same million vectors at 8 bytes each."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import sketchlab

from ._race import Load, Race

SIZE, WIDTH, QUERIES, K = 1_000_000, 64, 128, 100


def _same_answers(ours: Any, theirs: Any) -> tuple[bool, str]:
    shared = np.mean([np.isin(a, b).mean() for a, b in zip(theirs[1], ours.indices, strict=True)])
    return shared >= 0.999 and np.allclose(ours.distances, theirs[0], 1e-4), f"{shared:.1%} the same results"


def _recall(truth: Any, ours: Any, theirs: Any) -> tuple[bool, str]:
    mine, peer = (sketchlab.neighbors.recall_at(found, truth, K) for found in (ours, theirs[1]))
    return mine >= peer, f"recall@{K} {mine:.2f}, peer {peer:.2f}"


def races() -> Iterator[Race]:
    import faiss

    faiss.omp_set_num_threads(1)
    rng = np.random.default_rng(0)
    # A spectrum that decays, as that of an embedding does, spread over the blocks.
    spread = rng.permutation(np.arange(1, WIDTH + 1, dtype=np.float32) ** -0.75)
    base, queries = (rng.standard_normal((n, WIDTH), np.float32) * spread for n in (SIZE, QUERIES))
    quantizer = sketchlab.neighbors.ProductQuantizer(8, rng=0).fit(base[:20_000])
    codes = quantizer.encode(base)

    # With our centroids and codes, the peer does the same work and has the same recall.
    peer = faiss.IndexPQ(WIDTH, 8, 8)
    centroids = quantizer.decode(np.arange(256).repeat(8).reshape(256, 8)).reshape(256, 8, -1)
    faiss.copy_array_to_vector(centroids.transpose(1, 0, 2).astype(np.float32).ravel(), peer.pq.centroids)
    peer.is_trained = True
    peer.add_sa_codes(codes)
    fast = faiss.IndexPQFastScan(WIDTH, 16, 4)
    fast.train(base[:20_000])
    fast.add(base)
    truth = faiss.knn(queries, base, 1)[1]

    for work, asked, target in (
        (f"PQ scan, 1e6 codes of 8 bytes, {QUERIES} queries, top {K}", queries, 4),
        ("PQ scan, one query", queries[:1], None),
    ):
        ours = partial(quantizer.search, asked, codes, K)
        load = Load("L2 cache", len(asked) * codes.size)  # a byte of a table for each query, code and block
        yield Race(
            work,
            "faiss IndexPQ",
            target,
            ours,
            partial(peer.search, asked, K),
            _same_answers,
            load if target else None,
        )
        yield Race(
            f"PQ scan, {f'{QUERIES} queries' if target else 'one query'}, against 4-bit blocks",
            "faiss IndexPQFastScan",
            None,
            ours,
            partial(fast.search, asked, K),
            partial(_recall, truth[: len(asked)]),
        )
