"""The xarray backend: ``xr.open_dataarray("leaf.asd")``."""

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import xarray as xr
from xarray.backends import BackendEntrypoint

from spectrax.io.read import read

if TYPE_CHECKING:
    from spectrax.io.formats.format import Format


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
        entry = _signed_format(path) if to is None else None
        if entry is not None and entry.open_unread is not None and format in (None, entry.name):
            spectra = entry.open_unread(path, quantity, units, **options)
        else:
            spectra = read(
                path, format=format, quantity=quantity, units=units, to=to, errors=errors, **options
            )
        dataset = spectra.to_dataset(name=spectra.name or "spectra")
        return dataset.drop_vars(drop_variables or [], errors="ignore")

    def guess_can_open(self, filename_or_obj: Any) -> bool:
        path = _expanded(filename_or_obj)
        entry = _signed_format(path)
        if entry is None:
            return False
        return entry.for_xarray(path) if callable(entry.for_xarray) else entry.for_xarray


def _expanded(path: Any) -> Any:
    """A path as text with ~ expanded. xarray also offers us open files, bytes and stores."""
    return os.path.expanduser(path) if isinstance(path, str | os.PathLike) else path


def _signed_format(path: Any) -> "Format | None":
    """The format that the content of a local file shows."""
    if not isinstance(path, str) or not os.path.isfile(path):
        return None
    from spectrax.io.formats.registry import by_content
    from spectrax.io.reading.identify import is_gzip, plain_head, read_head

    try:
        head = read_head(path) or b""
        is_packed = is_gzip(head, path)
        entry = by_content(plain_head(path) if is_packed else head, path)
    except OSError:
        return None
    return entry._replace(open_unread=None) if entry and is_packed else entry
