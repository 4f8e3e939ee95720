"""The alarm's decisions, on made-up measurements."""

import numpy as np
import pytest

from benchmarks.tracking._judge import Case, Finding, Reading, judge, with_gains_excused
from benchmarks.tracking._table import report

TIME, MEMORY = Case("a.B.time_it", unit="seconds"), Case("a.B.peakmem_it", unit="bytes")
ERROR, FIXED = Case("a.B.track_error"), Case("a.B.track_sigma", unit="fixed value")
TABLE, VERDICTS, PUBLISHED = (
    Case(f"reference.Quick.track_{name}", ("'paper/fig_1'",), 0)
    for name in ("distance_to_reference", "changed_verdicts", "distance_to_published")
)
WORKS, FAILS, SKIPS = Reading((1.0,)), Reading((), "failed", "Traceback"), Reading((), "skipped", "no data")


def pair(before, after):
    return tuple(Reading(tuple(np.atleast_1d(values))) for values in (before, after))


def decide(case, rounds, **options):
    """The finding, and how many of the rounds it took."""
    taken = []
    for one in rounds:
        taken.append(one)
        if (found := judge(case, taken, **options)).level != "again":
            return found, len(taken)
    raise AssertionError("undecided")


def twice(case, before, after, **options):
    return decide(case, [pair(before, after)] * 2, **options)[0]


@pytest.mark.parametrize(
    ("ratios", "level"),
    [
        ([1.05], "same"),
        ([1.5, 1.5, 1.5], "ALARM"),
        ([1.2, 1.5, 1.5, 1.5], "ALARM"),
        ([1.2, 1.2], "same"),
        ([3, 1, 1], "same"),
        ([3, 3, 1, 1], "same"),
        ([2, 0.5, 1], "same"),
        ([0.5, 0.5, 0.5], "change"),
    ],
)
def test_a_time_needs_three_rounds_that_agree(ratios, level):
    found, taken = decide(TIME, [pair(1, ratio) for ratio in ratios])
    assert (found.level, taken) == (level, len(ratios))


def test_the_factor_can_be_chosen():
    assert decide(TIME, [pair(1, 1.5)] * 4, factor=2)[0].level == "same"
    assert decide(TIME, [pair(1, 1.2)] * 4, factor=1.1)[0].level == "ALARM"


@pytest.mark.parametrize(("slowdown", "level"), [(1, "same"), (1.5, "ALARM")])
def test_bursts_neither_raise_nor_hide_an_alarm(slowdown, level):
    rng = np.random.default_rng(0)

    def noisy():
        spells = rng.uniform(1, 1.7, 11)  # on both sides at once
        bursts = np.where(rng.random((2, 11)) < 0.15, rng.uniform(1, 4, (2, 11)), 1)
        return pair(*(spells * bursts * rng.normal([[1], [slowdown]], 0.03, (2, 11))))

    assert {decide(TIME, iter(noisy, None))[0].level for _ in range(500)} == {level}


@pytest.mark.parametrize(
    ("before", "after", "level"),
    [
        ((200e6, 0), (400e6, 0), "ALARM"),
        ((200e6, 8e6), (208e6, 16e6), "ALARM"),
        ((400e6, 8e6), (200e6, 16e6), "ALARM"),
        ((200e6, 1e3), (201e6, 9e3), "same"),
        ((200e6, 16e6), (192e6, 8e6), "change"),
    ],
)
def test_memory_of_the_process_or_of_the_call(before, after, level):
    assert decide(MEMORY, [pair(before, after)] * 3)[0].level == level


@pytest.mark.parametrize(
    ("case", "before", "after", "level"),
    [
        (ERROR, 0.5, 0.505, "ALARM"),
        (ERROR, 0.5, 0.495, "change"),
        (ERROR, 0.5, 0.5000001, "same"),
        (ERROR, -100, -99, "ALARM"),
        (ERROR, 0, 0.01, "ALARM"),
        (ERROR, 0.5, np.inf, "ALARM"),
        (ERROR, np.inf, np.inf, "same"),
        (ERROR, 3e-8, 5e-8, "same"),
        (ERROR, 1e-14, 3e-8, "ALARM"),
        (FIXED, 0.5, 0.495, "ALARM"),
        (TABLE, 0, 0.01, "ALARM"),
        (TABLE, 0, 1e-5, "same"),
        (TABLE, 0.01, 0, "change"),
        (TABLE, 3, 3, "same"),
        (TABLE, 3, 2.999, "ALARM"),
        (VERDICTS, 0, 1, "ALARM"),
        (VERDICTS, 1, 0, "change"),
        (PUBLISHED, 0.1, 0.2, "change"),
    ],
)
def test_values(case, before, after, level):
    assert twice(case, before, after).level == level


def test_a_reference_from_another_processor_may_follow_a_table():
    assert twice(TABLE, 3, 2, new_reference=True).level == "change"
    assert twice(TABLE, 2, 3, new_reference=True).level == "ALARM"


def test_a_value_that_wavers_counts_only_far_beyond_its_wavering():
    assert decide(VERDICTS, [pair(0, 1), pair(0, 0)])[0].level == "note"
    assert decide(ERROR, [pair(1.0, 1.2), pair(1.1, 1.3), pair(1.0, 1.2)])[0].level == "note"
    assert decide(ERROR, [pair(1.0, 9.2), pair(1.1, 9.3), pair(1.0, 9.2)])[0].level == "ALARM"


def test_kernels_that_were_compiled_alike_decide():
    assert decide(TABLE, [pair(0, 0.09), pair(0.05, 0.05)])[0].level == "note"
    assert decide(TABLE, [pair(0, 0.09), pair(0.05, 0.07), pair(0.05, 0.07)])[0].level == "ALARM"


@pytest.mark.parametrize(
    ("rounds", "level"),
    [
        ([(WORKS, FAILS)] * 2, "ALARM"),
        ([(WORKS, SKIPS)] * 2, "ALARM"),
        ([(WORKS, FAILS), (WORKS, WORKS)], "note"),
        ([(FAILS, WORKS), (WORKS, WORKS)], "same"),
        ([(FAILS, WORKS)] * 2, "note"),
        ([(FAILS, FAILS)] * 2, "note"),
        ([(SKIPS, SKIPS)], "skipped"),
    ],
)
@pytest.mark.parametrize("case", [TIME, ERROR])
def test_only_what_used_to_work_is_an_alarm(case, rounds, level):
    found, taken = decide(case, rounds)
    assert (found.level, taken) == (level, len(rounds))


def test_a_clear_gain_excuses_tables_unless_something_else_is_lost():
    def table_beside(*others):
        return with_gains_excused([twice(TABLE, 0, 0.3), *others])[0].level

    gain = twice(ERROR, 0.5, 0.2)
    assert table_beside(gain) == "change"
    assert table_beside() == table_beside(twice(ERROR, 0.5, 0.495)) == "ALARM"
    assert table_beside(gain, twice(ERROR, 1, 2)) == table_beside(gain, twice(VERDICTS, 0, 1)) == "ALARM"
    broken = decide(TABLE, [(WORKS, FAILS)] * 2)[0]
    assert with_gains_excused([broken, gain])[0].level == "ALARM"


def test_the_report_holds_what_moved_and_how_to_accept_it():
    text = report([twice(TABLE, 0, 0.3), Finding(TIME, "same")], [ERROR], [MEMORY])
    assert "time_it" not in text
    assert "nox -s figures references -- paper/fig_1\n" in text
    assert "new: a.B.track_error\nremoved: a.B.peakmem_it" in text
    assert "nox -s figures references\n" in report([twice(ERROR, 0.5, 0.2)], [], [])
    assert "nox" not in report([twice(TABLE, 0.3, 0), decide(TIME, [pair(1, 2)] * 3)[0]], [], [])


def test_the_report_stays_short_and_leads_with_the_kernel():
    findings = [*[twice(TABLE, 0, 0.3)] * 128, twice(ERROR, 1, 2)]
    lines = report(findings, [], []).splitlines()
    assert len(lines) < 35
    assert "track_error" in lines[1]
    assert len(report(findings, [], [], every_row=True).splitlines()) > 129
