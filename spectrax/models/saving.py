"""Saving a model as a Dataset that holds data only, and a format version."""

import os
from typing import NamedTuple

import numpy as np
import xarray as xr

from spectrax.core.checks import listed, shown


class ModelFormat(NamedTuple):
    """How the class called `name` is stored: its version, and the variables that it must have."""

    name: str
    version: int
    variables: tuple[str, ...]

    @property
    def version_attribute(self) -> str:
        """The attribute in which a model's Dataset states `version`."""
        return f"spectrax_{self.name.lower()}_version"

    def save(self, model: xr.Dataset, path: str | os.PathLike[str], overwrite: bool) -> None:
        """Write NetCDF or Zarr, aside first."""
        from spectrax.io.stores.write import save_dataset

        save_dataset(model, path, overwrite=overwrite)

    def load(self, path: str | os.PathLike[str]) -> xr.Dataset:
        """Read what `save` wrote, and refuse any other file or version."""
        from spectrax.io.stores.read import load_dataset

        model = load_dataset(path)
        version = model.attrs.get(self.version_attribute)
        if version is not None and not np.array_equal(version, self.version):
            raise ValueError(
                f"{os.fspath(path)} is a {self.name} of format version {shown(version)}, but this "
                f"spectrax reads up to version {self.version}. Upgrade to a newer xarray-spectrax."
            )
        if version is None or not set(self.variables) <= set(model.data_vars):
            raise ValueError(
                f"{os.fspath(path)} is not a model from {self.name}.save: it holds "
                f"{listed(model.data_vars)}. Open spectra with spectrax.read."
            )
        return model
