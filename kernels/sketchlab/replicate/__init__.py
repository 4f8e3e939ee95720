"""Replicate a paper: scales, seeded trials, claims, data sets, one style, records and a report.

A script imports all that it needs from here. The engine knows no paper: it finds them by their path, or
through the entry-point group ``sketchlab.papers``. `reproduce` runs them from Python.
"""

from sketchlab._core.atomic import replacing
from sketchlab._core.departures import depart
from sketchlab._core.types import Array, Seed
from sketchlab.replicate._api import list_scripts, read_claims, reproduce
from sketchlab.replicate._claims import Claim, Claims, Remarks, at_least, at_most, between, close, holds
from sketchlab.replicate._compare import Comparison, compare
from sketchlab.replicate._datasets import Dataset, File, Source
from sketchlab.replicate._fetch import fetch_data, list_data
from sketchlab.replicate._main import main
from sketchlab.replicate._mistakes import ScriptError
from sketchlab.replicate._new import new_paper
from sketchlab.replicate._results import Result, Results
from sketchlab.replicate._run import Run
from sketchlab.replicate._scales import by_scale
from sketchlab.replicate._script import Experiment
from sketchlab.replicate._style import (
    COLORS,
    MARKERS,
    Figure,
    heat_map,
    looks,
    panels,
    published_line,
    spread_line,
)
from sketchlab.replicate._tracking import ScriptBenchmarks
from sketchlab.replicate._uncertainty import Estimate, estimate

__all__ = [
    "COLORS",
    "MARKERS",
    "Array",
    "Claim",
    "Claims",
    "Comparison",
    "Dataset",
    "Estimate",
    "Experiment",
    "Figure",
    "File",
    "Remarks",
    "Result",
    "Results",
    "Run",
    "ScriptBenchmarks",
    "ScriptError",
    "Seed",
    "Source",
    "at_least",
    "at_most",
    "between",
    "by_scale",
    "close",
    "compare",
    "depart",
    "estimate",
    "fetch_data",
    "heat_map",
    "holds",
    "list_data",
    "list_scripts",
    "looks",
    "main",
    "new_paper",
    "panels",
    "published_line",
    "read_claims",
    "replacing",
    "reproduce",
    "spread_line",
]
