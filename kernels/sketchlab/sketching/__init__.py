"""Sketches: a data set reduced, in one pass, to the mean of random features."""

from sketchlab.sketching._frequencies import Frequencies
from sketchlab.sketching._fwht import fwht
from sketchlab.sketching._injective import injective_frequencies
from sketchlab.sketching._laws import LAWS, STRUCTURES, draw_frequencies, orthonormal_frequencies
from sketchlab.sketching._quadratic import QuadraticSketch, quadratic_sketch
from sketchlab.sketching._quantized import QuantizedSketch, quantized_sketch
from sketchlab.sketching._sketch import Sketch, sketch

__all__ = [
    "LAWS",
    "STRUCTURES",
    "Frequencies",
    "QuadraticSketch",
    "QuantizedSketch",
    "Sketch",
    "draw_frequencies",
    "fwht",
    "injective_frequencies",
    "orthonormal_frequencies",
    "quadratic_sketch",
    "quantized_sketch",
    "sketch",
]
