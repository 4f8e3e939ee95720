import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from sketchlab.sketching import draw_frequencies, injective_frequencies


@pytest.mark.parametrize(
    ("law", "mean_square"),
    [("gaussian", 6), ("literal", 6), ("adapted_radius", 6), ("scaled", 1), ("folded", 1)],
)
def test_second_moment_is_isotropic_and_as_stated(law, mean_square):
    W = draw_frequencies(6, 100_000, 4.0, law=law, rng=0).to_dense()
    assert_allclose(4.0 * W.T @ W / len(W) * 6 / mean_square, np.eye(6), atol=0.035)


def test_gaussian_entries_are_normal():
    assert (
        stats.kstest(draw_frequencies(3, 5000, 0.25, rng=0).to_dense()[:, 0], stats.norm(0, 2).cdf).pvalue
        > 1e-3
    )


def test_adapted_radius_follows_its_density():
    def moment(power, up_to=12):
        return integrate.quad(lambda r: r**power * np.sqrt(r**2 + r**4 / 4) * np.exp(-(r**2) / 2), 0, up_to)[
            0
        ]

    radii = draw_frequencies(1, 100_000, 1.0, law="adapted_radius", rng=0).norms * np.sqrt(
        moment(2) / moment(0)
    )
    for point in (0.5, 1, 2, 3):
        assert np.mean(radii < point) == pytest.approx(moment(0, point) / moment(0), abs=0.006)


def test_operator_matches_its_matrix():
    rng, frequencies = np.random.default_rng(0), draw_frequencies(3, 7, 1.0, rng=0)
    X, Y, W = rng.random((4, 3)), rng.random((4, 7)), frequencies.to_dense()
    assert_allclose(frequencies.apply(X), X @ W.T)
    assert_allclose(frequencies.adjoint(Y), Y @ W)
    assert_allclose(frequencies.norms, np.linalg.norm(W, axis=1))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"d": 0}, "d must be at least 1"),
        ({"m": 2.5}, "m must be a whole"),
        ({"kernel_variance": np.nan}, "kernel_variance"),
        ({"law": "cauchy"}, "law must be one of"),
        ({"d": 10**7, "m": 10**7}, "GB"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises(ValueError, match=message):
        draw_frequencies(**{"d": 2, "m": 3, "kernel_variance": 1.0} | change)


@pytest.mark.parametrize(("d", "k"), [(1, 1), (1, 3), (2, 2), (4, 3)])
def test_injective_frequencies_separate_any_2k_atoms(d, k):
    frequencies = injective_frequencies(d, k, rng=0)
    assert frequencies.m == 4 * k**2 * ((2 * k - 1) * (d - 1) + 1) <= 8 * k**3 * d
    for seed in range(10):
        atoms = np.exp(1j * frequencies.apply(np.random.default_rng(seed).uniform(-10, 10, (2 * k, d))))
        assert np.linalg.matrix_rank(atoms) == 2 * k


def test_injective_frequencies_have_no_common_period():
    w = injective_frequencies(1, 2, rng=0).to_dense().ravel()
    shifted = np.exp(2j * np.pi * w / w[0])
    assert_allclose(shifted[:4], 1)  # the multiples of one frequency confuse μ with μ + 2π/w
    assert np.abs(shifted[4:] - 1).max() > 1
