"""A result's files: its numbers, its figure in each format, and its table."""

import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from sketchlab.replicate import _ownership, _records, _style
from sketchlab.replicate._latex import latex_table
from sketchlab.replicate._mistakes import ScriptError, house_rule, place
from sketchlab.replicate._render import FORMATS, render, unlabelled_parts
from sketchlab.replicate._run import Run
from sketchlab.replicate._script import Script
from sketchlab.replicate._text import markdown_table

SUFFIXES = (".csv", ".md", ".tex", *(f".{suffix}" for suffix in FORMATS))


def as_table(function: Callable[..., Any], given: Any) -> pd.DataFrame:
    """A data frame from what `function` gave: columns, rows or a single row."""
    if isinstance(given, pd.DataFrame):
        return given
    if isinstance(given, Mapping) and all(map(np.isscalar, given.values())):
        return pd.DataFrame([given])
    problem = f"got {type(given).__name__}"
    if given is not None:
        try:
            return pd.DataFrame(given)
        except (TypeError, ValueError) as error:
            problem += f" ({error})"
    raise ScriptError(f"{place(function)} must return a table, such as a DataFrame; {problem}")


def _with_index(table: pd.DataFrame) -> pd.DataFrame:
    """An index of names, or one that `groupby` left, is part of the result."""
    names = [name for name in table.index.names if name is not None]
    is_content = names or table.index.dtype.kind not in "iu"
    return table.reset_index() if is_content and not set(names) & set(table.columns) else table


def csv_text(table: pd.DataFrame, keep_index: bool) -> str:
    table = _with_index(table) if keep_index else table
    return table.to_csv(index=False, float_format="%.7g", lineterminator="\n")


def quartiles(table: pd.DataFrame, point: Sequence[str]) -> pd.DataFrame:
    """Three rows for each point in place of its trials, with `quantile` in place of `trial`."""
    numbers = table.select_dtypes("number").columns.difference([*point, "trial"], sort=False)
    groups = table.groupby(list(point), dropna=False)[list(numbers)]
    return groups.quantile(np.array([0.25, 0.5, 0.75])).rename_axis([*point, "quantile"]).reset_index()


def formats_to_draw(out: Path, script_id: str, asked: Sequence[str]) -> list[str]:
    """Formats of an earlier run are drawn again too, so that no stale picture lies beside the new record."""
    earlier = _ownership.earlier_suffixes(out, script_id)
    return [suffix for suffix in FORMATS if suffix in asked or f".{suffix}" in earlier]


def data_notices(run: Run) -> list[str]:
    return [f"Data ({data.kind}): {data.description}" for data in run.datasets if data.kind != "original"]


def _pyplot_figures() -> set[int]:
    return set(pyplot.get_fignums()) if (pyplot := sys.modules.get("matplotlib.pyplot")) else set()


def _drawn(plot: Callable[..., Any], table: pd.DataFrame, run: Run) -> Figure:
    """The figure that `plot` gave, or whose axes it gave, or that it drew with pyplot."""
    earlier = _pyplot_figures()
    try:
        given = plot(table.copy(), run)
        first = np.ravel(given)[0] if isinstance(given, np.ndarray) and given.size else given
        first = first[0] if isinstance(first, tuple | list) and first else first
        figure = getattr(first, "figure", first)
        if not isinstance(figure, Figure) and (opened := _pyplot_figures() - earlier):
            figure = sys.modules["matplotlib.pyplot"].figure(max(opened))
    finally:
        for number in _pyplot_figures() - earlier:
            sys.modules["matplotlib.pyplot"].close(number)
    if not isinstance(figure, Figure):
        raise ScriptError(f"{place(plot)} must return a Matplotlib figure; got {type(given).__name__}")
    return figure


def _make_room_for_a_title(figure: Figure) -> None:
    """Unless the user placed the panels, or chose an engine that does."""
    engine = figure.get_layout_engine()
    placed = figure.subplotpars.top != mpl.rcParams["figure.subplot.top"]
    was_tightened = type(engine).__name__ == "PlaceHolderLayoutEngine"
    if (was_tightened or not (engine or placed)) and all(axes.get_subplotspec() for axes in figure.axes):
        figure.set_layout_engine("tight")


def figure_files(
    script: Script,
    plot: Callable[..., Any],
    table: pd.DataFrame,
    run: Run,
    heading: str,
    formats: Sequence[str],
) -> tuple[Figure, dict[str, bytes]]:
    with _style.styled():
        figure = _drawn(plot, table, run)
        if missing := unlabelled_parts(figure):
            house_rule(script, f"the figure lacks {' and '.join(dict.fromkeys(missing))}")
        notices = data_notices(run)
        if not script.package:
            _make_room_for_a_title(figure)
            notices = [*filter(None, [figure.get_suptitle()]), *notices]
        pictures = render(figure, heading, notices, formats)
    return figure, {f".{suffix}": picture for suffix, picture in pictures.items()}


def shown_table(script: Script, module: Any, table: pd.DataFrame, run: Run) -> dict[str, Any]:
    frame = as_table(module.tabulate, module.tabulate(table.copy(), run))
    frame = frame if script.package else _with_index(frame)
    rows = frame.astype(object).to_numpy().tolist()
    return _records.jsonable({"header": list(map(str, frame.columns)), "rows": rows})


def table_files(shown: dict[str, Any], run: Run, heading: str) -> dict[str, str]:
    notices = data_notices(run)
    return {
        ".md": "\n\n".join([f"# {heading}", *notices, markdown_table(**shown)]),
        ".tex": latex_table(shown["header"], shown["rows"], heading, notices),
    }
