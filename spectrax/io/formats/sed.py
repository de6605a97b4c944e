"""Spectral Evolution .sed files."""

import re
from typing import Any

import numpy as np

from spectrax.core.checks import listed
from spectrax.io.formats.fields import (
    number,
    opening_text,
    parse_time,
    text_lines,
)
from spectrax.io.formats.format import Format
from spectrax.io.formats.rows import number_columns
from spectrax.io.formats.spectrum import Spectrum, choose, listed_axis

_MEASURED = {"irr": "irradiance", "rad": "radiance", "dn": "counts", "counts": "counts"}


def recognises(head: bytes, path: str) -> bool:
    text = opening_text(head)
    return text.startswith("Comment:") and bool(re.search(r"[\r\n]Data:\s+(Wvl|Chan)", text))


def parse(data: bytes, quantity: str | None, *, encoding: str | None = None) -> list[Spectrum]:
    lines = text_lines(data, encoding)
    filled = (row for row, line in enumerate(lines) if line.strip())
    header = {}
    for row in filled:
        key, _, value = lines[row].partition(":")
        header[key.strip().lower()] = value.strip()
        if "data" in header:
            break
    row = next(filled, 0)
    names = [name.strip() for name in lines[row].strip().split("\t")]
    if "data" not in header or "Wvl" not in names:
        raise ValueError(
            "it has no 'Data:' line followed by a 'Wvl' column, so it is truncated or is not a "
            "Spectral Evolution file."
        )
    columns = dict(zip(names, number_columns(lines, row + 1, width=len(names)), strict=True))
    axis = listed_axis(columns["Wvl"], "nm")
    if "channels" in header and number(header["channels"]) != len(axis):
        raise ValueError(
            f"it is truncated or damaged: its header gives {header['channels']} channels, "
            f"but {len(axis)} follow."
        )
    held = _held(columns)
    if not held:
        raise ValueError(f"none of its columns is a spectrum that we know: {listed(names)}.")
    values, quantity, is_derived = held[choose(quantity, held)]
    metadata = _metadata(header) | ({"derived": "target / reference"} if is_derived else {})
    units = header.get("units", "") if quantity in ("radiance", "irradiance") else ""
    return [Spectrum(values, axis, quantity, metadata, value_units=units)]


FORMAT = Format("sed", "Spectral Evolution", ".sed", recognises, parse)


def _held(columns: dict[str, np.ndarray]) -> dict[str, tuple[np.ndarray, str | None, bool]]:
    """By the name that asks for it: values, their quantity, and whether we derived them."""
    stored: dict[str, tuple[np.ndarray, str | None, bool]] = {}
    scans: dict[str, tuple[np.ndarray, str | None, bool]] = {}
    for title, values in columns.items():
        title = title.lower()
        measured = next((kind for word, kind in _MEASURED.items() if word in title), None)
        if title.startswith(("reflect", "tgt./ref")):
            stored["reflectance"] = values / 100 if "%" in title else values, "reflectance", False
        elif "(target)" in title:
            scans[measured or "target"] = scans["target"] = values, measured, False
        elif "(ref" in title:
            scans["reference"] = values, measured, False
    held = stored | dict(sorted(scans.items(), key=lambda scan: scan[0] == "reference"))
    if not stored and {"target", "reference"} <= scans.keys():
        held["reflectance"] = scans["target"][0] / scans["reference"][0], "reflectance", True
    return held


def _metadata(header: dict[str, str]) -> dict[str, Any]:
    def of_target(key: str) -> str:
        """The target's (first) entry in a list that gives the reference scan's before it."""
        items = header.get(key, "").split(",")
        return items[len(items) // 2].strip()

    return {
        "time": parse_time(f"{of_target('date')} {of_target('time')}", dayfirst=False),
        "instrument": header.get("instrument", ""),
        "integration_time": number(of_target("integration")),
        "scans": number(of_target("averages")),
        "foreoptic": of_target("foreoptic"),
        **{name: number(header.get(name)) for name in ("latitude", "longitude", "altitude")},
        "comment": header.get("comment", ""),
    }
