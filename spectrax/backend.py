"""The xarray backend: ``xr.open_dataarray("leaf.asd")``."""

import os
from collections.abc import Iterable
from typing import Any

import xarray as xr
from xarray.backends import BackendEntrypoint

from spectrax.io.read import read


class SpectraxBackend(BackendEntrypoint):
    """Opens instrument files with `spectrax.read`."""

    description = "Open spectrometer files (ASD, OPUS, SPC, JCAMP-DX, ENVI...) with spectrax"

    def open_dataset(  # type: ignore[override]
        self,
        filename_or_obj: str | os.PathLike[str],
        *,
        drop_variables: str | Iterable[str] | None = None,
    ) -> xr.Dataset:
        return read(filename_or_obj).to_dataset().drop_vars(drop_variables or [], errors="ignore")

    def guess_can_open(self, filename_or_obj: Any) -> bool:
        return False
