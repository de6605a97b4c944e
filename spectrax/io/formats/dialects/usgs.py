"""The USGS spectral libraries as text: three columns in splib06, and bare values in splib07."""

import re

import numpy as np
from numpy.typing import ArrayLike

from spectrax.core.checks import shown
from spectrax.io.formats.dialects.export import Export, dialect
from spectrax.io.formats.dialects.signals import Signal
from spectrax.io.formats.spectrum import Spectrum
from spectrax.io.markers import MARKER_LIMIT

_COLUMNS = r"\s*USGS Digital Spectral Library"
_BARE = r"\s*\w{1,20} Record=\d+:"
_MICROMETRES = 0.1, 250


def read(export: Export, wavelength: ArrayLike | None = None) -> list[Spectrum]:
    if re.match(_BARE, export.text):
        title = export.setting(_BARE + "(.*)")
        if re.match(r"(?i)errorbar|wave(length|number)|bandpass", title):
            raise ValueError(f"it holds no spectrum, but {shown(title)}. Leave it out.")
        (values,) = export.columns(export.rows_after(_BARE), width=1)
        positions, units = _given(wavelength, len(values)), None
    elif wavelength is not None:
        raise ValueError("it lists its own wavelengths. Read it without wavelength=.")
    else:
        # Fortran fills a field with stars when a number does not fit it.
        export.lines = re.sub(r"\*{5,}", " nan ", export.text).split("\n")
        rows = export.rows_after(r"^-{20,}.*\n.*\n")
        title, units = export.lines[rows.start - 2], "um"
        positions, values, _ = export.columns(rows, width=3)
    is_kept = ~(positions < MARKER_LIMIT)
    title = " ".join(title.split())
    # A title ends in a code for what was measured.
    quantity = "transmittance" if title.endswith(" TRAN") else "reflectance"
    held = {quantity: Signal(values[is_kept], quantity)}
    return [export.spectrum(positions[is_kept], units, held, {"title": title})]


def usual_units(positions: np.ndarray) -> str | None:
    return "um" if _MICROMETRES[0] < positions.min() < positions.max() < _MICROMETRES[1] else None


FORMAT = dialect(
    "usgs",
    "USGS text",
    rf"\A(?:{_COLUMNS}|{_BARE})",
    read,
    options=("wavelength",),
    usual_units=usual_units,
)


def _given(wavelength: ArrayLike | None, count: int) -> np.ndarray:
    if wavelength is None or np.shape(wavelength) != (count,):
        raise ValueError(
            f"the positions of its {count} bands are in the library's Wavelengths file for its "
            "spectrometer. Pass wavelength=numpy.loadtxt(that_file, skiprows=1)."
        )
    return np.asarray(wavelength, float)
