"""How far predictions lie from the measured values: as figures, and as an interval."""

import math

import numpy as np
import xarray as xr

from spectrax.core.checks import warn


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
