"""The alarm: NEW's benchmarks, measured on two commits until each can be judged."""

import os
import re
import sys
import tempfile
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ._commits import SCRATCH, Commit, git, install, resolve
from ._judge import Case, Finding, Reading, Round, judge, with_gains_excused
from ._measure import SuiteError, Worker, discover, measure
from ._table import report

_REFERENCES = ("figures", "reproductions/_reference")


class Side(NamedTuple):
    """A commit's own benchmarks, the variables that select its code, and the file that lists its cases."""

    suite: Path
    environment: Mapping[str, str]
    listing: Path

    def cases(self, patterns: Sequence[str]) -> dict[str, Case]:
        found = discover(self.suite, self.environment, self.listing).items()
        return {label: case for label, case in found if any(re.search(p, label) for p in patterns or [""])}


class Outcome(NamedTuple):
    findings: list[Finding]
    added: list[Case]
    removed: list[Case]


@contextmanager
def _workers(base: Side, new: Side, kernels: str = "") -> Iterator[Sequence[Worker]]:
    """NEW's suite on BASE and on NEW, and BASE's own on BASE. `kernels` replaces their kept kernels.

    One source can compile to code that rounds otherwise, depending on what was compiled before it, and that
    is enough to send a non-convex decoder elsewhere. From an empty folder both commits compile in one order.
    """
    with ExitStack() as stack:
        yield [
            stack.enter_context(
                Worker(owner.suite, {**side.environment, **({"NUMBA_CACHE_DIR": kernels} if kernels else {})})
            )
            for owner, side in ((new, base), (new, new), (base, base))
        ]


def _one_round(case: Case, former: Case, workers: Sequence[Worker], turn: int) -> Round:
    base, new = measure(case, workers[:2], turn)
    if base.problem and new.problem and not measure(former, workers[2:], turn)[0].problem:
        return Reading(()), new  # the commit broke the benchmark itself
    return base, new


def compare(
    base: Side,
    new: Side,
    patterns: Sequence[str],
    factor: float,
    new_references: Collection[str] = (),
    tell: Callable[[str], None] = lambda _: None,
) -> Outcome:
    cases = new.cases(patterns)
    try:
        former = base.cases(patterns)
    except SuiteError:
        tell("BASE's own benchmarks cannot be imported, so none counts as new or removed")
        former = cases
    if not (cases or former):
        raise ValueError(f"no benchmark matches {' or '.join(patterns)}")
    rounds: dict[Case, list[Round]] = {case: [] for label, case in cases.items() if label in former}
    findings: dict[Case, Finding] = {}
    with tempfile.TemporaryDirectory() as kernels:
        while pending := [case for case in rounds if case not in findings]:
            number = len(rounds[pending[0]]) + 1
            tell(f"Round {number}: {len(pending)} case(s)")
            # New processes in each round, since one's layout in memory can favour it throughout.
            with _workers(base, new) as usual, _workers(base, new, kernels) as compiled_alike:
                for done, case in enumerate(pending, 1):
                    workers = usual if case.is_cost or number == 1 else compiled_alike
                    rounds[case].append(_one_round(case, former[case.label], workers, done + number))
                    found = judge(case, rounds[case], factor, case.script in new_references)
                    if found.level != "again":
                        findings[case] = found
                    if done % 25 == 0:
                        tell(f"  {done} of {len(pending)}")
    return Outcome(
        with_gains_excused([findings[case] for case in rounds]),
        [case for label, case in cases.items() if label not in former],
        [case for label, case in former.items() if label not in cases],
    )


def _side(commit: Commit) -> Side:
    return Side(commit.source / "benchmarks", commit.environment(), commit.folder / "benchmarks.json")


def regression(base: str, new: str, patterns: Sequence[str], factor: float) -> int:
    """Prints what moved. The status is 1 if there is an alarm."""
    if not hasattr(os, "fork"):
        raise ValueError("the alarm needs a system that can fork, such as Linux or macOS")
    if not factor > 1:
        raise ValueError(f"--factor must be above 1; got {factor}")
    before, after = map(install, [resolve(base), resolve(new)])
    changed = git("diff", "--name-only", before.hash, after.hash, "--", *_REFERENCES).splitlines()
    scripts = {"/".join(path.split("/")[-2:]).partition(".")[0] for path in changed if ".csv" in path}
    print(f"{before.hash[:8]} against {after.hash[:8]}", flush=True)
    try:
        outcome = compare(
            _side(before), _side(after), patterns, factor, scripts, partial(print, file=sys.stderr)
        )
    except SuiteError as error:
        print(f"{error}\nALARM  the benchmarks of {after.hash[:8]} cannot be imported")
        return 1
    print(short := report(*outcome))
    (whole := SCRATCH / "regression.txt").write_text(
        f"{report(*outcome, every_row=True)}\n", encoding="utf-8"
    )
    if whole.read_text(encoding="utf-8") != f"{short}\n":
        print(f"{whole} has the rest")
    return int(any(finding.level == "ALARM" for finding in outcome.findings))
