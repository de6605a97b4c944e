"""The coordinates in which a selector measures distance."""

from typing import Any, NamedTuple

import numpy as np

from spectrax.core.checks import flag, one_of
from spectrax.core.statistics.distances import (
    requested_components,
    score_whitening,
    whitening_components,
)
from spectrax.core.statistics.moments import band_moments
from spectrax.core.statistics.pca import Projection, component_request
from spectrax.core.streaming.complete import CompleteRows

_CONSTANT_BELOW = 1e-12  # the spread of a score, relative to its size


class Space(NamedTuple):
    """A point for each sample that takes part, and the scores to report, if there are any."""

    points: np.ndarray
    scores: np.ndarray | None = None
    projection: Projection | None = None  # takes a spectrum to `scores`


def metric_space(
    table: CompleteRows, metric: str, n_components: Any, center: bool, scale: bool
) -> Space:
    """Points whose Euclidean distance is the `metric` one between the spectra."""
    is_whitened = one_of("metric", metric, ("mahalanobis", "euclidean")) == "mahalanobis"
    request = component_request(n_components, auto=0.99 if is_whitened else None)
    center, scale = flag("center", center), flag("scale", scale)
    if is_whitened:
        space = standardised_space(table, request, center, scale)
        if request is None:
            return Space(space.points)
        if center:
            return space
        return space._replace(points=score_whitening(space.points).scores(space.points))
    if request is not None:
        projection = requested_components(table, request, center, scale).projection
        scores = projection.table_scores(table)
        return Space(scores, scores, projection)
    if scale:
        return Space(scaled_bands(table, scale)[0])
    return Space(table.load())


def standardised_space(
    table: CompleteRows, request: float | None, center: bool, scale: bool
) -> Space:
    """Principal component scores of unit variance. All of them whiten the bands."""
    center, scale = flag("center", center) or request is None, flag("scale", scale)
    if request is None:
        table.check_size(8)
    projection = whitening_components(table, request, center, scale).whitening
    scores = projection.table_scores(table)
    if not center:  # so far they have a unit mean square
        spread = scores.std(axis=0, ddof=1)
        varies = spread > max(_CONSTANT_BELOW, float(np.finfo(table.rows.dtype).eps))
        if not varies.any():
            raise ValueError("The samples have identical scores. Check the data, or center it.")
        scores = scores.compress(varies, axis=1) / spread[varies]
        projection = projection._replace(
            loadings=(projection.loadings[varies].T / spread[varies]).T
        )
    return Space(scores, scores, projection)


def scaled_bands(table: CompleteRows, scale: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A float64 copy of the spectra, centred and perhaps autoscaled; their mean; the divisor."""
    table.check_size(8)
    bands, moments = table.bands, band_moments(table.rows)
    mean = moments.mean[bands]
    spread = moments.spread[bands] if scale else np.ones_like(mean)
    return table.gather(_rescale, len(mean), mean, spread, label="Loading spectra"), mean, spread


def _rescale(block: np.ndarray, mean: np.ndarray, spread: np.ndarray) -> np.ndarray:
    centred = block - mean
    centred /= spread
    return centred
