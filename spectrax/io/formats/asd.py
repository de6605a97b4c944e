"""ASD FieldSpec binary files, versions 1 to 8."""

import math
import struct
from typing import Any

import numpy as np

from spectrax.io.formats import asd_text
from spectrax.io.formats.fields import UNIX_EPOCH, degrees, moment, padded_text, seconds_after
from spectrax.io.formats.format import Format
from spectrax.io.formats.spectrum import (
    Spectrum,
    choose,
    even_axis,
    need_bytes,
    numbers_at,
    splices_within,
)
from spectrax.io.labels import settle_quantity

_VERSIONS = {b"ASD": 1} | {b"as%d" % version: version for version in range(2, 9)}
_HEADER_BYTES = 484
_LAYOUT = struct.Struct("<186xB4x2fB4xH")  # type, first wavelength, step, value format, channels
_DETAILS = struct.Struct(
    "<3x157s6h10x"  # comment, time saved
    "ixi159x"  # times of the dark and reference readings
    "3d16x"  # latitude, longitude, altitude
    "Ih4xH27x"  # integration time, foreoptic, serial number
    "HB4x2H4x2f"  # scans, instrument, gains, splices
)
_REFERENCE_HEADER = struct.Struct("<H2dH")  # flag, two times, length of a description
_CALIBRATION = struct.Struct("<B20xi2H")  # kind, integration time, gains
_DTYPES = np.dtype("<f4"), np.dtype("<i4"), np.dtype("<f8")
_TYPES = {
    0: "counts",
    1: "reflectance",
    2: "radiance",
    4: "irradiance",
    6: "transmittance",
    8: "absorbance",
}
_INSTRUMENTS = {4: "FieldSpec FR", 10: "FieldSpec HandHeld"}
_VALUE_UNITS = {"radiance": "W m-2 sr-1 nm-1", "irradiance": "W m-2 nm-1"}
_BASE, _LAMP, _FIBRE = 1, 2, 3
_LAST_DAY = 110_000  # the year 2200, in days since 1899


def recognises(head: bytes, path: str) -> bool:
    return _is_binary(head) or asd_text.recognises(head)


def parse(data: bytes, quantity: str | None, *, encoding: str | None = None) -> list[Spectrum]:
    if not _is_binary(data):
        return asd_text.parse(data, quantity, encoding)
    need_bytes(len(data), _HEADER_BYTES, "the header")
    kind, first, step, value_format, count = _LAYOUT.unpack_from(data)
    if value_format >= len(_DTYPES) or not (0 < first < 1e5 and 1e-3 < step < 1e3):
        raise ValueError(
            f"its header is damaged: value format {value_format}, "
            f"and wavelengths from {first:g} nm in steps of {step:g}."
        )
    last = first + step * (count - 1)
    axis = even_axis(first, last, count, "nm")
    target = numbers_at(data, _HEADER_BYTES, count, _DTYPES[value_format], "the spectrum")
    metadata = _metadata(data, first, last)
    if _VERSIONS[data[:3]] == 1:  # holds the finished quantity; later versions hold counts
        stated = _TYPES.get(kind)
        return [Spectrum(target, axis, settle_quantity(stated, quantity), metadata)]

    reference, end = _reference(data, target)
    if quantity is None and reference is not None:  # the usual case, kept short
        ratio = "transmittance" if _TYPES.get(kind) == "transmittance" else "reflectance"
        return [Spectrum(target / reference, axis, ratio, metadata)]

    held = {"counts": target, "target": target}
    if reference is not None:
        held |= dict.fromkeys(("reflectance", "transmittance"), target / reference)
        held["reference"] = reference
    if quantity is not None:
        held |= _calibrated(target, axis.positions, metadata, _calibrations(data, end, count))
    name = choose(quantity, held)
    quantity = "counts" if name in ("target", "reference") else name
    return [Spectrum(held[name], axis, quantity, metadata, value_units=_VALUE_UNITS.get(name, ""))]


FORMAT = Format("asd", "ASD", ".asd", recognises, parse, aliases="asd_text")


def _is_binary(head: bytes) -> bool:
    # Text can begin with "ASD" too, but it holds no NUL.
    return head[:3] in _VERSIONS and b"\0" in head[3:_HEADER_BYTES]


def _metadata(data: bytes, first: float, last: float) -> dict[str, Any]:
    (
        comment, second, minute, hour, day, month, year, dark_time, reference_time,
        latitude, longitude, altitude, integration_time, foreoptic, serial,
        scans, instrument, swir1_gain, swir2_gain, *splices,
    ) = _DETAILS.unpack_from(data)  # fmt: skip
    has_fix = latitude or longitude
    return {
        "time": moment(year if year >= 1900 else year + 1900, month + 1, day, hour, minute, second),
        "dark_time_utc": seconds_after(UNIX_EPOCH, dark_time),
        "reference_time_utc": seconds_after(UNIX_EPOCH, reference_time),
        "instrument": _INSTRUMENTS.get(instrument, "ASD"),
        "serial_number": str(serial),
        "integration_time": integration_time,
        "scans": scans,
        "swir1_gain": swir1_gain,
        "swir2_gain": swir2_gain,
        "field_of_view": foreoptic,
        "latitude": degrees(latitude) if has_fix else math.nan,
        "longitude": degrees(-longitude) if has_fix else math.nan,  # stored positive in the west
        "altitude": altitude if has_fix else math.nan,
        "comment": padded_text(comment),
        **splices_within(splices, first, last),
    }


def _reference(data: bytes, target: np.ndarray) -> tuple[np.ndarray | None, int]:
    """The white reference, if a valid one was stored, and the offset just after it."""
    offset = _HEADER_BYTES + target.nbytes
    need_bytes(len(data), offset + _REFERENCE_HEADER.size, "the header of the white reference")
    flag, *days, description = _REFERENCE_HEADER.unpack_from(data, offset)
    if flag != 0xFFFF and not any(day == 0 or 1 < day < _LAST_DAY for day in days):
        raise ValueError(f"it is damaged: no white reference follows its {target.size} channels.")
    offset += _REFERENCE_HEADER.size + description
    reference = numbers_at(data, offset, target.size, target.dtype, "the white reference")
    is_valid = flag and (reference[-1] or reference.any())
    return reference if is_valid else None, offset + target.nbytes


def _calibrations(data: bytes, offset: int, count: int) -> dict[int, tuple[np.ndarray, list[int]]]:
    """Each calibration's values and settings, by kind; none if the file's tail is damaged."""
    if _VERSIONS[data[:3]] < 7:
        return {}

    def take(layout: str) -> int:
        nonlocal offset
        (value,) = struct.unpack_from(layout, data, offset)
        offset += struct.calcsize(layout)
        return value

    def skip_items(items: int, strings: int, size: int) -> None:
        nonlocal offset
        need_bytes(len(data), offset + items * (2 * strings + size), "a list")
        for _ in range(items):
            for _ in range(strings):
                length = take("<H")
                offset += length
            offset += size

    def skip_array(strings: int, size: int) -> None:
        skip_items(take("<I4x") if take("<H") else 0, strings, size)

    try:
        offset += 2
        skip_items(1, strings=20, size=2)  # the classifier's texts
        skip_array(strings=2, size=92)  # its constituents
        offset += 4
        skip_array(strings=1, size=0)  # the labels of the user's variables
        skip_array(strings=0, size=4)  # their values
        entries = take("<B")
        start = offset + entries * _CALIBRATION.size
        values = numbers_at(data, start, entries * count, _DTYPES[2], "the calibration")
    except (struct.error, ValueError):
        return {}
    rows = zip(_CALIBRATION.iter_unpack(data[offset:start]), values.reshape(-1, count), strict=True)
    return {kind: (row, settings) for (kind, *settings), row in rows}


def _calibrated(
    target: np.ndarray,
    positions: np.ndarray,
    metadata: dict[str, Any],
    calibrations: dict[int, tuple[np.ndarray, list[int]]],
) -> dict[str, np.ndarray]:
    """Radiance or irradiance, whichever the calibrations allow."""
    if not {_LAMP, _FIBRE} <= calibrations.keys():
        return {}
    fibre, (fibre_time, *fibre_gains) = calibrations[_FIBRE]
    # 8 and 9 both stand for the 8.5 ms setting.
    times = [8.5 if ms in (8, 9) else ms for ms in (fibre_time, metadata["integration_time"])]
    by_detector = np.divide(
        [times[0], metadata["swir1_gain"], metadata["swir2_gain"]], [times[1], *fibre_gains]
    )
    detector = (positions > metadata["splice_1"]).astype(int) + (positions > metadata["splice_2"])
    irradiance = target / fibre * by_detector[detector] * calibrations[_LAMP][0]
    if _BASE in calibrations:
        return {"radiance": irradiance * calibrations[_BASE][0] / np.pi}
    return {"irradiance": irradiance}
