"""Running one script, and writing its result."""

import json
import os
import shlex
import time
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from sketchlab._core.atomic import write_file
from sketchlab._core.departures import listening
from sketchlab.replicate import _catalogue, _outputs, _overrides, _ownership, _records
from sketchlab.replicate._claims import Claim, identified
from sketchlab.replicate._mistakes import ScriptError, check_parts, house_rule, place
from sketchlab.replicate._results import Result
from sketchlab.replicate._run import Run, Settings
from sketchlab.replicate._scales import at_scale
from sketchlab.replicate._script import Script
from sketchlab.replicate._text import readable
from sketchlab.replicate._workers import one_thread

_CSV_BYTES = 200_000


def _changes(what: str, here: Mapping[str, Any], there: Mapping[str, Any], where: str) -> list[str]:
    here, there = _records.jsonable(here), _records.jsonable(there)
    changes = [
        f"{name} = {readable(here[name])} ({where}: {readable(there[name])})"
        for name in here
        if here[name] != there[name]
    ]
    return [f"{what}: {'; '.join(changes)}."] if changes else []


def _command(script: Script, settings: Settings, changed: Mapping[str, Any]) -> str:
    if script.experiment:
        changes = f", set={_records.jsonable(changed)}" if changed else ""
        name = script.experiment.name
        return (
            f"reproduce(Experiment({name!r}, ...), scale={settings.scale!r}, seed={settings.seed}{changes})"
        )
    words = [
        "sketchlab",
        "reproduce",
        script.address,
        "--scale",
        settings.scale,
        "--seed",
        str(settings.seed),
    ]
    for name, value in changed.items():
        words += ["--set", f"{name}={_overrides.as_text(value)}"]
    return shlex.join(words)


def _whereabouts(script: Script, out: Path) -> dict[str, str | None]:
    """Marks a paper that is not an installed one, even if it has the name of one."""
    if script.package:
        return {}
    try:
        return {"folder": None if script.experiment else os.path.relpath(script.folder, out.resolve())}
    except ValueError:  # on another drive
        return {"folder": str(script.folder)}


def _claims(module: Any, table: pd.DataFrame, run: Run) -> list[Claim]:
    given = module.claims(table.copy(), run) if hasattr(module, "claims") else []
    claims = list(given) if isinstance(given, Iterable) else [given]
    if wrong := [claim for claim in claims if not isinstance(claim, Claim)]:
        raise ScriptError(
            f"{place(module.claims)} must yield what close, at_most, at_least, between or holds gives; "
            f"got {type(wrong[0]).__name__}"
        )
    return identified(claims)


def _numbers(script: Script, module: Any, table: pd.DataFrame) -> str:
    """The CSV: every row, or the quartiles of a long table of trials."""
    text = _outputs.csv_text(table, keep_index=not script.package)
    point = list(getattr(module, "SUMMARY_BY", []))
    if missing := [name for name in point if name not in table.columns]:
        raise ScriptError(f"{script.address}: SUMMARY_BY names columns that the table lacks: {missing}")
    if point and len(text) > _CSV_BYTES:
        text = _outputs.csv_text(_outputs.quartiles(table, point), keep_index=False)
    if not script.package and len(text) > _CSV_BYTES:
        house_rule(script, f"its CSV takes {len(text) // 1000:,} kB; a summary (SUMMARY_BY) would be lighter")
    return text


def _write(script: Script, out: Path, files: Mapping[str, bytes | str]) -> None:
    _ownership.check_result_files(out, script.id, files)
    with _ownership.writing_result(out, script.id):
        for suffix in set(_ownership.earlier_suffixes(out, script.id, guess=False)) - set(files):
            if suffix in _outputs.SUFFIXES:  # the script no longer makes it
                (out / f"{script.id}{suffix}").unlink()
        for suffix, content in files.items():
            write_file(out / f"{script.id}{suffix}", content)


def perform(script: Script, settings: Settings) -> Result:
    """Run one script, and write its files."""
    started = time.perf_counter()
    module, (title, description), paper = script.load(), script.describe(), script.paper
    check_parts(script, module)
    declared = getattr(module, "PARAMETERS", {})
    usual = at_scale(declared, settings.scale)
    changed = _overrides.changes(script.id, usual, settings.overrides)
    run = Run(script.id, usual | changed, settings, script)
    if changed:
        run.p = _overrides.Watched(**usual | changed)
    with one_thread(module.__name__), listening() as departures:
        table = _outputs.as_table(module.compute, module.compute(run))
        in_compute = _overrides.reads(run.p)
        claims = _claims(module, table, run)
    claims = _overrides.withhold(claims, changed, usual, declared, in_compute, _overrides.reads(run.p))
    for text in departures:
        run.depart(text)

    heading = f"{paper.label}, {_catalogue.label(script.name)}: {title}".removesuffix(": ")
    files: dict[str, bytes | str] = {".csv": _numbers(script, module, table)}
    figure = None
    if hasattr(module, "plot"):
        formats = _outputs.formats_to_draw(settings.out, script.id, settings.formats)
        figure, pictures = _outputs.figure_files(script, module.plot, table, run, heading, formats)
        files |= pictures
    if shown := _outputs.shown_table(script, module, table, run) if hasattr(module, "tabulate") else None:
        files |= _outputs.table_files(shown, run, heading)
    stated = getattr(module, "DEPARTURES", [])
    unchanged = {name: value for name, value in usual.items() if name not in changed}
    record = {
        "format": _records.FORMAT,
        "id": script.id,
        "title": title,
        "description": description,
        "paper": paper.reference(),
        **_whereabouts(script, settings.out),
        "command": _command(script, settings, changed),
        "scale": settings.scale,
        "seed": settings.seed,
        "random": run.is_random,
        "seconds": round(time.perf_counter() - started, 2),
        "parameters": vars(run.p),
        "overrides": changed,
        "departures": [
            *([stated] if isinstance(stated, str) else stated),
            *run.departures,
            *_changes("Parameters changed with --set", changed, usual, "the script's"),
            *_changes(
                "Other sizes than at the thesis scale",
                unchanged,
                at_scale(declared, "thesis"),
                "thesis scale",
            ),
        ],
        "data": [{"name": data.name, "kind": data.kind} for data in run.datasets],
        "data_digests": {data.name: data.contents for data in run.datasets},
        "environment": _records.environment()
        | {"trial_seconds": round(run.trial_seconds, 2), "reused_trials": run.reused_trials},
        "machine_dependent": getattr(module, "MACHINE_DEPENDENT", []),
        "files": [*files, ".json"],
        "table": shown,
        "claims": [asdict(claim) for claim in claims],
    }
    record = _records.jsonable(record)
    files[".json"] = json.dumps(record, indent=1, ensure_ascii=False) + "\n"  # last: it announces the others
    _write(script, settings.out, files)
    paths = {suffix[1:]: settings.out / f"{script.id}{suffix}" for suffix in files}
    return Result(script.id, table, figure, claims, record, paths)


def execute(script_id: str, settings: Settings) -> dict[str, Any]:
    """Run an installed script, and return its record."""
    return perform(_catalogue.installed(script_id), settings).record
