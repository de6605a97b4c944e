"""FOSS WinISI files, which share NIRCal's extension. They are recognised only to be declined."""

from spectrax.io.formats.format import Format
from spectrax.io.formats.spectrum import Spectrum


def recognises(head: bytes, path: str) -> bool:
    return head[:2] in (b"\1\0", b"\2\0") and path.lower().endswith((".nir", ".cal"))


def parse(data: bytes, quantity: str | None) -> list[Spectrum]:
    raise ValueError(
        "that format is not supported (BUCHI NIRCal uses the same extension). "
        "Export the spectra from the FOSS software as JCAMP-DX or CSV."
    )


FORMAT = Format("foss", "FOSS WinISI", "", recognises, parse, is_declined=True, for_xarray=False)
