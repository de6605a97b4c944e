"""Ocean's text (OOIBase32, SpectraSuite, OceanView, Jaz): a table between lines of arrows."""

import re
from typing import Any

import numpy as np

from spectrax.io.formats.dialects.export import PAIR, Export, dialect, stated_units
from spectrax.io.formats.dialects.signals import RESULT, Held, Signal, ratio, raw
from spectrax.io.formats.fields import number, parse_time
from spectrax.io.formats.rows import number_columns
from spectrax.io.formats.spectrum import Spectrum

_ARROWS = r"(?:> ?){5}"  # the words after them are translated
_SIGNATURE = rf"\n{_ARROWS}.*<.*\n\s*(?:{PAIR}|W[\t,;]|-?\d.*(?:\n.*:|\Z))"  # or Jaz, or a series
_SETTINGS = {
    "time": r"^(?:Date|Fecha): *(.*)",
    "operator": r"^(?:User|Usuario): *(.*)",
    "serial_number": r"^(?:Spectrometers?|Espectr.metros?)(?: Serial Number)?: *(.*)",
    "scans": r"^(?:Spectra Averaged|Scans to average|Promedio de Espectros[^:\n]*): *(\d+)",
    "boxcar": r"^(?:Boxcar \w+|Suavizado Boxcar): *(\d+)",
}
_INTEGRATION = r"^(?:Integration Time|Tiempo de integraci.n) (\(.?se[cg]\): *\S+)"
_MILLISECONDS = {"(usec)": 1e-3, "(msec)": 1, "(sec)": 1e3}
_NANOMETRES = 100, 2700
_AXES = {"Wavelength": "nm", "Raman Shift": "cm-1", "Wavenumber": "cm-1"}


def read(export: Export) -> list[Spectrum]:
    rows = export.rows_after(f"^{_ARROWS}", ends=_ARROWS)
    is_ocean_view = bool(export.setting("^(XAxis mode|Data from .* Node)"))
    if not export.footer and not is_ocean_view and "++++" in export.header:
        raise ValueError("no line of arrows ends its table, so it is truncated.")
    mode = export.setting(r"^XAxis mode: *(.*)")
    units = _AXES.get(mode.removesuffix("s")) or stated_units(mode)
    metadata, is_raman = _metadata(export), mode.startswith("Raman")

    names = export.cells(rows.start)
    if names[:1] == ["W"]:
        columns = dict(zip(names, export.columns(rows[1:], len(names)), strict=True))
        return [export.spectrum(columns["W"], "nm", _of_jaz(export, columns), metadata)]
    if len(rows) > 1 and ":" in export.lines[rows[1]]:
        return _series(export, rows, units, metadata, is_raman)
    positions, values = export.columns(rows, width=2)
    doubt, pixels = "", export.setting(r"^Number of Pixels.*: *(\d+)")
    if not export.footer and number(pixels) > len(values):  # spliced spectra have more
        doubt = f"it has {len(values)} rows for {pixels} pixels, so it may be cut short."
    held = {RESULT: Signal(values)}
    return [export.spectrum(positions, units, held, metadata, is_raman=is_raman, doubt=doubt)]


def usual_units(positions: np.ndarray) -> str | None:
    """SpectraSuite does not say when its axis was set to Raman shift, or to pixels."""
    return "nm" if _NANOMETRES[0] < positions.min() <= positions.max() < _NANOMETRES[1] else None


FORMAT = dialect(
    "ocean_text",
    "Ocean text",
    _SIGNATURE,
    read,
    ".jaz .jazirrad",
    aliases="ocean",
    usual_units=usual_units,
)


def _metadata(export: Export) -> dict[str, Any]:
    unit, _, amount = export.setting(_INTEGRATION).replace("seg", "sec").partition(":")
    milliseconds = number(amount) * _MILLISECONDS.get(unit, np.nan)
    return export.settings(_SETTINGS) | {"integration_time": milliseconds}


def _of_jaz(export: Export, columns: dict[str, np.ndarray]) -> Held:
    """Only the raw columns can tell what the processed one is."""
    processed, sample, dark, reference = map(columns.get, "PSDR")
    counts = raw(counts=sample, dark=dark, reference=reference)
    if processed is None:
        if not counts:
            raise ValueError("none of its columns is P, S, D or R; it is damaged.")
        return counts
    if "Absolute Irradiance" in export.lines[0]:
        return {"irradiance": Signal(processed, "irradiance", "uW cm-2 nm-1")} | counts
    if sample is not None and reference is not None:
        floor = 0 if dark is None else dark
        share = (sample - floor) / (reference - floor)
        if _mostly_equal(processed, 100 * share):
            return ratio(processed / 100) | counts
        if _mostly_equal(processed, -np.log10(share)):
            return {"absorbance": Signal(processed, "absorbance")} | counts
    return {RESULT: Signal(processed)} | counts


def _mostly_equal(found: np.ndarray, due: np.ndarray) -> bool:
    """Bands without light, at the ends of the detector, hold noise or zeros."""
    return bool(np.isclose(found, due, rtol=0.02, atol=0).mean() > 0.5)


def _series(
    export: Export, rows: range, units: str | None, metadata: dict[str, Any], is_raman: bool
) -> list[Spectrum]:
    """A row of positions, then a row for each scan: its time, perhaps again in ms, and values."""
    positions = export.columns(rows[:1]).ravel()
    lines, times = [""] * rows[1], []
    for row in rows[1:]:
        time, _, values = export.lines[row].partition("\t")
        lines.append(re.sub(r"^\d{12,}\t", "", values))
        times += [time] * bool(time.strip())
    scans = number_columns(lines + [""] * bool(export.footer), rows[1], "\t", len(positions)).T
    if len(scans) != len(times):
        raise ValueError("a scan lacks its time or its values; it is truncated or damaged.")
    return [
        export.spectrum(
            positions,
            units,
            {RESULT: Signal(values)},
            metadata | {"time": parse_time(time, dayfirst=export.dayfirst)},
            is_raman=is_raman,
        )
        for time, values in zip(times, scans, strict=True)
    ]
