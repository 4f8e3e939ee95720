"""Recall against queries a second, for `KernelIndex`, faiss's IVF-PQ fast scan and HNSW; not for asv.

    OMP_NUM_THREADS=1 python -m benchmarks.search_curves CACHE [PANEL ...]

The folder CACHE keeps the true neighbours, the indexes, their settings and the timings. With no panel, it
times those that have no timing yet, prints the table of docs/neighbors.md and draws its figure.
"""

import argparse
import sys
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import sketchlab

from .peers._searchers import (
    Faiss,
    Ours,
    Problem,
    in_one_batch,
    one_by_one,
    roots,
    seconds,
    sufficient_settings,
)

FIGURE = Path(__file__).parents[1] / "docs" / "search.png"
RECALLS, JUDGED = [0.7, 0.8, 0.9, 0.95, 0.98, 0.99], [0.9, 0.99]
OURS, IVF, HNSW = "KernelIndex", "faiss IVF-PQ fast scan, reranked", "faiss HNSW"
# Codes of residuals ("x4fsr") are left out: they are several times slower at the same recall.
PEERS = {
    "1e5": ["IVF256,PQ64x4fs", "IVF512,PQ64x4fs", "IVF1024,PQ64x4fs", "IVF512,PQ32x4fs", "HNSW32"],
    "1e6": ["IVF1024,PQ64x4fs", "IVF2048,PQ64x4fs"],
    "words": ["IVF32,PQ500x4fs", "IVF64,PQ500x4fs", "IVF32,PQ1000x4fs", "HNSW32"],
}
PANELS = {
    "1e5-hellinger": "99,000 SIFT, Hellinger",
    "1e6-hellinger": "1,000,000 SIFT, Hellinger",
    "1e5-chi2": "99,000 SIFT, chi-square",
    "1e6-chi2": "1,000,000 SIFT, chi-square",
    "words-chi2": "5,916 bags of words, chi-square",
}
MODES = {"batch": in_one_batch, "one at a time": one_by_one}


def _our_side(problem: Problem, kernel: str, cache: Path) -> Ours:
    if not (path := cache / f"{problem.name} {kernel}.index").exists():
        Ours(problem, kernel).index.save(path)
    return Ours(problem, kernel, sketchlab.neighbors.KernelIndex.load(path))


def _settings(side: Any, problem: Problem, kernel: str) -> Any:
    """Rows of (recall, n_probe or efSearch, rerank) that reach the recall."""
    if side.n_lists:
        found = sufficient_settings(side, problem, kernel, RECALLS)
        return np.array([(recall, *each) for recall in RECALLS for each in found[recall]]).reshape(-1, 3)
    rows, breadth = [], 4
    for recall in RECALLS:
        while breadth < 400:
            rerank = max(10, breadth)
            if problem.recalls(in_one_batch(side.searcher(breadth, rerank)), kernel)[-1] >= recall:
                rows.append((recall, breadth, rerank))
                break
            breadth = max(breadth + 1, round(breadth * 1.1))
    return np.array(rows)


def tune(panel: str, cache: Path) -> tuple[Problem, list[dict[str, Any]]]:
    name, kernel = panel.split("-")
    problem = Problem(name, cache)
    trials: list[dict[str, Any]] = []
    peers = [Faiss(problem, kernel, factory) for factory in PEERS[name]]
    sides: list[Ours | Faiss] = [_our_side(problem, kernel, cache), *peers]
    for side in sides:
        curve = OURS if isinstance(side, Ours) else IVF if side.n_lists else HNSW
        for wanted, *knobs in problem.kept(
            f"{kernel} {side.name}", partial(_settings, side, problem, kernel)
        ):
            trials.append(
                {"curve": curve, "index": side.name, "MB": side.nbytes / 1e6, "wanted": wanted}
                | {
                    "knobs": "/".join(f"{knob:.0f}" for knob in knobs),
                    "search": side.searcher(*map(int, knobs)),
                }
            )
    for trial in {trial["index"]: trial for trial in trials}.values():
        trial["search"](slice(0, 2))  # compiles
    return problem, trials


def _fastest(table: pd.DataFrame, count: int) -> pd.DataFrame:
    return table.sort_values("seconds").groupby(["mode", "curve", "wanted"]).head(count)


def measure(panel: str, cache: Path) -> pd.DataFrame:
    """Every setting is timed once, and then the best of each curve take turns."""
    problem, trials = tune(panel, cache)
    kernel = panel.split("-")[1]
    table = pd.DataFrame(trials).assign(mode="batch")
    table["seconds"] = [seconds(partial(in_one_batch, search), 1) for search in table.search]
    if kernel == "hellinger":
        singles = table[table.wanted.isin(JUDGED)].sort_values("seconds").groupby(["index", "wanted"]).head(1)
        table = pd.concat([table, singles.assign(mode="one at a time", seconds=np.inf)], ignore_index=True)
    for count in (9, 2, 1, 1):
        rivals = _fastest(table, count)
        for at, row in (rivals[np.isinf(rivals.seconds)] if count > 2 else rivals).iterrows():
            table.loc[at, "seconds"] = min(row.seconds, seconds(partial(MODES[row["mode"]], row.search), 1))
    best = _fastest(table, 1).copy()
    best["recall"] = [problem.recalls(in_one_batch(search), kernel)[-1] for search in best.search]
    return best.drop(columns="search").assign(panel=panel)


def print_build_times(problem: Problem) -> None:
    """Against the peer's index that is quickest to build. Its roots are taken beforehand."""
    import faiss

    factory, vectors = PEERS[problem.name][0], roots(problem.base)
    small = problem.base[:999]
    sketchlab.neighbors.KernelIndex(n_lists=2).train(small).add(small)  # compiles
    peer = faiss.index_factory(vectors.shape[1], f"{factory},RFlat")
    ours = seconds(lambda: Ours(problem, "hellinger"), 1)
    theirs = seconds(lambda: (peer.train(vectors), peer.add(vectors)), 1)
    print(f"Training and adding {len(vectors):,} rows: {ours:.1f} s, and {theirs:.1f} s for {factory},RFlat")


def print_table(table: pd.DataFrame) -> None:
    print("| Base and kernel | Queries | Recall | Ours, µs | IVF-PQ, µs | Ratio | HNSW, µs |")
    print("| --- | --- | --- | ---: | ---: | ---: | ---: |")
    times = table.pivot(index=["panel", "mode", "wanted"], columns="curve", values="seconds") * 1e3
    for panel, title in PANELS.items():
        for (mode, wanted), row in times.loc[panel].iterrows():
            if wanted in JUDGED:
                cells = [
                    f"{row[OURS]:.0f}",
                    f"{row[IVF]:.0f}",
                    f"**{row[IVF] / row[OURS]:.2f}×**",
                    f"{row[HNSW]:.0f}",
                ]
                print(
                    f"| {title} | {mode} | {wanted} |",
                    *(f"{'' if 'nan' in cell else cell} |" for cell in cells),
                )


def draw(table: pd.DataFrame) -> bytes:
    from sketchlab.replicate import _style
    from sketchlab.replicate._render import render

    with _style.styled():
        figure, grid = _style.panels(2, 3, size=(3.9, 3.2), sharey=True)
        places = (grid[0, 0], grid[0, 1], grid[1, 0], grid[1, 1], grid[1, 2])
        for axes, (panel, title) in zip(places, PANELS.items(), strict=True):
            for curve, color, marker in zip((OURS, IVF, HNSW), _style.COLORS, _style.MARKERS, strict=False):
                points = table[(table.panel == panel) & (table.curve == curve) & (table["mode"] == "batch")]
                points = points.sort_values("recall")
                axes.plot(points.recall, 1000 / points.seconds, color=color, marker=marker, label=curve)
            axes.set(
                title=title, xlabel="share of the 10 nearest found", ylabel="queries a second", yscale="log"
            )
        grid[0, 2].axis("off")
        grid[0, 2].legend(*grid[0, 0].get_legend_handles_labels(), loc="center", fontsize=11)
        return render(figure, "Batches of 1,000 queries on one thread", [])["png"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cache", type=Path)
    parser.add_argument("panels", nargs="*", help=f"time these again: {', '.join(PANELS)}, or building")
    arguments = parser.parse_args()
    cache = arguments.cache
    cache.mkdir(parents=True, exist_ok=True)
    for panel in arguments.panels or [each for each in PANELS if not (cache / f"{each}.csv").exists()]:
        if panel == "building":
            print_build_times(Problem("1e6"))
        elif panel in PANELS:
            measure(panel, cache).to_csv(cache / f"{panel}.csv", index=False)
        else:
            parser.error(f"there is no panel {panel}")
    if not arguments.panels:
        table = pd.concat([pd.read_csv(cache / f"{panel}.csv") for panel in PANELS], ignore_index=True)
        print_table(table)
        FIGURE.write_bytes(draw(table))


if __name__ == "__main__":
    try:
        with sketchlab.threads(1):
            main()
    except FileNotFoundError as missing:
        sys.exit(f"skipped: {missing}")
