"""Sketches: a data set reduced, in one pass, to the mean of random features."""

from sketchlab.sketching._frequencies import Frequencies
from sketchlab.sketching._injective import injective_frequencies
from sketchlab.sketching._laws import LAWS, draw_frequencies
from sketchlab.sketching._sketch import Sketch, sketch

__all__ = ["LAWS", "Frequencies", "Sketch", "draw_frequencies", "injective_frequencies", "sketch"]
