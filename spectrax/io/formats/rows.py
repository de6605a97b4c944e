"""Rows of numbers as instrument programs write them."""

import math
import re
from collections.abc import Sequence

import numpy as np

from spectrax.core.checks import shown
from spectrax.kernels.decimals import parse_rows
from spectrax.kernels.twins import is_large

_NOT_A_NUMBER = r"(?i)|n/?a|[?\ufffd]|[-+]?(∞|1\.#(inf|ind|qnan|snan)\d*)"


def number_columns(
    lines: Sequence[str], start: int, separator: str | None = None, width: int | None = None
) -> np.ndarray:
    """The columns of the table that fills `lines` from `start`, `width` of them if given."""
    table = _plain_rows(lines[start:], separator)
    if table is None or width not in (None, table.shape[1]):
        table = _checked_rows(lines, start, separator, width)
    if _stops_within_number(lines[start:], separator):
        raise ValueError(
            f"it stops within line {len(lines)}, at {shown(lines[-1][-30:])}, so it is truncated. "
            "If that line is whole, end it with a line break."
        )
    return table.T


def _plain_rows(lines: Sequence[str], separator: str | None) -> np.ndarray | None:
    """Several times as fast as `_checked_rows`; None unless all rows are alike and all numbers."""
    first = next(filter(str.strip, lines), "")
    if not first.strip(" \t,;"):
        return None
    text = "\n".join(lines)
    if separator and first.endswith(separator):
        text = text.replace(f"{separator}\n", "\n")
    if separator != ",":
        text = text.replace(",", ".")
    if separator and is_large():
        codes = np.frombuffer(text.strip("\n").encode() + b"\n", np.uint8)
        width = first.removesuffix(separator).count(separator) + 1
        n_rows = int(np.count_nonzero(codes == ord("\n")))
        table = np.empty((min(n_rows, len(codes) // width), width))  # a cell takes a byte at least
        # Without a first number, a row may be a mere gap.
        if parse_rows(codes, ord(separator), ord("."), table) and not np.isnan(table[:, 0]).any():
            return table
    try:
        return np.loadtxt(text.split("\n"), delimiter=separator, comments=None, ndmin=2)
    except ValueError:
        return None


def _checked_rows(
    lines: Sequence[str], start: int, separator: str | None, width: int | None
) -> np.ndarray:
    rows: list[list[float]] = []
    for index in range(start, len(lines)):
        line = lines[index] if separator == "," else lines[index].replace(",", ".")
        if not line.replace(separator or " ", "").strip():
            continue
        fields = line.split(separator)
        width = width or len(fields)
        if len(fields) < width or "".join(fields[width:]).strip():
            raise ValueError(
                f"line {index + 1} has {len(fields)} columns, not {width}; "
                "the file is truncated or damaged."
            )
        try:
            rows.append([float(field) for field in fields[:width]])
        except ValueError:
            rows.append([_missing_or_number(field, index) for field in fields[:width]])
    if not rows:
        raise ValueError("no rows of numbers follow its header; it is truncated.")
    return np.array(rows)


def _missing_or_number(field: str, index: int) -> float:
    field = field.strip().strip('"').strip()
    try:
        return math.nan if re.fullmatch(_NOT_A_NUMBER, field) else float(field)
    except ValueError:
        raise ValueError(f"line {index + 1} holds {shown(field)} where a number belongs.") from None


def _stops_within_number(lines: Sequence[str], separator: str | None) -> bool:
    """Whether a last line with no line break falls short of the pattern of those above it."""
    *above, last = lines[-20:]
    above = [line for line in above if line.strip()]
    if not last.strip():
        return False
    if not above:
        return True
    if separator and last.count(separator) < min(line.count(separator) for line in above):
        return True
    if not last.split(separator)[-1].strip():
        return bool(above[-1].split(separator)[-1].strip())
    if all(line.endswith(" ") for line in above):
        return not last.endswith(" ")

    def decimals(line: str) -> int:
        return len(line.split(separator)[-1].strip().replace(",", ".").partition(".")[2])

    usual = set(map(decimals, above))
    return len(usual) == 1 and decimals(last) < usual.pop()
