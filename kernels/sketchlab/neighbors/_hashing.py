"""Binary codes under a kernel. Each bit is the sign of K(x, landmarks)·w + b; the methods choose w and b."""

from collections.abc import Callable

import numpy as np
from sklearn import config_context
from sklearn.svm import SVC

from sketchlab._core.types import Array
from sketchlab.neighbors._kernels import Kernel
from sketchlab.neighbors._landmarks import Gram, LandmarkMap, fits_single, gram_matrix, leading_eigenpairs
from sketchlab.neighbors._quantizer import random_rotation

# Bourrier 2014 gives none of these; they are the customary values.
KLSH_SUBSET = 30
RMMH_SUBSET = 32
RMMH_PENALTY = 1000.0


def kpca_lsh(gram: Gram, bits: int, rng: np.random.Generator) -> tuple[Array, Array, bool]:
    """Section 4.5.2: a random rotation of the centred embedding, which has a component per bit."""
    values, vectors = leading_eigenpairs(gram, bits)
    weights = vectors / np.sqrt(values) @ random_rotation(bits, rng)[: len(values)]
    return weights, -gram.values.mean(axis=0) @ weights, fits_single(values)


def klsh(
    gram: Gram, bits: int, rng: np.random.Generator, subset: int = KLSH_SUBSET
) -> tuple[Array, Array, bool]:
    """Kulis and Grauman 2009: the whitened mean of a few landmarks is nearly a Gaussian direction."""
    size, means = len(gram.values), gram.values.mean(axis=0)
    centred = gram.values - means - means[:, None] + means.mean()
    values, vectors = leading_eigenpairs(Gram(centred, gram.epsilon), size, np.trace(gram.values))
    subsets = rng.permuted(np.tile(np.arange(size) < min(subset, size // 2), (bits, 1)), axis=1)
    weights = vectors / np.sqrt(values) @ (subsets @ vectors).T
    return weights, -means @ weights, fits_single(values)


def rmmh(
    gram: Gram, bits: int, rng: np.random.Generator, subset: int = RMMH_SUBSET
) -> tuple[Array, Array, bool]:
    """Joly and Buisson 2011, or (4.11): the widest margin between two random halves of a few landmarks."""
    size = len(gram.values)
    labels = np.resize([-1, 1], min(subset, size - size % 2))
    unit = np.trace(gram.values) / size or 1.0
    weights, offsets = np.zeros((size, bits)), np.empty(bits)
    with config_context(assume_finite=True, skip_parameter_validation=True):
        for bit in range(bits):
            chosen = rng.choice(size, len(labels), replace=False)
            machine = SVC(C=RMMH_PENALTY, kernel="precomputed", random_state=0)
            machine.fit(gram.values[np.ix_(chosen, chosen)] / unit, labels)
            weights[chosen[machine.support_], bit] = machine.dual_coef_[0] / unit
            offsets[bit] = machine.intercept_[0]
    return weights, offsets, True


HASHES: dict[str, Callable[..., tuple[Array, Array, bool]]] = {
    "kpca_lsh": kpca_lsh,
    "klsh": klsh,
    "rmmh": rmmh,
}


def fit_hash(
    method: str, kernel: Kernel, landmarks: Array, bits: int, rng: np.random.Generator, subset: int | None
) -> tuple[LandmarkMap, Array]:
    options = {} if subset is None else {"subset": subset}
    weights, offsets, single = HASHES[method](gram_matrix(kernel, landmarks), bits, rng, **options)
    return LandmarkMap(kernel, landmarks, weights, single), offsets
