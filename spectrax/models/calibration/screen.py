"""Telling spectra that are unlike the fitted ones, by T² and Q of a PCA."""

import functools

import numpy as np
import xarray as xr

from spectrax.core.statistics.pca import Projection, fit_components
from spectrax.core.streaming.complete import CompleteRows
from spectrax.models.applying import RowFunction
from spectrax.models.calibration.prepared import Prepared
from spectrax.models.limits import Fitted

_MOST_COMPONENTS, _SAMPLES_A_COMPONENT = 10, 10
_FLAT_FROM = 5  # bands


def fit_screen(data: Prepared, alpha: float) -> xr.Dataset:
    """A screen that flags about `alpha` of spectra like these."""
    table = CompleteRows.of_points(data.screened)
    n, n_bands = table.rows.n_rows, table.rows.n_bands
    n_groups = min(n, int(data.training.folds.groups.max()) + 1)
    count = max(1, min(_MOST_COMPONENTS, n_groups // _SAMPLES_A_COMPONENT, n_bands))
    projection, variances, others, rounding = fit_components(table, count)
    count = len(variances)
    t2, q = table.gather(_t2_and_q, 2, projection, variances, label="Screening").T
    limits = Fitted(t2, q, count, count, n_bands, others, rounding).limits(alpha, True, True)
    return xr.Dataset(
        {
            "screen_mean": ("band", projection.centre),
            "screen_loadings": (("component", "band"), projection.loadings),
            "screen_variances": ("component", variances),
            "screen_limits": ("limit", np.array(limits)),
        }
    )


def screener(fitted: xr.Dataset) -> RowFunction:
    """The function that says of each row whether it is an outlier."""
    mean, loadings, variances, limits = (
        fitted[f"screen_{name}"].values for name in ("mean", "loadings", "variances", "limits")
    )
    projection = Projection(mean, np.ones_like(mean), loadings)
    return functools.partial(_is_beyond, projection, variances, limits)


def _t2_and_q(rows: np.ndarray, projection: Projection, variances: np.ndarray) -> np.ndarray:
    projected = projection.scores_and_residual(rows)
    return np.column_stack([(projected[:, :-1] ** 2 / variances).sum(axis=1), projected[:, -1]])


def _is_beyond(
    projection: Projection, variances: np.ndarray, limits: np.ndarray, rows: np.ndarray
) -> np.ndarray:
    # A dead scan, or the border of an image, can lie well within the limits.
    is_flat = (np.ptp(rows, axis=1) == 0) & (rows.shape[1] >= _FLAT_FROM)
    return is_flat | ~np.all(_t2_and_q(rows, projection, variances) <= limits, axis=1)
