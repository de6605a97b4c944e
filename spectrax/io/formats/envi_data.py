"""The raw array of an ENVI file, read a piece at a time."""

import math
import os
from typing import Any, NamedTuple

import numpy as np
from xarray.backends import BackendArray
from xarray.core import indexing

from spectrax.core.checks import warn
from spectrax.core.streaming.layout import float_dtype
from spectrax.core.streaming.threads import spans
from spectrax.io.formats.envi_header import Header
from spectrax.io.formats.spectrum import need_bytes
from spectrax.io.markers import has_extremes, mask_markers, may_hold_remains
from spectrax.io.unpacking import GZIP
from spectrax.io.versions import Version

_STORED_ORDER = {"bsq": (2, 0, 1), "bil": (0, 2, 1), "bip": (0, 1, 2)}  # of line, sample, band
_ABSURD = 1e30  # images mark missing pixels with the largest float and the like, without saying so
_VALUES_PER_PASS = 2**18  # so that masks stay small, and values in the cache


class Calibration(NamedTuple):
    """What turns stored numbers into a quantity: gains, then offsets, then a divisor."""

    gains: np.ndarray | None = None
    offsets: np.ndarray | None = None
    divisor: float = 1
    quantity: str | None = None


class EnviArray(BackendArray):
    """A cube as (line, sample, band) or a library as (spectrum, band), in physical values.

    It reads and does not map: mapped pages count as memory in use, and a file that shrinks under
    a map kills the process.
    """

    def __init__(self, path: str, header: Header, quantity: str | None) -> None:
        self.path = os.path.abspath(path)
        self.offset = header.whole_number("header offset", 0)
        self.stored_dtype = header.stored_dtype()
        self.dtype = float_dtype(self.stored_dtype)
        lines, samples = (header.whole_number(key, minimum=1) for key in ("lines", "samples"))
        bands = header.whole_number("bands", minimum=1)

        self.is_library = bands == 1 and "library" in header.get("file type", "").lower()
        self.is_library |= bands == 1 and "spectra names" in header
        interleave = "bip" if self.is_library else header.get("interleave", "").lower()
        if interleave not in _STORED_ORDER:
            raise ValueError(f"its header's interleave is {interleave!r}, not bsq, bil or bip.")
        self.order = _STORED_ORDER[interleave]
        self.cube_shape = (1, lines, samples) if self.is_library else (lines, samples, bands)
        self.shape = self.cube_shape[self.is_library :]
        self.ignored = header.numbers("data ignore value", 1)
        self.calibration = _calibration(header, self.shape[-1], quantity)
        self.version = Version.of_file(self.path)
        with open(path, "rb") as file:
            if header.get("file compression", "0") != "0" and file.read(3) == GZIP:
                raise ValueError(
                    "its data file is compressed. Unpack it with gzip, and give the result the "
                    f"same name: {os.path.basename(path)}."
                )
        end = header.data_bytes()
        need_bytes(self.version.size, end, f"the data of shape {self.shape}")
        if self.version.size > end:
            warn(
                f"{path} has {self.version.size:,} bytes, but its header describes {end:,}. "
                "If the header has the wrong shape or data type, the values are wrong."
            )

    def __getitem__(self, key: indexing.ExplicitIndexer) -> np.ndarray:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[Any, ...]) -> np.ndarray:
        key = (0, *key) if self.is_library else key
        wanted = [
            range(size)[part] if isinstance(part, slice) else range(part % size, part % size + 1)
            for part, size in zip(key, self.cube_shape, strict=True)
        ]
        with np.errstate(all="ignore"):
            values = self._true_values(*wanted)
        return values[tuple(slice(None) if isinstance(part, slice) else 0 for part in key)]

    def _true_values(self, lines: range, samples: range, bands: range) -> np.ndarray:
        wanted = lines, samples, bands
        values = np.empty(list(map(len, wanted)), self.dtype)
        if not values.size:
            return values
        self._fill(values.transpose(self.order), *(wanted[dim] for dim in self.order))
        every_band = range(self.shape[-1])
        for span in spans(len(lines), max(1, _VALUES_PER_PASS // values[0].size)):
            part = values[span]
            if self.ignored is not None:
                part[part == self.ignored.astype(self.dtype)] = np.nan
            has_markers = self.stored_dtype.kind == "f" and has_extremes(part)
            if bands != every_band and (
                self.is_library or (has_markers and may_hold_remains(part))
            ):
                for target, line in zip(part, lines[span], strict=True):
                    whole = self._true_values(range(line, line + 1), samples, every_band)
                    target[...] = whole[0][:, bands]
                continue
            if has_markers:
                mask_markers(part)
                part[np.abs(part) > _ABSURD] = np.nan
            self._calibrate(part, bands)
        return values

    def _fill(self, out: np.ndarray, planes: range, rows: range, columns: range) -> None:
        """Read one run of whole rows from each plane of the array as it is stored."""
        _, height, width = (self.cube_shape[dim] for dim in self.order)
        run = np.empty((rows[-1] - rows[0] + 1, width), self.stored_dtype)
        piece = run[:: rows.step, columns.start : columns.stop : columns.step]
        with open(self.path, "rb") as file:
            for target, plane in zip(out, planes, strict=True):
                file.seek(self.offset + (plane * height + rows[0]) * width * run.itemsize)
                file.readinto(run.data)
                target[...] = piece
        self.version.check(self.path)

    def _calibrate(self, values: np.ndarray, bands: range) -> None:
        gains, offsets, divisor, _ = self.calibration
        for operation, operand in ((np.multiply, gains), (np.add, offsets)):
            if operand is not None:
                operation(values, np.broadcast_to(operand, self.shape[-1])[bands], out=values)
        if divisor != 1:
            values /= divisor


def _calibration(header: Header, n_bands: int, quantity: str | None) -> Calibration:
    """Reflectance gains start from the stored numbers, as the other gains do: never use both."""
    scale = header.numbers("reflectance scale factor", 1)
    divisor = 1.0 if scale is None or scale[0] == 0 else float(scale[0])
    if not 0 < divisor < math.inf:
        raise ValueError(f"its header's reflectance scale factor is {divisor:g}.")
    plain = _gains_and_offsets(header, "data", n_bands)
    reflective = _gains_and_offsets(header, "data reflectance", n_bands)
    if reflective is None:
        return Calibration(*plain or (None, None), divisor, "reflectance" if divisor > 1 else None)
    default = "radiance" if plain and divisor <= 1 else "reflectance"
    if (quantity or default).lower() == "reflectance":
        return Calibration(*reflective, 1, "reflectance")
    if plain is None or quantity == "counts":
        return Calibration()
    return Calibration(*plain, 1, quantity or default)


def _gains_and_offsets(
    header: Header, kind: str, n_bands: int
) -> tuple[np.ndarray | None, np.ndarray | None] | None:
    """One pair of fields, unless it changes nothing. A library may give one value for all bands."""
    is_library = header.whole_number("bands") == 1
    gains, offsets = (
        header.numbers(key, 1 if is_library and len(header.texts(key)) == 1 else n_bands)
        for key in (f"{kind} gain values", f"{kind} offset values")
    )
    if gains is not None and not gains.any():  # what some programs write for unset
        return None
    has_gains = gains is not None and (gains != 1).any()
    return (gains, offsets) if has_gains or (offsets is not None and offsets.any()) else None
