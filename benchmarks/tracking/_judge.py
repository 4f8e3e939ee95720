"""What measurements of two commits mean. Nothing here measures."""

import math
from collections.abc import Sequence
from statistics import median
from typing import Literal, NamedTuple

FACTOR = 1.25
_VOTES_FOR, _VOTES_AGAINST = 3, 2
_MEMORIES = (("memory", 16e6), ("memory of the call", 1e6))  # with the bytes that are not worth a word
_RELATIVE, _ABSOLUTE, _TABLE = 1e-3, 1e-12, 1e-4
_ROUNDING, _ROUNDING_FACTOR = 1e-6, 4  # an error this small moves with the order of a sum
_CLEAR_GAIN = 0.9
_SCRIPT_KINDS = {
    "track_distance_to_reference": "table",
    "track_changed_verdicts": "verdicts",
    "track_distance_to_published": "published",
}

Level = Literal["ALARM", "change", "note", "same", "skipped", "again"]


class Case(NamedTuple):
    """A benchmark with one choice of its parameters, as their `repr`."""

    name: str
    parameters: tuple[str, ...] = ()
    position: int | None = None
    unit: str = "unit"
    timeout: float | None = None
    warm_up: bool = True

    @property
    def label(self) -> str:
        return f"{self.name}({', '.join(self.parameters)})" if self.parameters else self.name

    @property
    def kind(self) -> str:
        method = self.name.rpartition(".")[2]
        by_unit = {"seconds": "time", "bytes": "memory", "fixed value": "fixed"}
        if method.startswith("track_") and self.unit != "fixed value":
            return _SCRIPT_KINDS.get(method, "error")
        return by_unit.get(self.unit, "error")

    @property
    def is_cost(self) -> bool:
        return self.kind in ("time", "memory")

    @property
    def script(self) -> str:
        """The id, if it tracks a script's results."""
        return self.parameters[0].strip("'") if self.kind in _SCRIPT_KINDS.values() else ""


class Reading(NamedTuple):
    """Samples of a time, the two measures of memory, or a value; else "failed" or "skipped", and why."""

    values: tuple[float, ...]
    problem: str = ""
    detail: str = ""


Round = tuple[Reading, Reading]


class Finding(NamedTuple):
    case: Case
    level: Level
    text: str = ""
    before: float = math.nan
    after: float = math.nan
    detail: str = ""


class _Move(NamedTuple):
    ratio: float
    before: float
    after: float
    what: str


def _time_move(base: Reading, new: Reading) -> _Move:
    """Samples are taken in pairs, and a burst that spoils some pairs leaves the median alone."""
    ratio = median(max(b, 1e-9) / max(a, 1e-9) for a, b in zip(base.values, new.values, strict=True))
    return _Move(ratio, median(base.values), median(new.values), "time")


def _memory_move(base: Reading, new: Reading, factor: float) -> _Move:
    moves = [
        _Move(max(after, 1) / max(before, 1) if abs(after - before) > least else 1, before, after, what)
        for before, after, (what, least) in zip(base.values, new.values, _MEMORIES, strict=True)
    ]
    return max(moves) if max(moves).ratio > math.sqrt(factor) else min(moves)


def _cost(case: Case, rounds: Sequence[Round], factor: float) -> Finding:
    """Anything half-way to the factor is measured again. Three rounds convict, and two acquit."""
    moves = sorted(_time_move(*r) if case.kind == "time" else _memory_move(*r, factor) for r in rounds)
    if len(moves) == 1 and abs(math.log(moves[0].ratio)) < math.log(factor) / 2:
        return Finding(case, "same")
    worse, better = [m for m in moves if m.ratio > factor], [m for m in moves if m.ratio < 1 / factor]
    votes = max(worse, better, key=len)
    if len(votes) >= _VOTES_FOR:
        move = votes[len(votes) // 2]
        text = f"{move.ratio:.2f}× the {move.what}"
        return Finding(case, "ALARM" if votes is worse else "change", text, move.before, move.after)
    return Finding(case, "same" if len(moves) - len(votes) >= _VOTES_AGAINST else "again")


def _agree(case: Case, a: float, b: float) -> bool:
    if case.kind == "table":
        return abs(a - b) <= _TABLE
    if case.kind == "error" and min(a, b) >= 0 and max(a, b) < _ROUNDING:
        return max(a, b) <= _ROUNDING_FACTOR * min(a, b) + _ABSOLUTE
    return math.isclose(a, b, rel_tol=_RELATIVE, abs_tol=_ABSOLUTE)


def _meaning(case: Case, before: float, after: float, new_reference: bool) -> tuple[Level, str]:
    fell = after < before
    if case.kind == "table":
        # On a processor that rounds otherwise no distance is 0, and a drift may lessen it by chance.
        nearer = fell and (after <= _TABLE or new_reference)
        return ("change", "the reference followed the table") if nearer else ("ALARM", "the table moved")
    if case.kind == "verdicts":
        return ("change", "the reference followed a verdict") if fell else ("ALARM", "a verdict changed")
    if case.kind == "published":  # the table and the verdicts decide whether this is wrong
        return "change", f"{'nearer to' if fell else 'further from'} the published values"
    if case.kind == "fixed":
        return "ALARM", "the value moved"
    return ("change", "more accurate") if fell else ("ALARM", "less accurate")


def _accuracy(case: Case, rounds: Sequence[Round], new_reference: bool) -> Finding:
    """Values are seeded. One that does not repeat itself counts only if it moved by more than it wavers.

    The first round may differ from the later ones, which alone have kernels that were compiled alike.
    """
    befores, afters = ([reading.values[0] for reading in side] for side in zip(*rounds[-2:], strict=True))
    if _agree(case, befores[-1], afters[-1]):
        if len(rounds) == 1:
            return Finding(case, "same")
        return Finding(case, "note", "it moved, but not when measured again", befores[0], afters[0])
    if len(rounds) == 1:
        return Finding(case, "again")
    if not (_agree(case, *befores) and _agree(case, *afters)):
        if len(rounds) == 2:
            return Finding(case, "again")
        gap = max(min(afters) - max(befores), min(befores) - max(afters))
        if not gap > 10 * max(max(side) - min(side) for side in (befores, afters)):
            return Finding(case, "note", "it varies from run to run", befores[1], afters[1])
    return Finding(case, *_meaning(case, befores[1], afters[1], new_reference), befores[1], afters[1])


def judge(
    case: Case, rounds: Sequence[Round], factor: float = FACTOR, new_reference: bool = False
) -> Finding:
    """The level is "again" until the rounds suffice. `new_reference`: NEW changes this script's."""
    base, new = rounds[-1]
    if not (base.problem or new.problem):
        whole = [pair for pair in rounds if not (pair[0].problem or pair[1].problem)]
        found = _cost(case, whole, factor) if case.is_cost else _accuracy(case, whole, new_reference)
        if found.level == "same" and (failures := [pair[1] for pair in rounds if pair[1].problem]):
            return Finding(case, "note", f"{failures[0].problem} once", detail=failures[0].detail)
        return found
    if base.problem == new.problem == "skipped":
        return Finding(case, "skipped")
    if sum((a.problem, b.problem) == (base.problem, new.problem) for a, b in rounds) < 2:
        return Finding(case, "again")
    if not base.problem:
        text = "worked, and now fails" if new.problem == "failed" else "worked, and is now skipped"
        return Finding(case, "ALARM", text, detail=new.detail)
    text = f"{new.problem}, and did not work before" if new.problem else "did not work before"
    return Finding(case, "note", text, detail=new.detail)


def with_gains_excused(findings: Sequence[Finding]) -> list[Finding]:
    """A kernel that gains in accuracy moves the tables that use it, which is no alarm if all else holds."""
    gained = any(
        f.case.kind == "error" and f.level == "change" and 0 <= f.after < _CLEAR_GAIN * f.before
        for f in findings
    )
    lost = any(f.case.kind in ("error", "fixed", "verdicts") and f.level == "ALARM" for f in findings)
    return [
        f._replace(level="change", text="the table moved, beside a gain")
        if gained and not lost and f.case.kind == "table" and f.level == "ALARM" and not math.isnan(f.after)
        else f
        for f in findings
    ]
