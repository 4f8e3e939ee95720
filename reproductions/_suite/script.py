"""What a script needs. docs/contributing.md describes how to write one."""

from reproductions._suite.claims import Claim, Claims, at_least, at_most, close, holds
from reproductions._suite.commands import run_script as main
from reproductions._suite.run import Run
from reproductions._suite.scales import by_scale
from reproductions._suite.style import COLORS, MARKERS, Figure, heat_map, panels, spread_line

__all__ = [
    "COLORS",
    "MARKERS",
    "Claim",
    "Claims",
    "Figure",
    "Run",
    "at_least",
    "at_most",
    "by_scale",
    "close",
    "heat_map",
    "holds",
    "main",
    "panels",
    "spread_line",
]
