"""PerkinElmer's ASCII export: the header of its binary PEDS files, over pairs."""

from spectrax.io.formats.dialects.export import Export, dialect
from spectrax.io.formats.perkinelmer import as_stated, peds_header
from spectrax.io.formats.spectrum import Spectrum, listed_axis

_SIGNATURE = r"\A\s*PE +\w+ .*\bASCII +PEDS\b"


def read(export: Export) -> list[Spectrum]:
    rows = export.rows_after("^#DATA")
    header = [line.rstrip(",;") for line in export.header.lstrip().split("\n")]
    units, *_, count, metadata = peds_header(header)
    positions, values = export.columns(rows, width=2)
    if len(values) < count:
        raise ValueError(
            f"it is truncated: it has {len(values)} of the {count} rows that its header counts. "
            "If rows were removed on purpose, use read_table."
        )
    spectrum = Spectrum(values, listed_axis(positions, units), None, metadata)
    return [as_stated(spectrum, export.quantity)]


FORMAT = dialect("perkinelmer_text", "PerkinElmer text", _SIGNATURE, read)
