"""Simulating a sensor with broader bands."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from spectrax.core.axis import Axis, find_axis, has_axis, stated_units
from spectrax.core.checks import listed, warn
from spectrax.core.recipes.arguments import (
    grid_argument,
    grid_positions,
    labelled_spectra,
    number_list,
    widths_of,
)
from spectrax.core.recipes.plan import Plan, Source
from spectrax.core.recipes.registry import planner
from spectrax.core.recipes.runner import run_step
from spectrax.core.units import convert_widths
from spectrax.kernels import banded
from spectrax.transforms import joins, slips
from spectrax.transforms.resampling import locate_between

_FWHM_IN_SIGMAS = math.sqrt(8 * math.log(2))
_NEEDED_SIGMAS, _WEIGHTED_SIGMAS = 3, 7
_MOST_UNMEASURED = 0.01  # of a response curve's area
_RESOLVED_WITHIN = 1e-6  # of a curve's area and spread, when it is read at the bands alone


def resample_fwhm(
    spectra: xr.DataArray,
    to: ArrayLike,
    fwhm: ArrayLike | None = None,
    *,
    dim: Hashable | None = None,
) -> xr.DataArray:
    """Resample to Gaussian bands of a given full width at half maximum.

    Each source band is also weighted by its own width. An output is NaN if a missing band, a gap
    or the end of the range lies within 3 sigma; missing bands further out are skipped.

    Parameters
    ----------
    spectra : DataArray
        Spectra with any other dimensions. Dask input stays lazy.
    to : array_like or DataArray
        Band centres in the units of the axis, or a labelled array whose positions are converted.
    fwhm : float, array_like or DataArray, optional
        One width, or one for each band. The default is the ``fwhm`` coordinate of `to`, else its
        spacing. The result has it as a coordinate.
    dim : str, optional
        The spectral coordinate, where that is ambiguous.

    References
    ----------
    Stevens and Ramirez-Lopez, An introduction to the prospectr package.

    Examples
    --------
    >>> ramp = spx.from_array(np.arange(101), np.arange(400, 501))
    >>> ramp.spx.resample_fwhm([402, 450], fwhm=10).values.round(9)
    array([[nan, 50.]])
    """
    widths = None if fwhm is None else _widths_argument(fwhm)
    return run_step("resample_fwhm", spectra, dim, to=grid_argument("to", to), fwhm=widths)


@planner(resample_fwhm, needs="units")
def _plan_resample_fwhm(source: Source, to: Any, fwhm: Any) -> Plan:
    axis = source.axis
    target = axis.at(grid_positions(to, axis))
    widths = _target_widths(target, to, fwhm)
    sigmas = widths / _FWHM_IN_SIGMAS
    bands, centres = axis.direction * axis.positions, axis.direction * target.positions
    starts = np.searchsorted(bands, centres - _WEIGHTED_SIGMAS * sigmas)
    stops = np.searchsorted(bands, centres + _WEIGHTED_SIGMAS * sigmas, side="right")
    is_measured = _within_one_run(axis, centres, _NEEDED_SIGMAS * sigmas - axis.tolerance)
    _check_widths(axis, target, widths, is_measured, n_taps=stops - starts)
    band_widths = _band_widths(axis)

    def weigh(block: slice) -> tuple[np.ndarray, np.ndarray]:
        owners, taps = banded.ranges(starts[block], stops[block])
        distances = np.abs(bands[taps] - centres[block][owners]) / sigmas[block][owners]
        weights = np.exp(-0.5 * distances**2) * band_widths[taps]
        totals = np.bincount(owners, weights)
        return weights / np.where(totals > 0, totals, 1)[owners], distances <= _NEEDED_SIGMAS

    return Plan(
        banded.apply_operators,
        (banded.windows(starts, stops, weigh, is_measured),),
        target,
        band_coords={"fwhm": (widths, {"units": axis.units} if axis.units else {})},
        sample_coords=joins.blurred(source, float(np.median(widths))),
        flat_gain=1.0,
    )


def resample_response(
    spectra: xr.DataArray, response: xr.DataArray, *, dim: Hashable | None = None
) -> xr.DataArray:
    """Simulate a sensor from its tabulated response curves.

    Each output is the mean of the spectrum weighted by one curve, and sits at that curve's
    centroid. It is NaN where over 1% of the curve's area is not measured.

    Parameters
    ----------
    spectra : DataArray
        Spectra with any other dimensions. Dask input stays lazy.
    response : DataArray
        One curve for each band of the sensor, as (band, wavelength), on any axis and in any of
        the three units. NaN counts as no response. The names of the bands become a coordinate;
        bands out of order are sorted by centroid.
    dim : str, optional
        The spectral coordinate, where that is ambiguous.

    References
    ----------
    Schowengerdt (2007), Remote Sensing: Models and Methods for Image Processing, chapter 3.

    Examples
    --------
    >>> coords = {"band": ["green"], "wavelength": [540, 550, 560]}
    >>> response = xr.DataArray([[0, 1, 0]], coords, ("band", "wavelength"))
    >>> seen = spx.from_array(np.arange(101), np.arange(500, 601)).spx.resample_response(response)
    >>> seen.values.round(9), seen.wavelength.item(), seen.band.item()
    (array([[50.]]), 550.0, 'green')
    """
    return run_step("resample_response", spectra, dim, response=_response_argument(response))


@planner(resample_response, needs="nothing")
def _plan_resample_response(source: Source, response: xr.DataArray) -> Plan:
    table = find_axis(response)
    # A curve is a density along its own axis, so that is where to integrate.
    measured = table.at(table.positions_of(source.axis))
    parts = [_curve_weights(measured, table, curve) for curve in response.values]
    weights, centroids = map(np.array, zip(*parts, strict=True))
    # Without the last digits' noise, a symmetric curve can be selected by its centre.
    positions = source.axis.positions_of(table.at([float(f"{c:.12g}") for c in centroids]))
    order = np.arange(positions.size)
    if not (np.diff(positions) < 0).all():
        order = np.argsort(positions, kind="stable")
    weights, positions = weights[order], positions[order]

    covered = weights.sum(axis=1)
    allowance = _MOST_UNMEASURED - (1 - covered)
    slips.check_targets(
        source.axis,
        positions,
        allowance >= 0,
        "over 1% of each response curve falls in a gap in the axis, or past one of its ends. "
        "Choose other bands of the sensor.",
        refusal=f"No response curve, on {table}, lies within the measured {source.axis}. "
        "Check the units of both axes.",
    )
    owners, taps = np.nonzero(weights)
    shares = weights[owners, taps]
    operator = banded.sparse(
        owners, taps, shares / covered[owners], allowance >= 0, costs=shares, allowance=allowance
    )
    coords = _band_names(source, response, order)
    target = source.axis.at(positions)
    return Plan(banded.apply_operators, (operator,), target, band_coords=coords, flat_gain=1.0)


def _band_names(source: Source, response: xr.DataArray, order: np.ndarray) -> dict[str, Any]:
    name = response.dims[0]
    if name not in response.coords:
        return {}
    if name in source.coords and source.coords[name].dims != (source.axis.dim,):
        raise ValueError(
            f"The spectra already use the name {name!r}, which the response's bands would take. "
            f"Rename those: response.rename({name}='channel')."
        )
    return {str(name): (response[name].values[order], {})}


def _widths_argument(fwhm: Any) -> Any:
    widths = number_list("fwhm", fwhm)
    if (widths <= 0).any():
        raise ValueError(f"fwhm must be above 0; got {listed(widths[widths <= 0].tolist())}.")
    if not isinstance(fwhm, xr.DataArray):
        return widths
    if not has_axis(fwhm):
        units = stated_units(fwhm.attrs)
        return xr.DataArray(widths, dims="band", attrs={"units": units}) if units else widths
    axis = find_axis(fwhm, what="fwhm")
    return labelled_spectra("fwhm", fwhm.copy(data=widths_of(fwhm.variable, axis)))[0].drop_attrs(
        deep=False
    )


def _target_widths(target: Axis, to: Any, fwhm: Any) -> np.ndarray:
    if fwhm is None and isinstance(to, xr.DataArray) and "fwhm" in to.coords:
        fwhm = to["fwhm"]
    if isinstance(fwhm, xr.DataArray) and has_axis(fwhm):
        own, widths = find_axis(fwhm), fwhm.values
        if not (widths > 0).all():
            raise ValueError("The fwhm coordinate of to must be above 0 in every band. Pass fwhm=.")
        if own.units and target.units:
            widths = convert_widths(widths, own.positions, own.units, target.units)
        return widths[target.bands_in(own, "fwhm")]
    if fwhm is None:
        if len(target) == 1:
            raise ValueError("A single band has no spacing to take its width from. Pass fwhm=.")
        return np.abs(np.gradient(target.positions))
    if fwhm.size not in (1, len(target)):
        raise ValueError(f"fwhm has {fwhm.size} values; give one, or one for each of the {target}.")
    return widths_of(xr.DataArray(fwhm).variable, target)


def _run_ends(axis: Axis) -> tuple[np.ndarray, np.ndarray]:
    """The first and the last band of each stretch between gaps."""
    firsts = np.flatnonzero(np.diff(axis.runs, prepend=-1))
    return firsts, np.append(firsts[1:], len(axis)) - 1


def _within_one_run(axis: Axis, centres: np.ndarray, reaches: np.ndarray) -> np.ndarray:
    lows, highs = (axis.direction * axis.positions[ends] for ends in _run_ends(axis))
    return ((lows <= (centres - reaches)[:, None]) & ((centres + reaches)[:, None] <= highs)).any(1)


def _band_widths(axis: Axis) -> np.ndarray:
    """The gradient of the positions, but the band beside a gap does not stand for half of it."""
    widths = np.zeros(len(axis))
    for first, last in zip(*_run_ends(axis), strict=True):
        if last > first:
            widths[first : last + 1] = np.abs(np.gradient(axis.positions[first : last + 1]))
    return widths


def _check_widths(
    axis: Axis, target: Axis, widths: np.ndarray, is_measured: np.ndarray, n_taps: np.ndarray
) -> None:
    """Say if the Gaussians are too wide to fit anywhere, or too narrow to average anything."""
    narrowest = axis.spell(widths.min())
    why = slips.IN_A_GAP
    if locate_between(axis, target.positions).is_inside.any():
        why = (
            f"at a fwhm of {narrowest} or more, each new band reaches into a gap or past an end "
            f"of the {axis}. Give fwhm in the units of the axis, or narrow it."
        )
    slips.check_targets(axis, target.positions, is_measured, why)
    remedy = "Give it in the units of the axis, or interpolate with resample."
    if (unseen := target.positions[is_measured & (n_taps == 0)]).size:
        raise ValueError(
            f"fwhm is so narrow that the bands at {listed(unseen.tolist())} fall between those "
            f"measured. {remedy}"
        )
    if is_measured.any() and (n_taps[is_measured] == 1).all():
        warn(f"A fwhm of {narrowest} averages nothing: each new band covers one old one. {remedy}")


def _response_argument(response: Any) -> xr.DataArray:
    curves = labelled_spectra("response", response).drop_attrs(deep=False)
    band_dims = [dim for dim in response.dims if dim != find_axis(response).dim]
    if len(band_dims) > 1 or curves.shape[1] < 2:
        raise ValueError(
            "response must be (band, wavelength), on two positions or more; "
            f"got {dict(response.sizes)}."
        )
    # Published tables dip a little below 0 in their noise.
    curves = curves.copy(data=np.fmax(curves.values, 0))
    if band_dims and band_dims[0] in response.coords:
        names = response[band_dims[0]].values
        names = names if names.dtype.kind in "fiu" else np.array(list(map(str, names)), object)
        curves = curves.rename(spectrum=str(band_dims[0])).assign_coords({str(band_dims[0]): names})
    if (empty := curves[curves.dims[0]].values[~curves.values.any(axis=1)]).size:
        raise ValueError(f"The response of band {listed(empty)} is nowhere above 0. Leave it out.")
    return curves


def _curve_weights(measured: Axis, table: Axis, curve: np.ndarray) -> tuple[np.ndarray, float]:
    """Each band's share of the curve's area, and the curve's centroid."""
    order = np.argsort(table.positions)
    x, y = table.positions[order], curve[order]
    # Between these cuts, curve and spectrum are both straight: two Gauss points are exact.
    cuts = np.union1d(x, measured.positions.clip(x[0], x[-1]))
    halves = np.diff(cuts)[:, None] / 2
    points = (cuts[:-1, None] + halves * (1 + np.array([-1, 1]) / math.sqrt(3))).ravel()
    masses = np.interp(points, x, y) * np.repeat(halves, 2)
    area = masses.sum()
    centroid = masses @ points / area

    # A smooth curve read at the bands alone is better still: joining them by lines blurs.
    sampled = np.interp(measured.positions, x, y, left=0, right=0) * _band_widths(measured) / area
    spread = math.sqrt(masses @ (points - centroid) ** 2 / area)
    errors = sampled.sum() - 1, sampled @ (measured.positions - centroid) / spread
    if np.abs(errors).max() < _RESOLVED_WITHIN:
        return sampled, centroid
    places = locate_between(measured, points)
    shares = masses * places.is_inside / area
    weights = np.bincount(places.left, shares * (1 - places.share), len(measured))
    return weights + np.bincount(places.right, shares * places.share, len(measured)), centroid
