"""Shimadzu's text: JCAMP's first labels over bare pairs (IR), or a title and a header (UVProbe)."""

from spectrax.io.formats.dialects.export import PAIR, Export, dialect, stated_units
from spectrax.io.formats.dialects.signals import stated
from spectrax.io.formats.spectrum import Spectrum

_INFRARED = r"\s*##TITLE=.*\n(?:##(?:DATA TYPE|XUNITS)=.*\n){1,2}##YUNITS=.*"
_UV_PROBE = r"(?:.*\n)?Wavelength nm\.[,;\t](?:Abs\.?|[TR]%|%[TR]|Energy)[ \t,;]*$"
_HEADER = rf"\A(?:{_INFRARED}|{_UV_PROBE})"


def read(export: Export) -> list[Spectrum]:
    rows = export.rows_after(_HEADER)
    if export.lines[rows.start - 1].startswith("##"):
        title, x_units, y_units = (
            export.setting(f"^##{key}=(.*)") for key in ("TITLE", "XUNITS", "YUNITS")
        )
    else:
        title = export.setting(r"\A(.*?)(?: - [A-Z]:\\.*)?\n")  # without the file's path
        x_units, y_units = "nm", export.cells(rows.start - 1)[1]
    positions, values = export.columns(rows, width=2)
    held, metadata = stated(values, y_units), {"title": title, "y_units": y_units}
    return [export.spectrum(positions, stated_units(x_units), held, metadata)]


FORMAT = dialect(
    "shimadzu_text", "Shimadzu text", rf"{_HEADER}\n\s*{PAIR}", read, aliases="shimadzu"
)
