"""scikit-learn's k-means, made repeatable, and with no cluster left empty."""

import warnings

import numpy as np

from spectrax.core.statistics.pca import fit_components
from spectrax.core.streaming.blas import serial_blas
from spectrax.core.streaming.complete import CompleteRows
from spectrax.core.streaming.progress import progress_bar

_STARTS = 10
_MOST_BOUNDS = 2**24  # Elkan's method keeps one for each point and cluster
_FEW_COLUMNS = 32  # with no more, the bounds cost more than the distances that they save
_MANY_VALUES = 2**23
_SHARE_FOR_STARTS = 0.999  # of the variance


def cluster(
    points: np.ndarray,
    k: int,
    start: np.ndarray | None,
    max_iter: int,
    random: "np.random.Generator",
) -> tuple[np.ndarray, np.ndarray]:
    """The cluster of each point and the mean of each cluster, from `start` or the best of ten."""
    from sklearn.cluster import KMeans
    from sklearn.exceptions import ConvergenceWarning
    from threadpoolctl import threadpool_limits

    if start is None and (scores := _leading_scores(points)) is not None:
        # Ten starts on all bands take minutes, so only the best goes on from the scores.
        start = _means(points, cluster(scores, k, None, max_iter, random)[0])
    is_wide = points.shape[1] > _FEW_COLUMNS and 1 < k <= _MOST_BOUNDS / len(points)
    seeds = random.integers(2**32, size=_STARTS if start is None else 1)
    best = None
    # With several threads, the order in which scikit-learn sums would vary from run to run.
    with (
        threadpool_limits(1, "openmp"),
        serial_blas(),
        warnings.catch_warnings(action="ignore", category=ConvergenceWarning),
        progress_bar(len(seeds), "k-means", "start") as advance,
    ):
        for seed in seeds:
            model = KMeans(
                k,
                init="k-means++" if start is None else start,
                n_init=1,
                max_iter=max_iter,
                tol=0,  # any other value costs a copy of the points
                random_state=seed,
                copy_x=points.shape[1] <= _FEW_COLUMNS,
                algorithm="elkan" if is_wide else "lloyd",
            ).fit(points)
            if best is None or model.inertia_ < best.inertia_:
                best = model
            advance()
    assert best is not None
    labels = _without_empty(best.labels_.astype(np.intp), k)
    return labels, _means(points, labels)


def _leading_scores(points: np.ndarray) -> np.ndarray | None:
    """A few scores that hold nearly all the variance of a large table, if there are such."""
    if points.size < _MANY_VALUES or points.shape[1] <= _FEW_COLUMNS or not np.ptp(points, 0).any():
        return None
    table = CompleteRows.of_points(points)
    projection = fit_components(table, _SHARE_FOR_STARTS).projection
    is_few = 4 * len(projection.loadings) <= points.shape[1]
    return projection.table_scores(table) if is_few else None


def _means(points: np.ndarray, labels: np.ndarray) -> np.ndarray:
    from scipy.sparse import csr_array

    membership = csr_array((np.ones(len(labels)), (labels, np.arange(len(labels)))))
    return membership @ points / np.bincount(labels)[:, None]


def members_of(labels: np.ndarray) -> list[np.ndarray]:
    """The rows of each cluster, in position order."""
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])


def _without_empty(labels: np.ndarray, k: int) -> np.ndarray:
    """Give each empty cluster, as copies of a spectrum leave, a point that another can spare."""
    used, firsts = np.unique(labels, return_index=True)
    spare = np.delete(np.arange(len(labels)), firsts)
    labels[spare[: k - len(used)]] = np.setdiff1d(np.arange(k), used)
    return labels
