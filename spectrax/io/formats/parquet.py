"""Parquet files, which `tables/` reads."""

from typing import Any

import xarray as xr

from spectrax.core.files import check_finished
from spectrax.io.formats.format import Format
from spectrax.io.tables.options import Options
from spectrax.io.tables.saved.read_parquet import read_parquet


def recognises(head: bytes, path: str) -> bool:
    return head.startswith(b"PAR1\x15")  # with the start of a page, as a CSV header may be PAR1


def open_parquet(path: str, **given: Any) -> xr.DataArray:
    options = Options(**given).checked()
    check_finished(path)
    try:
        return read_parquet(path, options)
    except ValueError as error:
        raise ValueError(f"Cannot read {path}: {error}") from None


FORMAT = Format(
    "parquet",
    "Parquet",
    ".parquet .pq",
    recognises,
    open=open_parquet,
    more_options=("bands", "sample_column", "axis_column", "value_column", "keep_totals"),
    for_xarray=False,  # it could hold anything
)
