"""Differentially private sketches (Chatalic 2020, chapters 7 to 9). docs/privacy.md states the guarantee."""

from sketchlab.privacy._calibration import (
    bernoulli_mask_epsilon,
    gaussian_sigma,
    inner_epsilon,
    laplace_scale,
)
from sketchlab.privacy._release import PrivateSketch
from sketchlab.privacy._sensitivity import S4Bounds, s4_bounds, sensitivity
from sketchlab.privacy._simulation import SimulatedSketcher
from sketchlab.privacy._sketcher import PrivateSketcher, private_sketch
from sketchlab.privacy._utility import (
    fourier_noise_to_signal,
    noise_to_signal,
    required_samples,
    split_budget,
)

__all__ = [
    "PrivateSketch",
    "PrivateSketcher",
    "S4Bounds",
    "SimulatedSketcher",
    "bernoulli_mask_epsilon",
    "fourier_noise_to_signal",
    "gaussian_sigma",
    "inner_epsilon",
    "laplace_scale",
    "noise_to_signal",
    "private_sketch",
    "required_samples",
    "s4_bounds",
    "sensitivity",
    "split_budget",
]
