"""The units of a spectral axis: their spellings and the conversions among them."""

import re
from typing import Any

import numpy as np

UNITS = ("nm", "um", "cm-1")

_METRE = "met(er|re)s?"
_SPELLINGS = {
    "nm": re.compile(f"nm|nano{_METRE}"),
    "um": re.compile(f"[uμ]m|microns?|micro{_METRE}"),
    "cm-1": re.compile(
        f"cm[-−]1|cm⁻¹|1?/cm|wavenumbers?|kaysers?|(inverse|reciprocal|per)(cm|centi{_METRE})"
    ),
    "m": re.compile(f"m|{_METRE}"),
    "mm": re.compile(f"mm|milli{_METRE}"),
    "angstrom": re.compile("å|[aå]ngstr(o|ö|oe)ms?"),
    "m-1": re.compile(f"m[-−]1|m⁻¹|1?/m|(inverse|reciprocal|per)(m|{_METRE})"),
}
# For a wavenumber, the length that its waves are counted in.
_NANOMETRES = {"nm": 1, "um": 1e3, "mm": 1e6, "m": 1e9, "angstrom": 0.1, "cm-1": 1e7, "m-1": 1e9}


def convertible_units(spelling: Any) -> str | None:
    """Return our spelling of any units that an axis can be converted from, or else None."""
    text = re.sub(r"[\s^*{}()\[\]$_]", "", str(spelling).casefold())
    return next((units for units, pattern in _SPELLINGS.items() if pattern.fullmatch(text)), None)


def known_units(spelling: Any) -> str | None:
    """Return "nm", "um" or "cm-1" for any usual spelling of them, and None for anything else.

    Only these mark a number in a file as a band position: "m" is more often a depth.
    """
    units = convertible_units(spelling)
    return units if units in UNITS else None


def parse_units(spelling: Any, name: str = "units") -> str:
    """Like `known_units`, for an argument called `name`: anything else is an error."""
    units = known_units(spelling)
    if units is None:
        raise ValueError(f"{name} must be 'nm', 'um' or 'cm-1'; got {spelling!r}.")
    return units


def parse_amount(text: str) -> tuple[float, str] | None:
    """Read a number with its units, such as "22 nm"; None if `text` is not one."""
    match = re.fullmatch(r"\s*(-?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d\d?)?)\s*(\D.*|1/c?m)", text)
    units = convertible_units(match[2]) if match else None
    return (float(match[1]), units) if match and units else None


def is_wavenumber(units: str | None) -> bool:
    """Whether positions in these units count waves, and so fall as wavelengths rise."""
    return convertible_units(units) in ("cm-1", "m-1")


def axis_name(units: str | None) -> str:
    """Name the coordinate that holds positions in these units."""
    return "wavenumber" if is_wavenumber(units) else "wavelength"


def convert_positions(positions: np.ndarray, old: str, new: str) -> np.ndarray:
    """Convert positions on an axis from `old` to `new` units."""
    if old == new:
        return positions
    before, after = _nanometres(old), _nanometres(new)
    if is_wavenumber(old) == is_wavenumber(new):
        return positions * after / before if is_wavenumber(old) else positions * before / after
    if (positions <= 0).any():
        raise ValueError(
            f"A position of {np.nanmin(positions):g} {old} has no equivalent in {new}. "
            "Use trim to keep the bands above 0."
        )
    return (before / after if is_wavenumber(old) else after / before) / positions


def convert_widths(widths: np.ndarray, positions: np.ndarray, old: str, new: str) -> np.ndarray:
    """Convert the widths of bands centred on `positions`, to first order."""
    if is_wavenumber(old) == is_wavenumber(new):
        return convert_positions(widths, old, new)
    return widths * convert_positions(positions, old, new) / positions


def _nanometres(spelling: str) -> float:
    units = convertible_units(spelling)
    if units is None:
        raise ValueError(f"Positions in {spelling!r} cannot be converted. State nm, um or cm-1.")
    return _NANOMETRES[units]
