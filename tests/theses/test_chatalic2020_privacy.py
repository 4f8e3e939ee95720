"""The evidence for the errata of Chatalic 2020, chapters 8 to 10."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from reproductions.chatalic2020._conflicts import cone, grid, loss, subspace, territory
from reproductions.chatalic2020._private_pca import wishart_noise
from sketchlab.privacy import inner_epsilon, sensitivity, split_budget
from sketchlab.sketching import Frequencies, orthonormal_frequencies


def test_replacing_a_record_moves_quadratic_features_more_than_printed():
    axes, x, y = Frequencies.from_matrix(np.eye(2)), np.array([1.0, 0]), np.array([0, 1.0])
    for norm, exact in ((1, 2), (2, np.sqrt(2))):  # the printed ‖Ω‖₂² and S4 are both 1
        assert np.linalg.norm(x**2 - y**2, norm) == exact
        assert exact <= sensitivity(axes, features="quadratic", norm=norm, relation="bounded") < exact + 1e-8


def test_it_does_so_for_a_random_union_of_bases_too():
    W = orthonormal_frequencies(16, 128, rng=0).to_dense()
    x, y = W[:2]
    for _ in range(30):
        y, x = np.linalg.eigh(W.T * np.sign((W @ x) ** 2 - (W @ y) ** 2) @ W)[1].T[[0, -1]]
    assert 1.6 < np.abs((W @ x) ** 2 - (W @ y) ** 2).sum() / (128 / 16) <= 2


def test_equation_9_1_must_divide_the_noise_by_beta_too():
    beta, z = 0.1, np.linspace(-50, 50, 10_001)
    scale = 1 / inner_epsilon(1, beta)

    def spent(shift):
        return np.log(1 - beta + beta * np.exp((abs(z) - abs(z - shift)) / scale)).max()

    assert spent(1) == pytest.approx(1)
    assert spent(1 / beta) == pytest.approx(26.7, abs=0.05)


def test_the_wishart_mechanism_has_outputs_that_a_neighbour_never_gives():
    rng, d, n, record = np.random.default_rng(0), 5, 100, np.diag([1.0, 0, 0, 0, 0])
    noise = np.array([wishart_noise(rng, d, n, 1.0) for _ in range(4000)])
    # The event: the output, less the record's own term, has a negative eigenvalue.
    present, absent = (
        np.mean(np.linalg.eigvalsh(output - record / n)[:, 0] < 0) for output in (noise + record / n, noise)
    )
    assert present == 0
    assert absent == pytest.approx(1 - np.exp(-1 / 3), abs=0.025)


def test_the_closed_form_of_lemma_9_3_is_not_the_minimiser():
    n, m, c0 = 1e7, 1000, 3

    def bound(left):
        excess = (c0 - 1) / n + 8 * c0 * m**2 / (n * (1 - left)) ** 2
        return excess + (1 + excess) / (n * left) ** 2

    best = np.exp(minimize_scalar(lambda t: np.log(bound(np.exp(t))), bounds=(-15, -0.1)).x)
    a = n**-2.0
    e = ((27 * a + 3 * np.sqrt(81 * a**2 + 96 * a**3)) / 2) ** (1 / 3)
    printed = e / 3 - 2 * a / e
    assert printed == pytest.approx(1 - split_budget(m, 1, n, rule="closed_form"), rel=1e-6)
    assert (best, printed) == pytest.approx((3.45e-3, 2.15e-5), rel=0.01)
    assert bound(printed) / bound(best) == pytest.approx(50, rel=0.05)


def test_nested_subspaces_have_no_contentious_pair():
    line, plane = subspace(np.eye(3, 1)), subspace(np.eye(3, 2))
    X = np.column_stack([grid((-1, 1, -1, 1), 21).reshape(-1, 2), np.ones(441)])
    tied = X[territory([line, plane], X) == -1]
    assert len(tied) == 21
    np.testing.assert_allclose(line(tied), plane(tied), atol=1e-12)


def test_the_loss_of_nmf_is_not_twice_differentiable():
    def curvature(at):
        left, middle, right = loss([cone(np.eye(2))], np.array([[at + t, 1] for t in (-1e-4, 0, 1e-4)]), 2)
        return (left - 2 * middle + right) / 1e-8

    assert (curvature(-1e-3), curvature(1e-3)) == pytest.approx((2, 0), abs=1e-6)
