"""Reading one source after another, and keeping account of those that fail or are stray."""

import functools
import os
import re
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from spectrax.core.checks import listed, warn
from spectrax.core.files import is_url
from spectrax.core.streaming.progress import progress_bar
from spectrax.io.formats import registry
from spectrax.io.formats.fields import opening_text
from spectrax.io.formats.registry import HEAD_BYTES, TABLE, ZARR, Format, read_head
from spectrax.io.formats.spectrum import Spectrum
from spectrax.io.gathering.sources import NothingThere, Source, base_name, public_form
from spectrax.io.gathering.stack import Origin, Stack
from spectrax.io.labels import settle_units

_OPTIONS_OF_ALL_PARSERS = "metadata", "properties"
_NEVER_SPECTRA = r"(?i)\.|~\$|(read_?me|licen[cs]e|changelog)\b|thumbs\.db$|desktop\.ini$"
_REASONS_SHOWN = 20


class Request(NamedTuple):
    """What the caller asked of every file."""

    format: Format | None
    quantity: str | None
    units: str | None
    chunks: Any
    timeout: float
    max_bytes: float
    options: dict[str, Any]


class _Failure(NamedTuple):
    source: Source
    error: Exception
    format: Format | None


class Gathering:
    """The spectra of many sources. Files are numbered in the order in which they were read."""

    def __init__(self, request: Request, sources: Sequence[Source]) -> None:
        self.request = request
        self.paths: list[str] = []
        self.stacks: dict[Any, Stack] = {}
        self.arrays: dict[int, tuple[xr.DataArray, Format]] = {}
        self._failures: list[_Failure] = []
        self._strays: list[str] = []
        self._doubts: dict[str, str] = {}
        self._options: dict[str, dict[str, Any]] = {}
        self._format: Format | None = None  # of the source at hand
        self._left = len(sources)
        self._is_single = len(sources) == 1 and not sources[0].found
        self._never_spectra = re.compile(_NEVER_SPECTRA).match
        # Damaged numbers overflow, and a reference can be 0.
        with np.errstate(all="ignore"):
            if self._is_single:
                self._try(sources[0])
                return
            with progress_bar(len(sources), "Reading", "file") as advance:
                for source in sources:
                    self._try(source)
                    advance()

    def report(self, skip: bool) -> None:
        """Raise one error for all that failed, or warn of it; warn of strays and doubts."""
        self._check_options()
        self._excuse_notes()
        failures = self._failures
        if failures and self._is_single:
            raise failures[0].error
        if failures and not (skip and self.paths):
            remedy = "\nPass errors='skip' to read the rest." if self.paths else ""
            are_absent = all(isinstance(failure.error, NothingThere) for failure in failures)
            kind = NothingThere if are_absent else ValueError
            raise kind(f"{_files(len(failures))} cannot be read:\n{_account(failures)}{remedy}")
        if not self.paths:
            raise ValueError(
                f"No file holds spectra in a known format: {listed(self._strays, 10)}. Pass "
                "format='table' for tables with another extension, or a pattern such as "
                "'field/**/*.asd' to look into folders."
            )
        if failures:
            warn(f"Skipped {_files(len(failures))} that cannot be read:\n{_account(failures)}")
        if self._strays:
            names = listed(map(os.path.basename, self._strays), _REASONS_SHOWN)
            warn(f"Passed over {_files(len(self._strays))} with no spectra to read: {names}.")
        if self._doubts:
            path, doubt = next(iter(self._doubts.items()))
            others = list(self._doubts)[1:]
            warn(f"{path}: {doubt}" + f" Check {listed(others)} too." * bool(others))

    def _try(self, source: Source) -> None:
        self._format = None
        self._left -= 1
        try:
            if is_url(source.location):
                self._read_url(source.location)
            else:
                self._read(source.location, source.location, source.found)
        except (ValueError, OSError) as error:
            if isinstance(error, FileNotFoundError) and error.filename == source.location:
                error = NothingThere(f"Cannot read {source.location}: there is no such file.")
            self._failures.append(_Failure(source, error.with_traceback(None), self._format))

    def _read_url(self, url: str) -> None:
        from spectrax.io.gathering import download

        name = public_form(url)
        if not download.is_downloadable(url) or ZARR in (self.request.format, _zarr_in(name)):
            if (self.request.format or registry.by_name(name)) not in (ZARR, None):
                raise ValueError(f"Cannot read {name}: only Zarr is read from URLs but http(s).")
            self._open(ZARR, url, name, self.request.chunks)
            return
        limits = download.Limits(self.request.timeout, self.request.max_bytes)
        with tempfile.TemporaryDirectory(prefix="spectrax-") as folder:
            path = download.download(url, folder, limits)
            try:
                self._read(path, name, is_found=False)
            except ValueError as error:
                raise ValueError(str(error).replace(path, name)) from None

    def _read(self, path: str, name: str, is_found: bool) -> None:
        """Read the file at `path`, which the user knows as `name`; a download stays in memory."""
        asked = self.request.format
        chunks = self.request.chunks if path is name else None
        if is_found and self._never_spectra(base_name(path)):
            return self._strays.append(path)
        head = read_head(path)
        if head is None:
            if not is_found and asked not in (None, ZARR):
                raise ValueError(f"Cannot read {path} in the format asked for: it is a Zarr store.")
            entry = ZARR if registry.is_zarr(path) else None
        elif is_found:
            entry = _format_of_found(head, path, asked)
        else:
            entry = asked or registry.identify(head, path)
        if entry is None or (is_found and asked not in (None, entry)):
            return self._strays.append(path)
        if entry.parse is None or head is None:
            return self._open(entry, path, name, chunks)

        self._format = entry
        data = head if len(head) < HEAD_BYTES else Path(path).read_bytes()
        spectra = parse_file(entry, self.request.quantity, self._options_of(entry), path, data)
        is_lazy = chunks is not None and not self._is_single
        self._stack(entry, spectra, name, Origin.of(path, data) if is_lazy else None)
        return None

    def _open(self, entry: Format, path: str, name: str, chunks: Any) -> None:
        assert entry.open is not None
        self._format, request = entry, self.request
        options = self._options_of(entry)
        spectra = entry.open(
            path, chunks=chunks, quantity=request.quantity, units=request.units, **options
        )
        self.arrays[len(self.paths)] = spectra, entry
        self.paths.append(name)

    def _stack(
        self, entry: Format, spectra: list[Spectrum], name: str, origin: Origin | None
    ) -> None:
        """Keep the values of a file's spectra, or else the `origin` to read them from again."""
        is_lazy = origin is not None
        if self.request.units is not None:
            for spectrum in spectra:
                try:
                    settle_units(spectrum.axis.units, self.request.units)
                except ValueError as error:
                    raise ValueError(f"Cannot read {name}: {error}") from None
        for index, spectrum in enumerate(spectra):
            values, axis, quantity = spectrum[:3]
            kind = quantity, spectrum.value_units, values.dtype, tuple(spectrum.metadata)
            stack = self.stacks.get(key := (entry.name, axis, kind, is_lazy))
            if stack is None:
                options = self._options_of(entry)
                again = functools.partial(parse_file, entry, self.request.quantity, options)
                units = axis.units or self.request.units
                stack = self.stacks[key] = Stack(spectrum, units, again if is_lazy else None)
            stack.add(spectrum, len(self.paths), index, self._left, origin)
            if spectrum.doubt:
                self._doubts.setdefault(name, spectrum.doubt)
        self.paths.append(name)

    def _options_of(self, entry: Format) -> dict[str, Any]:
        """In a mixture of formats, each gets the options that it knows."""
        if entry.name not in self._options:
            known, given = registry.option_names(entry), self.request.options
            self._options[entry.name] = {key: given[key] for key in given if key in known}
        return self._options[entry.name]

    def _check_options(self) -> None:
        met = [registry.format_named(name) for name in self._options]
        known = {name for entry in met for name in registry.option_names(entry)}
        if any(entry.parse for entry in met):
            known.update(_OPTIONS_OF_ALL_PARSERS)
        if met and (unknown := [name for name in self.request.options if name not in known]):
            titles = " or ".join(entry.title for entry in met)
            raise TypeError(
                f"Reading {titles} has no option {listed(unknown)}; "
                f"it has {listed(sorted(known), 30)}."
            )

    def _excuse_notes(self) -> None:
        """A table that fails is a stray if none of its kind holds spectra, or if it is prose."""
        if not self._failures or not self.paths:
            return
        suffixes = set(map(_suffix, self.paths))
        failures, self._failures = self._failures, []
        for failure in failures:
            path, is_found = failure.source
            could_be_notes = is_found and failure.format is TABLE
            if could_be_notes and (_suffix(path) not in suffixes or _is_prose(path)):
                self._strays.append(path)
            else:
                self._failures.append(failure)


def parse_file(
    entry: Format, quantity: str | None, options: dict[str, Any], path: str, data: bytes
) -> list[Spectrum]:
    """Parse the bytes of a file, and name it in any error."""
    assert entry.parse is not None
    if not data:
        raise ValueError(f"Cannot read {path} as {entry.title}: it is empty.")
    try:
        return entry.parse(data, quantity, **options)
    except ValueError as error:
        actual = registry.by_content(data[:HEAD_BYTES], path)
        hint = f" Its content is that of {actual.title}." if actual and actual != entry else ""
        raise ValueError(f"Cannot read {path} as {entry.title}: {error}{hint}") from None


def _format_of_found(head: bytes, path: str, asked: Format | None) -> Format | None:
    """The format of a file that nobody named, or None if nothing says that it holds spectra."""
    entry = registry.by_content(head, path)
    if asked is TABLE and registry.could_be_table(head):
        return TABLE
    entry = entry or registry.by_name(path)
    if entry is None and os.path.splitext(path)[1][1:].isdecimal():  # as OPUS and ASD files have
        return asked or registry.identify(head, path)
    return entry


def _zarr_in(url: str) -> Format | None:
    return ZARR if re.search(r"(?i)\.zarr(/|$)", url) else None


def _suffix(path: str) -> str:
    return os.path.splitext(path)[1].lower()


def _is_prose(path: str) -> bool:
    if _suffix(path) != ".txt":
        return False
    text = opening_text(read_head(path) or b"")
    return sum(map(str.isalpha, text)) > 4 * sum(map(str.isdigit, text))


def _files(count: int) -> str:
    return f"{count} file{'s' * (count != 1)}"


def _account(failures: Sequence[_Failure]) -> str:
    """Name every file, and give the reason for the first few."""
    lines = []
    for number, (source, error, _) in enumerate(failures):
        name = public_form(source.location) if is_url(source.location) else source.location
        reason = str(error)
        is_named = os.path.basename(name) in reason
        lines.append(
            name if number >= _REASONS_SHOWN else reason if is_named else f"{name}: {reason}"
        )
    return "\n".join(f"- {line}" for line in lines)
