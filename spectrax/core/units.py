"""The units of a spectral axis: their spellings and the conversions among them."""

import re
from typing import Any

import numpy as np

UNITS = ("nm", "um", "cm-1")

_SPELLINGS = {
    "nm": re.compile(r"nm|nanomet(er|re)s?"),
    "um": re.compile(r"[uμ]m|microns?|micromet(er|re)s?"),
    "cm-1": re.compile(
        r"cm[-−]1|cm⁻¹|1?/cm|percm|wavenumbers?|kaysers?"
        r"|(inverse|reciprocal|per)(cm|centimet(er|re)s?)"
    ),
}
_NANOMETRES = {"nm": 1.0, "um": 1e3}
_NANOMETRES_PER_CM = 1e7


def known_units(spelling: Any) -> str | None:
    """Return "nm", "um" or "cm-1" for any usual spelling of them, and None for anything else."""
    text = re.sub(r"[\s^*{}()\[\]$_]", "", str(spelling).casefold())
    return next((units for units, pattern in _SPELLINGS.items() if pattern.fullmatch(text)), None)


def parse_units(spelling: Any, name: str = "units") -> str:
    """Like `known_units`, for an argument called `name`: anything else is an error."""
    units = known_units(spelling)
    if units is None:
        raise ValueError(f"{name} must be 'nm', 'um' or 'cm-1'; got {spelling!r}.")
    return units


def parse_amount(text: str) -> tuple[float, str] | None:
    """Read a number with its units, such as "22 nm"; None if `text` is not one."""
    match = re.fullmatch(r"\s*(-?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d\d?)?)\s*(\D.*|1/cm)", text)
    units = known_units(match[2]) if match else None
    return (float(match[1]), units) if match and units else None


def axis_name(units: str | None) -> str:
    """Name the coordinate that holds positions in these units."""
    return "wavenumber" if units == "cm-1" else "wavelength"


def convert_positions(positions: np.ndarray, old: str, new: str) -> np.ndarray:
    """Convert positions on an axis from `old` to `new` units."""
    if old == new:
        return positions
    if "cm-1" not in (old, new):
        return positions * _NANOMETRES[old] / _NANOMETRES[new]
    if (positions <= 0).any():
        raise ValueError(
            f"A position of {np.nanmin(positions):g} {old} has no equivalent in {new}. "
            "Use trim to keep the bands above 0."
        )
    return _NANOMETRES_PER_CM / _NANOMETRES[new if old == "cm-1" else old] / positions


def convert_widths(widths: np.ndarray, positions: np.ndarray, old: str, new: str) -> np.ndarray:
    """Convert the widths of bands centred on `positions`, to first order."""
    if "cm-1" not in (old, new):
        return convert_positions(widths, old, new)
    return widths * convert_positions(positions, old, new) / positions
