"""The CSV of TI's NIRscan and InnoSpectra's modules: settings, then absorbance and two signals."""

from spectrax.io.formats.dialects.export import Export, dialect
from spectrax.io.formats.dialects.signals import by_name
from spectrax.io.formats.spectrum import Spectrum

_HEADER = (
    r"\n(?:\*+Scan Data\*+[,;]*\n+(?i:wavelength)|Wavelength \(nm\).*Sample Signal \(unitless)"
)
_SETTINGS = {
    "time": r"^Data Date-Time:[,;]([^,;\n]*)",
    "instrument": r"^Model Name:[,;]([^,;\n]*)",
    "serial_number": r"^Serial Number:[,;]([^,;\n]*)",
    "integration_time": r"^Exposure \(ms\):[,;]([^,;\n]*)",
    "scans": r"^Num Repeats:[,;](\d*)",
    "instrument_temperature": r"^System Temp \(C\):[,;]([^,;\n]*)",
}


def read(export: Export) -> list[Spectrum]:
    rows = export.rows_after(_HEADER, ends=r"\*\*\*")
    names = export.cells(rows.start - 1)
    positions, *columns = export.columns(rows, len(names))
    if not columns:
        raise ValueError("its table has only wavelengths; it is damaged.")
    return [
        export.spectrum(positions, "nm", by_name(names[1:], columns), export.settings(_SETTINGS))
    ]


FORMAT = dialect("nirscan", "NIRscan CSV", _HEADER, read, aliases="innospectra")
