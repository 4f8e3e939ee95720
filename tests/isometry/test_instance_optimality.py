from itertools import combinations

import numpy as np
import pytest
import scipy.linalg

from sketchlab.isometry import (
    PointCloud,
    SparseModel,
    UnionOfSubspaces,
    atomic_norm,
    ideal_decoder,
    instance_optimality_witness,
    m_norm,
    model_distance,
    nsp_constant,
    nsp_lower_bound,
    rip_constants,
    robust_decoder,
)
from tests.forms import forms_of

norm = np.linalg.norm


def gaussian(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def supports(n, size):
    return [list(support) for support in combinations(range(n), size)]


def sparse_subspaces(n, k):
    return UnionOfSubspaces(np.eye(n)[:, support] for support in supports(n, k))


MODELS = [2, UnionOfSubspaces(gaussian(9, d, seed=d) for d in (1, 2, 3)), PointCloud(gaussian(12, 9, seed=4))]


@pytest.mark.parametrize(("m", "n", "k"), [(2, 5, 1), (4, 7, 2), (6, 9, 2), (7, 9, 3)])
def test_constants_match_principal_angles_and_brute_force(m, n, k):
    A = gaussian(m, n, seed=n)
    angles = [
        scipy.linalg.subspace_angles(scipy.linalg.null_space(A), np.eye(n)[:, S]) for S in supports(n, 2 * k)
    ]
    alpha = min(scipy.linalg.svdvals(A[:, S])[-1] for S in supports(n, 2 * k))
    beta = max(scipy.linalg.svdvals(A[:, S])[0] for S in supports(n, k))
    for model in (k, sparse_subspaces(n, k)) if k < 3 else (k,):
        assert nsp_constant(A, model) == pytest.approx(1 / np.sin(np.min(angles)), rel=1e-6)
        assert rip_constants(A, model) == pytest.approx((alpha, beta))


def test_constants_of_a_cloud_far_from_the_origin():
    A, points = gaussian(3, 5), gaussian(9, 5, seed=1)
    differences = [a - b for a, b in combinations(points, 2)]
    expected = max(norm(d) / norm(np.linalg.pinv(A) @ A @ d) for d in differences)
    assert nsp_constant(A, PointCloud([*points, points[0]])) == pytest.approx(expected)
    assert nsp_constant(A, PointCloud(points + 1e8)) == pytest.approx(expected, rel=1e-5)
    alpha, beta = min(norm(A @ d) / norm(d) for d in differences), max(norm(A @ p) / norm(p) for p in points)
    assert rip_constants(A, PointCloud(points)) == pytest.approx((alpha, beta))


@pytest.mark.parametrize("model", MODELS)
def test_only_the_null_space_matters(model):
    A = gaussian(6, 9)
    for same in (
        gaussian(6, 6, seed=1) @ A,
        A * np.logspace(-10, 10, 6)[:, None],
        np.vstack([A, A[0], 0 * A[0]]),
    ):
        assert nsp_constant(same, model) == pytest.approx(nsp_constant(A, model))


def test_extreme_constants():
    A = gaussian(5, 8)
    for confusing, k in ((A, 3), (A[:, [0, 1, 2, 3, 4, 5, 0]], 1), (A * (np.arange(8) > 0), 1), (0 * A, 1)):
        assert nsp_constant(confusing, k) == instance_optimality_witness(confusing, k).ratio == np.inf
        assert rip_constants(confusing, k).alpha == 0
    assert nsp_constant(A.T, 4) == pytest.approx(1)


@pytest.mark.parametrize("model", MODELS)
def test_the_witness_and_the_ideal_decoder_enclose_the_best_constant(model):
    A = gaussian(6, 9, seed=7)
    constant, (z1, z2, p1, p2, ratio) = nsp_constant(A, model), instance_optimality_witness(A, model)
    assert max(model_distance(z1, model), model_distance(z2, model), norm(A @ (p1 - p2))) < 1e-12
    assert ratio == pytest.approx(np.sqrt(constant**2 - 1))
    ratios = []
    for x in (p1, p2, *gaussian(20, 9, seed=2)):
        decoded = ideal_decoder(A, A @ x, model)
        np.testing.assert_allclose(A @ decoded, A @ x, atol=1e-12)
        assert model_distance(decoded, model) <= model_distance(x, model) + 1e-12
        ratios.append(norm(x - decoded) / model_distance(x, model))
    assert ratio * (1 - 1e-9) <= max(ratios[:2]) <= max(ratios) <= 2 * constant
    for decode in (ideal_decoder, robust_decoder):
        np.testing.assert_allclose(decode(A, A @ z1, model), z1, atol=1e-9)


@pytest.mark.parametrize("k", [1, 2, 3, 7])
@pytest.mark.parametrize("scale", [1e-10, 1, 1e10])
def test_the_robust_decoder_is_the_best_least_squares_fit(k, scale):
    A = gaussian(6, 7, seed=k)
    A[:, 1], A[:, 4] = 0, A[:, 2]
    for y in (*gaussian(4, 6, seed=9), np.zeros(6)):
        best = min(norm(y - A[:, S] @ np.linalg.lstsq(A[:, S], y)[0]) for S in supports(7, k))
        for model in (k, sparse_subspaces(7, k)):
            z = robust_decoder(A * scale, y, model) * scale
            assert norm(y - A @ z) == pytest.approx(best, abs=1e-12)
            assert np.sum(np.abs(z) > 1e-12) <= k


@pytest.mark.parametrize("model", MODELS)
def test_the_noisy_bound_in_the_m_norm(model):
    A = gaussian(6, 9)
    alpha = rip_constants(A, model).alpha
    for x, e in zip(gaussian(10, 9, seed=1), gaussian(10, 6, seed=2), strict=True):
        z = robust_decoder(np.eye(9), x, model)
        assert norm(x - z) == pytest.approx(model_distance(x, model))
        x, e = z + 0.01 * x, 0.01 * e
        assert (
            norm(x - robust_decoder(A, A @ x + e, model)) <= 2 * m_norm(x - z, A, alpha) + 2 * norm(e) / alpha
        )


@pytest.mark.parametrize("k", [1, 2, 3, 6])
def test_the_closed_form_of_the_atomic_norm_solves_its_convex_program(k):
    for x in (*gaussian(5, 6, seed=k) ** 3, np.ones(6), np.eye(6)[2]):
        assert atomic_norm(x, k) == pytest.approx(atomic_norm(x, sparse_subspaces(6, k)), rel=1e-6)
        assert atomic_norm(1e-200 * x, k) * 1e200 == pytest.approx(atomic_norm(x, k))


def test_known_atomic_norms():
    x, N = gaussian(7), gaussian(4, 6)
    assert [atomic_norm(x, 1), atomic_norm(x, 7), atomic_norm(0 * x, 3)] == pytest.approx(
        [norm(x, 1), norm(x), 0]
    )
    assert [atomic_norm(N, 1), atomic_norm(N, 4)] == pytest.approx([norm(N, "nuc"), norm(N)])
    assert atomic_norm(x, PointCloud(3 * np.eye(7))) == pytest.approx(norm(x, 1))
    points = gaussian(20, 7, seed=3)
    assert atomic_norm(x, PointCloud(points)) == pytest.approx(
        atomic_norm(x, UnionOfSubspaces(points[:, :, None]))
    )
    assert (
        atomic_norm(x, PointCloud(points[:3])) == atomic_norm(x, UnionOfSubspaces([points[:3].T])) == np.inf
    )


def test_every_form_of_input(tmp_path):
    A = np.random.default_rng(0).integers(-9, 10, (4, 6))
    for name, form in forms_of(A, tmp_path).items():
        assert nsp_constant(form, 1) == nsp_constant(A, 1), name
        assert atomic_norm(form, 2) == atomic_norm(A, 2), name
        assert np.array_equal(ideal_decoder(form, [1, 2, 3, 4], 2), ideal_decoder(A, [1, 2, 3, 4], 2)), name


def test_refusals():
    A = gaussian(4, 6)
    for call, message in (
        (lambda: nsp_constant(A, 0), "at least 1"),
        (lambda: nsp_constant(A, 7), "at most 6"),
        (lambda: nsp_constant(A * np.nan, 1), "NaN"),
        (lambda: nsp_constant(gaussian(50, 200), 10), "max_supports"),
        (lambda: robust_decoder(A, np.ones(4), SparseModel(3, max_supports=10)), "max_supports"),
        (lambda: ideal_decoder(A, np.ones(5), 1), "5 entries, but A has 4"),
        (lambda: nsp_constant(A, PointCloud(np.eye(3))), "dimension 6"),
        (lambda: nsp_constant(A, PointCloud(np.ones((3, 6)))), "one distinct point"),
        (lambda: UnionOfSubspaces([np.eye(2), np.eye(3)]), "rows"),
        (lambda: UnionOfSubspaces([]), "at least one"),
        (lambda: atomic_norm(A, 5), "at most 4"),
        (lambda: atomic_norm([], 1), "empty"),
        (lambda: m_norm(np.ones(6), A, 0), "alpha"),
        (lambda: nsp_lower_bound(7, 6), "at most 6"),
        (lambda: nsp_lower_bound(3, 6, frame_bound=1.5), "frame_bound"),
    ):
        with pytest.raises(ValueError, match=message):
            call()
