"""A reader for each format that no instrument owns: `read` with that format, and its options."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import xarray as xr

from spectrax.io.read import Paths, read


def read_table(
    path: Paths,
    *,
    quantity: str | None = None,
    units: str | None = None,
    chunks: Any = None,
    layout: str | None = None,
    header_line: int | None = None,
    bands: str | Sequence[str | float] | None = None,
    sample_column: str | int | Sequence[str | int] | None = None,
    axis_column: str | int | None = None,
    value_column: str | int | Sequence[str | int] | None = None,
    sheet: str | int | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    na_values: Iterable[str | float] | str | float = (),
    dayfirst: bool | None = None,
    keep_totals: bool = False,
    **options: Any,
) -> xr.DataArray:
    """Read spectra from a CSV, TSV, text or xlsx file.

    The layout, separator, decimal mark and encoding are found from the file. Where it can be read
    in two ways, the error names the argument that settles it.

    Parameters
    ----------
    path : str, Path or list
        A file or http(s) URL, or several as in `read`.
    quantity : str, optional
        What the values are, such as "absorbance". Picks among columns that say what they hold.
    units : {"nm", "um", "cm-1"}, optional
        The units of the band positions, if the table does not state them.
    chunks : int, "auto" or dict, optional
        Return a Dask array. A large UTF-8 file with a spectrum in each row is checked once, and
        then stays on disk.
    layout : {"rows", "columns", "long"}, optional
        A spectrum in each row, a spectrum in each column, or one value in each row.
    header_line : int, optional
        The line on which the table begins, counted from 1 as an editor does.
    bands : str or list, optional
        The headers that are bands: a pattern such as ``"scan_mir.*"``, or a list.
    sample_column : str, int or list, optional
        The column of sample labels, by header or by position from 0. In long form, several
        columns may together tell the samples apart.
    axis_column : str or int, optional
        The column of band positions.
    value_column : str, int or list, optional
        The column of values in long form, or the columns to read as spectra.
    sheet : str or int, optional
        The sheet of a workbook. The default is the only one that holds spectra.
    sep : str, optional
        The separator; ``" "`` is any white space.
    decimal : {".", ","}, optional
        The decimal mark. The other mark then groups thousands.
    encoding : str, optional
        A code page such as "cp1251". Unicode and Windows-1252 are recognised.
    na_values : list, optional
        Further words or numbers, such as -9999, that stand for a missing value.
    dayfirst : bool, optional
        Whether 01/02/2024 is the first of February.
    keep_totals : bool, default False
        Keep spectra that look like a total or an average of the others.
    **options
        As in `read`.

    Examples
    --------
    >>> with open("soil.csv", "w") as file:
    ...     _ = file.write("id;carbon;1100nm;1102nm\\n007;1,5;0,31;0,32\\n008;NA;0,41;0,42\\n")
    >>> soil = spx.read_table("soil.csv", quantity="absorbance")
    >>> soil.sel(sample="007").values, soil.carbon.values, soil.wavelength.units
    (array([0.31, 0.32]), array([1.5, nan]), 'nm')
    """
    return read(
        path,
        format="table",
        quantity=quantity,
        units=units,
        chunks=chunks,
        layout=layout,
        header_line=header_line,
        bands=bands,
        sample_column=sample_column,
        axis_column=axis_column,
        value_column=value_column,
        sheet=sheet,
        sep=sep,
        decimal=decimal,
        encoding=encoding,
        na_values=na_values,
        dayfirst=dayfirst,
        keep_totals=keep_totals,
        **options,
    )


def read_netcdf(
    path: Paths,
    *,
    chunks: Any = None,
    quantity: str | None = None,
    units: str | None = None,
    variable: Hashable | None = None,
    group: str | None = None,
    **options: Any,
) -> xr.DataArray:
    """Read spectra from a NetCDF file.

    What `save` wrote comes back identical. In another program's file, the spectra are the variable
    along a wavelength or wavenumber coordinate, and variables that describe their samples or bands
    become coordinates. Packed integers and declared percentages are scaled back, and fill values
    and values outside a valid range become NaN. Names stay, and so does the order of an image's
    dimensions; a table has its bands last.

    Parameters
    ----------
    path : str, Path or list
        A file or http(s) URL, or several as in `read`.
    chunks : "auto", int or dict, optional
        Read lazily: in chunks of about 32 MB, of this many samples, or of these sizes by dimension.
    quantity : str, optional
        Picks the variable that holds this quantity, or declares it where the file does not.
    units : {"nm", "um", "cm-1"}, optional
        Declares the units of the axis where the file does not.
    variable : str, optional
        The variable to read, if several hold spectra.
    group : str, optional
        The group to read, if several hold spectra.
    **options
        As in `read`.

    Examples
    --------
    >>> simulated = spx.datasets.simulate(4)
    >>> xr.Dataset({"dry": simulated, "wet": simulated + 0.1}).to_netcdf("two.nc")
    >>> spx.read_netcdf("two.nc", variable="wet").shape
    (4, 700)
    """
    return read(
        path,
        format="netcdf",
        chunks=chunks,
        quantity=quantity,
        units=units,
        variable=variable,
        group=group,
        **options,
    )


def read_zarr(
    path: Paths,
    *,
    chunks: Any = None,
    quantity: str | None = None,
    units: str | None = None,
    variable: Hashable | None = None,
    group: str | None = None,
    storage_options: Mapping[str, Any] | None = None,
    **options: Any,
) -> xr.DataArray:
    """Read spectra from a Zarr store of version 2 or 3, by the rules of `read_netcdf`.

    Parameters
    ----------
    path : str or Path
        A folder, or any URL that fsspec opens, such as ``s3://bucket/library.zarr`` or
        ``zip::library.zip``.
    chunks, quantity, units, variable, group
        As in `read_netcdf`.
    storage_options : dict, optional
        Passed to fsspec with a URL.
    **options
        As in `read`.

    Examples
    --------
    >>> spx.datasets.simulate(50).spx.save("simulated.zarr")
    >>> spx.read_zarr("simulated.zarr", chunks=20).chunks
    ((20, 20, 10), (700,))
    """
    return read(
        path,
        format="zarr",
        chunks=chunks,
        quantity=quantity,
        units=units,
        variable=variable,
        group=group,
        storage_options=storage_options,
        **options,
    )
