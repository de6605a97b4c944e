"""Delimited text and workbooks, which `tables/` reads."""

from spectrax.io.formats.format import Format
from spectrax.io.tables.options import Options
from spectrax.io.tables.read import OLD_EXCEL, ZIP, open_table
from spectrax.io.tables.spelling import begins_with_header
from spectrax.io.text import wide_encoding


def recognises(head: bytes, path: str) -> bool:
    """Only a table that `save` wrote has a signature."""
    return path[-4:].lower() == ".csv" and begins_with_header(head.decode(errors="replace"))


def could_be_table(head: bytes) -> bool:
    """Whether a file is text or a workbook."""
    is_text = (bool(head) and b"\0" not in head) or wide_encoding(head) is not None
    return is_text or head.startswith((ZIP, OLD_EXCEL))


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
