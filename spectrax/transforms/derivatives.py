"""Derivatives by finite differences."""

import math
from collections.abc import Hashable

import numpy as np
import xarray as xr

from spectrax.core.checks import flag, whole_number
from spectrax.core.recipes.plan import Plan, Source
from spectrax.core.recipes.registry import planner
from spectrax.core.recipes.runner import run_step
from spectrax.kernels import banded
from spectrax.transforms import windows

_ROUNDED_HEADERS = 0.01  # how far, as a share of the step, an even axis strays once printed
_HIGHEST_DERIVATIVE = 50  # binomial weights pass float64's 53 bits soon after


def gap_derivative(
    spectra: xr.DataArray,
    deriv: int = 1,
    gap: int = 1,
    segment: int = 1,
    *,
    per_band: bool = False,
    dim: Hashable | None = None,
) -> xr.DataArray:
    """Differentiate by comparing the means of segments that lie a gap apart (Norris-Williams).

    The means of ``deriv + 1`` segments are combined with alternating binomial weights, and divided
    by ``((gap + segment) * step) ** deriv``.

    Parameters
    ----------
    spectra : DataArray
        Spectra on an even axis, with any other dimensions. Dask input stays lazy.
    deriv : int, default 1
        The derivative; 0 gives the mean of one segment.
    gap, segment : int, default 1
        The bands between two segments, and in each. Both are odd.
    per_band : bool, default False
        Treat the bands as one unit apart, in stored order, whatever their positions and gaps.
    dim : str, optional
        The spectral coordinate, where that is ambiguous.

    References
    ----------
    Norris and Williams (1984), Cereal Chemistry 61, 158-165.

    Examples
    --------
    >>> spx.from_array([0, 4, 16, 36, 64], [0, 2, 4, 6, 8]).spx.gap_derivative().values
    array([[ 4.,  8., 12.]])
    """
    return run_step(
        "gap_derivative",
        spectra,
        dim,
        deriv=_derivative(deriv, 0),
        gap=windows.odd_count("gap", gap),
        segment=windows.odd_count("segment", segment),
        per_band=flag("per_band", per_band),
    )


@planner(gap_derivative)
def _plan_gap_derivative(
    source: Source, deriv: int, gap: int, segment: int, per_band: bool
) -> Plan:
    axis, stride = source.axis, gap + segment
    cause = f"The window of deriv={deriv}, gap={gap} and segment={segment}"
    size = windows.fitting(deriv * stride + segment, cause, axis)
    step = 1.0 if per_band or len(axis) == 1 else axis.even_step(_ROUNDED_HEADERS)
    if step is None:
        steps = np.abs(np.diff(axis.positions))
        raise ValueError(
            f"gap_derivative needs an even axis, but the steps run from {steps.min():g} to "
            f"{axis.spell(steps.max())}. Use resample first, or savgol, or per_band=True."
        )
    offsets = (stride * np.arange(deriv + 1)[:, None] + np.arange(segment)).ravel()
    weights = np.repeat(_binomial(deriv), segment) / (segment * (stride * step) ** deriv)
    operator = banded.stencil(offsets, weights, windows.clear_of_gaps(axis, size, per_band))
    attrs = windows.derivative_attrs(source, deriv, per_band)
    return windows.window_plan(axis, operator, windows.mean_positions(axis, size), deriv, attrs)


def difference(
    spectra: xr.DataArray,
    deriv: int = 1,
    lag: int = 1,
    *,
    per_band: bool = False,
    dim: Hashable | None = None,
) -> xr.DataArray:
    """Differentiate by subtracting each band from the one `lag` further on.

    Each difference is divided by the distance between its two bands, and labelled midway.

    Parameters
    ----------
    spectra : DataArray
        Spectra with any other dimensions. Dask input stays lazy.
    deriv : int, default 1
        How many times to take differences.
    lag : int, default 1
        How many bands apart the two are.
    per_band : bool, default False
        Do not divide, and ignore gaps, like R's ``diff``.
    dim : str, optional
        The spectral coordinate, where that is ambiguous.

    References
    ----------
    Rinnan, van den Berg and Engelsen (2009), Trends in Analytical Chemistry 28, 1201-1222.

    Examples
    --------
    >>> slopes = spx.from_array([1, 2, 8], [400, 402, 406]).spx.difference()
    >>> slopes.values, slopes.wavelength.values
    (array([[0.5, 1.5]]), array([401., 404.]))
    """
    return run_step(
        "difference",
        spectra,
        dim,
        deriv=_derivative(deriv, 1),
        lag=whole_number("lag", lag, 1),
        per_band=flag("per_band", per_band),
    )


@planner(difference)
def _plan_difference(source: Source, deriv: int, lag: int, per_band: bool) -> Plan:
    axis = source.axis
    size = windows.fitting(deriv * lag + 1, f"The window of deriv={deriv} and lag={lag}", axis)
    is_clear = windows.clear_of_gaps(axis, size, per_band)
    positions, weights = axis.positions, np.ones((len(axis), 1))
    for _ in range(deriv):
        weights = np.pad(weights[lag:], ((0, 0), (1, 0))) - np.pad(weights[:-lag], ((0, 0), (0, 1)))
        if not per_band:
            weights /= (positions[lag:] - positions[:-lag])[:, None]
        positions = (positions[lag:] + positions[:-lag]) / 2
    if (weights == weights[0]).all():
        weights = weights[0]
    operator = banded.stencil(lag * np.arange(deriv + 1), weights, is_clear)
    attrs = windows.derivative_attrs(source, deriv, per_band)
    return windows.window_plan(axis, operator, positions, deriv, attrs)


def _binomial(deriv: int) -> list[float]:
    return [(-1.0) ** (deriv - k) * math.comb(deriv, k) for k in range(deriv + 1)]


def _derivative(deriv: int, minimum: int) -> int:
    if whole_number("deriv", deriv, minimum) > _HIGHEST_DERIVATIVE:
        raise ValueError(f"deriv must be at most {_HIGHEST_DERIVATIVE}; got {deriv}.")
    return int(deriv)
