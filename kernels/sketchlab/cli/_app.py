"""The command line's root, and how it reports errors."""

import sys
import warnings
from typing import Annotated, Any

import typer

import sketchlab
from sketchlab.cli import _learn, _reduce, _search, _sensing, _sketch, _suite
from sketchlab.cli._console import spell_out_missing_characters

_COMMANDS = (
    _sketch.sketch,
    _sketch.merge,
    _learn.learn,
    _reduce.select,
    _reduce.sparsify,
    _sensing.recover,
    _sensing.ric,
    _search.search,
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"sketchlab {sketchlab.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Sample, sparsify and sketch data, and reproduce five theses on doing so."""


def build_app() -> typer.Typer:
    app = typer.Typer(
        no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
    )
    app.callback()(_root)
    for command in _COMMANDS:
        app.command()(command)
    app.command("list")(_suite.list_scripts)
    app.command()(_suite.reproduce)
    app.command()(_suite.new)
    app.command()(_suite.claims)
    app.command()(_suite.compare)
    data = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
    data.command("list")(_suite.list_data)
    data.command("fetch")(_suite.fetch_data)
    app.add_typer(data, name="data", help="List or download the real data sets.")
    return app


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"sketchlab: warning: {message}", file=sys.stderr)


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Bad input ends it with one line on standard error and status 2.

    Parameters
    ----------
    arguments : list of str, optional
        The words after ``sketchlab``. By default, those of this process.

    Raises
    ------
    SystemExit
        Always, with the command's exit status.
    """
    spell_out_missing_characters()
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        try:
            build_app()(arguments, prog_name="sketchlab")
        except (ValueError, OSError, ImportError, MemoryError) as error:
            print(f"sketchlab: error: {' '.join(str(error).split())}", file=sys.stderr)
            raise SystemExit(2) from None
