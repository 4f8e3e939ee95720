"""From a sketch alone: a good result or a warning, and no warning on easy data."""

import warnings

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans
from sklearn.datasets import load_sample_image
from sklearn.mixture import GaussianMixture

from sketchlab.learning import (
    SketchWarning,
    choose_kernel_variance,
    choose_kernel_variances,
    fit_gmm,
    fit_kmeans,
    fit_pca,
)
from sketchlab.learning._evidence import Description, Evidence
from sketchlab.learning._problem import Problem
from sketchlab.privacy import SimulatedSketcher
from sketchlab.sketching import (
    draw_frequencies,
    orthonormal_frequencies,
    quadratic_sketch,
    quantized_sketch,
    sketch,
)

pytestmark = pytest.mark.filterwarnings("error::sketchlab.learning.SketchWarning")


def frequencies_for(X, k, several=False, seed=0):
    d = X.shape[1]
    m = 10 * k * (2 * d + 1)
    variance = (
        choose_kernel_variances(X, k, m, rng=seed) if several else choose_kernel_variance(X, k, rng=seed)
    )
    return draw_frequencies(d, m, variance, law="adapted_radius", rng=seed)


def excess(X, centers):
    best = KMeans(len(centers), n_init=3, random_state=0).fit(X).inertia_
    return cdist(X, centers, "sqeuclidean").min(axis=1).sum() / best


def crowds_and_far_rows(d, far=100):
    X = np.random.default_rng(0).standard_normal((20_000, d))
    X[::2, 0] += 10
    X[:far] += 1000 * (-1) ** np.arange(d)
    return X


def blobs(k, d, n=20_000):
    rng = np.random.default_rng(1)
    return rng.normal(0, 8, (k, d))[rng.integers(k, size=n)] + rng.standard_normal((n, d))


LONG_TAILS = np.exp(np.random.default_rng(0).normal(0, 1.5, (20_000, 2)))


@pytest.mark.parametrize("d", [2, 10])
@pytest.mark.parametrize("several", [False, True])
def test_a_far_light_cluster_is_found_in_a_merge(d, several):
    X = crowds_and_far_rows(d)
    frequencies = frequencies_for(X[100:], 3, several)
    merged = sketch(X[:100], frequencies).merge(sketch(X[100:], frequencies))
    assert excess(X, fit_kmeans(merged, 3, rng=0).centers) < 1.05
    assert excess(X, fit_kmeans(merged, 3, polish=False, rng=0).centers) > 10


def test_long_tails_need_several_scales_and_one_scale_says_so():
    fit = fit_kmeans(sketch(LONG_TAILS, frequencies_for(LONG_TAILS, 8, several=True)), 8, rng=0)
    assert excess(LONG_TAILS, fit.centers) < 1.25
    with pytest.warns(SketchWarning, match="several scales"):
        fit_kmeans(sketch(LONG_TAILS, frequencies_for(LONG_TAILS, 8)), 8, rng=0)


@pytest.mark.parametrize(("k", "d", "asked"), [(3, 2, 3), (3, 2, 6), (8, 5, 3), (6, 12, 6), (3, 4, 1)])
@pytest.mark.parametrize("several", [False, True])
def test_easy_data_gets_no_warning(k, d, asked, several):
    X = blobs(k, d)
    assert excess(X, fit_kmeans(sketch(X, frequencies_for(X, asked, several)), asked, rng=0).centers) < 1.15


def test_a_release_warns_when_its_noise_matters():
    X = blobs(4, 2)
    sketcher = SimulatedSketcher(frequencies_for(X, 4), bounds=(-30, 30), rng=0).update(X)
    assert excess(X, fit_kmeans(sketcher.release(5), 4, rng=0).centers) < 1.05
    with pytest.warns(SketchWarning, match="epsilon"):
        fit_kmeans(sketcher.release(0.1), 4, rng=0)


def test_quantisation_blurs_tight_clusters_and_says_so():
    X = 1000 * blobs(5, 3)[:5].repeat(2000, axis=0) + np.random.default_rng(0).standard_normal((10_000, 3))
    with pytest.warns(SketchWarning, match="may be poor"):
        fit_kmeans(quantized_sketch(X, frequencies_for(X, 5)), 5, rng=0)


def test_a_mixture_covers_far_rows_and_admits_what_it_cannot_resolve():
    X = crowds_and_far_rows(2)
    fit = fit_gmm(sketch(X, frequencies_for(X, 3, several=True)), 3, rng=0)
    best = GaussianMixture(3, covariance_type="diag", random_state=0).fit(X).score(X)
    assert fit.log_density(X).mean() > best - 0.05
    thin = blobs(3, 2) * [1, 1e-4]
    with pytest.warns(SketchWarning, match="narrower"):
        fit_gmm(sketch(thin, frequencies_for(thin, 3)), 3, rng=0)


def test_components_of_a_flat_spectrum_come_with_a_warning():
    rng, frequencies = np.random.default_rng(0), orthonormal_frequencies(128, 1536, structure="R3", rng=0)
    X = rng.standard_normal((2000, 128))
    fit_pca(quadratic_sketch(X * np.where(np.arange(128) < 3, 20, 1), frequencies), 3, rng=0)
    with pytest.warns(SketchWarning, match="variance"):
        fit_pca(quadratic_sketch(X * 0.99 ** np.arange(128), frequencies), 3, rng=0)


def test_the_slopes_are_those_of_the_measurements():
    X, rng = blobs(3, 2, 500), np.random.default_rng(0)
    summary = sketch(X, frequencies_for(X, 3, several=True))
    evidence = Evidence(summary, Problem(summary))
    at, moves = Description(rng.random(3), *rng.random((2, 3, 2))), 1e-7 * rng.standard_normal((3, 4))
    moved = Description(at.weights, at.means + moves[:, :2], at.variances + moves[:, 2:])
    before, after = (each.weights @ evidence.columns(each, evidence.features(each)) for each in (at, moved))
    slopes = np.empty((3, 4, len(before)))
    evidence.slopes(at, evidence.features(at), slopes)
    np.testing.assert_allclose(after - before, np.einsum("sp,spj->j", moves, slopes), rtol=1e-3, atol=1e-11)


@pytest.mark.parametrize("structure", ["dense", "R3"])
def test_round_components_in_many_dimensions_need_no_table(structure):
    rng, d = np.random.default_rng(0), 70
    frequencies = draw_frequencies(d, 3100, d, structure=structure, rng=rng)
    summary = sketch(rng.standard_normal((50, d)), frequencies)
    evidence = Evidence(summary, problem := Problem(summary))
    means, variances = rng.standard_normal((2, d)), np.array([[0.0], [0.01]])
    found = evidence.features(Description(np.ones(2), means, variances + np.zeros(d)))
    assert "waves" not in vars(evidence)
    W = problem.unit * frequencies.to_dense()[evidence.kept]
    np.testing.assert_allclose(found, np.exp(1j * means @ W.T - variances * (W**2).sum(axis=1) / 2))
    np.testing.assert_allclose(evidence.rates**2, (W**2).mean(axis=1))
    np.testing.assert_allclose(evidence.waves, W.T, atol=1e-12)


def test_a_mixture_of_pixels_is_not_fitted_to_spikes():
    X = load_sample_image("china.jpg").reshape(-1, 3)[::20].astype(float)
    one, best = (GaussianMixture(k, covariance_type="diag", random_state=0).fit(X).score(X) for k in (1, 3))
    for seed in range(3):
        fit = fit_gmm(sketch(X, frequencies_for(X, 3, several=True, seed=seed)), 3, rng=seed)
        assert fit.log_density(X).mean() - one > 0.9 * (best - one)


def test_a_release_of_long_tails_warns_of_what_its_noise_may_hide():
    bounds = 0, LONG_TAILS.max()
    frequencies = draw_frequencies(
        2, 64, choose_kernel_variance(LONG_TAILS, 5, rng=0), law="adapted_radius", rng=0
    )
    with pytest.warns(SketchWarning, match="may be poor"):
        fit_kmeans(
            SimulatedSketcher(frequencies, bounds=bounds, rng=0).update(LONG_TAILS).release(1), 5, rng=0
        )


def test_a_peak_of_the_noise_takes_no_centre_in_silence():
    rng = np.random.default_rng(2)
    truth = rng.normal(0, 8, (8, 5))
    truth[1] = truth[0] + 2.5  # these two are cheap to merge, if a far peak asks for a centre
    X = truth[rng.integers(8, size=20_000)] + rng.standard_normal((20_000, 5))
    frequencies = draw_frequencies(5, 192, choose_kernel_variance(X, 8, rng=0), law="adapted_radius", rng=0)
    sketcher, silent = SimulatedSketcher(frequencies, bounds=(-35, 35), rng=0).update(X), []
    for seed in range(40):
        with warnings.catch_warnings(record=True, action="always") as caught:
            centers = fit_kmeans(sketcher.release(2), 8, rng=seed).centers
        if not caught:
            silent.append(cdist(centers, truth).min(axis=1).max())
    assert len(silent) >= 30
    assert max(silent) < 3


def test_a_mixture_from_a_release_of_pixels_is_good_or_warns():
    X = load_sample_image("flower.jpg").reshape(-1, 3)[::20].astype(float)
    frequencies = draw_frequencies(3, 64, choose_kernel_variance(X, 4, rng=0), law="adapted_radius", rng=0)
    sketcher = SimulatedSketcher(frequencies, bounds=(0, 255), rng=0).update(X)
    one, best = (GaussianMixture(k, covariance_type="diag", random_state=0).fit(X).score(X) for k in (1, 4))
    for seed in range(6):
        with warnings.catch_warnings(record=True, action="always") as caught:
            fit = fit_gmm(sketcher.release(10), 4, rng=seed)
        assert caught or fit.log_density(X).mean() - one > 0.85 * (best - one)
