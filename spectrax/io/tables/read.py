"""Reading spectra from a table."""

import os

import pandas as pd
import xarray as xr

from spectrax.io.tables.frames import from_dataframe


def read_table(
    path: str | os.PathLike[str],
    *,
    quantity: str | None = None,
    units: str | None = None,
    chunks: int | str | None = None,
) -> xr.DataArray:
    """Read a clean CSV file with one spectrum a row and band positions as headers."""
    spectra = from_dataframe(pd.read_csv(path), quantity=quantity, units=units)
    return spectra if chunks is None else spectra.chunk(sample=chunks)
