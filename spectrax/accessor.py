"""The `.spx` accessor: one line for each public function."""

import functools
from collections.abc import Callable
from typing import Concatenate, ParamSpec, TypeVar

import xarray as xr

import spectrax as spx

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def _method(
    function: Callable[Concatenate[xr.DataArray, Arguments], Result],
) -> Callable[Concatenate["Accessor", Arguments], Result]:
    @functools.wraps(function)
    def forward(self: "Accessor", /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        return function(self._spectra, *args, **kwargs)

    return forward


@xr.register_dataarray_accessor("spx")
class Accessor:
    """Spectral methods of a DataArray: ``da.spx.snv()`` is ``spectrax.snv(da)``."""

    def __init__(self, spectra: xr.DataArray) -> None:
        self._spectra = spectra

    # Transforms

    # Samples
    kennard_stone = _method(spx.kennard_stone)

    # In and out
    save = _method(spx.save)
    to_dataframe = _method(spx.to_dataframe)
