"""Writing spectra as CSV."""

import os

import xarray as xr

from spectrax.io.tables.frames import to_dataframe


def write_csv(spectra: xr.DataArray, path: str | os.PathLike[str]) -> None:
    """Write one spectrum a row."""
    to_dataframe(spectra).to_csv(path)
