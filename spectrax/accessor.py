"""The `.spx` accessor: one line for each public function."""

import functools
from collections.abc import Callable
from typing import Concatenate, ParamSpec, TypeVar

import xarray as xr

import spectrax as spx
from spectrax.core.recipes.replay import recipe_of

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def _method(
    function: Callable[Concatenate[xr.DataArray, Arguments], Result],
) -> Callable[Concatenate["Accessor", Arguments], Result]:
    @functools.wraps(function)
    def forward(self: "Accessor", /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        return function(self._spectra, *args, **kwargs)

    return forward


class Accessor:
    """Spectral methods of a DataArray: ``da.spx.snv()`` is ``spectrax.snv(da)``."""

    def __init__(self, spectra: xr.DataArray) -> None:
        self._spectra = spectra

    # Transforms
    autoscale = _method(spx.autoscale)
    baseline = _method(spx.baseline)
    bin_bands = _method(spx.bin_bands)
    block_norm = _method(spx.block_norm)
    block_scale = _method(spx.block_scale)
    center = _method(spx.center)
    continuum = _method(spx.continuum)
    convert_axis = _method(spx.convert_axis)
    correct_splices = _method(spx.correct_splices)
    detrend = _method(spx.detrend)
    difference = _method(spx.difference)
    emsc = _method(spx.emsc)
    gap_derivative = _method(spx.gap_derivative)
    mask_bands = _method(spx.mask_bands)
    merge_overlaps = _method(spx.merge_overlaps)
    moving_average = _method(spx.moving_average)
    msc = _method(spx.msc)
    normalize = _method(spx.normalize)
    remove_baseline = _method(spx.remove_baseline)
    remove_continuum = _method(spx.remove_continuum)
    resample = _method(spx.resample)
    resample_fwhm = _method(spx.resample_fwhm)
    resample_response = _method(spx.resample_response)
    savgol = _method(spx.savgol)
    snv = _method(spx.snv)
    to_absorbance = _method(spx.to_absorbance)
    to_kubelka_munk = _method(spx.to_kubelka_munk)
    to_reflectance = _method(spx.to_reflectance)
    to_transmittance = _method(spx.to_transmittance)
    transfer = _method(spx.transfer)
    trim = _method(spx.trim)
    whittaker = _method(spx.whittaker)

    # Recipes
    apply = _method(spx.apply)
    declare = _method(spx.declare)
    recipe = property(_method(recipe_of))

    # Samples
    kennard_stone = _method(spx.kennard_stone)
    duplex = _method(spx.duplex)
    spxy = _method(spx.spxy)
    naes = _method(spx.naes)
    honigs = _method(spx.honigs)
    shenk_west = _method(spx.shenk_west)
    puchwein = _method(spx.puchwein)
    cochran_test = _method(spx.cochran_test)
    pca = _method(spx.pca)
    nearest = _method(spx.nearest)

    # In and out
    plot = _method(spx.plot)
    save = _method(spx.save)
    to_dataframe = _method(spx.to_dataframe)


class _Uncached:
    def __get__(self, spectra: xr.DataArray | None, owner: type) -> Accessor | type[Accessor]:
        return Accessor if spectra is None else Accessor(spectra)


# xarray's own registration caches the accessor on the array. That reference cycle would keep each
# intermediate result of a chain in memory until the garbage collector ran.
xr.DataArray.spx = _Uncached()  # type: ignore[attr-defined]
