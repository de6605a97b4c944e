"""The continuum over each spectrum, and its removal."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr

from spectrax.core.checks import one_of, warn
from spectrax.core.recipes.plan import Plan, Source, is_percent
from spectrax.core.recipes.registry import planner
from spectrax.core.recipes.runner import run_step
from spectrax.kernels import hull, splines
from spectrax.kernels.jit import read_only

_METHODS = {"divide": hull.DIVIDE, "subtract": hull.ONE_PLUS_DIFFERENCE}
_QUANTITIES = ("reflectance", "transmittance", "absorbance")
_WIDEST_SWING = 1 / 3  # of the hull's height; on smooth soil spectra a spline strays about 1%
_WILD_ABSORBANCE = (
    "The absorbance of some spectra comes so near 0 that dividing by their continuum gives "
    "huge values. Call to_reflectance first, or use remove_baseline."
)
_WILD_RATIO = (
    "Some spectra have negative values where their continuum is near or below 0, so dividing by it "
    "gives wild values. Trim or mask those bands, often at a dark end, or use method='subtract'."
)


def continuum(
    spectra: xr.DataArray,
    *,
    quantity: str | None = None,
    interpolation: str = "linear",
    dim: Hashable | None = None,
) -> xr.DataArray:
    """Return the upper convex hull of each spectrum's valid bands.

    For absorbance it is one over the hull of ``1 / x``, as in prospectr, and values at or below 0
    count as missing.

    Parameters
    ----------
    spectra : DataArray
        Spectra with any other dimensions. Dask input stays lazy.
    quantity : {"reflectance", "transmittance", "absorbance"}, optional
        How to treat the values. The default is the attribute, else reflectance.
    interpolation : {"linear", "spline"}, default "linear"
        How the hull's vertices are joined. The spline is that of `resample`, as in prospectr. It
        can swing far from the hull where vertices crowd at a noisy end, which gives a warning.
    dim : str, optional
        The spectral coordinate, where that is ambiguous.

    References
    ----------
    Clark and Roush (1984), Journal of Geophysical Research 89, 6329-6340.

    Examples
    --------
    >>> spx.from_array([0.2, 0.1, 0.6], [400, 410, 420]).spx.continuum().values
    array([[0.2, 0.4, 0.6]])
    """
    return run_step("continuum", spectra, dim, **_arguments(quantity, interpolation))


@planner(continuum, reads_quantity=True, is_global=True)
def _plan_continuum(source: Source, quantity: str | None, interpolation: str) -> Plan:
    plan = _plan(source, hull.CURVE, _is_absorbance(source, quantity), interpolation)
    return plan._replace(attrs=source.renamed("continuum of {}"))


def remove_continuum(
    spectra: xr.DataArray,
    *,
    quantity: str | None = None,
    interpolation: str = "linear",
    method: str = "divide",
    dim: Hashable | None = None,
) -> xr.DataArray:
    """Measure each spectrum against its `continuum`, to bring out absorption features.

    For absorbance this works on ``1 / x`` and returns ``1 / result - 1``, as prospectr does. For
    true band depths, call `to_reflectance` first.

    Parameters
    ----------
    spectra : DataArray
        Spectra with any other dimensions. Dask input stays lazy.
    quantity, interpolation
        As for `continuum`.
    method : {"divide", "subtract"}, default "divide"
        ``x / c``, where 0 / 0 is 1, or ``1 + x - c``, with percentages taken as fractions. Dividing
        warns where the continuum is so near 0, or below, that the result is under -1 or over 1.
    dim : str, optional
        The spectral coordinate, where that is ambiguous.

    References
    ----------
    Clark and Roush (1984), Journal of Geophysical Research 89, 6329-6340.

    Examples
    --------
    >>> spx.from_array([0.2, 0.1, 0.6], [400, 410, 420]).spx.remove_continuum().values
    array([[1.  , 0.25, 1.  ]])
    """
    arguments = _arguments(quantity, interpolation)
    method = one_of("method", method, _METHODS)
    return run_step("remove_continuum", spectra, dim, **arguments, method=method)


@planner(remove_continuum, reads_quantity=True, is_global=True)
def _plan_remove_continuum(
    source: Source, quantity: str | None, interpolation: str, method: str
) -> Plan:
    is_absorbance = _is_absorbance(source, quantity)
    if is_absorbance and method == "subtract":
        warn(
            "method='subtract' on absorbance is unbounded, for it divides by 1 + 1/x - c. "
            "Use method='divide', or call to_reflectance first."
        )
    attrs = {
        **source.derived("continuum-removed {}", units="1" if method == "divide" else None),
        # Absorbance comes out as 0 on the hull and reflectance as 1, so one name will not do.
        "quantity": "continuum_removed_absorbance" if is_absorbance else "continuum_removed",
    }
    return _plan(source, _METHODS[method], is_absorbance, interpolation)._replace(attrs=attrs)


def _arguments(quantity: str | None, interpolation: str) -> dict[str, Any]:
    return {
        "quantity": None if quantity is None else one_of("quantity", quantity, _QUANTITIES),
        "interpolation": one_of("interpolation", interpolation, ("linear", "spline")),
    }


def _is_absorbance(source: Source, quantity: str | None) -> bool:
    return (quantity or source.fitted_quantity) == "absorbance"


def _plan(source: Source, how: int, is_absorbance: bool, interpolation: str) -> Plan:
    positions = source.axis.direction * source.axis.positions
    gain = 0.01 if is_percent(source.attrs.get("units")) and not is_absorbance else 1.0
    constants = positions, how, is_absorbance, interpolation == "linear", gain
    return Plan(_against_upper_hull, constants)


def _against_upper_hull(
    rows: np.ndarray,
    out: np.ndarray,
    positions: np.ndarray,
    how: int,
    invert: bool,
    linear: bool,
    gain: float,
) -> None:
    if invert:
        reciprocals = np.empty(rows.shape)
        hull.reciprocal_rows(rows, reciprocals)
        rows = read_only(reciprocals)
    curves = np.empty(rows.shape)
    hull.hull_rows(rows, curves, positions, 1.0, linear)
    if not linear:
        splines.fill_rows(curves, positions)
        _check_swing(rows, curves, positions)
    if hull.compare_rows(rows, curves, out, how, invert, gain) and how == hull.DIVIDE:
        warn(_WILD_ABSORBANCE if invert else _WILD_RATIO)


def _check_swing(rows: np.ndarray, curves: np.ndarray, positions: np.ndarray) -> None:
    lines = np.empty(rows.shape)
    hull.hull_rows(rows, lines, positions, 1.0, True)
    if hull.any_strays(rows, curves, lines, _WIDEST_SWING):
        warn(
            "The spline continuum swings far from the hull of some spectra, so their values mean "
            "little. It does that where the hull's vertices crowd, as at a noisy end. "
            "Use interpolation='linear'."
        )
