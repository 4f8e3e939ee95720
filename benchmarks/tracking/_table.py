"""The few lines that say what moved."""

import math
import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence

from ._judge import Case, Finding

_SHOWN = ("ALARM", "change", "note")
_MOST_ROWS, _MOST_TRACEBACKS, _MOST_SCRIPTS = 25, 3, 12


def _amount(value: float, kind: str) -> str:
    if math.isnan(value):
        return ""
    if kind == "time":
        return f"{value:.3g} s" if value >= 1 else f"{1e3 * value:.3g} ms"
    return f"{value / 1e6:.1f} MB" if kind == "memory" else f"{value:.6g}"


def _rows(findings: Sequence[Finding], every_row: bool) -> Iterator[str]:
    rows = [("", "benchmark", "before", "after", "")]
    for level in _SHOWN:
        found = [f for f in findings if f.level == level]
        # Hundreds of tables may follow one kernel, which should not be lost among them.
        found.sort(key=lambda f: (bool(f.case.script), f.case.kind != "verdicts"))
        shown = found if every_row else found[:_MOST_ROWS]
        rows += [
            (level, f.case.label, _amount(f.before, f.case.kind), _amount(f.after, f.case.kind), f.text)
            for f in shown
        ]
        if len(shown) < len(found):
            rows.append((level, f"and {len(found) - len(shown)} more", "", "", ""))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows if len(rows) > 1 else []:
        yield "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()


def _listed(heading: str, cases: Sequence[Case]) -> Iterator[str]:
    counts = Counter(case.name for case in cases)
    for name, case in {case.name: case for case in cases}.items():
        yield f"{heading}: " + (case.label if counts[name] == 1 else f"{name}, {counts[name]} cases")


def _update(findings: Sequence[Finding]) -> Iterator[str]:
    moved = [
        f
        for f in findings
        if f.level in ("ALARM", "change") and not f.case.is_cost and not math.isnan(f.after)
        if not f.text.startswith("the reference followed") and f.case.kind != "published"
    ]
    if moved:
        scripts = sorted({f.case.script for f in moved} - {""})
        # A kernel may reach scripts that were not measured.
        named = all(f.case.script for f in moved) and len(scripts) <= _MOST_SCRIPTS
        yield "If these results are right, update the references and commit them:"
        yield "    nox -s figures references" + (f" -- {' '.join(scripts)}" if named else "")


def report(
    findings: Sequence[Finding], added: Sequence[Case], removed: Sequence[Case], every_row: bool = False
) -> str:
    counts = Counter(finding.level for finding in findings)
    failures = {f.detail: f.case for f in findings if f.detail and f.level == "ALARM"}
    return "\n".join(
        [
            *(
                f"{case.label}:\n{textwrap.indent(detail.rstrip(), '    ')}\n"
                for detail, case in list(failures.items())[: None if every_row else _MOST_TRACEBACKS]
            ),
            *_rows(findings, every_row),
            *_listed("new", added),
            *_listed("removed", removed),
            *_update(findings),
            f"{counts['ALARM']} alarm(s), {counts['change']} change(s), {counts['note']} note(s), "
            f"{counts['same']} unmoved, {counts['skipped']} skipped, "
            f"{len(added)} new, {len(removed)} removed",
        ]
    )
