"""A paper's scripts as asv benchmarks.

The project's own benchmarks load this file by its path, to measure versions that lack it. So it imports
nothing of sketchlab's until a method needs it.
"""

import inspect
import json
import math
import os
import shutil
import time
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

Record = dict[str, Any]

_ABSOLUTE_NOISE, _RELATIVE_NOISE = 1e-9, 2e-6  # a table keeps seven digits


@cache
def _compilation() -> Any:
    """Its `seconds` are the processor time that Numba has since spent compiling kernels, or loading them."""
    from numba.core import event

    class Stopwatch(event.Listener):
        seconds, depth, started = 0.0, 0, 0.0

        def on_start(self, _: Any) -> None:
            if not self.depth:
                self.started = time.process_time()
            self.depth += 1

        def on_end(self, _: Any) -> None:
            self.depth -= 1
            if not self.depth:
                self.seconds += time.process_time() - self.started

    event.register("numba:compiler_lock", stopwatch := Stopwatch())
    return stopwatch


@contextmanager
def _undrawn(module: Any) -> Iterator[None]:
    """Drawing would take most of a quick script's time. A script must show something, so it shows a count."""
    names = vars(module)
    hidden = {name: names.pop(name) for name in ("plot", "tabulate") if name in names}
    names["tabulate"] = lambda table, run: pd.DataFrame({"rows": [len(table)]})
    try:
        yield
    finally:
        del names["tabulate"]
        names.update(hidden)


def _gaps(ours: pd.Series, theirs: pd.Series) -> Any:
    """Each row's relative difference, at most 1."""
    same = ((ours == theirs) | (ours.isna() & theirs.isna())).to_numpy(bool)
    if ours.dtype.kind not in "iufb" or theirs.dtype.kind not in "iufb":
        return 1.0 - same
    a, b = ours.to_numpy(float), theirs.to_numpy(float)
    near_zero = 1e-3 * np.abs(b[np.isfinite(b)]).max(initial=0) + 1e-6
    with np.errstate(invalid="ignore"):
        sizes = np.maximum(np.abs(a), np.abs(b))
        same = same | (np.abs(a - b) < _ABSOLUTE_NOISE + _RELATIVE_NOISE * sizes)
        return np.where(same, 0, np.fmin(np.abs(a - b) / np.maximum(sizes, near_zero), 1))


def table_distance(ours: pd.DataFrame, theirs: pd.DataFrame, ignored: Collection[str] = ()) -> float:
    """The Euclidean norm of the cells' relative differences. A cell that one table lacks counts as 1."""
    shared, rows = sorted((len(ours), len(theirs)))
    squares = 0.0
    for name in sorted({*ours, *theirs} - set(ignored)):
        if name in ours and name in theirs:
            squares += np.sum(_gaps(ours[name][:shared], theirs[name][:shared]) ** 2) + rows - shared
        else:
            squares += rows
    return math.sqrt(squares)


def changed_verdicts(ours: Record, theirs: Record) -> int:
    """The claims whose verdict differs, or that one record lacks."""
    key = "text" if 1 in (ours["format"], theirs["format"]) else "id"
    new, old = ({claim[key]: claim for claim in record["claims"]} for record in (ours, theirs))
    pairs = [(new[name], old[name]) for name in new if name in old]
    flipped = [(a, b) for a, b in pairs if a["verdict"] != b["verdict"]]
    if not _machine_columns(ours, theirs):
        # Format 1 has no ids, so a claim that was only reworded would seem to have come and gone.
        return len(flipped) + (len(new.keys() ^ old.keys()) if key == "id" else 0)
    # A record does not say which claims rest on timings. One that measured the same as before does not.
    return sum(
        a["measured"] == b["measured"]
        and not isinstance(a["measured"], str | None)
        and "not_judged" not in (a["verdict"], b["verdict"])
        for a, b in flipped
    )


def _machine_columns(*records: Record) -> set[str]:
    return {name for record in records for name in record.get("machine_dependent", [])}


def _read_record(folder: Path, script: str) -> Record | None:
    path = folder / f"{script}.json"
    return json.loads(path.read_bytes()) if path.is_file() else None


def _read_table(folder: Path, script: str) -> pd.DataFrame:
    path = folder / f"{script}.csv"
    try:
        return pd.read_csv(path if path.is_file() else f"{path}.gz")
    except pd.errors.EmptyDataError:
        return pd.DataFrame()


class ScriptBenchmarks(ABC):
    """Tracks every script of a paper with asv: its time, its table and its verdicts.

    Subclass it in a file of asv's benchmark folder, and set the attributes. Each script's id becomes a
    parameter of three benchmarks, which share one run of it. asv calls the methods.

    Attributes
    ----------
    paper : str or Path
        The paper's folder. A relative path starts at the folder of the subclass's file.
    reference : str or Path
        Likewise, a folder that `reproduce` wrote. A script that has no result there is only timed.
    scale : {"quick", "standard", "thesis"}, default "quick"
        The scale of the runs, which must be the reference's.
    seed : int, default 0
        Their seed, likewise.

    Examples
    --------
    >>> class Birthday(ScriptBenchmarks):
    ...     paper, reference = "../birthday", "../reference"
    """

    scale = "quick"
    seed = 0
    param_names = ("script",)
    number = repeat = rounds = min_run_count = 1
    warmup_time = 0

    @property
    @abstractmethod
    def paper(self) -> str | os.PathLike[str]:
        """The paper's folder."""

    @property
    @abstractmethod
    def reference(self) -> str | os.PathLike[str]:
        """The folder of its reference results."""

    @property
    def params(self) -> list[str]:
        """The ids of the scripts."""
        return list(self._scripts())

    @staticmethod
    def timer() -> float:
        """The clock of `time_script`.

        Returns
        -------
        float
            Seconds of processor time, less those in which Numba compiled or loaded kernels.
        """
        return time.process_time() - _compilation().seconds

    def setup_cache(self) -> str:
        """Find a place for the results. It runs no script, so that one can be chosen, or fail, alone.

        Returns
        -------
        str
            The working folder, which asv makes for this purpose and later removes.
        """
        return str(Path.cwd())

    def setup(self, folder: str, script: str) -> None:
        """Import a script, unless it has run.

        Parameters
        ----------
        folder, script : str
            What `setup_cache` gave, and the script's id.
        """
        if not _read_record(self._out(folder, script), script):
            self._load(script)

    def time_script(self, folder: str, script: str) -> None:
        """Compute a script's table from scratch and judge its claims, on one thread and without drawing.

        Parameters
        ----------
        folder, script : str
            What `setup_cache` gave, and the script's id.
        """
        out = self._out(folder, script)
        try:
            with _undrawn(self._load(script)):
                self._execute(script, out)
        finally:
            shutil.rmtree(out / ".trials", ignore_errors=True)

    def track_distance_to_reference(self, folder: str, script: str) -> float:
        """How far a script's table lies from the reference's, but for its ``MACHINE_DEPENDENT`` columns.

        Parameters
        ----------
        folder, script : str
            What `setup_cache` gave, and the script's id.

        Returns
        -------
        float
            The Euclidean norm of the cells' relative differences: 0.01 if one cell moved by 1%, and 0 if
            only rounding differs. A cell counts as 1 at most, as does a missing one. NaN without a reference.
        """
        if not (theirs := self._reference_record(script)):
            return math.nan
        ignored = _machine_columns(self._record(folder, script), theirs)
        places = self._out(folder, script), self._resolved(self.reference)
        return table_distance(_read_table(places[0], script), _read_table(places[1], script), ignored)

    def track_changed_verdicts(self, folder: str, script: str) -> float:
        """How many of a script's claims have another verdict than in the reference, or came or went.

        In a script with ``MACHINE_DEPENDENT`` columns, only a claim that measured the same is counted.

        Parameters
        ----------
        folder, script : str
            What `setup_cache` gave, and the script's id.

        Returns
        -------
        float
            The count. NaN without a reference.
        """
        theirs = self._reference_record(script)
        return changed_verdicts(self._record(folder, script), theirs) if theirs else math.nan

    def _resolved(self, path: str | os.PathLike[str]) -> Path:
        home = Path(path) if Path(path).is_absolute() else Path(inspect.getfile(type(self))).parent / path
        if not home.exists():
            raise ValueError(f"{type(self).__name__} names {home.resolve()}, which does not exist")
        return home.resolve()

    def _out(self, folder: str, script: str) -> Path:
        return Path(folder, f"{type(self).__module__}.{type(self).__name__}", script)

    def _record(self, folder: str, script: str) -> Record:
        if not _read_record(out := self._out(folder, script), script):
            self.time_script(folder, script)
        return json.loads((out / f"{script}.json").read_bytes())

    def _reference_record(self, script: str) -> Record | None:
        record = _read_record(self._resolved(self.reference), script)
        if record and (record["scale"], record["seed"]) != (self.scale, self.seed):
            raise ValueError(
                f"the reference of {script} has scale {record['scale']!r} and seed {record['seed']}; "
                f"give {type(self).__name__} the same"
            )
        return record

    def _scripts(self) -> dict[str, Any]:
        return _found(self._resolved(self.paper))

    def _load(self, script: str) -> Any:
        return self._scripts()[script].load()

    def _execute(self, script: str, out: Path) -> None:
        from sketchlab.replicate._run import Settings
        from sketchlab.replicate._runner import perform

        scale: Any = self.scale
        perform(self._scripts()[script], Settings(out, scale, self.seed))


@cache
def _found(paper: Path) -> dict[str, Any]:
    from sketchlab.replicate._catalogue import find

    return {script.id: script for script in find([paper])}
