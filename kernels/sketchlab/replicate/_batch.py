"""Running many scripts: side by side where that pays, and each whatever befalls the others."""

import sys
import traceback
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from sketchlab.replicate import _overrides, _ownership
from sketchlab.replicate._catalogue import reading_order
from sketchlab.replicate._cost import announcement, thesis_cost
from sketchlab.replicate._jobs import FATAL
from sketchlab.replicate._mistakes import ScriptError, explain
from sketchlab.replicate._progress import progress_bar
from sketchlab.replicate._report import report_path, write_report
from sketchlab.replicate._results import Result, Results
from sketchlab.replicate._run import Settings
from sketchlab.replicate._runner import perform
from sketchlab.replicate._scales import at_scale
from sketchlab.replicate._script import Script
from sketchlab.replicate._workers import completed


def _attempt(task: tuple[Script, Settings, bool]) -> Result | str:
    """The result, or what went wrong."""
    script, settings, keep_figure = task
    try:
        result = perform(script, settings)
    except (Exception, SystemExit) as error:
        in_full = script.package and not isinstance(error, ScriptError)
        return traceback.format_exc().rstrip() if in_full else explain(error)
    return result if keep_figure else replace(result, figure=None)


def _line(script: Script, outcome: Result | str) -> str:
    if isinstance(outcome, str):
        return f"{script.id} FAILED\n{outcome}"
    counts = Counter(claim.verdict for claim in outcome.claims)
    verdicts = ", ".join(f"{count} {verdict.replace('_', ' ')}" for verdict, count in sorted(counts.items()))
    return f"{script.id:<32}{outcome.record['seconds']:7.1f} s  {verdicts or 'no claims'}"


def _module(script: Script) -> Any:
    try:
        return script.load()
    except (Exception, SystemExit):  # reported when the script runs
        return None


def _attempts(
    scripts: Sequence[Script], settings: Settings, figures: bool
) -> Iterator[tuple[Script, Result | str]]:
    """Installed quick scripts are too short to share out their trials, so whole scripts run side by side."""
    together = []
    if settings.scale == "quick" and not (settings.scheduler or figures) and 1 < settings.jobs < len(scripts):
        together = [s for s in scripts if s.package and not getattr(_module(s), "MACHINE_DEPENDENT", [])]
        tasks = [(script, replace(settings, jobs=1, progress=False), False) for script in together]
        with progress_bar("scripts", len(tasks), 0, settings.progress) as advance:
            for index, outcome in completed(_attempt, tasks, settings.jobs, if_fatal=lambda _: f"It {FATAL}"):
                advance()
                yield together[index], outcome
    for script in scripts:
        if script not in together:
            yield script, _attempt((script, settings, figures))


def _check_overrides(scripts: Sequence[Script], settings: Settings) -> None:
    modules = {script.id: _module(script) for script in scripts}
    declared = {key: getattr(module, "PARAMETERS", {}) for key, module in modules.items() if module}
    readable = {key: at_scale(p, settings.scale) for key, p in declared.items() if isinstance(p, Mapping)}
    if len(readable) == len(scripts):  # else the name may be that of a script that fails
        _overrides.check_names(settings.overrides, readable.values())
    for script_id, parameters in readable.items():
        _overrides.changes(script_id, parameters, settings.overrides)


def _check_files(script: Script, settings: Settings) -> None:
    folder = (settings.out / script.id).parent
    if folder.is_dir() and any(path.stem == script.name for path in folder.iterdir()):
        module = _module(script)
        pictures = [f".{suffix}" for suffix in settings.formats] if hasattr(module, "plot") else []
        tables = [".md", ".tex"] if hasattr(module, "tabulate") else []
        _ownership.check_result_files(settings.out, script.id, [".json", ".csv", *pictures, *tables])


def run_all(scripts: Sequence[Script], settings: Settings, figures: bool) -> Results:
    """Run the scripts and rewrite the report."""
    if settings.overrides:
        _check_overrides(scripts, settings)
    for script in scripts:
        script.paper  # noqa: B018  a faulty paper.toml is refused before anything runs
        _check_files(script, settings)
    if settings.scale == "thesis" and settings.progress:
        cost = thesis_cost((script, _module(script)) for script in scripts)
        print(announcement(cost, settings.jobs), file=sys.stderr)
    settings.out.mkdir(parents=True, exist_ok=True)
    _ownership.remove_abandoned(settings.out)
    results, failed = [], {}
    for script, outcome in _attempts(scripts, settings, figures):
        if settings.progress:
            print(_line(script, outcome), file=sys.stderr)
        if isinstance(outcome, str):
            failed[script.id] = outcome
        else:
            results.append(outcome)
    write_report(settings.out, list(failed))
    results.sort(key=lambda result: reading_order(result.id))
    return Results(results, failed, report_path(settings.out))
