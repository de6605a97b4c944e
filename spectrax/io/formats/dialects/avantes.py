"""AvaSoft's text: settings, a row of names, a row of units, and columns in no fixed order."""

from spectrax.io.formats.dialects.export import Export, dialect, stated_units
from spectrax.io.formats.dialects.signals import by_name
from spectrax.io.formats.spectrum import Spectrum

_NAME = r"(?=Sample|Dark|Ref|Scope|Transm|Absorb|Counts|Photon|\w* ?Irradiance)[A-Za-z ]++"
_NAMES_AND_UNITS = rf"\nWave *(?:[;\t,]{_NAME})+[;\t,]*\n\[[^\]\n]+\] *[;\t,]"
_SETTINGS = {
    "comment": r"\A(?!Spectrometer:|Integration time)(.*)",
    "serial_number": r"^(?:Data measured with spectrometer[^:\n]*|Spectrometer): *(.*)",
    "integration_time": r"^Integration time(?: \[ms\])?: *([\d.,]+)",
    "scans": r"^Averag[^:\n]*: *(\d+)",
    "boxcar": r"^(?:Smoothing|Nr of pixels)[^:\n]*: *(\d+)",
}


def read(export: Export) -> list[Spectrum]:
    rows = export.rows_after(_NAMES_AND_UNITS)
    names, units = export.cells(rows.start - 2), export.cells(rows.start - 1)
    positions, *columns = table = export.columns(rows)
    if not max(2, len(names) - 1) <= len(table) <= len(names):  # the last name may head nothing
        raise ValueError(f"its rows have {len(table)} columns under {len(names)} names.")
    headers = [f"{name} {unit}" for name, unit in zip(names, units + [""] * 9, strict=False)]
    held, x_units = by_name(headers[1:], columns), stated_units(units[0].strip("[]"))
    metadata = export.settings(_SETTINGS)
    return [export.spectrum(positions, x_units, held, metadata, is_raman=x_units == "cm-1")]


FORMAT = dialect("avantes_text", "Avantes text", _NAMES_AND_UNITS, read, ".ttt .trt .tat .tit")
