"""Reading spectra from a table."""

from pathlib import Path
from typing import Any

import xarray as xr

from spectrax.core.checks import listed
from spectrax.core.files import check_finished
from spectrax.core.streaming.chunks import chunked
from spectrax.io.tables.layout.decision import find_layout
from spectrax.io.tables.layout.evidence import Layout
from spectrax.io.tables.lines import open_text
from spectrax.io.tables.options import Options
from spectrax.io.tables.saved.read_csv import read_saved
from spectrax.io.tables.saved.read_workbook import read_saved_workbook
from spectrax.io.tables.sheet import Sheet, open_sheet
from spectrax.io.tables.tall import read_tall
from spectrax.io.tables.wide import read_wide
from spectrax.io.tables.workbook import read_sheets
from spectrax.io.text import legible
from spectrax.io.unpacking import ZIP


def open_table(path: str, **given: Any) -> xr.DataArray:
    """Read one local file, with the arguments of `read_table`."""
    options = Options(**given).checked()
    file = Path(path)
    check_finished(file)
    try:
        spectra = _read(file, options)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    return spectra if options.chunks is None else chunked(spectra, options.chunks, spectra.dims[1])


def _read(path: Path, options: Options) -> xr.DataArray:
    with open(path, "rb") as file:
        start = file.read(4)
    if start == ZIP:
        if (saved := read_saved_workbook(path, options)) is not None:
            return saved
        sheets = read_sheets(path, options.sheet)
    else:
        text = open_text(path, options.encoding)
        if options.sep in (None, ",") and (saved := read_saved(text, options)) is not None:
            return saved
        sheets = {"": open_sheet(text, options.sep)}
    table, layout = _only_table(sheets, options)
    if layout.is_wide:
        return read_wide(table, layout, options)
    return read_tall(table, layout, options, legible(path.stem))


def _only_table(sheets: dict[str, Sheet], options: Options) -> tuple[Sheet, Layout]:
    """The one sheet that holds spectra, and its layout."""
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
