"""Delimited text and workbooks, which `tables/` reads."""

from spectrax.io.formats.foreign import OLE2, is_text
from spectrax.io.formats.format import Format
from spectrax.io.tables.options import Options
from spectrax.io.tables.read import open_table
from spectrax.io.tables.spelling import begins_with_header
from spectrax.io.unpacking import ZIP


def recognises(head: bytes, path: str) -> bool:
    """Only a table that `save` wrote has a signature."""
    return path[-4:].lower() == ".csv" and begins_with_header(head.decode(errors="replace"))


def could_be_table(head: bytes) -> bool:
    """Whether a file is text or a workbook."""
    return (bool(head) and is_text(head)) or head.startswith((ZIP, OLE2))


FORMAT = Format(
    "table",
    "a table",
    ".csv .tsv .tab .txt .dpt .prn .xlsx .xlsm",
    recognises,
    open=open_table,
    aliases="excel",
    more_options=Options._fields,
    for_xarray=False,  # it could hold anything
)
