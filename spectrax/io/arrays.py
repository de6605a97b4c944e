"""Building spectra from bare arrays."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from spectrax.core.changes.marks import State, marked
from spectrax.core.samples import by_label, indexable, unmasked, warn_of_position
from spectrax.core.stored.values import true_values, true_variable
from spectrax.core.streaming.layout import float_dtype, is_lazy
from spectrax.core.units import axis_name, convertible_units, parse_units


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
        ``fwhm`` has one value a band. A Series or DataArray is matched to `samples` by its labels.

    Examples
    --------
    >>> spectra = spx.from_array([[0.1, 0.2, 0.4]], [500, 510, 520], samples=["a"], carbon=[1.5])
    >>> spectra.dims, spectra.carbon.item()
    (('sample', 'wavelength'), 1.5)
    """
    units = None if units is None else parse_units(units)
    if isinstance(wavelength, xr.DataArray):
        wavelength = true_variable(wavelength.variable, is_stored=True)
        units = convertible_units(wavelength.attrs.get("units")) or units
    dim = axis_name(units)
    positions = np.asarray(unmasked(wavelength), dtype=np.float64)
    matrix = _as_matrix(values, positions)
    sizes = {"sample": len(matrix), dim: positions.size}
    labels = np.arange(len(matrix)) if samples is None else np.atleast_1d(unmasked(samples))
    bands = dim, positions, {"units": units} if units else {}
    own = {"sample": _along("sample", "sample", labels, sizes), dim: bands}

    # A column from the table that gave the spectra or their labels is in their order already.
    in_order = _row_indexes(values, samples)
    for name, value in coords.items():
        along = dim if name == "fwhm" else "sample"
        if isinstance(value, tuple) and value and value[0] in (*sizes, *zip(sizes)):
            own[name] = value
            continue
        column = _labelled(value) if along == "sample" else None
        attrs = true_values(value).attrs if isinstance(value, xr.DataArray) else {}
        if column is not None and not any(map(column.index.equals, in_order)):
            if samples is None and not in_order:
                in_order = [column.index]
            if samples is None:
                value = by_label(column, in_order[0], name)
            else:
                value = _matched(column, pd.Index(labels), name)
        own[name] = _along(along, name, value, sizes, attrs)
    attrs = {} if quantity is None else {"quantity": quantity}
    spectra = xr.DataArray(matrix, own, tuple(sizes), name="spectra", attrs=attrs)
    return marked(indexable(spectra), State())


def _as_matrix(values: Any, positions: np.ndarray) -> Any:
    matrix: Any = values
    if isinstance(values, xr.DataArray):
        matrix = true_values(values, values.dims[-1] if values.dims else None).data
    if isinstance(matrix, list | tuple) and any(map(np.ma.is_masked, matrix)):
        matrix = np.ma.stack(matrix)
    if is_lazy(matrix):
        matrix = true_variable(xr.Variable(list(map(str, range(matrix.ndim))), matrix)).data
    else:
        matrix = np.asarray(unmasked(matrix))
    if matrix.dtype == object:  # as from a table that has text in another column
        matrix = _as_numbers(matrix)
    if matrix.ndim not in (1, 2) or matrix.shape[-1:] != positions.shape:
        remedy = "Transpose it" if matrix.shape[:1] == positions.shape else "Give one a column"
        raise ValueError(
            f"values has shape {matrix.shape}, which is not one spectrum a row on "
            f"{positions.size} wavelengths. {remedy}; build a cube with xarray.DataArray."
        )
    return matrix.reshape(-1, positions.size).astype(float_dtype(matrix.dtype), copy=False)


def _as_numbers(matrix: np.ndarray) -> np.ndarray:
    try:
        return np.where(pd.isna(matrix), np.nan, matrix).astype(np.float64)
    except (TypeError, ValueError) as error:
        raise TypeError(f"values must be real numbers ({error}). Leave labels out.") from error


def _labelled(value: Any) -> pd.Series | None:
    """A Series or a DataArray with labels, as the former."""
    if isinstance(value, xr.DataArray) and value.ndim == 1 and value.dims[0] in value.indexes:
        return true_values(value).to_series()
    return value if isinstance(value, pd.Series) else None


def _matched(column: pd.Series, labels: pd.Index, name: str) -> pd.Series:
    index = column.index
    # What sorting a table leaves of its row numbers looks just like labels from 0.
    is_sorted_table = index.name is None and index.dtype.kind in "iu" and len(index) == len(labels)
    if (
        is_sorted_table
        and not index.equals(labels)
        and {*index} == {*labels} == {*range(len(index))}
    ):
        warn_of_position(name, index, labels)
        return column
    return by_label(column, labels, name)


def _row_indexes(*arguments: Any) -> list[pd.Index]:
    """The indexes of those arguments that are in the order of the rows by definition."""
    rows = (
        a.indexes.get(a.dims[0])
        if isinstance(a, xr.DataArray) and a.ndim
        else getattr(a, "index", None)
        for a in arguments
    )
    return [index for index in rows if isinstance(index, pd.Index)]


def _along(dim: str, name: str, value: Any, sizes: dict[str, int], attrs: Any = None) -> Any:
    array = np.asarray(true_values(value) if isinstance(value, xr.DataArray) else unmasked(value))
    if array.ndim == 0:
        return value
    if array.shape != (sizes[dim],):
        raise ValueError(
            f"{'samples' if name == 'sample' else name} has shape {array.shape}; "
            f"give one value for each of the {sizes[dim]} along {dim!r}."
        )
    return dim, array, attrs
