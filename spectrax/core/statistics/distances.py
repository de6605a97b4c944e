"""Principal components to measure distances in, and the doubts that they raise."""

import numpy as np

from spectrax.core.checks import warn
from spectrax.core.statistics.pca import Components, Projection, fit_components
from spectrax.core.streaming.complete import CompleteRows

_NOISY_CONDITION = 1e6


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
