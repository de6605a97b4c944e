"""How far predictions lie from the measured values: as figures, and as an interval."""

import math

import numpy as np
import xarray as xr

from spectrax.core.checks import warn
from spectrax.models.calibration.scales import Scale

_BEYOND_BELIEF = 0.5  # times the range of the fitted values, outside it


def figures_of_merit(measured: np.ndarray, predicted: np.ndarray) -> xr.Dataset:
    """The figures of `Calibration.score`, for the samples that have both values."""
    is_pair = np.isfinite(measured) & ~np.isnan(predicted)
    if not is_pair.any():
        raise ValueError(
            f"No sample has both a value of y ({np.isfinite(measured).sum()} do) and a prediction "
            f"({np.isfinite(predicted).sum()} do). A spectrum that lacks a band gets none."
        )
    measured, predicted = measured[is_pair], predicted[is_pair]
    n, (lower, upper) = measured.size, np.quantile(measured, [0.25, 0.75])
    with np.errstate(all="ignore"):
        errors, variance = predicted - measured, measured.var() if np.ptp(measured) else np.nan
        bias, mse = errors.mean(), np.mean(errors**2)
        figures = {
            "n": n,
            "rmse": np.sqrt(mse),
            "bias": bias,
            "r2": 1 - mse / variance,
            "rpd": np.sqrt(variance * n / max(n - 1, 1) / mse),
            "rpiq": (upper - lower) / np.sqrt(mse),
            "ccc": 1 - mse / (variance + predicted.var() + bias**2),
        }
    return xr.Dataset(figures)


def half_width(errors: np.ndarray, coverage: float) -> float:
    """The conformal bound, which a new error stays within with a chance of at least `coverage`."""
    rank = math.ceil((errors.size + 1) * coverage - 1e-9)
    if rank > errors.size:
        warn(
            f"{errors.size} cross-validated errors cannot bound an interval of coverage="
            f"{coverage:g}, so it is infinite. Pass a coverage of at most "
            f"{math.floor(1000 * errors.size / (errors.size + 1)) / 1000:g}, or fit more samples."
        )
        return math.inf
    return float(np.partition(np.abs(errors), max(rank, 1) - 1)[max(rank, 1) - 1])


def blended(
    weights: list[float],
    scale: Scale,
    margin: float,
    fitted_range: tuple[float, float],
    *by_member: np.ndarray,
) -> np.ndarray:
    """Along the last axis: the prediction, its bounds and the flag, from `Member.predict`."""
    own_units, (low, high) = (
        np.array([scale.to_own(both[..., 0]) for both in by_member]),
        fitted_range,
    )
    prediction = np.average(own_units, axis=0, weights=weights)
    bounds = (scale.to_own(scale.to_fitted(prediction) + shift) for shift in (-margin, margin))
    is_wild = np.maximum(low - prediction, prediction - high) > _BEYOND_BELIEF * (high - low)
    is_outlier = is_wild | np.any([both[..., 1] > 0 for both in by_member], axis=0)
    return np.stack([prediction, *bounds, is_outlier & ~np.isnan(prediction)], axis=-1)
