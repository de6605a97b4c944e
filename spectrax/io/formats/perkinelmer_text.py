"""PerkinElmer's ASCII export. Unlike the binary files, it can also be read as a plain table."""

from spectrax.io.formats.format import Format
from spectrax.io.formats.perkinelmer import parse, peds_storage


def recognises(head: bytes, path: str) -> bool:
    return peds_storage(head) == "ASCII"


FORMAT = Format("perkinelmer_text", "PerkinElmer text", "", recognises, parse, is_table=True)
