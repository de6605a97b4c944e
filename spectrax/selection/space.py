"""The coordinates in which a selector measures distance."""

from typing import Any, NamedTuple

import numpy as np

from spectrax.core.checks import flag, one_of, warn
from spectrax.core.statistics.moments import band_moments
from spectrax.core.statistics.pca import Components, Projection, component_request, fit_components
from spectrax.core.streaming.complete import CompleteRows

_NOISY_CONDITION = 1e6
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


def requested_components(
    table: CompleteRows, request: float | None, center: bool = True, scale: bool = False
) -> Components:
    """Fit components, and say so if they are fewer than was asked for."""
    components = fit_components(table, request, center, scale)
    count = len(components.variances)
    if request is not None and request > count:
        warn(
            f"n_components={request} was asked for, but the spectra vary in only {count} "
            f"direction{'s' * (count != 1)}. Pass n_components={count}; or if one value dwarfs the "
            "rest, as an undeclared no-data value does, set it to NaN."
        )
    return components


def whitening_components(
    table: CompleteRows, request: float | None, center: bool = True, scale: bool = False
) -> Components:
    """Fit components that are to be scaled to unit variance, if that makes sense."""
    components = requested_components(table, request, center, scale)
    n, n_bands = len(table.positions), int(table.bands.sum())
    if request is None and n <= n_bands:
        raise ValueError(
            f"The Mahalanobis distance on all {n_bands} bands needs more samples than bands, and "
            f"there are {n}. Pass n_components (such as 0.99)."
        )
    condition = np.sqrt(components.variances[0] / components.variances[-1])
    if condition > _NOISY_CONDITION:
        warn(
            f"The spectra have a condition number of {condition:.1e} over "
            f"{len(components.variances)} components, so the Mahalanobis distance is mostly "
            "noise. Pass a smaller n_components (such as 0.99)."
        )
    return components


def score_whitening(scores: np.ndarray) -> Projection:
    """What whitens uncentred scores, which unlike centred ones are correlated."""
    return fit_components(CompleteRows.of_points(scores), None).whitening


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
