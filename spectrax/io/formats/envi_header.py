"""ENVI headers and their fields."""

import math
import re

import numpy as np

from spectrax.core.checks import shown
from spectrax.io.formats.fields import opening_text, text_lines

_DTYPES = {1: "u1", 2: "i2", 3: "i4", 4: "f4", 5: "f8", 12: "u2", 13: "u4", 14: "i8", 15: "u8"}


def is_header(head: bytes) -> bool:
    return bool(re.match(r"ENVI(?: \w+)*[ \t]*[\r\n]", opening_text(head)))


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

    def stored_dtype(self) -> np.dtype:
        code = self.whole_number("data type")
        if code not in _DTYPES:
            raise ValueError(f"its data type is {code}; only those of real numbers are supported.")
        order = self.whole_number("byte order", 0)
        if order > 1:
            raise ValueError(f"its header's byte order is {order}, not 0 or 1.")
        return np.dtype("<>"[order] + _DTYPES[code])

    def data_bytes(self) -> int:
        """The size of the data file."""
        count = math.prod(
            self.whole_number(key, minimum=1) for key in ("lines", "samples", "bands")
        )
        return self.whole_number("header offset", 0) + count * self.stored_dtype().itemsize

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
