"""A Gaussian mixture in one pass, as a scikit-learn estimator."""

from collections.abc import Iterator
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp, softmax
from sklearn.base import DensityMixin

from sketchlab._core.sparse_rows import is_sparse
from sketchlab._core.types import Array
from sketchlab._core.weights import as_weights
from sketchlab.learning import _diagonal
from sketchlab.learning._column_moments import Moments
from sketchlab.learning._em import Mixture, fit_mixture
from sketchlab.learning._estimator import Model, OnePassEstimator, refuse_iterator
from sketchlab.learning._points import as_points
from sketchlab.sketching import Sketch


def _as_mixture(model: Model) -> Mixture:
    assert model.variances is not None
    return Mixture(model.weights, model.means, model.variances)


class CompressiveGMM(DensityMixin, OnePassEstimator):
    """A Gaussian mixture with diagonal covariances, from one pass over the data.

    Parameters
    ----------
    n_components : int
        The number of Gaussians, k.
    summary_size : int or "auto"
        The most rows kept, with weights, for the fit. "auto" is 600·k, and at least 24,000. With 0 the
        estimator keeps a sketch alone, and decodes it.
    sketch_size : int, optional
        The number of frequencies of ``sketch_``; by default 20·k·d, and at least 400.
    kernel_variance : float or "auto"
        The squared scale of ``sketch_``. "auto" calls `choose_kernel_variance`.
    structure : str
        Of its frequencies, as for `draw_frequencies`. "auto" is "dense".
    method : str
        The decoder of a sketch, as for `fit_gmm`. Beside a summary, "clompr" is not run, and any other
        gives the fit one more start.
    n_init : int
        Independent fits, of which the best is kept.
    random_state : int, Generator, RandomState or None
        The source of randomness.

    Notes
    -----
    The summary is a sensitivity sample, and the fit on it is EM; neither comes from the theses, whose
    method is ``summary_size=0``. The pass takes O(n·k·d) time. Giving `sketch_size`, `kernel_variance` or
    `structure` adds an exact sketch to it. A pickled estimator holds the rows of its summary; ``sketch_``
    never does.

    Examples
    --------
    >>> X = np.random.default_rng(0).normal([[-5.0]] * 7000 + [[5.0]] * 3000)
    >>> CompressiveGMM(2, random_state=0).fit(X).weights_.round(1)
    array([0.7, 0.3])
    """

    _count_name, _methods, _model = "n_components", _diagonal.METHODS, "gmm"
    _rows_per_component, _least_rows = 600, 24_000

    def __init__(
        self,
        n_components: int = 1,
        *,
        summary_size: int | str = "auto",
        sketch_size: int | None = None,
        kernel_variance: float | str = "auto",
        structure: str = "auto",
        method: str = "clompr",
        n_init: int = 3,
        random_state: Any = None,
    ) -> None:
        self.n_components = n_components
        self.summary_size = summary_size
        self.sketch_size = sketch_size
        self.kernel_variance = kernel_variance
        self.structure = structure
        self.method = method
        self.n_init = n_init
        self.random_state = random_state

    def _decode(self, sketch: Sketch, k: int, seed: int) -> Model:
        fit = _diagonal.fit_gmm(sketch, k, method=self.method, restarts=self.n_init, rng=seed)
        return Model(fit.weights, fit.means, fit.variances, fit.residual)

    def _fit_summary(
        self,
        rows: Any,
        weights: Array,
        moments: Moments,
        k: int,
        rng: np.random.Generator,
        start: Model | None,
    ) -> Model:
        first = None if start is None else _as_mixture(start)
        return Model(*fit_mixture(rows, weights, moments, k, self.n_init, rng, first))

    def fit(self, X: ArrayLike | Iterator[ArrayLike], y: None = None, sample_weight: Any = None) -> Self:
        """Read X once and fit the model, forgetting any earlier samples.

        Parameters
        ----------
        X : array_like or sparse matrix of shape (n, d), or an iterator of those
            A sample in each row. An array on disk is read by blocks, and a Dask collection by its
            partitions.
        y : None
            Ignored.
        sample_weight : array_like of shape (n,), optional
            What each row counts for: a weight of 2 is the row given twice. With an iterator, either one
            vector for all its rows or an iterator of a vector for each batch.

        Returns
        -------
        self
            The estimator.

        Raises
        ------
        ValueError
            If a value is not finite, a weight is negative, or there are fewer samples than k.
        """
        self._fit_anew(X, sample_weight)
        return self

    @property
    def means_(self) -> Array:
        """k × d, the heaviest component first."""
        return self._fitted().means

    @property
    def covariances_(self) -> Array:
        """k × d: the diagonal of each covariance."""
        return _as_mixture(self._fitted()).variances

    def _log_joints(self, X: ArrayLike) -> Iterator[Array]:
        scorer = _as_mixture(self._fitted()).scorer()
        return (scorer.log_joint(as_points(part))[:, : part.shape[0]] for part in self._blocks(X))

    def predict(self, X: ArrayLike) -> Array:
        """Find each row's likeliest component.

        Parameters
        ----------
        X : array_like or sparse matrix of shape (n, d)
            A sample in each row. An array on disk is read by blocks.

        Returns
        -------
        ndarray of shape (n,)
            Its index.
        """
        return np.concatenate([scores.argmax(axis=0) for scores in self._log_joints(X)])

    def fit_predict(self, X: ArrayLike, y: None = None, sample_weight: ArrayLike | None = None) -> Array:
        """Fit, then find each row's likeliest component.

        Parameters
        ----------
        X : array_like or sparse matrix of shape (n, d)
            A sample in each row. An array on disk is read by blocks.
        y : None
            Ignored.
        sample_weight : array_like of shape (n,), optional
            What each row counts for: a weight of 2 is the row given twice.

        Returns
        -------
        ndarray of shape (n,)
            Its index.
        """
        refuse_iterator(X)
        return self.fit(X, sample_weight=sample_weight).predict(X)

    def predict_proba(self, X: ArrayLike) -> Array:
        """The probability that each row comes from each component.

        Parameters
        ----------
        X : array_like or sparse matrix of shape (n, d)
            A sample in each row. An array on disk is read by blocks. A sparse matrix must have more than
            3 columns.

        Returns
        -------
        ndarray of shape (n, k)
            Each row sums to 1.
        """
        # scikit-learn's checks try a sparse matrix of 3 columns, and accept only a refusal or a classifier's
        # answer. One so narrow saves no memory, so the refusal is kept to those.
        if is_sparse(X) and np.shape(X)[-1] <= 3:
            raise ValueError("predict_proba takes no sparse matrix of 3 columns or fewer; pass X.toarray()")
        return np.concatenate([softmax(scores, axis=0).T for scores in self._log_joints(X)])

    def score_samples(self, X: ArrayLike) -> Array:
        """The log of the density at each row.

        Parameters
        ----------
        X : array_like or sparse matrix of shape (n, d)
            A sample in each row. An array on disk is read by blocks.

        Returns
        -------
        ndarray of shape (n,)
            Natural logarithms.
        """
        return np.concatenate([logsumexp(scores, axis=0) for scores in self._log_joints(X)])

    def score(self, X: ArrayLike, y: None = None, sample_weight: ArrayLike | None = None) -> float:
        """Score the mixture on X; higher is better.

        Parameters
        ----------
        X : array_like or sparse matrix of shape (n, d)
            A sample in each row. An array on disk is read by blocks.
        y : None
            Ignored.
        sample_weight : array_like of shape (n,), optional
            What each row counts for: a weight of 2 is the row given twice.

        Returns
        -------
        float
            The mean log-likelihood of a row.
        """
        scores = self.score_samples(X)
        weights = None if sample_weight is None else as_weights(sample_weight, len(scores))
        return float(np.average(scores, weights=weights))

    def bic(self, X: ArrayLike) -> float:
        """The Bayesian information criterion on X.

        Parameters
        ----------
        X : array_like or sparse matrix of shape (n, d)
            A sample in each row. An array on disk is read by blocks.

        Returns
        -------
        float
            Lower is better.
        """
        scores, (k, d) = self.score_samples(X), self.means_.shape
        return float((2 * k * d + k - 1) * np.log(len(scores)) - 2 * scores.sum())
