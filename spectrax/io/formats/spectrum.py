"""What a parser returns, and the checks that all parsers share."""

import functools
import math
import struct
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from spectrax.core.axis import Axis
from spectrax.core.checks import listed
from spectrax.core.units import axis_name

_SYNONYMS = {
    "target_counts": "counts",
    "raw": "counts",
    "dn": "counts",
    "reference_counts": "reference",
    "white_reference": "reference",
}


class Property(NamedTuple):
    """A reference value from the laboratory."""

    name: str
    value: float
    units: str = ""
    description: str = ""


class Spectrum(NamedTuple):
    """One measurement, free of xarray so that thousands of files are read quickly.

    A value of None in `metadata` is missing. Without a `label`, the file's name serves.
    `doubt` says what is suspect about a spectrum that could be read all the same.
    """

    values: np.ndarray
    axis: Axis
    quantity: str | None
    metadata: dict[str, Any]
    label: str = ""
    value_units: str = ""
    properties: tuple[Property, ...] = ()
    is_raman: bool = False
    doubt: str = ""


# Axes are cached so that files from one instrument share one object, which is quick to compare.
@functools.lru_cache(maxsize=8)
def even_axis(first: float, last: float, count: int, units: str | None) -> Axis:
    """An axis of `count` evenly spaced bands."""
    if count < 1 or not math.isfinite(last - first) or (first == last and count > 1):
        raise ValueError(
            f"its header gives {count} bands from {first:g} to {last:g}; it is damaged."
        )
    return Axis(np.linspace(first, last, count), units, axis_name(units))


def listed_axis(positions: np.ndarray, units: str | None) -> Axis:
    """An axis on the positions that a file lists."""
    if not positions.size or not np.isfinite(positions).all():
        raise ValueError("its band positions are missing or are not all numbers; it is damaged.")
    return _shared_axis(positions.astype(np.float64).tobytes(), units)


@functools.lru_cache(maxsize=8)
def _shared_axis(positions: bytes, units: str | None) -> Axis:
    return Axis(np.frombuffer(positions), units, axis_name(units))


def need_bytes(size: int, end: int, what: str) -> None:
    """Refuse a file of `size` bytes in which `what` is said to run up to byte `end`."""
    if end > size:
        raise ValueError(
            f"it is truncated or damaged: {what} should end at byte {end:,}, "
            f"but the file has {size:,}."
        )


def numbers_at(data: bytes, offset: int, count: int, dtype: np.dtype, what: str) -> np.ndarray:
    """A view of `count` numbers, once the file is known to hold them."""
    need_bytes(len(data), offset + count * dtype.itemsize, what)
    return np.frombuffer(data, dtype, count, offset)


def fields_at(data: bytes, offset: int, layout: str, what: str) -> tuple[Any, ...]:
    """The fields of a little-endian `struct` layout, once the file is known to hold them."""
    need_bytes(len(data), offset + struct.calcsize(f"<{layout}"), what)
    return struct.unpack_from(f"<{layout}", data, offset)


def labelled_by_title(spectra: list[Spectrum]) -> list[Spectrum]:
    """Label several spectra by their titles. A lone one goes by the name of its file."""
    if len(spectra) == 1:
        return spectra
    return [spectrum._replace(label=spectrum.metadata["title"]) for spectrum in spectra]


def usual_name(quantity: str) -> str:
    """Our name for what the caller asks for."""
    name = quantity.lower().replace(" ", "_")
    return _SYNONYMS.get(name, name)


def choose(quantity: str | None, held: Collection[str]) -> str:
    """The one of `held` that the caller asks for; the first by default."""
    if quantity is None:
        return next(iter(held))
    name = usual_name(quantity)
    if name not in held:
        raise ValueError(f"it holds no {quantity!r}; quantity= can be {listed(held, 12)}.")
    return name


def splices_within(positions: Collection[float], first: float, last: float) -> Mapping[str, float]:
    """The coordinates `splice_1` and `splice_2`, from those positions that lie inside the axis."""
    inside = [position for position in positions if first < position < last]
    inside += math.nan, math.nan
    return {"splice_1": inside[0], "splice_2": inside[1]}
