"""The decoders as printed, against plain NumPy twins, and what each form says of itself."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize, nnls

from sketchlab._core.departures import listening
from sketchlab.learning import _printed_amp, expected_separation, fit_kmeans, fit_pca
from sketchlab.learning._cone import settle_weights
from sketchlab.learning._printed_pursuit import pursue_as_printed
from sketchlab.learning._problem import Problem
from sketchlab.sketching import draw_frequencies, quadratic_sketch, sketch

CENTERS = np.array([[4.0, 0, 1], [-3, 3, 0], [0, -4, -2]])


def mixture_sketch(m=90, factor=1.0, shift=0.0):
    rng = np.random.default_rng(0)
    X = np.repeat(CENTERS, [1500, 900, 600], axis=0) + 0.5 * rng.standard_normal((3000, 3))
    return sketch(factor * X + shift, draw_frequencies(3, m, 20 * factor**2, law="adapted_radius", rng=1))


def in_order(centers):
    return centers[np.argsort(centers[:, 0])]


def naive_pursuit(summary, k, rounds, rng):
    W, z, (low, high) = summary.frequencies.to_dense(), summary.values, summary.bounds
    box, centers, residual = list(zip(low, high, strict=True)), np.empty((0, len(low))), z

    def weigh(centers):
        atoms = np.exp(1j * W @ centers.T)
        return nnls(np.vstack([atoms.real, atoms.imag]), np.r_[z.real, z.imag])[0]

    def left(flat):
        rows = flat.reshape(-1, len(low) + 1)
        return z - np.exp(1j * W @ rows[:, :-1].T) @ rows[:, -1]

    for _ in range(rounds):
        start = rng.uniform(low, high)
        new = minimize(lambda c, r: -np.vdot(np.exp(1j * W @ c), r).real, start, (residual,), bounds=box).x
        centers = np.vstack([centers, new])
        centers = centers[np.argsort(-weigh(centers))[:k]]
        rows, bounds = np.column_stack([centers, weigh(centers)]), [*box, (0, None)] * len(centers)
        flat = minimize(lambda x: np.linalg.norm(left(x)) ** 2, rows.ravel(), bounds=bounds).x
        centers, residual = flat.reshape(rows.shape)[:, :-1], left(flat)
    return centers, np.linalg.norm(residual) ** 2 / 2


def test_pursuit_ends_where_scipy_does():
    summary = mixture_sketch()
    problem = Problem(summary)
    atoms, cost = pursue_as_printed(problem, 3, np.random.default_rng(0), rounds=6)
    centers, naive_cost = naive_pursuit(summary, 3, 6, np.random.default_rng(0))
    assert_allclose(in_order(problem.to_data_units(atoms[:, :3])), in_order(centers), atol=0.01)
    assert cost == pytest.approx(naive_cost, rel=1e-3)


@pytest.mark.parametrize("seed", range(20))
def test_weights_settle_where_scipy_does(seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(1, 30)
    atoms, target = rng.standard_normal((40, count)) + seed % 3, rng.standard_normal(40) + seed % 2
    atoms /= np.linalg.norm(atoms, axis=0)
    allowed = np.r_[True, rng.random(count - 1) < 0.8]
    weights = rng.random(count) * allowed * (rng.random(count) < 0.7)
    settle_weights(atoms.T @ atoms, atoms.T @ target, allowed, weights)
    assert_allclose(weights[allowed], nnls(atoms[:, allowed], target)[0], atol=1e-8)
    assert not weights[~allowed].any()


def naive_shygamp(W, z, C, q, alpha, tau, iterations, damping=0.3):
    """Algorithm 6.2, with the others' moments and the posterior both taken by quadrature."""
    (m, d), g, u = W.shape, np.linalg.norm(W, axis=1), np.linspace(-5, 5, 401)
    A, S, qs, prior = W / g[:, None], np.zeros((m, len(q))), 0, np.exp(-(u**2) / 2)
    for iteration in range(iterations):
        P, Z, qz = A @ C - S * q, np.empty_like(S), np.empty_like(S)
        for j in range(m):
            nodes = P[j, :, None] + np.sqrt(q)[:, None] * u
            terms = (alpha * np.exp(-(g[j] ** 2) * tau / 2))[:, None] * np.exp(1j * g[j] * nodes)
            planes = np.stack([terms.real, terms.imag], axis=1)
            means = planes @ prior / prior.sum()
            spreads = np.array([np.cov(plane, aweights=prior, ddof=0) for plane in planes])
            for t in range(len(q)):
                gap = ([z[j].real, z[j].imag] - means.sum(axis=0) + means[t])[:, None] - planes[t]
                spread = spreads.sum(axis=0) - spreads[t] + 5e-5 * np.eye(2)
                score = -0.5 * (gap * np.linalg.solve(spread, gap)).sum(axis=0) - u**2 / 2
                weights = np.exp(score - score.max())
                Z[j, t] = np.average(nodes[t], weights=weights)
                qz[j, t] = min(np.average((nodes[t] - Z[j, t]) ** 2, weights=weights), 0.99 * q[t])
        share = damping if iteration else 1
        qs, S = qs + share * (1 / q - qz.mean(axis=0) / q**2 - qs), S + share * ((Z - P) / q - S)
        qr = d / m / qs
        C, q = C + damping * (A.T @ S) * qr, q + damping * (qr - q)
    return C, q


def test_shygamp_follows_algorithm_6_2():
    problem = Problem(summary := mixture_sketch(40))
    start = (CENTERS - problem.origin) / problem.unit + 0.2
    passing = _printed_amp.PrintedPassing(problem, 3)
    passing.alpha, passing.tau = np.array([0.4, 0.3, 0.3]), np.full(3, 0.01)
    passing.shygamp(start.copy(), 3)
    W = summary.frequencies.to_dense() * problem.unit
    C, q = naive_shygamp(
        W, problem.target, start.T, np.full(3, passing.kernel_variance), passing.alpha, passing.tau, 3
    )
    assert np.abs(C.T - start).max() > 0.1
    assert_allclose(passing.centers, C.T, atol=0.01)
    assert_allclose(passing.q, q, rtol=0.02)


def test_cl_amp_finds_forty_clusters():
    """From the variance 1/E‖ω‖², a quarter of the centres' own here, it loses many of them."""
    rng, (k, d) = np.random.default_rng(0), (40, 10)
    centers = 3.6 * rng.standard_normal((k, d))
    X = centers[rng.integers(k, size=10_000)] + rng.standard_normal((10_000, d))
    variance = expected_separation(k, d, 3.6) ** 2
    summary = sketch(X, draw_frequencies(d, 5 * k * d, variance, law="adapted_radius", rng=rng))
    found = fit_kmeans(summary, k, method="clamp", as_printed=True, rng=rng).centers
    assert np.sum(np.linalg.norm(centers[:, None] - found, axis=2).min(axis=1) < 1) >= 36


def test_the_projection_on_the_simplex_is_the_nearest_point():
    for point in np.random.default_rng(0).normal(size=(5, 6)):
        on_plane = {"type": "eq", "fun": lambda x: x.sum() - 1}
        nearest = minimize(
            lambda x, p: ((x - p) ** 2).sum(),
            np.ones(6) / 6,
            (point,),
            bounds=[(0, 1)] * 6,
            constraints=on_plane,
        )
        assert_allclose(_printed_amp.onto_simplex(point), nearest.x, atol=1e-3)


@pytest.mark.parametrize("method", ["clompr", "clomp", "clamp", "hierarchical"])
@pytest.mark.parametrize(("factor", "shift"), [(1, 0), (1e-10, 0), (1e10, 0), (1, 1e3)])
def test_each_decoder_finds_the_mixture_in_any_units(method, factor, shift):
    fit = fit_kmeans(mixture_sketch(90, factor, shift), 3, method=method, as_printed=True, rng=0)
    assert_allclose((fit.centers - shift) / factor, CENTERS, atol=0.25)
    assert_allclose(fit.weights, [0.5, 0.3, 0.2], atol=0.03)


def said(call, *arguments, **options):
    with listening() as heard:
        call(*arguments, **options, rng=0)
    return " ".join(heard)


@pytest.mark.parametrize("method", ["clompr", "clomp", "clamp"])
def test_each_form_says_what_it_is(method):
    printed = said(fit_kmeans, mixture_sketch(), 3, method=method, as_printed=True)
    assert "runs as printed" in printed
    assert "not as printed" not in printed
    assert "not as printed" in said(fit_kmeans, mixture_sketch(), 3, method=method, polish=False)


def test_a_departure_is_declared_only_where_it_applies():
    assert "searches with" not in said(fit_kmeans, mixture_sketch(), 3, method="clamp")
    assert "searches with" in said(fit_kmeans, mixture_sketch(2000), 3, method="clamp")
    assert "replaces atoms" in said(fit_kmeans, mixture_sketch(), 3, method="hierarchical")
    assert "replaces atoms" not in said(
        fit_kmeans, mixture_sketch(), 3, method="hierarchical", as_printed=True
    )
    assert "run 2 times" in said(fit_kmeans, mixture_sketch(), 3, restarts=2, as_printed=True)


def test_pca_solves_equation_9_12():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((500, 6)) * [1, 0.7, 0.2, 0.1, 0.1, 0.1]
    summary = quadratic_sketch(X, draw_frequencies(6, 60, 6.0, rng=rng))
    W = summary.frequencies.to_dense()

    def misfit(flat):
        return ((((W @ flat.reshape(6, 2)) ** 2).sum(axis=1) - summary.values) ** 2).sum()

    U = minimize(misfit, rng.standard_normal(12)).x.reshape(6, 2)
    fit = fit_pca(summary, 2, as_printed=True, center=False, tol=1e-12, rng=0)
    assert_allclose(fit.components.T * fit.variances @ fit.components, U @ U.T, atol=1e-4)
    assert "runs as printed" in said(fit_pca, summary, 2, as_printed=True)
    assert "not as printed" in said(fit_pca, summary, 2, rank=2, isotropic=False)
