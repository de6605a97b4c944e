"""ENVI headers: their fields, and how a header and its data file find each other."""

import os
import re
from collections.abc import Iterator

import numpy as np

from spectrax.core.checks import shown
from spectrax.io.formats.fields import opening_text, text_lines

_DATA_SUFFIXES = "", ".img", ".sli", ".dat", ".raw", ".bsq", ".bil", ".bip", ".bin", ".lib", ".cube"
# ENVI writes headers for other programs' files too, and previews lie beside the data.
_FOREIGN_SUFFIXES = ".tif", ".tiff", ".png", ".jpg", ".jpeg", ".jp2", ".csv", ".txt", ".xml"


def is_header(head: bytes) -> bool:
    return bool(re.match(r"ENVI(?: \w+)*[ \t]*[\r\n]", opening_text(head)))


def header_names(data_path: str) -> Iterator[str]:
    """The names that a data file's header may have."""
    stem, suffix = os.path.splitext(data_path)
    if suffix.lower() not in (*_FOREIGN_SUFFIXES, ".hdr"):
        yield from (data_path + ".hdr", data_path + ".HDR")
    if suffix and suffix.lower() in _DATA_SUFFIXES:
        yield from (stem + ".hdr", stem + ".HDR")


def data_names(header_path: str) -> Iterator[str]:
    """The names that a header's data file may have."""
    stem = os.path.splitext(header_path)[0]
    names = (stem + suffix for lower in _DATA_SUFFIXES for suffix in (lower, lower.upper()))
    return (name for name in dict.fromkeys(names) if name != header_path)


def header_of(data_path: str) -> str | None:
    return next((name for name in header_names(data_path) if _holds_header(name)), None)


def data_of(header_path: str) -> str | None:
    return next(filter(os.path.isfile, data_names(header_path)), None)


def _holds_header(path: str) -> bool:
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        return is_header(file.read(256))


class Header(dict[str, str]):
    """The fields of a header by their lower-case names, without the braces around lists."""

    def __init__(self, data: bytes, encoding: str | None = None) -> None:
        if not is_header(data):
            raise ValueError("its header does not begin with the line 'ENVI'.")
        lines = iter(text_lines(data, encoding))
        for line in lines:
            key, equals, value = line.partition("=")
            key, parts = " ".join(key.lower().split()), [value.strip()]
            if not equals or key.startswith(";"):
                continue
            while parts[0].startswith("{") and "}" not in parts[-1]:
                if (more := next(lines, None)) is None:
                    raise ValueError(f"its header is truncated: the list {key!r} is not closed.")
                parts.append("" if more.startswith(";") else more.strip())
            text = " ".join(parts)
            self[key] = text[1:].rpartition("}")[0].strip() if text.startswith("{") else text

    def whole_number(self, key: str, default: int | None = None, minimum: int = 0) -> int:
        if key not in self and default is not None:
            return default
        text = self.get(key, "")
        if not re.fullmatch(r"[0-9]{1,18}", text) or int(text) < minimum:
            raise ValueError(
                f"its header must give {key!r} as a whole number of at least {minimum}; "
                f"it has {shown(text) if key in self else 'none'}."
            )
        return int(text)

    def texts(self, key: str) -> list[str]:
        text = self.get(key, "").removesuffix(",")
        return [item.strip() for item in text.split(",")] if text else []

    def numbers(self, key: str, count: int) -> np.ndarray | None:
        """The `count` numbers in a field, or None if the header lacks it."""
        items = self.get(key, "").replace(",", " ").split()
        if not items:
            return None
        if len(items) != count:
            raise ValueError(f"its header lists {len(items)} values for {key!r}, not {count}.")
        try:
            return np.array([float(item) for item in items])
        except ValueError as error:
            raise ValueError(f"its header's {key!r} is damaged: {error}.") from None
