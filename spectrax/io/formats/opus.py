"""Bruker OPUS files, through brukeropus.

brukeropus trusts the sizes in a file, so a damaged one can make it loop for ever or fill the
memory. It is given only the blocks that we need, each after its sizes have been checked.
"""

import math
import re
import struct
from typing import Any

import numpy as np

from spectrax.core.checks import require
from spectrax.io.formats.fields import padded_text, parse_time
from spectrax.io.formats.format import Format
from spectrax.io.formats.spectrum import Spectrum, choose, even_axis, need_bytes, numbers_at

_SIGNATURE = b"\x0a\x0a\xfe\xfe"
_MAX_BLOCKS = 500  # real files have a few dozen
_SERIES_HEADER = struct.Struct("<4x5I")  # spectra, offset, bytes of values and of details, runs
_UNITS = {"WN": "cm-1", "MI": "um", "NM": "nm"}
_QUANTITIES = {  # by brukeropus's key, in order of preference
    "a": "absorbance",
    "r": "reflectance",
    "t": "transmittance",
    "km": "kubelka_munk",
    "logr": "log_reflectance",
    "atr": "atr",
    "ra": "raman",
    "e": "emission",
    "pas": "photoacoustic",
    "sm": "single_beam",
    "rf": "reference",
}


def recognises(head: bytes, path: str) -> bool:
    return head.startswith(_SIGNATURE)


def parse(data: bytes, quantity: str | None) -> list[Spectrum]:
    if not data.startswith(_SIGNATURE):
        raise ValueError("it does not begin as an OPUS file does.")
    blocks = _blocks(data)
    held = {_quantity(block) for block in blocks}
    names = [name for name in _QUANTITIES.values() if name in held]
    if not names:
        raise ValueError("it holds no spectrum, only other blocks such as interferograms.")
    name = choose("single_beam" if quantity in ("sample", "target") else quantity, names)
    block, status = _latest_with_status(blocks, name)
    rows = _rows(block, status)
    axis = even_axis(status["fxv"], status["lxv"], status["npt"], _units(status))
    metadata = _metadata(blocks, status)
    is_raman = name == "raman"
    quantity = {"reference": "single_beam", "raman": "intensity"}.get(name, name)
    if block.type[4]:
        quantity = f"derivative of {quantity}"
    return [Spectrum(row, axis, quantity, metadata, is_raman=is_raman) for row in rows]


FORMAT = Format("opus", "Bruker OPUS", "", recognises, parse)


def _blocks(data: bytes) -> list[Any]:
    """The file's parameter and data blocks, parsed."""
    library = require("brukeropus.file.block", "Reading OPUS files")
    parsers = require("brukeropus.file.parse", "Reading OPUS files")
    need_bytes(len(data), 24, "the header")
    start, room = struct.unpack_from("<2I", data, 12)
    directory = numbers_at(data, start, 3 * room, np.dtype("<u4"), "the directory")
    entries = parsers.parse_directory(directory[: 3 * _MAX_BLOCKS].tobytes())
    for _, size, start in entries:
        need_bytes(len(data), start + size % 2**34, "a block")
    if len(entries) == _MAX_BLOCKS or sum(size for _, size, _ in entries) > 2 * len(data):
        raise ValueError(f"its directory of {len(entries)} blocks or more is damaged.")

    blocks = []
    for kind, size, start in entries:
        block = library.FileBlock(data, kind, size, start)
        if block.is_param():
            is_sound = _parameters_advance(block.bytes)
        elif _quantity(block):
            is_sound = block.is_data() or _series_fits(block.bytes)
        else:
            continue
        if is_sound:
            block.parse()
        if is_sound and not block.parse_error:
            blocks.append(block)
        elif block.is_data_status() or not block.is_param():
            raise ValueError(f"its block {block.get_label()!r} at byte {start:,} is damaged.")
    return blocks


def _parameters_advance(block: bytes) -> bool:
    offset = 0
    while offset + 8 <= len(block) and block[offset : offset + 3] != b"END":
        (words,) = struct.unpack_from("<h", block, offset + 6)
        if words < 0:
            return False
        offset += 8 + 2 * words
    return True


def _series_fits(block: bytes) -> bool:
    if len(block) < _SERIES_HEADER.size:
        return False
    count, offset, size, details, runs = _SERIES_HEADER.unpack_from(block)
    # The count may include spectra that were not stored, so it is only held to the same scale.
    return size > 0 and max(offset, 8 * runs, count * (size + details) // 16) <= len(block)


def _quantity(block: Any) -> str | None:
    return _QUANTITIES.get((block.get_data_key() or "").removesuffix("_c"))


def _latest_with_status(blocks: list[Any], name: str) -> tuple[Any, dict[str, Any]]:
    """Of the blocks that hold this quantity the last, which is the most corrected one."""
    library = require("brukeropus.file.block", "Reading OPUS files")
    statuses = [block for block in blocks if block.is_data_status()]
    for status in statuses:
        kinds = [type(status.data.get(key)) for key in ("npt", "fxv", "lxv")]
        if kinds != [int, float, float] or not isinstance(status.data.get("csf", 1.0), float):
            raise ValueError(f"its block {status.get_label()!r} is damaged.")
    candidates = [block for block in blocks if _quantity(block) == name]
    pairs = library.pair_data_and_status_blocks(candidates + statuses)
    pairs.sort(key=lambda pair: (pair[0].type[4], pair[0].is_compact_data(), -pair[0].start))
    if not pairs or any(
        block.type == pairs[0][0].type and block.start > pairs[0][0].start for block in candidates
    ):
        raise ValueError(f"its {name} does not match the block that describes it; it is damaged.")
    return pairs[0][0], pairs[0][1].data


def _rows(block: Any, status: dict[str, Any]) -> np.ndarray:
    count, scale = status["npt"], status.get("csf", 1.0)
    rows = block.data["y"] if block.is_data_series() else block.data[np.newaxis]
    if not 0 < count <= rows.shape[1] or not 0 < abs(scale) < math.inf:
        raise ValueError(
            f"it is damaged: a block of {rows.shape[1]} values is said to hold {count}, "
            f"scaled by {scale:g}."
        )
    rows = rows[:, -count:] if block.is_compact_data() else rows[:, :count]
    return scale * (rows.view("<i4") if status.get("dpf") == 2 else rows)


def _units(status: dict[str, Any]) -> str | None:
    stated = str(status.get("dxu", ""))
    return _UNITS.get(stated, stated or None)


def _metadata(blocks: list[Any], status: dict[str, Any]) -> dict[str, Any]:
    parameters: dict[str, Any] = {}
    for is_wanted in ("is_rf_param", "is_sm_param"):  # the sample's own come last, and count
        for block in blocks:
            if getattr(block, is_wanted)():
                parameters |= block.data

    def text(key: str) -> str:
        return padded_text(str(parameters.get(key, "")).encode("latin-1", "replace"))

    def amount(key: str) -> float | None:
        return None if isinstance(parameters.get(key), str) else parameters.get(key)

    time = f"{status.get('dat')} {status.get('tim')}"
    zone = re.search(r"GMT([-+])(\d{1,2})(?::(\d\d))?", time)
    return {
        "time": parse_time(time, dayfirst=True),
        "utc_offset": zone and float(f"{zone[1]}{int(zone[2]) + int(zone[3] or 0) / 60}"),
        "sample_name": text("snm"),
        "instrument": text("ins"),
        "serial_number": text("srn"),
        "operator": text("cnm"),
        "scans": amount("nss"),
        "resolution": amount("res"),
    }
