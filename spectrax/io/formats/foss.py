"""FOSS WinISI files: spectra (.nir, which NIRCal also uses), or those with constituents (.cal)."""

import math
import struct
from typing import Any

import numpy as np

from spectrax.io.formats.fields import UNIX_EPOCH, moment, padded_text, seconds_after
from spectrax.io.formats.format import Format
from spectrax.io.formats.spectrum import (
    Property,
    Spectrum,
    fields_at,
    labelled_by_title,
    listed_axis,
    need_bytes,
)

_NIR, _CAL = b"\1\0", b"\2\0"
_HEADER_BYTES = 896
_MAX_SEGMENTS, _MAX_CONSTITUENTS = 7, 32
_NAMES = 384  # of the constituents, 16 bytes each
# Id, whether deleted, date, three descriptions, operator and time.
_SAMPLE = struct.Struct("<13s2x?H11x50s50s51s32s2xI38x")
_INDEX_BYTES = 16  # for each sample, at the end of the file
_EXPORT = "Export the spectra from the FOSS software as JCAMP-DX or CSV"


def recognises(head: bytes, path: str) -> bool:
    return head[:2] in (_NIR, _CAL) and (
        path.lower().endswith((".nir", ".cal")) or bool(_segments(head))
    )


def parse(data: bytes, quantity: str | None, *, keep_zeros: bool = False) -> list[Spectrum]:
    if data[:2] not in (_NIR, _CAL):
        raise ValueError("it does not begin as a .nir or .cal file of WinISI does.")
    need_bytes(len(data), _HEADER_BYTES, "the header")
    kept, deleted, points, constituents = fields_at(data, 2, "4H", "the header")
    segments = _segments(data)
    if not segments or constituents > _MAX_CONSTITUENTS:
        raise ValueError(
            "its header is damaged, or gives wavelengths that are not evenly spaced, as those of "
            f"filter instruments, which are not supported. {_EXPORT}."
        )
    if not kept:
        raise ValueError("it holds no spectra.")

    # The values are padded to a multiple of 32, and the constituents follow them.
    room = 32 * math.ceil(points / 32)
    record_bytes = _SAMPLE.size + 4 * (room + _MAX_CONSTITUENTS)
    end = _HEADER_BYTES + (kept + deleted) * record_bytes
    need_bytes(len(data), end, f"{kept + deleted} spectra of {points} points")
    starts = range(_HEADER_BYTES, end, record_bytes)
    _check_index(data, starts)
    unconfirmed = {
        "constituents (.cal)": constituents or data.startswith(_CAL),
        "several segments": len(segments) > 1,
        "deleted samples": deleted,
        "no index of samples": end == len(data),
    }
    doubt = " and ".join(what for what, applies in unconfirmed.items() if applies)
    doubt = (
        doubt
        and f"no real FOSS file with {doubt} has confirmed this reading. {_EXPORT} to compare."
    )

    axis = listed_axis(np.concatenate(segments), "nm")
    names = [padded_text(name) for name in fields_at(data, _NAMES, "16s" * constituents, "names")]
    shared = {"instrument": padded_text(data[130:151]), "serial_number": padded_text(data[151:160])}
    spectra = []
    for start in starts:
        if (metadata := _sample(data, start)) is None:
            continue
        numbers = np.frombuffer(data, "<f4", room + constituents, start + _SAMPLE.size)
        properties = tuple(
            Property(name, value if value or keep_zeros else math.nan)
            for name, value in zip(names, numbers[room:].tolist(), strict=True)
        )
        spectra.append(
            Spectrum(
                numbers[:points],
                axis,
                quantity,
                metadata | shared,
                properties=properties,
                doubt=doubt,
            )
        )
    if len(spectra) != kept:
        raise ValueError(f"it is damaged: it counts {kept} spectra, but holds {len(spectra)}.")
    return labelled_by_title(spectra)


FORMAT = Format("foss", "FOSS WinISI", "", recognises, parse)


def _segments(head: bytes) -> list[np.ndarray]:
    """The wavelengths of each segment, or nothing if the header's numbers do not agree."""
    if len(head) < _NAMES:
        return []
    points, count, *sizes = struct.unpack_from(f"<6xH152xH{_MAX_SEGMENTS}H", head)
    if count > _MAX_SEGMENTS or sum(sizes[:count]) != points:
        return []
    table = struct.unpack_from(f"<{3 * _MAX_SEGMENTS}f", head, 204)
    segments = []
    for place, size in enumerate(sizes[:count]):
        first, step, last = table[place::_MAX_SEGMENTS]
        if not (size and first > 0 and abs(first + step * (size - 1) - last) < step / 2):
            return []
        segments.append(np.linspace(first, last, size))
    return segments


def _check_index(data: bytes, starts: range) -> None:
    """Refuse a file whose records do not end where the list of their ids begins."""
    index = data[starts.stop :]
    if len(index) in (0, _INDEX_BYTES * len(starts)):
        return
    need_bytes(len(data), starts.stop + _INDEX_BYTES * len(starts), "the index of samples")
    for place, start in enumerate(starts):
        entry = _INDEX_BYTES * place
        if padded_text(index[entry : entry + 13]) != padded_text(data[start : start + 13]):
            raise ValueError(
                f"its index of samples does not follow the {len(starts)} that it counts: it is "
                f"damaged, or of a kind that is not supported. {_EXPORT}."
            )


def _sample(data: bytes, start: int) -> dict[str, Any] | None:
    """The metadata of a record, or None if it was deleted."""
    title, is_deleted, date, *notes, operator, seconds = _SAMPLE.unpack_from(data, start)
    if is_deleted:
        return None
    day = moment(1980 + (date >> 9), date >> 5 & 15, date & 31)
    return {
        "time": seconds_after(UNIX_EPOCH, seconds) or day,
        "title": padded_text(title),
        "operator": padded_text(operator),
        "comment": "; ".join(filter(None, map(padded_text, notes))),
    }
