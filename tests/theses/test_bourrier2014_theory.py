"""Bourrier 2014, chapter 3: the evidence for the errata, and the lemmas that no figure shows."""

from itertools import combinations

import numpy as np
import pytest
import scipy.linalg

from sketchlab.isometry import PointCloud, atomic_norm, nsp_constant, nsp_lower_bound


def test_theorem_8_holds_and_is_sharp():
    for A in np.random.default_rng(0).standard_normal((20, 4, 16)):
        assert nsp_constant(A, 1) >= nsp_lower_bound(4, 16) == 2
    # On the basis vectors alone, which are all that the proof uses, rows of a Hadamard matrix attain it.
    for axis in np.eye(16):
        assert nsp_constant(scipy.linalg.hadamard(16)[:4], PointCloud([0 * axis, axis])) == pytest.approx(2)


def test_theorem_8_extends_to_a_redundant_frame():
    """Two bases of the plane, at 45° to each other, make a frame of 4 unit vectors with K = 2."""
    square = np.array([[0, 0], [1, 0], [0, 1], [1, 1]])
    frame = np.array([[1, 0], [0, 1], [0.5**0.5, 0.5**0.5], [0.5**0.5, -(0.5**0.5)]])
    np.testing.assert_allclose(frame.T @ frame, 2 * np.eye(2), atol=1e-15)
    constant = nsp_constant([[np.cos(np.pi / 8), np.sin(np.pi / 8)]], PointCloud(square))
    # With n in place of the frame's size, the bound 1/√(1 − K(1 − m/n)) would be infinite.
    assert nsp_lower_bound(1, 2, frame_bound=2, frame_size=4) <= constant < 3


def test_equation_3_28_needs_normalised_differences():
    """No difference of this model has norm 1, so as printed the supremum would be over an empty set."""
    assert nsp_constant([[0, 1]], PointCloud([[0, 0], [4, 3]])) == pytest.approx(5 / 3)


def test_lemma_2_and_the_two_slips_in_its_proof():
    n, x = 5, np.arange(1.0, 6)
    basis = [np.diag(row) for row in np.eye(n)]
    for i, j in combinations(range(n), 2):
        across, along = np.zeros((2, n, n))
        across[i, j] = across[j, i] = along[i, i] = along[j, j] = 1
        C = 2 * np.eye(n) + across
        assert x @ C @ x == 2 * (x @ x + x[i] * x[j]) != 2 * (x @ x - x[i] * x[j])
        assert not np.array_equal(C - 2 * np.eye(n), along)
        np.testing.assert_allclose(np.linalg.inv(C), np.eye(n) / 2 + along / 6 - across / 3, atol=1e-15)
        assert np.linalg.eigvalsh(C)[0] > 0
        basis.append((C - 2 * np.eye(n)) / 2**0.5)
    flat = np.reshape(basis, (len(basis), -1))
    np.testing.assert_allclose(flat @ flat.T, np.eye(n * (n + 1) // 2), atol=1e-15)


def test_lemma_3():
    e, f = scipy.linalg.dft(3, "sqrtn"), scipy.linalg.dft(4, "sqrtn")
    flat = np.array([np.outer(u, v.conj()).ravel() for u in e for v in f])
    np.testing.assert_allclose(flat @ flat.conj().T, np.eye(12), atol=1e-14)
    np.testing.assert_allclose(np.abs(flat), 12**-0.5)


@pytest.mark.parametrize("k", [1, 2, 5])
def test_lemma_4_for_matrices(k):
    for N in np.random.default_rng(k).standard_normal((20, 5, 7)) ** 3:
        usual = np.linalg.norm(N) + np.linalg.norm(N, "nuc") / k**0.5
        assert atomic_norm(N, k) <= usual <= 2 * atomic_norm(N, k) * (1 + 1e-12)
