"""Agilent FTIR .asp files: a count, two ends of an even axis, three codes, and the values."""

from spectrax.io.formats.dialects.export import NUMBER, Export, check_count, dialect
from spectrax.io.formats.dialects.signals import RESULT, Signal
from spectrax.io.formats.fields import number
from spectrax.io.formats.spectrum import Spectrum, even_axis

_HEADER = rf"\A\s*\d+ *\n(?: *{NUMBER} *\n){{2}} *\d{{1,4}} *\n *\d{{1,4}} *\n *\d{{1,4}} *$"
# A list of ids must not pass for one. The first code is 1 in the files seen.
_SIGNATURE = r"\A\s*\d+ *\n(?: *\d{3,5}(?:[.,]\d*)? *\n){2} *\d *\n *\d+ *\n *\d+ *$"


def read(export: Export) -> list[Spectrum]:
    rows = export.rows_after(_HEADER)
    count, first, last = export.header.split()[:3]
    (values,) = export.columns(rows, width=1, separator=";")
    check_count(count, len(values), "the count in its first line")
    positions = even_axis(number(first), number(last), len(values), "cm-1").positions
    return [export.spectrum(positions, "cm-1", {RESULT: Signal(values)}, {})]


FORMAT = dialect("agilent_asp", "Agilent ASP", _SIGNATURE, read, ".asp")
