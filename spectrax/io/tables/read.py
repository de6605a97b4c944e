"""Reading spectra from a table."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import xarray as xr

from spectrax.core.checks import flag, listed, one_of, shown, whole_number
from spectrax.core.files import check_finished
from spectrax.core.units import parse_units

if TYPE_CHECKING:
    from spectrax.io.tables.layout import Layout
    from spectrax.io.tables.options import Options
    from spectrax.io.tables.sheet import Sheet

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_table(
    path: str | os.PathLike[str],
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
) -> xr.DataArray:
    """Read spectra from a CSV, TSV, text or xlsx file.

    The layout, separator, decimal mark and encoding are found from the file. Where it can be read
    in two ways, the error names the argument that settles it.

    Parameters
    ----------
    path : str or path
        The file.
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

    Examples
    --------
    >>> with open("soil.csv", "w") as file:
    ...     _ = file.write("id;carbon;1100nm;1102nm\\n007;1,5;0,31;0,32\\n008;NA;0,41;0,42\\n")
    >>> soil = spx.read_table("soil.csv", quantity="absorbance")
    >>> soil.sel(sample="007").values, soil.carbon.values, soil.wavelength.units
    (array([0.31, 0.32]), array([1.5, nan]), 'nm')
    """
    from spectrax.core.chunks import chunk_sizes
    from spectrax.io.tables.numerals import stated_notation
    from spectrax.io.tables.options import Options
    from spectrax.io.tables.tall import read_tall
    from spectrax.io.tables.wide import read_wide

    if not isinstance(quantity, str | None):
        raise TypeError(f"quantity must be a word such as 'absorbance'; got {shown(quantity)}.")
    options = Options(
        quantity,
        None if units is None else parse_units(units),
        chunks,
        None if layout is None else one_of("layout", layout, ("rows", "columns", "long")),
        None if header_line is None else whole_number("header_line", header_line, 1),
        bands if isinstance(bands, str | None) else list(bands),
        sample_column,
        axis_column,
        value_column,
        stated_notation(decimal, na_values),
        None if dayfirst is None else flag("dayfirst", dayfirst),
        flag("keep_totals", keep_totals),
    )
    path = Path(path).expanduser()
    check_finished(path)
    try:
        table, found = _only_table(_open(path, sheet, sep, encoding), options)
        if found.is_wide:
            spectra = read_wide(table, found, options)
        else:
            spectra = read_tall(table, found, options, path.stem)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    if chunks is None:
        return spectra
    sizes = chunk_sizes(chunks, spectra.sizes, spectra.dims[1], spectra.dtype)
    return spectra.copy(data=spectra.variable.chunk(sizes).data, deep=False)


def _open(
    path: Path, sheet: str | int | None, sep: str | None, encoding: str | None
) -> dict[str, "Sheet"]:
    from spectrax.io.tables.lines import open_text
    from spectrax.io.tables.sheet import open_sheet
    from spectrax.io.tables.workbook import read_sheets

    with open(path, "rb") as file:
        start = file.read(4)
    if start == _ZIP:
        return read_sheets(path, sheet)
    if start == _OLD_EXCEL:
        raise ValueError("this is an old .xls or an encrypted workbook. Save it as .xlsx or CSV.")
    return {"": open_sheet(open_text(path, encoding), sep)}


def _only_table(sheets: dict[str, "Sheet"], options: "Options") -> tuple["Sheet", "Layout"]:
    """The one sheet that holds spectra, and its layout."""
    from spectrax.io.tables.layout import find_layout

    layouts, problems = {}, []
    for name, sheet in sheets.items():
        try:
            layouts[name] = find_layout(sheet, options)
        except ValueError as error:
            problems.append(f"in sheet {name!r}, {error}" if name else str(error))
    if not layouts:
        raise ValueError(" ".join(problems[:3]))
    names = [name for name, layout in layouts.items() if layout.is_declared] or list(layouts)
    if len(names) > 1:
        raise ValueError(f"the sheets {listed(names)} all hold spectra. Pick one with sheet=.")
    return sheets[names[0]], layouts[names[0]]
