"""Run the races and print their table. The status is 1 if any answer is less accurate than allowed."""

import importlib
import sys
from pathlib import Path

from threadpoolctl import threadpool_limits

import sketchlab

from ._race import best_time


def main(topics: list[str]) -> int:
    print(
        "| Work | Peer | Peer, s | Ours, s | Ratio | Target | Two threads | Accuracy |\n" + "| --- " * 8 + "|"
    )
    agreed = True
    for topic in topics or sorted(path.stem for path in Path(__file__).parent.glob("[a-z]*.py")):
        for race in importlib.import_module(f"{__package__}.{topic}").races():
            race.ours()  # compiles
            with threadpool_limits(1), sketchlab.threads(1):
                (ours, our_result), (theirs, their_result) = best_time(race.ours), best_time(race.theirs)
            with threadpool_limits(1), sketchlab.threads(2):
                threaded, _ = best_time(race.ours)
            same, accuracy = race.check(our_result, their_result)
            agreed &= same
            accuracy = accuracy if same else f"DISAGREES: {accuracy}"
            print(
                f"| {race.work} | {race.peer} | {theirs:.3g} | {ours:.3g} | {theirs / ours:.3g}× "
                f"| {race.target or ''} | {ours / threaded:.2f}× | {accuracy} |",
                flush=True,
            )
    return 0 if agreed else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
