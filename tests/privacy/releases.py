"""The data and the noiseless release that the tests of private sketches share."""

import numpy as np
import pytest

from sketchlab.privacy import (
    private_sketch,
)
from sketchlab.sketching import draw_frequencies

X = np.random.default_rng(0).uniform(-2, 3, (301, 3))
F = draw_frequencies(3, 70, 2.0, rng=1)
BOX = (-2, 3)
EXACT = 1e30  # an ε at which Laplace noise is always zero
every_kind = pytest.mark.parametrize("features", ["fourier", "quantized", "quadratic"])


def exact(data, frequencies=F, **settings):
    return private_sketch(data, frequencies, EXACT, **{"bounds": BOX} | settings)
