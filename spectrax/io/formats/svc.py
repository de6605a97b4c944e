"""Spectra Vista (SVC) .sig files."""

import math
import re
from typing import Any

from spectrax.io.formats.fields import (
    degrees,
    is_ambiguous_date,
    number,
    opening_text,
    parse_time,
    text_lines,
)
from spectrax.io.formats.format import Format
from spectrax.io.formats.rows import number_columns
from spectrax.io.formats.spectrum import Spectrum, choose, listed_axis, splices_within

_SIGNATURE = "/*** Spectra Vista SIG Data ***/"


def recognises(head: bytes, path: str) -> bool:
    return opening_text(head).startswith(_SIGNATURE)


def parse(
    data: bytes, quantity: str | None, *, encoding: str | None = None, dayfirst: bool | None = None
) -> list[Spectrum]:
    lines = text_lines(data, encoding)
    header = {}
    for row, line in enumerate(lines):  # noqa: B007
        key, _, value = line.partition("=")
        header[key.strip().lower()] = value.strip()
        if "data" in header:
            break
    else:
        raise ValueError("it has no 'data=' line, so it is truncated or is not an SVC file.")
    positions, reference, target, percent = number_columns(lines, row + 1, width=4)
    axis = listed_axis(positions, "nm")

    measured = _of_target(header, "units").lower() or "target"
    held = {"reflectance": percent / 100, measured: target, "target": target}
    held["reference"] = reference
    name = choose(quantity, held)

    time, doubt = _of_target(header, "time"), ""
    if dayfirst is None:
        # The file follows the computer's locale, and a 12-hour clock is the mark of the US one.
        dayfirst = not re.search(r"(?i)[ap]m", time)
        if dayfirst and is_ambiguous_date(time):
            doubt = "its date was read with the day first; dayfirst= settles the order."
    metadata = {
        "time": parse_time(time, dayfirst=dayfirst),
        "time_text": time,
        **_metadata(header),
        **_saturation(header),
        **splices_within(_splices(header), positions[0], positions[-1]),
    }
    quantity = name if name == "reflectance" else measured if measured != "target" else None
    return [Spectrum(held[name], axis, quantity, metadata, doubt=doubt)]


FORMAT = Format("svc", "SVC", ".sig", recognises, parse)


def _items(header: dict[str, str], key: str) -> list[str]:
    # Only a comma before a space separates: the others may be decimal commas.
    return [item.strip() for item in (header.get(key, "") + " ").split(", ")]


def _of_target(header: dict[str, str], key: str) -> str:
    """The target's (first) entry in a list that gives the reference scan's before it."""
    items = _items(header, key)
    return items[len(items) // 2]


def _metadata(header: dict[str, str]) -> dict[str, Any]:
    return {
        "instrument": header.get("instrument", ""),
        "integration_time": number(_of_target(header, "integration")),
        "foreoptic": _of_target(header, "optic"),
        "latitude": _position(_of_target(header, "latitude")),
        "longitude": _position(_of_target(header, "longitude")),
        "comment": header.get("comm", ""),
    }


def _saturation(header: dict[str, str]) -> dict[str, int | None]:
    """The line error= has a sum of bits for each scan, one bit for each detector."""
    codes = re.fullmatch(r"([0-9]{1,4}) *, *([0-9]{1,4})", header.get("error", ""))
    reference, target = map(int, codes.groups()) if codes else (None, None)
    return {"reference_saturation": reference, "target_saturation": target}


def _position(text: str) -> float:
    sign = {"N": 1, "E": 1, "S": -1, "W": -1}.get(text[-1:].upper(), math.nan)
    return sign * degrees(number(text[:-1]))


def _splices(header: dict[str, str]) -> list[float]:
    """Where the overlaps were cut. A reprocessed file lists its earlier state after the current."""
    current = header.get("factors", "").partition("]")[0]
    cuts = re.search(r"Remove *@ *([\d.]+)(?:, ?([\d.]+))?", current)
    return [number(cut) for cut in cuts.groups()] if cuts else []
