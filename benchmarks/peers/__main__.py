"""Side-by-side runs: `python -m benchmarks.peers [topic ...]`. Each module defines `races()`.

The status is 1 if any answer is less accurate than allowed.
A run of every topic also rewrites the table and the chart of docs/performance.md.
"""

import importlib
import sys
from pathlib import Path

from ._limits import measure_limits
from ._page import HEADER, Result, table_row, write_page
from ._race import Race, best_time, best_times, gain_on_two_threads, keep_freed_memory


def run_race(race: Race) -> Result:
    race.ours()  # compiles
    timed = best_times([(race.ours, 1), (race.theirs, 1), (race.ours, 2)])
    (ours, our_result), (theirs, their_result), (threaded, _) = timed
    gain, rate = f"{ours / threaded:.1f}×", 0.0
    if race.larger:
        work, call = race.larger
        gain += f"; {gain_on_two_threads(call):.1f}× on {work}"
    if load := race.load:
        rate = load.amount / (best_time(load.call, 1.0) if load.call else ours)
    agreed, accuracy = race.check(our_result, their_result)
    return Result(
        race.work, race.peer, race.target, theirs, ours, gain, race.load, rate, bool(agreed), accuracy
    )


def main(topics: list[str]) -> int:
    keep_freed_memory()
    limits, results = measure_limits(), []
    print(HEADER, end="")
    for topic in topics or sorted(path.stem for path in Path(__file__).parent.glob("[a-z]*.py")):
        for race in importlib.import_module(f"{__package__}.{topic}").races():
            results.append(run_race(race))
            print(table_row(results[-1], limits), end="", flush=True)
        # A limit taken once, in a slow spell, would flatter every share.
        limits = {name: max(rate, limits[name]) for name, rate in measure_limits().items()}
    if not topics:
        write_page(results, limits)
    return 0 if all(result.agreed for result in results) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
