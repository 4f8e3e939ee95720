"""Tracking across versions: `python -m benchmarks.tracking COMMAND`. docs/tracking.md explains each."""

import argparse
import re
import sys

from . import _asv, _history
from ._judge import FACTOR
from ._regression import regression
from ._trial import trial


def _pattern(text: str) -> str:
    try:
        return re.compile(text).pattern
    except re.error as error:
        raise argparse.ArgumentTypeError(f"{text!r} is no regular expression: {error}") from None


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m benchmarks.tracking", description=__doc__)
    add = parser.add_subparsers(dest="command", required=True).add_parser
    add("run", help="asv run, in asv's own environments; all arguments are asv's")
    add("check", help="asv check, and one call of a few benchmarks of each kind")
    add("publish", help="write asv's site and the manual's figure from the kept results")

    alarm = add("regression", help="fail if NEW is slower, larger or less accurate than BASE")
    alarm.add_argument("base", nargs="?", default="HEAD~1")
    alarm.add_argument("new", nargs="?", default="HEAD")
    alarm.add_argument("-f", "--factor", type=float, default=FACTOR, help="of time or memory that alarms")
    # These were asv's. A failure is always shown, and what does not move is measured only once.
    alarm.add_argument("-e", "--show-stderr", "-q", "--quick", action="store_true", help=argparse.SUPPRESS)

    history = add("history", help="add commits to the kept results, and publish", allow_abbrev=False)
    history.add_argument("revisions", nargs="*", default=["HEAD"], help="commits, ranges or ALL")
    history.add_argument("-s", "--steps", type=int, help="how many of the commits, evenly spaced")
    history.add_argument("-m", "--machine", help="its name in the results; by default, its hardware")
    history.add_argument("-q", "--quick", action="store_true", help="call each once, and keep nothing")
    history.add_argument("-a", "--attribute", action="append", default=[], help="as asv's, such as repeat=3")
    for command in (alarm, history):
        command.add_argument("-b", "--bench", action="append", default=[], type=_pattern, metavar="REGEX")

    tried = add("trial", help="try the alarm on planted faults, and on none, while the machine is loaded")
    tried.add_argument("--quiet-runs", type=int, default=10, help="runs without a fault")
    tried.add_argument("--fault-runs", type=int, default=3, help="runs with each fault")
    return parser


def _perform(given: argparse.Namespace, others: list[str]) -> int:
    match given.command:
        case "run":
            return _asv.run(others)
        case "check":
            return _asv.check()
        case "publish":
            return _history.publish()
        case "regression":
            return regression(given.base, given.new, given.bench, given.factor)
        case "trial":
            return trial(given.quiet_runs, given.fault_runs)
    options = [*others, *(f"--attribute={text}" for text in given.attribute), *["--quick"] * given.quick]
    status = _history.history(given.revisions, given.bench, given.steps, given.machine, options)
    return status if given.quick else _history.publish() or status


def main() -> int:
    given, others = (parser := _parser()).parse_known_args()
    if others and given.command not in ("run", "history"):
        parser.error(f"unrecognized arguments: {' '.join(others)}")
    try:
        return _perform(given, others)
    except ValueError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
