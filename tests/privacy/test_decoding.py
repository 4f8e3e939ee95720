import numpy as np
import pytest

from sketchlab.learning import captured_variance, fit_gmm, fit_isotropic_gmm, fit_kmeans, fit_pca
from sketchlab.privacy import (
    SimulatedSketcher,
)
from sketchlab.sketching import draw_frequencies, orthonormal_frequencies, sketch
from tests.privacy.releases import exact

pytest.importorskip("opendp")

CENTERS = np.array([[-4.0, 0.0], [3.0, 4.0], [4.0, -3.0]])


@pytest.mark.parametrize("features", ["fourier", "quantized"])
@pytest.mark.parametrize(
    "decode",
    [
        *(
            lambda s, method=method: fit_kmeans(s, 3, method=method, rng=0).centers
            for method in ("clompr", "clamp", "hierarchical")
        ),
        lambda s: fit_gmm(s, 3, rng=0).means,
        lambda s: fit_isotropic_gmm(s, 3, 1.0, rng=0).means,
    ],
)
def test_clusters_decode_from_a_release(features, decode):
    rng = np.random.default_rng(0)
    data, frequencies = (
        np.tile(CENTERS, (20_000, 1)) + rng.standard_normal((60_000, 2)),
        draw_frequencies(2, 120, 4.0, rng=rng),
    )
    release = (
        SimulatedSketcher(frequencies, bounds=(-10, 10), features=features, rng=rng).update(data).release(1)
    )
    assert np.linalg.norm(decode(release) - CENTERS[:, None], axis=2).min(axis=1).max() < 0.4


def test_without_noise_a_mixture_is_the_plain_fit():
    rng = np.random.default_rng(0)
    data, frequencies = (
        np.tile(CENTERS, (999, 1)) + rng.standard_normal((2997, 2)),
        draw_frequencies(2, 90, 4.0, rng=rng),
    )
    fits = [
        fit_gmm(s, 3, rng=0).means
        for s in (exact(data, frequencies, bounds=(-10, 10)), sketch(data, frequencies))
    ]
    np.testing.assert_allclose(*(np.sort(means, axis=0) for means in fits), atol=0.01)


@pytest.mark.parametrize("structure", ["dense", "R3"])
@pytest.mark.parametrize("delta", [0, 1e-7])
def test_components_decode_from_a_release_about_a_private_mean(structure, delta):
    rng = np.random.default_rng(0)
    data = (
        101.5
        + rng.standard_normal((50_000, 2)) @ rng.normal(0, 0.5, (2, 12))
        + rng.normal(0, 0.1, (50_000, 12))
    )
    frequencies = orthonormal_frequencies(12, 128, structure=structure, rng=rng)
    sketcher = SimulatedSketcher(frequencies, bounds=(95, 105), features="quadratic", radius=10, rng=rng)
    fit = fit_pca(sketcher.update(data).release(5, delta=delta), 2, rng=0)
    assert captured_variance(fit, data) > 0.95
    np.testing.assert_allclose(fit.mean, 101.5, atol=0.05)
