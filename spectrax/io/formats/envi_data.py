"""The raw array of an ENVI file, read a piece at a time."""

import math
import os
from typing import Any

import numpy as np
from xarray.backends import BackendArray
from xarray.core import indexing

from spectrax.core.checks import warn
from spectrax.core.streaming.layout import float_dtype
from spectrax.io.formats.envi_header import Header
from spectrax.io.formats.spectrum import need_bytes

_DTYPES = {1: "u1", 2: "i2", 3: "i4", 4: "f4", 5: "f8", 12: "u2", 13: "u4", 14: "i8", 15: "u8"}
_STORED_ORDER = {"bsq": (2, 0, 1), "bil": (0, 2, 1), "bip": (0, 1, 2)}  # of line, sample, band
_ABSURD = 1e30  # libraries mark missing values with -1.23e34 and the like, without saying so


class EnviArray(BackendArray):
    """A cube as (line, sample, band) or a library as (spectrum, band), in physical values.

    It reads and does not map: mapped pages count as memory in use, and a file that shrinks under
    a map kills the process.
    """

    def __init__(self, path: str, header: Header) -> None:
        self.path = os.path.abspath(path)
        self.offset = header.whole_number("header offset", 0)
        self.stored_dtype = _stored_dtype(header)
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
        size = math.prod(self.shape) * self.stored_dtype.itemsize
        file_size = os.path.getsize(path)
        need_bytes(file_size, self.offset + size, f"the data of shape {self.shape}")
        if file_size > self.offset + size:
            warn(
                f"{path} has {file_size:,} bytes, but its header describes {self.offset + size:,}. "
                "If the header has the wrong shape or data type, the values are wrong."
            )

        self.ignored = header.numbers("data ignore value", 1)
        self.gains = header.numbers("data gain values", self.shape[-1] if bands > 1 else 1)
        self.offsets = header.numbers("data offset values", self.shape[-1] if bands > 1 else 1)
        scale = header.numbers("reflectance scale factor", 1)
        self.scale = 1.0 if scale is None or scale[0] == 0 else float(scale[0])
        if not 0 < self.scale < math.inf:
            raise ValueError(f"its header's reflectance scale factor is {self.scale:g}.")

    def __getitem__(self, key: indexing.ExplicitIndexer) -> np.ndarray:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[Any, ...]) -> np.ndarray:
        key = (0, *key) if self.is_library else key
        wanted = [
            range(size)[part] if isinstance(part, slice) else range(part % size, part % size + 1)
            for part, size in zip(key, self.cube_shape, strict=True)
        ]
        values = np.empty(list(map(len, wanted)), self.dtype)
        if values.size:
            with np.errstate(all="ignore"):
                self._fill(values.transpose(self.order), *(wanted[dim] for dim in self.order))
                self._rescale(values, wanted[2])
        return values[tuple(slice(None) if isinstance(part, slice) else 0 for part in key)]

    def _fill(self, out: np.ndarray, planes: range, rows: range, columns: range) -> None:
        """Read one run of whole rows from each plane of the array as it is stored."""
        _, height, width = (self.cube_shape[dim] for dim in self.order)
        run = np.empty((rows[-1] - rows[0] + 1, width), self.stored_dtype)
        piece = run[:: rows.step, columns.start : columns.stop : columns.step]
        with open(self.path, "rb") as file:
            for target, plane in zip(out, planes, strict=True):
                file.seek(self.offset + (plane * height + rows[0]) * width * run.itemsize)
                if file.readinto(run.data) != run.nbytes:
                    raise ValueError(f"{self.path} has been truncated since it was opened.")
                target[...] = piece

    def _rescale(self, values: np.ndarray, bands: range) -> None:
        for plane in values:  # so that the masks stay small
            if self.stored_dtype.kind == "f":
                plane[np.abs(plane) > _ABSURD] = np.nan
            if self.ignored is not None:
                plane[plane == self.ignored.astype(self.dtype)] = np.nan
        for operation, operand in ((np.multiply, self.gains), (np.add, self.offsets)):
            if operand is not None:
                operation(values, np.broadcast_to(operand, self.shape[-1])[bands], out=values)
        if self.scale != 1:
            values /= self.scale


def _stored_dtype(header: Header) -> np.dtype:
    code = header.whole_number("data type")
    if code not in _DTYPES:
        raise ValueError(f"its data type is {code}; only those of real numbers are supported.")
    order = header.whole_number("byte order", 0)
    if order > 1:
        raise ValueError(f"its header's byte order is {order}, not 0 or 1.")
    return np.dtype("<>"[order] + _DTYPES[code])
