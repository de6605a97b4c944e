"""B&W Tek's BWSpec text: settings, then a row for each pixel with every axis and every result."""

import numpy as np

from spectrax.io.formats.dialects.export import Export, dialect
from spectrax.io.formats.dialects.signals import AS_TABLE, Held, Signal, ratio, raw, stated
from spectrax.io.formats.spectrum import Spectrum

_SIGNATURE = r"\A\s*File Version[;,]BW(?:.*\n){1,200}?Pixel[;,]"
_SETTINGS = {
    "time": r"^Date[;,](.*)",
    "instrument": r"^title[;,](.*)",
    "operator": r"^operator[;,](.*)",
    "integration_time": r"^intigration times\(ms\)[;,](.*)",  # as the program spells it
    "scans": r"^average number[;,](.*)",
    "laser_wavelength": r"^laser_wavelength[;,](.*)",
}


def read(export: Export) -> list[Spectrum]:
    rows = export.rows_after(r"^Pixel[;,]")
    names = [name.replace(" ", "").removesuffix("#1") for name in export.cells(rows.start - 1)]
    if any(name.endswith("#2") for name in names):
        raise ValueError(f"it overlays several spectra, in a layout that is not known. {AS_TABLE}")
    metadata, table = export.settings(_SETTINGS), export.columns(rows, len(names))
    is_raman = "RamanShift" in names and metadata["laser_wavelength"] > 0
    axis = "RamanShift" if is_raman else "Wavelength"
    if axis not in names:
        raise ValueError("it has no column of wavelengths or Raman shifts. Export it with one.")
    is_calibrated = np.isfinite(table[names.index(axis)])
    columns = dict(zip(names, table[:, is_calibrated], strict=True))
    if not (held := _held(columns)):
        raise ValueError(f"none of its columns is a spectrum that we know. {AS_TABLE}")
    units = "cm-1" if is_raman else "nm"
    return [export.spectrum(columns[axis], units, held, metadata, is_raman=is_raman)]


FORMAT = dialect("bwtek", "B&W Tek text", _SIGNATURE, read)


def _held(columns: dict[str, np.ndarray]) -> Held:
    """A result that was not worked out is a column of zeros."""
    worked_out = {name: values for name, values in columns.items() if np.any(values)}
    held: Held = {}
    if "%TR" in worked_out:
        held |= ratio(worked_out["%TR"] / 100)
    for name, values in worked_out.items():
        if name.startswith(("Absorbance", "Irradiance")):
            held |= stated(values, name)
    if "DarkSubtracted" in columns:
        held["dark_subtracted"] = Signal(columns["DarkSubtracted"], "counts")
    sample, dark, reference = map(columns.get, ("Rawdata", "Dark", "Reference"))
    return held | raw(counts=sample, dark=dark, reference=reference)
