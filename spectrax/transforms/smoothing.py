"""Smoothing by moving windows."""

import functools
from collections.abc import Hashable

import numpy as np
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view

from spectrax.core.checks import flag, one_of, whole_number
from spectrax.core.recipes.plan import Plan, Source
from spectrax.core.recipes.registry import planner
from spectrax.core.recipes.runner import run_step
from spectrax.kernels import banded
from spectrax.transforms import windows


def moving_average(
    spectra: xr.DataArray, window: int | str, *, dim: Hashable | None = None
) -> xr.DataArray:
    """Average each run of `window` adjacent bands.

    The ends are dropped, and each output is labelled with the mean position of its window.

    Parameters
    ----------
    spectra : DataArray
        Spectra with any other dimensions. Dask input stays lazy.
    window : int or str
        A number of bands, odd or even, or a width such as "22 nm" (the nearest odd number).
    dim : str, optional
        The spectral coordinate, where that is ambiguous.

    References
    ----------
    Rinnan, van den Berg and Engelsen (2009), Trends in Analytical Chemistry 28, 1201-1222.

    Examples
    --------
    >>> smooth = spx.from_array([1, 3, 8], [400, 410, 420]).spx.moving_average(2)
    >>> smooth.values, smooth.wavelength.values
    (array([[2. , 5.5]]), array([405., 415.]))
    """
    return run_step("moving_average", spectra, dim, window=windows.window_argument(window))


@planner(moving_average)
def _plan_moving_average(source: Source, window: int | str) -> Plan:
    axis = source.axis
    size = windows.window_size(window, axis, idle=1)
    is_clear = windows.clear_of_gaps(axis, size)
    operator = banded.stencil(np.arange(size), np.full(size, 1 / size), is_clear)
    return windows.window_plan(axis, operator, windows.mean_positions(axis, size))


def savgol(
    spectra: xr.DataArray,
    window: int | str,
    order: int = 2,
    deriv: int = 0,
    *,
    per_band: bool = False,
    edges: str = "trim",
    dim: Hashable | None = None,
) -> xr.DataArray:
    """Smooth or differentiate with a local least-squares polynomial (Savitzky-Golay).

    On an uneven axis, the polynomial is fitted on the true positions.

    Parameters
    ----------
    spectra : DataArray
        Spectra with any other dimensions. Dask input stays lazy.
    window : int or str
        An odd number of bands, or a width such as "22 nm" (the nearest odd number).
    order : int, default 2
        The degree of the polynomial, below `window`.
    deriv : int, default 0
        The derivative, at most `order`. It is per unit of the axis.
    per_band : bool, default False
        Treat the bands as one unit apart, in stored order, whatever their positions and gaps.
    edges : {"trim", "fit"}, default "trim"
        Drop half a window at each end, or keep those bands by evaluating the polynomials of the
        first and last windows.
    dim : str, optional
        The spectral coordinate, where that is ambiguous.

    References
    ----------
    Savitzky and Golay (1964), Analytical Chemistry 36, 1627-1639.

    Examples
    --------
    >>> parabola = spx.from_array([0, 4, 16, 36, 64], [0, 2, 4, 6, 8])
    >>> parabola.spx.savgol(3, deriv=1).values.round(9)
    array([[ 4.,  8., 12.]])
    """
    order, deriv = whole_number("order", order), whole_number("deriv", deriv)
    if deriv > order:
        raise ValueError(f"deriv={deriv} is above order={order}. Raise order to at least {deriv}.")
    return run_step(
        "savgol",
        spectra,
        dim,
        window=windows.window_argument(window, odd=True),
        order=order,
        deriv=deriv,
        per_band=flag("per_band", per_band),
        edges=one_of("edges", edges, ("trim", "fit")),
    )


@planner(savgol)
def _plan_savgol(
    source: Source, window: int | str, order: int, deriv: int, per_band: bool, edges: str
) -> Plan:
    axis = source.axis
    size = windows.window_size(window, axis, idle=0 if deriv else order + 1)
    if order >= size:
        raise ValueError(
            f"order={order} needs more bands than the {size} of window={window!r}. "
            "Widen the window, or lower the order."
        )
    half = size // 2
    step = 1.0 if per_band or size == 1 else axis.even_step()
    is_clear = windows.clear_of_gaps(axis, size, per_band)
    first = half if edges == "fit" else 0
    if step is None:
        frames = sliding_window_view(axis.positions, size)
        operators = [_uneven_operator(frames, is_clear, first, order, deriv)]
    else:
        frames = step * np.arange(size)[None]
        weights = _even_weights(size, step, order, deriv)
        operators = [banded.stencil(np.arange(size), weights, is_clear, first)]
    if first:
        last = is_clear.size - 1
        operators += [
            _end_operator(frames[:1], 0, np.arange(half), is_clear[0], order, deriv),
            _end_operator(frames[-1:], last, np.arange(half + 1, size), is_clear[-1], order, deriv),
        ]
    return Plan(
        banded.apply_operators,
        tuple(operators),
        kept=None if first else np.arange(half, len(axis) - half),
        attrs=windows.derivative_attrs(source, deriv, per_band),
        flat_gain=float(not deriv),
    )


def _uneven_operator(
    frames: np.ndarray, is_clear: np.ndarray, first: int, order: int, deriv: int
) -> banded.Stencil | banded.Sparse:
    """Fit each window on its own positions."""

    def weigh(block: slice) -> tuple[np.ndarray, float]:
        return _centre_weights(frames[block], order, deriv), 1.0

    starts = np.arange(len(frames))
    return banded.windows(starts, starts + frames.shape[1], weigh, is_clear, starts + first)


def _end_operator(
    frame: np.ndarray, start: int, outer: np.ndarray, is_clear: bool, order: int, deriv: int
) -> banded.Sparse:
    """Evaluate the polynomial of the window that begins at band `start`, at its `outer` bands."""

    def weigh(block: slice) -> tuple[np.ndarray, float]:
        return _polynomial_weights(frame, frame[:, outer[block]], order, deriv).ravel(), 1.0

    starts, is_defined = np.full(outer.size, start), np.full(outer.size, is_clear)
    return banded.windows(starts, starts + frame.size, weigh, is_defined, start + outer)


@functools.lru_cache
def _even_weights(size: int, step: float, order: int, deriv: int) -> np.ndarray:
    return _centre_weights(step * np.arange(size)[None], order, deriv)


def _centre_weights(frames: np.ndarray, order: int, deriv: int) -> np.ndarray:
    return _polynomial_weights(frames, frames[:, [frames.shape[1] // 2]], order, deriv).ravel()


def _polynomial_weights(frames: np.ndarray, at: np.ndarray, order: int, deriv: int) -> np.ndarray:
    """The weights (frame, point, band) that give the fitted derivative at each frame's points."""
    # Legendre polynomials on -1..1 and QR stay accurate where powers and normal equations do not.
    centres = (frames[:, :1] + frames[:, -1:]) / 2
    radii = frames[:, -1:] - centres if order else np.ones_like(centres)
    q, r = np.linalg.qr(np.polynomial.legendre.legvander((frames - centres) / radii, order))
    derivatives = np.polynomial.legendre.legder(np.eye(order + 1), deriv)
    at_points = (
        np.polynomial.legendre.legvander((at - centres) / radii, order - deriv) @ derivatives
    )
    return (np.linalg.solve(r.mT, at_points.mT).mT / radii[..., None] ** deriv) @ q.mT
