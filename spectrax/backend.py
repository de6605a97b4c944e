"""The xarray backend: ``xr.open_dataarray("leaf.asd")``."""

import os
from collections.abc import Iterable
from typing import Any

import xarray as xr
from xarray.backends import BackendEntrypoint

from spectrax.io.read import read

# Tables could hold anything, and xarray has its own engines for the stores.
_NOT_CLAIMED = "table", "netcdf", "zarr", "foss"


class SpectraxBackend(BackendEntrypoint):
    """Opens instrument files by their content, and whatever `read` does with engine="spectrax"."""

    description = "Open spectrometer files (ASD, OPUS, SPC, JCAMP-DX, ENVI...) with spectrax"

    def open_dataset(  # type: ignore[override]
        self,
        filename_or_obj: str | os.PathLike[str],
        *,
        drop_variables: str | Iterable[str] | None = None,
        format: str | None = None,
        quantity: str | None = None,
        units: str | None = None,
        to: Any = None,
        errors: str = "raise",
        options: dict[str, Any] | None = None,
        mask_and_scale: Any = None,
        decode_times: Any = None,
        decode_timedelta: Any = None,
        decode_coords: Any = None,
        concat_characters: Any = None,
        use_cftime: Any = None,
    ) -> xr.Dataset:
        """The keywords are those of `read`, with the format's own in `options`.

        xarray's switches for CF decoding change nothing: `read` leaves nothing to decode.
        """
        path, options = _expanded(filename_or_obj), options or {}
        if to is None and format in (None, "envi") and _signed_format(path) == "envi":
            from spectrax.io.formats.envi import open_unread

            spectra = open_unread(path, quantity, units, **options)
        else:
            spectra = read(
                path, format=format, quantity=quantity, units=units, to=to, errors=errors, **options
            )
        dataset = spectra.to_dataset(name=spectra.name or "spectra")
        return dataset.drop_vars(drop_variables or [], errors="ignore")

    def guess_can_open(self, filename_or_obj: Any) -> bool:
        path = _expanded(filename_or_obj)
        name = _signed_format(path)
        if name == "envi":  # an image with no wavelengths is for a raster library
            from spectrax.io.formats.envi import lists_wavelengths

            return lists_wavelengths(path)
        return name is not None and name not in _NOT_CLAIMED


def _expanded(path: Any) -> Any:
    """A path as text with ~ expanded. xarray also offers us open files, bytes and stores."""
    return os.path.expanduser(path) if isinstance(path, str | os.PathLike) else path


def _signed_format(path: Any) -> str | None:
    """The format that the content of a local file shows."""
    if not isinstance(path, str) or not os.path.isfile(path):
        return None
    from spectrax.io.formats.registry import by_content, read_head

    try:
        entry = by_content(read_head(path) or b"", path)
    except OSError:
        return None
    return None if entry is None else entry.name
