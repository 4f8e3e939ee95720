import numpy as np
import pytest
from scipy.spatial.distance import cdist

from sketchlab.learning import expected_separation, fit_kmeans
from sketchlab.sketching import draw_frequencies, sketch


@pytest.mark.parametrize("structure", ["dense", "R3"])
@pytest.mark.parametrize("seed", range(3))
def test_a_sketch_of_100kd_finds_every_centre(seed, structure):
    rng = np.random.default_rng(seed)
    centers = 3 * rng.standard_normal((10, 10))
    X = centers[rng.integers(10, size=20_000)] + rng.standard_normal((20_000, 10))
    variance = expected_separation(10, 10, 3) ** 2
    frequencies = draw_frequencies(10, 10_000, variance, law="adapted_radius", structure=structure, rng=rng)
    fit = fit_kmeans(sketch(X.astype(np.float32), frequencies), 10, method="clamp", rng=rng)
    assert cdist(centers, fit.centers).min(axis=1).max() < 0.3
