"""The EM baseline, and the evidence for the errata of chapter 2."""

import numpy as np
import pytest
from scipy import stats

from reproductions.bourrier2014._em import fit_em, random_start
from reproductions.bourrier2014._mixtures import random_mixture
from sketchlab.learning import IsotropicMixture, _steps, hellinger
from sketchlab.learning._problem import Problem
from sketchlab.sketching import draw_frequencies, sketch


def test_em_step_matches_the_textbook_and_never_loses():
    rng = np.random.default_rng(0)
    X = random_mixture(rng, 3, 4).sample(500, rng)
    start = random_start(rng, X, 4)
    shares = np.array([stats.multivariate_normal(mean).pdf(X) for mean in start.means])
    shares /= shares.sum(axis=0)
    np.testing.assert_allclose(fit_em(X, start, 1).means, shares @ X / shares.sum(axis=1)[:, None])
    assert (np.diff([fit_em(X, start, steps).log_density(X).mean() for steps in range(8)]) > 0).all()


def test_printed_law_has_energy_3_to_the_minus_half_n():
    norms = draw_frequencies(4, 400_000, 1.0, law="literal", rng=0).norms
    assert np.mean(np.exp(-(norms**2))) == pytest.approx(3**-2, rel=0.01)


@pytest.mark.parametrize(("law", "low", "high"), [("literal", 0.5, 1), ("scaled", 0, 0.02)])
def test_printed_law_fails_even_from_the_truth(law, low, high):
    rng = np.random.default_rng(0)
    truth = random_mixture(rng, 20, 10)
    problem = Problem(sketch(truth.sample(10_000, rng), draw_frequencies(20, 1000, 1.0, law=law, rng=rng)))
    start = _steps.as_atoms((truth.means - problem.origin) / problem.unit, truth.weights, problem.unit**-2)
    end, _ = _steps.refine(problem, start, 300, 1e-9, "fixed")
    fit = IsotropicMixture(end[:, 20], problem.to_data_units(end[:, :20]), 1.0)
    assert low < hellinger(truth, fit, rng=rng) < high
