"""Spectra from and to pandas DataFrames."""

from collections.abc import Hashable

import pandas as pd
import xarray as xr

from spectrax.core.axis import find_axis
from spectrax.io.arrays import from_array


def from_dataframe(
    frame: pd.DataFrame, *, quantity: str | None = None, units: str | None = None
) -> xr.DataArray:
    """Build spectra from a table with one spectrum a row and band positions as headers."""
    positions = pd.to_numeric(frame.columns, errors="coerce")
    if positions.isna().all():
        raise ValueError("No column header is a band position.")
    coords = {name: frame[name].to_numpy() for name in frame.columns[positions.isna()]}
    return from_array(
        frame.loc[:, positions.notna()].to_numpy(float),
        positions.dropna(),
        samples=coords.pop("sample", frame.index),
        units=units,
        quantity=quantity,
        **coords,
    )


def to_dataframe(spectra: xr.DataArray, *, dim: Hashable | None = None) -> pd.DataFrame:
    """Return the wide table: one spectrum a row, with its coordinates and then its bands."""
    axis = find_axis(spectra, dim, ordered=False)
    frame = spectra.transpose(..., axis.dim).to_pandas()
    described = {n: c.values for n, c in spectra.coords.items() if c.dims == (frame.index.name,)}
    described.pop(frame.index.name, None)
    return pd.concat([pd.DataFrame(described, frame.index), frame], axis=1)
