"""Reading one file whose format is known, and what can come of a source."""

import contextlib
import functools
import io
import os
import zlib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

from spectrax.core.files import is_url
from spectrax.io.formats.foreign import Foreign
from spectrax.io.formats.format import Format
from spectrax.io.formats.registry import by_content
from spectrax.io.formats.spectrum import Spectrum
from spectrax.io.labels import settle_units
from spectrax.io.reading.identify import HEAD_BYTES
from spectrax.io.reading.request import Request
from spectrax.io.reading.sources import NothingThere, Source
from spectrax.io.unpacking import GZIP, gzip_pieces
from spectrax.io.versions import changed
from spectrax.kernels.twins import in_job

Parser = Callable[[str, bytes], list[Spectrum]]


class Origin(NamedTuple):
    """A file to be read again, and the checksum that it must still have once unpacked."""

    path: str
    checksum: int

    @classmethod
    def of(cls, path: str, data: bytes) -> "Origin":
        return cls(os.path.abspath(path), zlib.crc32(data))

    def parsed(self, parse: Parser) -> list[Spectrum]:
        data = Path(self.path).read_bytes()
        if data.startswith(GZIP):
            with contextlib.suppress(ValueError):  # then it has changed
                data = b"".join(gzip_pieces(io.BytesIO(data)))
        if zlib.crc32(data) != self.checksum:
            raise changed(self.path)
        return parse(self.path, data)


class Outcome(NamedTuple):
    """What came of a source: an `array`, parsed `spectra` or an `error`. Else it is a stray."""

    source: Source
    format: Format | None = None
    array: xr.DataArray | None = None
    spectra: Sequence[Spectrum] = ()
    origin: Origin | None = None  # to parse the spectra from again, if their values are not kept
    doubt: str = ""
    error: Exception | None = None
    foreign: Foreign | None = None

    @property
    def is_read(self) -> bool:
        return self.format is not None and self.error is None

    def without_spectra(self) -> "Outcome":
        source, entry, array, _, origin, doubt, error, foreign = self  # quicker than _replace
        return Outcome(source, entry, array, (), origin, doubt, error, foreign)

    def renaming(self, path: str) -> "Outcome":
        """With an error that names the source, and not its temporary copy at `path`."""
        if not isinstance(self.error, ValueError):
            return self
        return self._replace(error=ValueError(str(self.error).replace(path, self.source.name)))


def read_file(source: Source, path: str, head: bytes, entry: Format, request: Request) -> Outcome:
    """Read a source from `path`, which begins with `head`."""
    if entry.open is not None:
        chunks = request.chunks if path == source.location else None  # a copy is soon deleted
        common = {"chunks": chunks, "quantity": request.quantity, "units": request.units}
        try:
            return Outcome(source, entry, entry.open(path, **common, **request.options_for(entry)))
        except ValueError as error:
            if head and (hint := _hint(head, path, entry)):
                raise ValueError(f"{error}{hint}") from None
            raise

    data = head if len(head) < HEAD_BYTES else Path(path).read_bytes()
    spectra = _parse(entry, request.quantity, request.options_for(entry), path, data)
    if request.units is not None:
        try:
            for spectrum in spectra:
                settle_units(spectrum.axis.units, request.units)
        except ValueError as error:
            raise ValueError(f"Cannot read {path}: {error}") from None
    doubt = next((spectrum.doubt for spectrum in spectra if spectrum.doubt), "")
    is_kept = request.chunks is None or source.is_alone or is_url(source.location)
    origin = None if is_kept else Origin.of(source.location, data)
    return Outcome(source, entry, None, spectra, origin, doubt)


def failure(source: Source, entry: Format | None, error: Exception) -> Outcome:
    """Keep an error, without the file's bytes that its traceback would hold."""
    if isinstance(error, FileNotFoundError) and error.filename == source.location:
        error = NothingThere(f"Cannot read {source.location}: there is no such file.")
    return Outcome(source, entry, error=error.with_traceback(None))


def parser(entry: Format, request: Request) -> Parser:
    """What turns the path and bytes of a file into spectra, here or on a worker."""
    return in_job(functools.partial(_parse, entry, request.quantity, request.options_for(entry)))


def _parse(
    entry: Format, quantity: str | None, options: dict[str, Any], path: str, data: bytes
) -> list[Spectrum]:
    """Parse the bytes of a file, and name it in any error."""
    assert entry.parse is not None
    if not data:
        raise ValueError(f"Cannot read {path} as {entry.title}: it is empty.")
    try:
        return entry.parse(data, quantity, **options)
    except ValueError as error:
        hint = _hint(data[:HEAD_BYTES], path, entry)
        raise ValueError(f"Cannot read {path} as {entry.title}: {error}{hint}") from None


def _hint(head: bytes, path: str, tried: Format) -> str:
    actual = by_content(head, path)
    return f" Its content is that of {actual.title}." if actual and actual != tried else ""
