"""Building spectra from bare arrays."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from spectrax.core.axis import stated_units
from spectrax.core.streaming.layout import float_dtype, is_lazy
from spectrax.core.units import axis_name, known_units, parse_units


def from_array(
    values: ArrayLike,
    wavelength: ArrayLike,
    *,
    samples: ArrayLike | None = None,
    units: str | None = "nm",
    quantity: str | None = None,
    **coords: Any,
) -> xr.DataArray:
    """Label a matrix of spectra.

    Parameters
    ----------
    values : array_like
        One spectrum a row, or a single spectrum. A Dask array stays lazy.
    wavelength : array_like
        The position of each band. A coordinate that states its units keeps them.
    samples : array_like, optional
        A label for each row. The default counts from 0.
    units : {"nm", "um", "cm-1", None}, default "nm"
        The units of `wavelength`. With "cm-1" the axis is called ``wavenumber``.
    quantity : str, optional
        What the values are, such as "reflectance" or "absorbance".
    **coords
        Further coordinates: one value a sample, a scalar, or ``(dim, values)`` as in xarray.
        ``fwhm`` has one value a band.

    Examples
    --------
    >>> spectra = spx.from_array([[0.1, 0.2, 0.4]], [500, 510, 520], samples=["a"], carbon=[1.5])
    >>> spectra.dims, spectra.carbon.item()
    (('sample', 'wavelength'), 1.5)
    """
    units = None if units is None else parse_units(units)
    if isinstance(wavelength, xr.DataArray):
        units = known_units(stated_units(wavelength.attrs)) or units
    dim = axis_name(units)
    positions = np.asarray(wavelength, dtype=np.float64)
    matrix = _as_matrix(values, positions)
    labels = np.arange(len(matrix)) if samples is None else np.atleast_1d(samples)

    sizes = {"sample": len(matrix), dim: positions.size}
    coords = {"sample": labels, dim: (dim, positions, {"units": units} if units else {}), **coords}
    for name, value in coords.items():
        if not (isinstance(value, tuple) and value and value[0] in (*sizes, *zip(sizes))):
            coords[name] = _along(dim if name == "fwhm" else "sample", name, value, sizes)
    attrs = {} if quantity is None else {"quantity": quantity}
    return xr.DataArray(matrix, coords, tuple(sizes), name="spectra", attrs=attrs)


def _as_matrix(values: Any, positions: np.ndarray) -> Any:
    matrix: Any = values.data if isinstance(values, xr.DataArray) else values
    if isinstance(matrix, np.ma.MaskedArray):
        matrix = np.ma.filled(matrix.astype(float_dtype(matrix.dtype)), np.nan)
    elif not is_lazy(matrix):
        matrix = np.asarray(matrix)
    if matrix.ndim not in (1, 2) or matrix.shape[-1:] != positions.shape:
        remedy = "Transpose it" if matrix.shape[:1] == positions.shape else "Give one a column"
        raise ValueError(
            f"values has shape {matrix.shape}, which is not one spectrum a row on "
            f"{positions.size} wavelengths. {remedy}; build a cube with xarray.DataArray."
        )
    return matrix.reshape(-1, positions.size).astype(float_dtype(matrix.dtype), copy=False)


def _along(dim: str, name: str, value: Any, sizes: dict[str, int]) -> Any:
    array = np.asarray(value)
    if array.ndim == 0:
        return value
    if array.shape != (sizes[dim],):
        raise ValueError(
            f"{'samples' if name == 'sample' else name} has shape {array.shape}; "
            f"give one value for each of the {sizes[dim]} along {dim!r}."
        )
    return dim, array, value.attrs if isinstance(value, xr.DataArray) else {}
