"""PerkinElmer Spectrum's CSV: a line of history, the units, and pairs."""

from spectrax.io.formats.dialects.export import PAIR, Export, dialect, stated_units
from spectrax.io.formats.dialects.signals import stated
from spectrax.io.formats.spectrum import Spectrum

_HEADER = r"\A(?:Created as New Dataset|.* By .* Date ).*\n(?:cm-1|nm)[,;\t] ?[^,;\t\n]+[,;\t]*$"


def read(export: Export) -> list[Spectrum]:
    rows = export.rows_after(_HEADER)
    x_units, y_units = export.cells(rows.start - 1)[:2]
    positions, values = export.columns(rows, width=2)
    metadata = {"title": export.setting(r"\A[^,;\t\n]*[,;\t](.*)"), "y_units": y_units}
    return [export.spectrum(positions, stated_units(x_units), stated(values, y_units), metadata)]


FORMAT = dialect("perkinelmer_csv", "PerkinElmer CSV", rf"{_HEADER}\n\s*{PAIR}", read)
