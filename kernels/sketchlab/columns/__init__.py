"""Columns of large volume: greedy and one-pass selectors, their starts, and determinantal sampling."""

from sketchlab.columns._bounds import RiseBounds, rank_one_bounds
from sketchlab.columns._dpp import KDPP
from sketchlab.columns._exhaustive import exhaustive_maxvol
from sketchlab.columns._select import AxisSelection, Expansion, fast_init, maxvol, rect_maxvol, select_columns
from sketchlab.columns._volume import Selection, log_volume
from sketchlab.columns._water import WaterLevel, water_level

__all__ = [
    "KDPP",
    "AxisSelection",
    "Expansion",
    "RiseBounds",
    "Selection",
    "WaterLevel",
    "exhaustive_maxvol",
    "fast_init",
    "log_volume",
    "maxvol",
    "rank_one_bounds",
    "rect_maxvol",
    "select_columns",
    "water_level",
]
