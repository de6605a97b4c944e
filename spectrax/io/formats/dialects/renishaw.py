"""Renishaw WiRE's text: a row for each band of each spectrum, after any place or time."""

import numpy as np

from spectrax.core.checks import warn
from spectrax.io.formats.dialects.export import Export, dialect
from spectrax.io.formats.dialects.signals import RESULT, Signal
from spectrax.io.formats.spectrum import Spectrum

_HEADER = r"\A\s*(?:#\w+[ \t,;]+)*#Wave[ \t,;]+#Intensity[ \t,;]*$"
_LUMINESCENCE = (0.5, 7), (190, 1250), (850, 1750)  # eV; nm on silicon; nm on InGaAs


def read(export: Export) -> list[Spectrum]:
    rows = export.rows_after(_HEADER)
    names = [name.lstrip("#").lower() for name in export.cells(rows.start - 1) if name]
    table = export.columns(rows, len(names))
    is_next = (table[-2] == table[-2, 0]) | (table[:-2] != table[:-2, :1]).any(axis=0)
    n_bands = int(np.argmax(np.append(is_next[1:], True))) + 1
    is_whole = table.shape[1] % n_bands == 0
    scans = table.reshape(len(names), -1, n_bands) if is_whole else table
    if not is_whole or np.ptp(scans[-2], axis=0).any() or np.ptp(scans[:-2], axis=-1).any():
        raise ValueError(
            f"not all of its spectra have the first one's {n_bands} bands; "
            "it is truncated or damaged."
        )
    places = ["elapsed" if name == "time" else name for name in names[:-2]]
    return [
        export.spectrum(
            scans[-2, 0],
            None,
            {RESULT: Signal(values)},
            dict(zip(places, scans[:-2, row, 0].tolist(), strict=True)),
            is_raman=True,
        )
        for row, values in enumerate(scans[-1])
    ]


def usual_units(positions: np.ndarray) -> str | None:
    """WiRE writes Raman shift and luminescence under the same header."""
    low, high = positions.min(), positions.max()
    if not any(first < low <= high < last for first, last in _LUMINESCENCE):
        return "cm-1"
    warn(
        f"Renishaw text states no units, and its axis from {low:g} to {high:g} may be Raman shift "
        "or luminescence. Pass units='cm-1' or units='nm'."
    )
    return None


FORMAT = dialect("renishaw_text", "Renishaw text", _HEADER, read, usual_units=usual_units)
