"""Reading spectra from Parquet, ours or another program's."""

import functools
import json
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from spectrax.core.checks import shown
from spectrax.core.units import axis_name
from spectrax.io.stores.packing import VERSION_ATTR
from spectrax.io.tables.declared import Declared, axis_columns, names_axis
from spectrax.io.tables.frames import Headed, from_headed, plainest, true_matrix
from spectrax.io.tables.headers import Strength, families
from spectrax.io.tables.options import Options
from spectrax.io.tables.read import open_table
from spectrax.io.tables.saved.parquet_file import ParquetFile
from spectrax.io.tables.saved.restoring import Notes
from spectrax.io.tables.saved.write_parquet import SEAL


def read_parquet(path: str, options: Options) -> xr.DataArray:
    """Read one local file. With `chunks`, the bands of a wide table stay in it."""
    file = ParquetFile(path)
    fields = file.fields()
    is_wide = options.axis_column is None and options.value_column is None
    if VERSION_ATTR in fields and is_wide:
        notes = Notes(fields, file.headers, options, path)
        if notes.fit():
            return _ours(file, notes, fields.get(SEAL) == str(file.footer_offset), options.chunks)
    if not file.n_rows:
        raise ValueError("the table has no rows.")
    index, headers, title, attrs = _pandas_parts(file, fields)
    names = [str(name) for name in index.names if name is not None] + headers
    has_bands = options.bands is not None or any(
        family.strength is Strength.LIKELY for family in families(headers)
    )
    if not is_wide or (axis_columns(names) and (names_axis(names[0]) or not has_bands)):
        return _as_text(file, index, headers, options)

    def properties(places: list[int]) -> list[np.ndarray]:
        return list(_typed(file, [headers[place] for place in places]).values())

    def values(places: list[int], declared: Declared) -> Any:
        bands, dim = [headers[place] for place in places], axis_name(declared.units)
        sizes: dict[Any, int] = {"sample": file.n_rows, dim: len(bands)}
        finish = functools.partial(true_matrix, divisor=declared.divisor)
        return file.array(bands, file.dtype(bands), sizes, dim, options.chunks, finish)

    return from_headed(Headed(headers, title, index, attrs, properties, values), options)


def _ours(file: ParquetFile, notes: Notes, is_untouched: bool, chunks: Any) -> xr.DataArray:
    columns = file.columns(notes.others)
    if not is_untouched:
        notes.check_values(columns, lambda header: file.values([header], np.dtype(float))[:, 0])
    outline = notes.outline(columns, file.n_rows, keeps_shape=True)
    if isinstance(chunks, tuple | list) and len(chunks) == len(outline.dims):
        chunks = dict(zip(outline.dims, chunks, strict=True))
    dtype = notes.dtype if is_untouched else file.dtype(notes.bands)
    return notes.array(outline, file.array(notes.bands, dtype, outline.sizes, notes.across, chunks))


def _typed(file: ParquetFile, headers: list[str]) -> dict[str, np.ndarray]:
    columns = file.columns(headers)
    return {h: plainest(cells) if cells.dtype == object else cells for h, cells in columns.items()}


def _pandas_parts(
    file: ParquetFile, fields: dict[str, str]
) -> tuple[pd.Index, list[str], str, dict[Any, Any]]:
    """The index, the other headers, their title and the attributes that pandas has stored."""
    try:
        stated = json.loads(fields.get("pandas", "{}"))
        attrs = dict(json.loads(fields.get("PANDAS_ATTRS", "{}")))
        title = str((stated.get("column_indexes") or [{}])[0].get("name"))
        levels = stated.get("index_columns", [])
        stored = [level for level in levels if level in file.headers]
        index = pd.RangeIndex(file.n_rows)
        for level in levels:
            if isinstance(level, dict):
                counted = pd.RangeIndex(level["start"], level["stop"], level["step"])
                index = counted.rename(level["name"]) if len(counted) == file.n_rows else index
    except (AttributeError, LookupError, OverflowError, TypeError, ValueError) as error:
        raise ValueError(
            f"its pandas metadata is damaged ({shown(error)}). Save it again."
        ) from None
    if columns := _typed(file, stored):
        names = [None if header.startswith("__index_level_") else header for header in columns]
        index = pd.MultiIndex.from_arrays(list(columns.values()), names=names)
        index = index if len(columns) > 1 else pd.Index(columns[stored[0]], name=names[0])
    return index, [header for header in file.headers if header not in stored], title, attrs


def _as_text(
    file: ParquetFile, index: pd.Index, headers: list[str], options: Options
) -> xr.DataArray:
    """A table in long form or with a spectrum a column, through the reader that knows those."""
    columns = _typed(file, headers)
    exact = {h: c.astype(float) if c.dtype.kind == "f" else c for h, c in columns.items()}
    with tempfile.TemporaryDirectory(prefix="spectrax-") as folder:
        path = str(Path(folder, Path(file.path).stem + ".csv"))
        pd.DataFrame(exact, index).to_csv(path, index=any(index.names))
        try:
            return open_table(path, **options._replace(chunks=None, sep=",", decimal=".")._asdict())
        except ValueError as error:
            raise ValueError(str(error).removeprefix(f"{path}: ")) from None
