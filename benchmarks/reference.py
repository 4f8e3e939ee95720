"""Every script's time, and how far its results lie from this checkout's references."""

import importlib.util
import os
import sys
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any
from unittest import mock

import numpy as np

import sketchlab

ROOT = Path(__file__).parents[1]
# Seconds each at the standard scale, with no data set; together they reach every thesis.
STANDARD_SCRIPTS = (
    "bah2012/fig_2_8",
    "bah2012/fig_3_5",
    "bourrier2014/fig_2_2",
    "chatalic2020/fig_9_2",
    "mercado2020/fig_2_2",
    "petit2024/fig_5_3",
    "petit2024/fig_6_3",
)
_ROUNDING = 1e-9


def _from_this_checkout(name: str, file: str) -> Any:
    spec: Any = importlib.util.spec_from_file_location(name, ROOT / file)
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


if TYPE_CHECKING:
    from sketchlab.replicate import _tracking
else:  # every commit is measured by the same rule, even one that is older than the rule
    _tracking = _from_this_checkout(f"{__package__}._tracking", "kernels/sketchlab/replicate/_tracking.py")


@cache
def _engine() -> SimpleNamespace:
    """The modules that run scripts in the installed version."""
    for topic in dir(sketchlab):  # imported once, and not in each script's time
        getattr(sketchlab, topic)
    moved = importlib.util.find_spec("sketchlab.replicate")
    home = "sketchlab.replicate._" if moved else "reproductions._suite."
    return SimpleNamespace(
        **{name: importlib.import_module(home + name) for name in ("catalogue", "run", "runner")}
    )


@cache
def _script_ids() -> list[str]:
    """This checkout's, not the installed version's: asv knows a parameter by its place in the list."""
    catalogue = _engine().catalogue
    if hasattr(catalogue, "ROOT"):  # version 0.1 takes no path
        with mock.patch.object(catalogue, "ROOT", ROOT / "reproductions"):
            return catalogue.script_ids()
    return catalogue.select([ROOT / "reproductions"])


def _distance(measured: Any, expected: Any) -> float:
    """The largest relative difference; NaN if either is words, or if their shapes differ."""
    try:
        ours, theirs = np.asarray(measured, float), np.asarray(expected, float)
    except (TypeError, ValueError):
        return np.nan
    if ours.shape != theirs.shape or not (known := np.isfinite(theirs)).any():
        return np.nan
    gaps = np.nan_to_num(np.abs(ours[known] - theirs[known]), nan=np.inf)
    return float(np.max(gaps / np.maximum(np.abs(theirs[known]), 1e-3 * np.abs(theirs[known]).max() + 1e-6)))


class _Theses(_tracking.ScriptBenchmarks):
    """The installed version's scripts, run by its own engine."""

    paper = ROOT / "reproductions"

    def _load(self, script: str) -> Any:
        if script not in _engine().catalogue.script_ids():
            raise NotImplementedError(f"this version lacks {script}")  # asv skips the benchmark
        return _engine().catalogue.load_script(script)

    def _execute(self, script: str, out: Path) -> None:
        with mock.patch.dict(os.environ, SKETCHLAB_DATA="", SKETCHLAB_CACHE=str(out / "no-downloads")):
            _engine().runner.execute(script, _engine().run.Settings(out, self.scale))


class QuickScale(_Theses):
    """All the scripts, on stand-in data as their references are."""

    reference = ROOT / "reproductions/_reference/quick"

    @property
    def params(self) -> list[str]:
        return _script_ids()


class StandardScale(_Theses):
    scale, reference = "standard", ROOT / "figures"

    @property
    def params(self) -> list[str]:
        return [script for script in _script_ids() if script in STANDARD_SCRIPTS]

    def track_distance_to_published(self, folder: str, script: str) -> float:
        claims = self._record(folder, script)["claims"]
        distances = [_distance(claim["measured"], claim["published"]) for claim in claims]
        return max([_ROUNDING, *(distance for distance in distances if not np.isnan(distance))])
