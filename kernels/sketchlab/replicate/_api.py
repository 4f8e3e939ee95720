"""Running papers and reading their claims, from Python. The commands call these."""

import os
import time
from collections.abc import Collection, Mapping
from numbers import Integral
from pathlib import Path
from typing import Any, get_args

from sketchlab._core.checks import check_choice
from sketchlab._core.threads import available_cores
from sketchlab.replicate import _catalogue
from sketchlab.replicate._catalogue import Target
from sketchlab.replicate._claims import ORIGINS, VERDICTS
from sketchlab.replicate._mistakes import ScriptError
from sketchlab.replicate._records import at_largest_scale, larger_records, required_records
from sketchlab.replicate._references import largest_references
from sketchlab.replicate._results import Results
from sketchlab.replicate._run import Settings
from sketchlab.replicate._scales import Scale


def _whole(value: Any, name: str, least: int) -> int:
    if not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number, {least} or more; got {value!r}")
    return int(value)


def reproduce(
    *targets: Target,
    scale: Scale = "quick",
    out: str | os.PathLike[str] = "results",
    seed: int = 0,
    set: Mapping[str, Any] | None = None,
    formats: str | Collection[str] = "png",
    jobs: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    check: bool = True,
    figures: bool = True,
    progress: bool = True,
) -> Results:
    """Run scripts, judge their claims, and write their files and a report: ``sketchlab reproduce``.

    Parameters
    ----------
    *targets : str, Path or Experiment
        A paper's folder, one script's file, functions in memory, or an installed script's id, paper or glob.
        By default, every installed script. A file that was edited since the last call is read again.
    scale : {"quick", "standard", "thesis"}
        The size of the experiments.
    out : str or Path, default "results"
        The folder of the results, the report and the finished trials.
    seed : int, default 0
        The seed of all trials.
    set : mapping, optional
        Other values for parameters, or their text. A published claim that may rest on one is not judged.
    formats : str or collection of str, default "png"
        The figures' formats, among png, pdf and svg.
    jobs : int, optional
        Worker processes. By default, one per core. The numbers do not depend on it.
    scheduler : str, optional
        The address of a Dask cluster for the trials.
    force : bool, default False
        Compute finished trials again.
    check : bool, default True
        Whether to raise if a script failed, once the others have run. If not, see `Results.failed`.
    figures : bool, default True
        Whether to return the figures, besides writing them. Many quick scripts run faster without.
    progress : bool, default True
        Whether to print a line per script on standard error.

    Returns
    -------
    Results
        Each script's table, figure and claims.

    Raises
    ------
    ValueError
        If a target, a parameter or an option is unknown or bad. Nothing has run.
    ScriptError
        If a script failed.
    """
    # Workers import this package too, and have no use for fonts, PDF or templates.
    from sketchlab.replicate._batch import run_all
    from sketchlab.replicate._render import as_formats

    check_choice(scale, "scale", get_args(Scale))
    settings = Settings(
        Path(out).expanduser().absolute(),
        scale,
        _whole(seed, "seed", 0),
        available_cores() if jobs is None else _whole(jobs, "jobs", 1),
        scheduler,
        time.time() if force else 0.0,
        progress,
        as_formats(formats),
        dict(set or {}),
    )
    listed = [t for target in targets for t in (target if isinstance(target, list | tuple) else [target])]
    results = run_all(_catalogue.find(listed), settings, figures)
    if check and results.failed:
        raise ScriptError("\n".join(f"{key} failed\n{text}" for key, text in results.failed.items()))
    return results


def list_scripts(*targets: Target) -> dict[str, str]:
    """The scripts that `reproduce` would run: ``sketchlab list``.

    Parameters
    ----------
    *targets : str or Path
        As for `reproduce`.

    Returns
    -------
    dict
        The title of each, by its id.
    """
    return {script.id: script.describe()[0] for script in _catalogue.find(targets)}


def read_claims(
    folder: str | os.PathLike[str] | None = None,
    *,
    verdict: str | None = None,
    origin: str | None = None,
    match: str | None = None,
) -> list[dict[str, Any]]:
    """The claims of a finished run, or of the shipped references: ``sketchlab claims``.

    Parameters
    ----------
    folder : str or Path, optional
        A folder that `reproduce` wrote. By default, the references. Of a script that is also in the
        subfolder ``thesis-scale``, the verdicts at that scale are given.
    verdict : {"reproduced", "differs", "not_judged"}, optional
        Keep those with this verdict.
    origin : {"published", "ours"}, optional
        Keep those of this origin.
    match : str, optional
        Keep those of the results that match this id, paper or glob.

    Returns
    -------
    list of dict
        The fields of each `Claim`, its script's id as "result", and the run's "scale".
        `pandas.DataFrame` takes the list.

    Raises
    ------
    ValueError
        If the folder holds no results, or a filter is unknown.
    """
    if verdict is not None:
        check_choice(verdict := verdict.replace(" ", "_").replace("-", "_"), "verdict", VERDICTS)
    if origin is not None:
        check_choice(origin, "origin", ORIGINS)
    records = (
        largest_references()
        if folder is None
        else at_largest_scale(required_records(Path(folder)), larger_records(Path(folder)))
    )
    if not records:
        raise ValueError("no references are installed; give a folder that `sketchlab reproduce` wrote")
    if not (ids := _catalogue.matching(list(records), match or "*")):
        papers = sorted({script_id.partition("/")[0] for script_id in records})
        raise ValueError(f"no result matches {match!r}; the papers are {', '.join(papers)}")
    return [
        {"result": script_id, "scale": records[script_id]["scale"]} | claim
        for script_id in ids
        for claim in records[script_id]["claims"]
        if verdict in (None, claim["verdict"]) and origin in (None, claim["origin"])
    ]
