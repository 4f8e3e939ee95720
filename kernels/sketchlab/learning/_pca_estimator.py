"""Compressive PCA as a scikit-learn transformer."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from sketchlab._core.checks import as_count, check_choice, check_memory, working_dtype
from sketchlab._core.inputs import as_rows, labels_conflict, map_rows, match_columns
from sketchlab._core.partitions import is_dask
from sketchlab._core.sparse_rows import is_sparse
from sketchlab._core.types import Array
from sketchlab._core.weights import NoWeightError, WeightReader
from sketchlab.learning._defaults import sketch_defaults
from sketchlab.learning._pca_stream import PCAStream, Plan, summary_of
from sketchlab.learning._projections import sparse_projections, squared_parts
from sketchlab.learning._subspace import Subspace, default_size
from sketchlab.learning._validation import one_row_like, validated_rows
from sketchlab.sketching import orthonormal_frequencies

METHODS = ("auto", "covariance", "subspace", "sketch")
_SMALL_DIMENSION = 4096  # a covariance of 134 MB
_FEW_SKETCHES = 4
_CHUNK_ELEMENTS = 1 << 22


class CompressivePCA(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """PCA in one pass, in memory that does not grow with the samples.

    It accumulates the covariance where that is small, which is exact. In high dimension it keeps O(k·d)
    numbers instead: the leading directions so far, or on request a quadratic sketch. Only the sketch is a
    method of the theses (Chatalic 2020, section 9.3.2). Both are accurate when the components stand out from
    the rest of the spectrum, and warn otherwise.

    Parameters
    ----------
    n_components : int
        The number of components, k.
    method : {"auto", "covariance", "subspace", "sketch"}
        What to accumulate. "auto" takes the covariance up to 4,096 features, and wherever it is no larger
        than four sketches; otherwise the subspace. But it takes the sketch if `sketch_size` or `structure`
        is given, and else the subspace if `subspace_size` is.
    subspace_size : int, optional
        The number of directions that "subspace" keeps; by default 2·k + 40.
    sketch_size : int, optional
        m. The default is 10·k·d, and enough for an exact result up to 44 features.
    structure : {"auto", "dense", "R3"}
        Of the frequencies. "auto" is dense up to 64 features, and then Hadamard blocks.
    max_iter : int
        The limit on the iterations of the decoder.
    random_state : int, Generator, RandomState or None
        The source of randomness.

    Examples
    --------
    >>> X = np.outer([-2, -1, 1, 2], [0.6, 0.8, 0]) + 5
    >>> CompressivePCA(1, random_state=0).fit_transform(X).round(4).ravel()
    array([-2., -1.,  1.,  2.])
    """

    _stream: PCAStream

    def __init__(
        self,
        n_components: int = 2,
        *,
        method: str = "auto",
        subspace_size: int | None = None,
        sketch_size: int | None = None,
        structure: str = "auto",
        max_iter: int = 1000,
        random_state: Any = None,
    ) -> None:
        self.n_components = n_components
        self.method = method
        self.subspace_size = subspace_size
        self.sketch_size = sketch_size
        self.structure = structure
        self.max_iter = max_iter
        self.random_state = random_state

    def _plan(self, k: int, d: int, rng: np.random.Generator) -> Plan:
        check_choice(self.method, "method", METHODS)
        defaults, method = sketch_defaults("pca", k, d), self.method
        if method == "auto" and (self.sketch_size is not None or self.structure != "auto"):
            method = "sketch"
        elif method == "auto":
            small = d <= _SMALL_DIMENSION or d * d <= _FEW_SKETCHES * defaults.size
            method = "covariance" if small and self.subspace_size is None else "subspace"
        if method == "covariance":
            check_memory(32.0 * d * d, f"the covariance of {d} features", 'use method="subspace"')
            return None
        if method == "subspace":
            size = default_size(k)
            if self.subspace_size is not None:
                size = as_count(self.subspace_size, "subspace_size", 2 * k)
            check_memory(48.0 * size * d, f"{size} directions of {d} features", "lower n_components")
            return Subspace.empty(size, d)
        m = defaults.size
        if self.sketch_size is not None:
            m = as_count(self.sketch_size, "sketch_size", k * d - k * (k - 1) // 2)
        structure = defaults.structure if self.structure == "auto" else self.structure
        return orthonormal_frequencies(d, m, structure=structure, rng=rng)

    def _add(self, X: Any, sample_weight: Any) -> None:
        started = self.__sklearn_is_fitted__()
        rows = validated_rows(self, one_row_like(X) if is_dask(X) else X, reset=not started)
        table = match_columns(X, self._labels) if is_dask(X) else rows
        if started:
            self._stream = self._stream.add(table, sample_weight)
            return
        d, state = rows.shape[1], self.random_state
        k = as_count(self.n_components, "n_components", 1, d, f"n_features={d}")
        limit = as_count(self.max_iter, "max_iter")
        rng = np.random.default_rng(
            state.randint(1 << 31) if isinstance(state, np.random.RandomState) else state
        )
        summary = summary_of(table, sample_weight, self._plan(k, d, rng))
        self._stream = PCAStream(summary, k, limit, int(rng.integers(1 << 62)))

    def fit(
        self,
        X: ArrayLike | Iterator[ArrayLike],
        y: Any = None,
        sample_weight: ArrayLike | Iterable[ArrayLike] | None = None,
    ) -> Self:
        """Find the components of X in one pass, forgetting any earlier samples.

        Parameters
        ----------
        X : array_like of shape (n, d)
            A sample in each row: dense or sparse, a data frame, an array on disk or a Dask collection.
            It may also be an iterator of such chunks.
        y : None
            Ignored.
        sample_weight : array_like of shape (n,), optional
            A weight of 3 counts as three copies of a row. As for `sketchlab.sketching.sketch`.

        Returns
        -------
        self
            The estimator.
        """
        self.__dict__.pop("_stream", None)  # after an error, the old model would go with the new columns
        try:
            if isinstance(X, Iterator):
                self._add_chunks(X, WeightReader(sample_weight))
            else:
                self._add(X, sample_weight)
            _ = self._stream.fit
        except BaseException:
            self.__dict__.pop("_stream", None)
            raise
        return self

    def _add_chunks(self, chunks: Iterator[Any], weights: WeightReader) -> None:
        for chunk in chunks:
            count = chunk.shape[0] if is_sparse(chunk) else len(chunk)
            of_chunk = weights.take(count)
            with suppress(NoWeightError):
                if count:
                    self._add(chunk, of_chunk)
        weights.finish()
        if not self.__sklearn_is_fitted__():
            raise ValueError("X is an empty iterator; pass at least one row of positive weight")

    def partial_fit(self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None) -> Self:
        """Add a batch of any size. Decoding waits until a result is read.

        Parameters
        ----------
        X : array_like of shape (n, d)
            A sample in each row: dense or sparse, a data frame, an array on disk or a Dask collection.
        y : None
            Ignored.
        sample_weight : array_like of shape (n,), optional
            A weight of 3 counts as three copies of a row. As for `sketchlab.sketching.sketch`.

        Returns
        -------
        self
            The estimator.
        """
        try:
            self._add(X, sample_weight)
        except NoWeightError:
            if not self.__sklearn_is_fitted__():
                raise
        return self

    def merge(self, other: "CompressivePCA") -> Self:
        """Add the samples that another estimator has seen, as if they had been given to this one.

        Parameters
        ----------
        other : CompressivePCA
            Fitted to the same columns with the same settings; for the sketch, `random_state` included.

        Returns
        -------
        self
            The estimator.

        Raises
        ------
        ValueError
            If the two differ in their columns, or in what they accumulate.
        """
        ours, theirs = self._fitted.summary, other._fitted.summary
        if len(ours.mean) != len(theirs.mean) or labels_conflict(self._labels, other._labels):
            raise ValueError(
                "cannot merge estimators whose columns differ; fit both to the same ones, in order"
            )
        self._stream = self._stream.merge(other._stream)
        return self

    def fit_transform(self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None) -> Array:
        """Fit, then project the same samples, which takes a second pass.

        Parameters
        ----------
        X : array_like of shape (n, d)
            As for `fit`, but not an iterator.
        y : None
            Ignored.
        sample_weight : array_like of shape (n,), optional
            As for `fit`.

        Returns
        -------
        ndarray of shape (n, k)
            The coordinates.
        """
        if isinstance(X, Iterator):
            raise ValueError(
                "X is an iterator, which can be read only once; call fit, then transform each chunk"
            )
        return self.fit(X, sample_weight=sample_weight).transform(X)

    def transform(self, X: ArrayLike) -> Array:
        """Project the centred samples on the components.

        Parameters
        ----------
        X : array_like of shape (n, d)
            A sample in each row, dense or sparse. An array on disk is read by blocks.

        Returns
        -------
        ndarray of shape (n, k)
            The coordinates.
        """
        check_is_fitted(self)
        samples = validated_rows(self, X, reset=False)
        mean, axes, dtype = self.mean_, self.components_.T, working_dtype(samples)
        if is_sparse(samples):
            return np.concatenate(
                [along for along, _ in sparse_projections(samples, mean, axes.T)], dtype=dtype
            )
        return map_rows(lambda part: ((part - mean) @ axes).astype(dtype, copy=False), samples, "X")

    def inverse_transform(self, X: ArrayLike) -> Array:
        """The points that have given coordinates.

        Parameters
        ----------
        X : array_like of shape (n, k)
            Coordinates along the components.

        Returns
        -------
        ndarray of shape (n, d)
            The points.
        """
        components, coordinates = self.components_, as_rows(X, "X")
        if coordinates.shape[1] != len(components):
            raise ValueError(
                f"X must have {len(components)} columns, one a component; got {coordinates.shape}"
            )
        mean, values = self.mean_, _CHUNK_ELEMENTS * len(components) // components.shape[1]
        return map_rows(lambda part: part @ components + mean, coordinates, "X", values)

    def score(self, X: ArrayLike, y: Any = None) -> float:
        """The likelihood under probabilistic PCA, as scikit-learn's PCA gives it.

        Parameters
        ----------
        X : array_like of shape (n, d)
            A sample in each row, dense or sparse. An array on disk is read by blocks.
        y : None
            Ignored.

        Returns
        -------
        float
            The mean log-likelihood of a row.
        """
        check_is_fitted(self)
        samples = validated_rows(self, X, reset=False)
        least = max(1e-12 * self._total_variance, 1e-300)
        variances, noise = np.maximum(self.explained_variance_, least), max(self.noise_variance_, least)
        (n, d), k, squares = samples.shape, len(variances), 0.0
        for along, across in squared_parts(samples, self.mean_, self.components_):
            squares += ((along / variances).sum() + (across.sum() / noise if k < d else 0.0)) / n
        return -0.5 * float(
            squares + np.log(variances).sum() + (d - k) * np.log(noise) + d * np.log(2 * np.pi)
        )

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_stream")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        tags.input_tags.sparse = True
        return tags

    @property
    def _fitted(self) -> PCAStream:
        check_is_fitted(self)
        return self._stream

    @property
    def _unbiasing(self) -> float:
        summary = self._fitted.summary
        count = max(summary.mass, summary.n)  # weights are counts, unless they average less than 1
        return count / max(count - 1, 1)

    @property
    def _total_variance(self) -> float:
        return self._fitted.summary.trace / self._fitted.summary.mass * self._unbiasing

    @property
    def _n_features_out(self) -> int:
        return self._fitted.k

    @property
    def method_(self) -> str:
        """What is accumulated: "covariance", "subspace" or "sketch"."""
        return self._fitted.method

    @property
    def n_components_(self) -> int:
        """The number of components, k."""
        return self._fitted.k

    @property
    def n_samples_seen_(self) -> int:
        """The number of rows so far."""
        return self._fitted.summary.n

    @property
    def n_iter_(self) -> int:
        """The decoder's iterations."""
        return self._fitted.fit.iterations

    @property
    def mean_(self) -> Array:
        """The mean of each column."""
        return self._fitted.summary.mean.copy()

    @property
    def components_(self) -> Array:
        """k × d, with orthonormal rows."""
        return self._fitted.fit.components

    @property
    def explained_variance_(self) -> Array:
        """The variance along each component, largest first."""
        return self._fitted.fit.variances * self._unbiasing

    @property
    def explained_variance_ratio_(self) -> Array:
        """Each component's share of the total variance."""
        return self.explained_variance_ / (self._total_variance or 1)

    @property
    def noise_variance_(self) -> float:
        """The mean variance across the components."""
        left = max(self._total_variance - float(self.explained_variance_.sum()), 0.0)
        return left / others if (others := self.n_features_in_ - self.n_components_) else 0.0
