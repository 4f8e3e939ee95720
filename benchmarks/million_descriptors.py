"""Time, memory and recall of chi-square search in one large file of descriptors; not an asv benchmark.

    python -m benchmarks.million_descriptors "$SKETCHLAB_DATA/sift-photos/photos_1m.bvecs"

The first 1,000 rows are the queries, the next 50,000 train the codes, and the next million are the base.
"""

import argparse
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import sketchlab

from ._machine import peak_bytes

QUERIES, TRAINING, BASE = 1000, 50_000, 1_000_000
DEPTHS = [1, 10, 100, 1000]


def step(name: str, work: Callable[[], Any]) -> Any:
    started = time.process_time()
    result = work()
    print(f"| {name} | {time.process_time() - started:.2f} | {peak_bytes() / 1e6:.0f} |", flush=True)
    return result


def compile_kernels(rows: Any) -> None:
    neighbors = sketchlab.neighbors
    index = neighbors.KernelIndex(n_landmarks=64, rng=0).train(rows).add(rows)
    index.search(rows[:2], rerank=2, base=rows)
    neighbors.ExactIndex(neighbors.KernelEmbedding(8).fit(rows[:64]), rows).search(rows[:2])


def measure(rows: Any) -> None:
    neighbors = sketchlab.neighbors
    queries, training = rows[:QUERIES], rows[QUERIES : QUERIES + TRAINING]
    base = rows[QUERIES + TRAINING :][:BASE]
    print("| Step | Processor seconds | Peak MB so far |\n| --- | --- | --- |")
    step("load or compile the kernels", lambda: compile_kernels(training[:300]))
    found = {}
    for size in (8, 16):
        index, name = neighbors.KernelIndex(size, rng=0), f"{size} bytes"
        step(f"{name}: train", partial(index.train, training))
        step(f"{name}: add {len(base):,} rows", partial(index.add, base))
        step(f"{name}: top 100", partial(index.search, queries, 100))
        found[name] = index.search(queries, DEPTHS[-1])
        found[f"{name}, 100 reranked"] = step(
            f"{name}: the best of 100 reranked", partial(index.search, queries, rerank=100, base=base)
        )
    truth = step("brute force", lambda: neighbors.brute_force_search(queries, base))
    embedding = neighbors.KernelEmbedding(128, n_landmarks=1024, random_state=0)
    exact = step("exact index: build", lambda: neighbors.ExactIndex(embedding.fit(training), base))
    found["exact index"] = step("exact index: search", lambda: exact.search(queries))
    print(f"\nRecall at {DEPTHS}")
    for name, result in found.items():
        depths = [R for R in DEPTHS if result.indices.shape[1] >= R]
        print(f"{name}: {neighbors.recall_at(result, truth, depths).round(3).tolist()}")
    print(f"The exact index compared {found['exact index'].candidates.mean():.0f} rows a query.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("file", help="shuffled descriptors, as .bvecs or .fvecs")
    try:
        rows = sketchlab.io.read_vecs(parser.parse_args().file)
    except (OSError, ValueError) as error:
        parser.error(str(error))
    if len(rows) < (needed := QUERIES + TRAINING + DEPTHS[-1]):
        parser.error(f"the file has {len(rows):,} rows, and at least {needed:,} are needed")
    with sketchlab.threads(1):
        measure(rows)


if __name__ == "__main__":
    main()
