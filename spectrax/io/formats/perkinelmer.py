"""PerkinElmer files, which are declined by name."""

from spectrax.io.formats.format import Format
from spectrax.io.formats.spectrum import Spectrum


def recognises(head: bytes, path: str) -> bool:
    return False


def parse(data: bytes, quantity: str | None) -> list[Spectrum]:
    raise ValueError("that format is not supported. Export the spectra as CSV.")


FORMAT = Format("perkinelmer", "PerkinElmer", ".sp", recognises, parse, is_declined=True)
