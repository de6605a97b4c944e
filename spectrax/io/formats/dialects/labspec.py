"""Horiba LabSpec's text: two columns, or a row of shifts above a row for each place or time."""

import re
from typing import Any

import numpy as np

from spectrax.io.formats.dialects.export import (
    NUMBER,
    PAIR,
    Export,
    dialect,
    opening,
    stated_units,
)
from spectrax.io.formats.dialects.signals import RESULT, Signal
from spectrax.io.formats.fields import number
from spectrax.io.formats.spectrum import Spectrum

_HEADER = r"\A\s*(?:#[^=\n]*=.*\n(?: *\n)*)*#[^=\n]*=.*(?:\n *$)*"
_SIGNATURE = re.compile(rf"{_HEADER}\n(?:{PAIR}|\t+{NUMBER}\t)", re.MULTILINE)
_OWN_KEYS = r"#(?:Acq\. time \(s\)=|AxisType\[\d\]=|(?:Laser(?: \(nm\))?|Grating|Spectro .*)=\t)"
_MAP = rf"\t\t{NUMBER}\t{NUMBER}\t.*(?:\n(?:{NUMBER}\t){{2}}|\Z)"
_SETTINGS = {
    "time": r"^#Acquired=(.*)",
    "title": r"^#Title=(.*)",
    "instrument": r"^#Instrument=(.*)",
    "comment": r"^#Remark=(.*)",
    "scans": r"^#Accumulations=(.*)",
    "laser_wavelength": r"^#Laser(?: \(nm\))?=\s?(\d{3,4}(?:[.,]\d+)?)",
    "integration_time": r"^#Acq\. time \(s\)=(.*)",
    **{name: rf"^#{name.upper()} \(.m\)=(.*)" for name in "xyz"},
}
_NANOMETRES = 190, 2600
_SECONDS = {"s": 1, "sec": 1, "min": 60, "h": 3600}


def is_signed(head: bytes) -> bool:
    if b"#" in head[:8]:
        text = opening(head)
        return bool(_SIGNATURE.match(text) and re.search(_OWN_KEYS, text))
    if b"\t" not in head[:8] or not re.match(_MAP, opening(head)):
        return False
    # A map with no header: one of two positions stays as the other moves.
    places = [line.split("\t", 2)[:2] for line in opening(head).split("\n")[1:3]]
    return len(places) < 2 or any(a == b for a, b in zip(*places, strict=False))


def read(export: Export) -> list[Spectrum]:
    if export.text.lstrip().startswith("#"):
        rows = export.rows_after(_HEADER + r"(?=\n)")
    else:
        rows, export.header = range(len(export.lines)), ""
    metadata = export.settings(_SETTINGS) if export.header else {}
    if metadata:
        metadata["integration_time"] *= 1000

    first = export.lines[rows.start]
    if depth := len(first) - len(first.lstrip("\t")):
        positions = export.columns(rows[:1]).ravel()
        table = export.columns(rows[1:], depth + len(positions), "\t")
        places, scans = _places(export, table[:depth]), table[depth:].T
    else:
        positions, values = export.columns(rows, width=2)
        places, scans = {}, values[np.newaxis]

    units = _units(export, positions)
    y_units = export.setting(r"^#AxisUnit\[0\]=(.*)")
    key, quantity = ("counts", "counts") if y_units == "Cnt" else (RESULT, None)
    return [
        export.spectrum(
            positions,
            units,
            {key: Signal(values, quantity, "" if quantity else y_units)},
            metadata | {name: float(column[row]) for name, column in places.items()},
            is_raman=True,
        )
        for row, values in enumerate(scans)
    ]


def usual_units(positions: np.ndarray) -> str | None:
    """Raman shift, unless it could be luminescence in nm or eV."""
    is_nanometres = _NANOMETRES[0] < positions.min() and positions.max() < _NANOMETRES[1]
    return None if is_nanometres or positions.max() < 10 else "cm-1"


FORMAT = dialect("labspec", "LabSpec text", is_signed, read, usual_units=usual_units)


def _units(export: Export, positions: np.ndarray) -> str | None:
    if index := export.setting(r"^#AxisType\[(\d)\]=\s?Spectr"):
        return stated_units(export.setting(rf"^#AxisUnit\[{index}\]=(.*)"))
    # Older headers give the grating's aim, in the axis's units unless that was converted since.
    aim = re.search(
        r"#(?:Spectro|Range) \((nm|cm-.)\)=\t(-?[\d.,]+?)(?:\.\.\.(\S+))?\s", export.text
    )
    if aim is None:
        return None
    middle = (number(aim[2]) + number(aim[3] or aim[2])) / 2
    low, high = positions.min(), positions.max()
    is_centred = abs(middle - (low + high) / 2) < (high - low) / 4
    return ("nm" if aim[1] == "nm" else "cm-1") if is_centred else None


def _places(export: Export, columns: np.ndarray) -> dict[str, Any]:
    """Where or when each row was measured, by the names that the header gives, if it does."""
    places = {}
    for index, column in enumerate(columns, 2):
        kind = export.setting(rf"^#AxisType\[{index}\]=(.*)").lower()
        unit = export.setting(rf"^#AxisUnit\[{index}\]=(.*)")
        if kind in ("x", "y", "z") and re.fullmatch("[uµμ]m", unit):
            places[kind] = column
        elif kind == "time" and unit in _SECONDS:
            places["elapsed"] = column * _SECONDS[unit]
        else:
            places[f"position_{index - 1}"] = column
    return places
