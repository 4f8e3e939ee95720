"""One script's run: its parameters, its seeded trials, its data and its departures."""

import itertools
import json
import time
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple, NoReturn

import numpy as np
import pandas as pd

from sketchlab._core.departures import listening
from sketchlab._core.types import Array
from sketchlab.replicate import _datasets
from sketchlab.replicate._fingerprint import code_digest, digest, seed_label, worker_digest
from sketchlab.replicate._folders import folder_of, stable_name
from sketchlab.replicate._jobs import FATAL
from sketchlab.replicate._mistakes import ScriptError, place
from sketchlab.replicate._progress import progress_bar
from sketchlab.replicate._scales import Scale
from sketchlab.replicate._script import Script
from sketchlab.replicate._store import Store
from sketchlab.replicate._text import readable
from sketchlab.replicate._workers import completed, one_thread

_DEPARTURES = "<departures>"  # kept beside a stage's arrays
Grid = Mapping[str, Iterable[Any]] | Sequence[Mapping[str, Any]]


@dataclass(frozen=True)
class Settings:
    out: Path
    scale: Scale = "quick"
    seed: int = 0
    jobs: int = 1
    scheduler: str | None = None
    not_before: float = 0.0
    progress: bool = False
    formats: tuple[str, ...] = ("png",)
    overrides: Mapping[str, Any] = field(default_factory=dict)


class _Task(NamedTuple):
    function: Callable[..., Any]
    code: str
    entropy: list[int]
    arguments: dict[str, Any]


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _rows(function: Callable[..., Any], given: Any) -> list[dict[str, Any]]:
    if isinstance(given, pd.DataFrame):
        given = given.to_dict("records")
    rows = list(given) if isinstance(given, Iterable) and not isinstance(given, Mapping) else [given]
    try:
        rows = [{name: _plain(value) for name, value in row.items()} for row in rows]
        json.dumps(rows)
    except (AttributeError, TypeError):
        raise ScriptError(
            f'{place(function)} must return a row of numbers or texts, such as {{"error": 0.1}}, or several '
            f"rows; got {rows[0]!r:.80}"
        ) from None
    return rows


def _names(function: Callable[..., Any]) -> tuple[str, str]:
    """The module and the name, on which a function's random numbers depend."""
    while isinstance(function, partial):
        function = function.func
    return stable_name(function.__module__), getattr(function, "__name__", type(function).__name__)


def _perform(task: _Task) -> dict[str, Any]:
    if worker_digest(task.function) != task.code:
        raise ValueError(
            "a worker has other code or package versions than this run; install the same everywhere"
        )
    with one_thread(task.function.__module__), listening() as departures:
        started = time.process_time()
        rows = _rows(task.function, task.function(np.random.default_rng(task.entropy), **task.arguments))
    return {"rows": rows, "seconds": time.process_time() - started, "departures": list(departures)}


def _points(grid: Grid) -> list[dict[str, Any]]:
    if isinstance(grid, Mapping):
        grid = [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]
    return [{name: _plain(value) for name, value in point.items()} for point in grid]


class Run:
    """What a script's ``compute``, ``plot`` and ``claims`` receive. The suite makes it.

    Parameters
    ----------
    script_id : str
        The paper and the script, as in "mypaper/fig_1".
    parameters : mapping
        The script's ``PARAMETERS`` at this scale.
    settings : Settings
        The options of the command.
    script : Script, optional
        Where the script lies.

    Attributes
    ----------
    p : SimpleNamespace
        The parameters, by name.
    scale : {"quick", "standard", "thesis"}
        The size of this run.
    raw : dict
        Whatever ``compute`` leaves for ``claims``, such as the trials behind a table of medians.
    """

    def __init__(
        self, script_id: str, parameters: Mapping[str, Any], settings: Settings, script: Script | None = None
    ) -> None:
        self.id, self.scale, self.p = script_id, settings.scale, SimpleNamespace(**parameters)
        self.departures: list[str] = []
        self.datasets: list[_datasets.Dataset] = []
        self.raw: dict[str, Any] = {}
        self.trial_seconds = 0.0
        self.reused_trials = 0
        self.is_random = False
        self._settings, self._script = settings, script
        self._module = folder.package if script and (folder := script.mount()) else None
        self._seed_name = script.seed_name if script else script_id
        self._store = Store(settings.out / ".trials", settings.not_before)

    def _identity(self) -> Any:
        """What a trial may depend on, if it is a closure that holds the run."""
        return vars(self.p), self.scale, self.datasets, self.raw

    def _entropy(self, *labels: Any) -> list[int]:
        self.is_random = True
        return [self._settings.seed, int(digest(labels), 16)]

    def rng(self, label: str = "") -> np.random.Generator:
        """Random numbers for work outside trials.

        Parameters
        ----------
        label : str, optional
            The same label gives the same stream.

        Returns
        -------
        numpy.random.Generator
            Seeded by the run's seed, the script and the label.
        """
        return np.random.default_rng(self._entropy(self._seed_name, label))

    def trials(
        self,
        function: Callable[..., Any],
        grid: Grid | None = None,
        repeats: int = 1,
        *,
        paired: Collection[str] = (),
        alone: bool = False,
        **fixed: Any,
    ) -> pd.DataFrame:
        """Run seeded trials at each point of a grid, in parallel, and keep them for later runs.

        A trial's stream depends on the seed, the function's module and name, the point and the trial's
        number. Scripts that call one function with the same arguments share its trials.

        Parameters
        ----------
        function : callable
            Called as ``function(rng, **point, **fixed)``. It gives a row of scalars, several rows, or a
            data frame.
        grid : mapping or list of mappings, optional
            Axes, whose product is taken, or the points themselves.
        repeats : int, default 1
            The trials at each point.
        paired : collection of str, optional
            Axes that the stream ignores, so that their values see the same draws.
        alone : bool, default False
            Run one trial at a time, for timings.
        **fixed : dict
            Arguments that are the same at every point.

        Returns
        -------
        DataFrame
            The point's columns, ``trial``, and the function's rows.
        """
        settings, shared = self._settings, digest([fixed, self.datasets])
        labels = [{**point, "trial": trial} for point in _points(grid or {}) for trial in range(repeats)]
        names, code, expected = _names(function), code_digest(function), worker_digest(function)
        tasks, paths = [], []
        for label in labels:
            point = {name: value for name, value in label.items() if name != "trial"}
            seeded = {name: seed_label(value) for name, value in label.items() if name not in paired}
            entropy = self._entropy(*names, seeded)
            tasks.append(_Task(function, expected, entropy, point | fixed))
            paths.append(self._store.path(".".join(names), [code, entropy, point, shared], ".json"))
        outcomes = {i: kept for i, path in enumerate(paths) if (kept := self._store.read_trial(path))}
        self.reused_trials += len(outcomes)
        missing = [i for i in range(len(tasks)) if i not in outcomes]
        jobs = 1 if alone or len(tasks) == 1 else settings.jobs
        scheduler = None if alone else settings.scheduler
        send_code = not (self._script and self._script.package)
        folder = folder_of(self._module)
        pending = [tasks[i] for i in missing]

        def give_up(position: int) -> NoReturn:
            raise ScriptError(f"{place(function)} ({readable(labels[missing[position]])}) {FATAL}")

        with progress_bar(self.id, len(tasks), len(outcomes), settings.progress) as advance:
            for position, outcome in completed(
                _perform, pending, jobs, scheduler, if_fatal=give_up, send_code=send_code, folder=folder
            ):
                self._store.write_trial(paths[missing[position]], outcome)
                outcomes[missing[position]] = outcome
                advance()
        self.trial_seconds += sum(outcome["seconds"] for outcome in outcomes.values())
        for i in range(len(tasks)):
            for text in outcomes[i].get("departures", []):
                self.depart(text)
        return pd.DataFrame([label | row for i, label in enumerate(labels) for row in outcomes[i]["rows"]])

    def arrays(self, function: Callable[..., Mapping[str, Array]], **fixed: Any) -> dict[str, Array]:
        """Run a costly stage once, and keep and share its result as a trial's is.

        Parameters
        ----------
        function : callable
            Called as ``function(rng, **fixed)``; gives named arrays.
        **fixed : dict
            Its arguments.

        Returns
        -------
        dict of ndarray
            What it gave.
        """
        entropy = self._entropy(*_names(function))
        key = [code_digest(function), entropy, fixed, self.datasets]
        path = self._store.path(".".join(_names(function)), key, ".npz")
        if (arrays := self._store.read_arrays(path)) is None:
            with listening() as departures:
                arrays = dict(function(np.random.default_rng(entropy), **fixed))
            arrays[_DEPARTURES] = np.array(list(departures), str)
            self._store.write_arrays(path, arrays)
        for text in arrays.pop(_DEPARTURES, ()):
            self.depart(str(text))
        return arrays

    def data(self, name: str, *sources: _datasets.Source) -> _datasets.Dataset:
        """Find the best form of a data set that is at hand, and record which it is.

        Parameters
        ----------
        name : str
            A module of the paper's folder ``_datasets``, or one of those in ``sketchlab data list``.
        *sources : Source
            The forms of a data set that is defined here instead, best first.

        Returns
        -------
        Dataset
            Pass it to trials, which call its ``load()``.

        Raises
        ------
        ValueError
            If the name is unknown, or a file has the wrong checksum.
        """
        home = self._script.folder if self._script and not self._script.package else None
        sources = sources or _datasets.own_sources(name, folder_of(self._module))
        if (found := _datasets.locate(name, sources, home)) not in self.datasets:
            self.datasets.append(found)
            if found.kind != "original":
                self.depart(f"Data ({found.kind}): {found.description}.")
        return found

    def depart(self, text: str) -> None:
        """Record how this run differs from the paper.

        Parameters
        ----------
        text : str
            The difference and its reason.
        """
        if text not in self.departures:
            self.departures.append(text)

    def too_few(self, count: int, needed: int, what: str = "trials") -> str | None:
        """A claim's ``skip``, where something is too scarce. For sampling error, use `estimate`.

        Parameters
        ----------
        count, needed : int
            How many there are, and how many a verdict needs.
        what : str, default "trials"
            What is counted.

        Returns
        -------
        str or None
            The reason, or None if there are enough.
        """
        return (
            f"Too few {what} at this scale: {count}, where a verdict needs {needed}."
            if count < needed
            else None
        )

    def too_small(self) -> str | None:
        """A claim's ``skip``, where the quick scale does not reach the sizes that it speaks of.

        Returns
        -------
        str or None
            The reason, or None at the other scales.
        """
        return "The quick scale is too small to judge this." if self.scale == "quick" else None

    def other_data(self, *, allow_substitute: bool = False) -> str | None:
        """A claim's ``skip``, where it may depend on the data.

        Parameters
        ----------
        allow_substitute : bool, default False
            Whether other real data will do, as for a statement that is made of data in general.

        Returns
        -------
        str or None
            The reason, or None if the data is the original.
        """
        allowed = ("original", "substitute") if allow_substitute else ("original",)
        other = [data for data in self.datasets if data.kind not in allowed]
        return f"The paper measured this on other data; this run used a {other[0].kind}." if other else None
