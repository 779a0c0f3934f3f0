"""The robust distance as a scikit-learn transformer. It needs the extra ``robust-nn[sklearn]``."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_matrix

try:
    from joblib import effective_n_jobs
    from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
    from sklearn.utils.validation import check_array, check_is_fitted, validate_data
except ImportError as error:
    raise ImportError(
        "robust_core.sklearn needs scikit-learn 1.6 or later; run: pip install --upgrade scikit-learn"
    ) from error

from ._support.checks import as_count, as_k, as_real_array, is_sparse
from ._support.dataframes import columns_of
from ._support.types import Array
from ._support.warning import warn
from .indexes.scan.exact import ExactIndex

__all__ = ["RobustNeighborsTransformer"]


class RobustNeighborsTransformer(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """Turn samples into a sparse graph of their robust distances to the nearest training samples.

    Put it before an estimator that takes a sparse graph with ``metric="precomputed"``. The neighbours are
    exact. Sparse input is converted to a dense array, and is refused if that has over 100 million values.

    In a sample that is transformed, NaN is an unknown value: it is left out, and does not count against
    ``k``. Infinity uses up one of the ``k``, and so does NaN in a training sample. Estimators refuse infinite
    distances, so the graph has 3.4e38 in their place. A sample that is all NaN gets the first training
    samples as its neighbours, at distance 0, with a warning.

    Parameters
    ----------
    n_neighbors : int
        The most neighbours that the next estimator asks for. As in ``KNeighborsTransformer``, the graph
        holds one more, since a training sample is its own nearest neighbour.
    k : int
        How many features to ignore for each pair of samples, from 0 to n_features - 1.
    p : float
        Which Lp norm to use, from 1 up: 1 adds up the differences, and 2 is Euclidean.
    n_jobs : int, optional
        How many threads to use. The default is one, and -1 means one for each core.

    Attributes
    ----------
    index_ : ExactIndex
        The index of the training samples.
    n_samples_fit_ : int
        The number of training samples.
    n_features_in_ : int
        The number of features in each sample.
    feature_names_in_ : array of str
        The column names of the training samples, if they had any. A table that is transformed must have the
        same names in the same order.

    Notes
    -----
    - ``KNeighborsClassifier``, ``Isomap``, ``LocalOutlierFactor`` and ``TSNE(init="random")`` can follow it.
    - ``DBSCAN`` sees only the neighbours in the graph, and does not warn. ``HDBSCAN`` refuses the graph,
      which is not symmetric. Give them `pairwise_distances` instead, after imputing any NaN.
    - If the training samples are damaged too, the bad values of both sides count against ``k``. They would
      also mislead ``StandardScaler``, so prefer ``RobustScaler``.
    - A training sample with more than ``k`` NaN comes last for every sample, with a warning.
    - A sparse graph cannot be a DataFrame, so call ``set_output`` on the scaler and not on the pipeline.

    Examples
    --------
    >>> from robust_core.sklearn import RobustNeighborsTransformer
    >>> from sklearn.neighbors import KNeighborsClassifier
    >>> from sklearn.pipeline import make_pipeline
    >>> model = make_pipeline(
    ...     RobustNeighborsTransformer(n_neighbors=1, k=1), KNeighborsClassifier(1, metric="precomputed")
    ... )
    >>> model.fit([[0, 0, 0], [5, 5, 50]], ["low", "high"]).predict([[0, 1, 999]]).tolist()
    ['low']
    """

    def __init__(self, n_neighbors: int = 5, *, k: int = 1, p: float = 1, n_jobs: int | None = None) -> None:
        self.n_neighbors = n_neighbors
        self.k = k
        self.p = p
        self.n_jobs = n_jobs

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        """Build an exact index of the training samples.

        Parameters
        ----------
        X : array, sparse matrix or DataFrame of shape (n_samples_fit, n_features)
            The training samples.
        y : object, optional
            Not used. It is accepted because a pipeline passes it.

        Returns
        -------
        RobustNeighborsTransformer
            This transformer, fitted.

        Examples
        --------
        >>> from robust_core.sklearn import RobustNeighborsTransformer
        >>> RobustNeighborsTransformer(n_neighbors=1).fit([[0, 0, 0], [5, 5, 50]]).n_samples_fit_
        2
        """
        samples = self._as_samples(X, reset=True)
        as_count("n_neighbors", self.n_neighbors)
        try:
            as_k(self.k, samples.shape[1])
        except ValueError as error:
            raise ValueError(f"X has n_features={samples.shape[1]}, and {error}") from None
        if (infinite := np.isinf(samples)).any():
            samples = np.where(infinite, np.nan, samples)  # A stored NaN counts as an infinite difference.
        self.index_ = ExactIndex(samples, p=self.p, n_threads=effective_n_jobs(self.n_jobs))
        self.n_samples_fit_ = self._n_features_out = len(samples)
        return self

    def transform(self, X: ArrayLike) -> csr_matrix:
        """Return the graph of the robust distances from each sample to its nearest training samples.

        Parameters
        ----------
        X : array, sparse matrix or DataFrame of shape (n_samples, n_features)
            The samples whose neighbours are wanted.

        Returns
        -------
        csr_matrix of shape (n_samples, n_samples_fit)
            Each row stores ``n_neighbors + 1`` distances, nearest first. With fewer training samples than
            that, it stores the distances to all of them.

        Examples
        --------
        >>> from robust_core.sklearn import RobustNeighborsTransformer
        >>> transformer = RobustNeighborsTransformer(n_neighbors=1, k=1)
        >>> graph = transformer.fit([[9, 9, 9], [0, 0, 0], [5, 5, 50]]).transform([[0, 1, 999]])
        >>> graph.indices.tolist(), graph.data.tolist()
        ([1, 2], [1.0, 9.0])
        """
        check_is_fitted(self)
        samples, count = self._as_samples(X, reset=False), min(self.n_neighbors + 1, self.n_samples_fit_)
        is_blank = np.isnan(samples).all(axis=1)
        found = self.index_.query(samples[~is_blank], k=self.k, n_neighbors=count)
        indices, distances = np.tile(np.arange(count), (len(samples), 1)), np.zeros((len(samples), count))
        indices[~is_blank] = found.indices
        distances[~is_blank] = np.minimum(found.distances, np.finfo(np.float32).max)
        if is_blank.any():
            warn(
                f"{is_blank.sum():,} of the samples hold only NaN, the first at X[{is_blank.argmax()}]. "
                "All training samples tie for those, so their neighbours mean nothing; drop or impute them."
            )
        starts = np.arange(0, distances.size + 1, distances.shape[1])
        return csr_matrix(
            (distances.ravel(), indices.ravel(), starts), shape=(len(distances), self.n_samples_fit_)
        )

    def _as_samples(self, X: ArrayLike, *, reset: bool) -> Array:
        """Check ``X`` and return it as a dense array. With ``reset``, remember its columns."""
        if reset:
            self._columns = columns_of(X)
        # Tables, masked arrays and sparse arrays are converted here. scikit-learn would read the text "12"
        # as a number, and would overlook the order of column names that are not strings.
        needs_own_checks = columns_of(X) is not None or isinstance(X, np.ma.MaskedArray) or is_sparse(X)
        if needs_own_checks:
            validate_data(self, X, reset=reset, skip_check_array=True)
            X = as_real_array("X", X, may_be_infinite=True, columns=self._columns)
        samples: Array = check_array(X, ensure_all_finite=False, estimator=self, input_name="X")
        if not needs_own_checks:
            validate_data(self, samples, reset=reset, skip_check_array=True)
        return samples

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.sparse = True
        return tags
