"""The text that ASD's ViewSpec exports: an optional header, then one spectrum a column."""

import re
from typing import Any

from spectrax.io.formats.fields import (
    number,
    opening_text,
    parse_time,
    text_lines,
)
from spectrax.io.formats.rows import number_columns
from spectrax.io.formats.spectrum import Spectrum, listed_axis, splices_within

_TITLE = "Text conversion of header file"
_COLUMN_NAMES = r'(?i) *"?wavelength"? *([\t;,])'
_SOURCE_FILE = r"(?i)\.asd(\.\w+)?$|[a-z].*\.\d{3}$"


def recognises(head: bytes) -> bool:
    text = opening_text(head)
    start = re.match(_COLUMN_NAMES, text)
    if start is None:
        return text.startswith(_TITLE)
    # Without a header, only the names of the source files tell an export from any other table.
    line, *later_lines = text.splitlines()
    names = _names(line, start[1])[: None if later_lines else -1]
    return bool(names) and all(re.search(_SOURCE_FILE, name[-80:]) for name in names)


def parse(data: bytes, quantity: str | None, encoding: str | None) -> list[Spectrum]:
    lines = text_lines(data, encoding)
    starts = ((row, re.match(_COLUMN_NAMES, line)) for row, line in enumerate(lines))
    row, separator = next(((row, start[1]) for row, start in starts if start), (0, ""))
    if not separator:
        raise ValueError(
            "it has neither the header of an ASD binary file nor the 'Wavelength' line of a text "
            "export, so it is truncated or in another format."
        )
    names = _names(lines[row], separator)
    if not names:
        raise ValueError(f"line {row + 1} names no spectra after 'Wavelength'.")
    positions, *columns = number_columns(lines, row + 1, separator, len(names) + 1)
    axis = listed_axis(positions, "nm")
    headers = "\n".join(lines[:row]).replace("\xa0", " ").split(_TITLE)[1:]
    if len(headers) != len(names):  # nothing says which header goes with which column
        return [
            Spectrum(values, axis, quantity, {}, name)
            for name, values in zip(names, columns, strict=True)
        ]
    return [
        Spectrum(
            values,
            axis,
            quantity or _likely_quantity(header),
            _metadata(header, positions[0], positions[-1]),
            name,
            doubt=_doubt(header, positions[-1]),
        )
        for name, values, header in zip(names, columns, headers, strict=True)
    ]


def _names(line: str, separator: str) -> list[str]:
    return [name.strip(' "') for name in line.rstrip(separator + " \t").split(separator)[1:]]


def _find(pattern: str, header: str) -> str:
    found = re.search(pattern, header)
    return found[1].strip() if found else ""


def _likely_quantity(header: str) -> str | None:
    """The export does not state its quantity, but the header shows what was on the screen."""
    if number(_find(r"ymax *= *(\d+)", header)) >= 65000:
        return "counts"
    if "Data is compared to a white reference" in header:
        return "reflectance"
    return "irradiance" if "cosine receptor" in header else None


def _doubt(header: str, last: float) -> str:
    expected = number(_find(r"xmax *= *([\d.,]+)", header))
    if not last + 1 < expected:
        return ""
    return f"it ends at {last:g} nm though its header runs to {expected:g}, so it may be truncated."


def _metadata(header: str, first: float, last: float) -> dict[str, Any]:
    splices = map(number, re.findall(r"Join between \w+ and \w+ was +([\d.,]+)", header))
    return {
        "time": parse_time(_find(r"Spectrum saved:(.*)", header), dayfirst=False),
        "serial_number": _find(r"instrument number was +(\d+)", header),
        "integration_time": number(_find(r"ntegration time *: *([\d.,]+)", header)),
        "scans": number(_find(r"There w\w+ (\w+) samples? per", header).replace("one", "1")),
        "swir1_gain": number(_find(r"SWIR1 gain was +(\d+)", header)),
        "swir2_gain": number(_find(r"SWIR2 gain was +(\d+)", header)),
        "comment": _find(r"-----\n(.*)\nThe instrument number", header.replace("\0", "")),
        **splices_within(list(splices), first, last),
    }
