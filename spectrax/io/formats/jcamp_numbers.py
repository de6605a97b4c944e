"""The numbers of a JCAMP-DX table, plain or in its compressed forms (PAC, SQZ, DIF and DUP)."""

import math
import re
from array import array

import numpy as np

from spectrax.core.checks import shown

_PLAIN = r"[-+]?(?:\d+\.?\d*|\.\d+)"
# "E" is also the compressed digit 5, so it begins an exponent only before a sign and two digits.
_TOKEN = rf"({_PLAIN}(?:[Ee][-+]\d{{2,}})?)|([@A-Ia-i%J-Rj-r])(\d*\.?\d*)|([S-Zs])(\d*)|([^\s,;])"
_VALUES = dict(zip("ihgfedcba@ABCDEFGHI", map(str, range(-9, 10)), strict=True))
_DIFFERENCES = dict(zip("rqponmlkj%JKLMNOPQR", map(str, range(-9, 10)), strict=True))
_REPEATS = dict(zip("STUVWXYZs", map(str, range(1, 10)), strict=True))


def decode_pairs(lines: list[str]) -> np.ndarray:
    """The x and y of an ``(XY..XY)`` table, as two rows."""
    fields = re.findall(r"[^\s,;()]+", " ".join(lines))
    try:
        numbers = [math.nan if field == "?" else float(field) for field in fields]
    except ValueError as error:
        raise ValueError(f"its table of pairs is damaged: {error}.") from None
    if len(numbers) % 2:
        raise ValueError("its table of pairs ends in half a pair; it is truncated or damaged.")
    return np.array(numbers).reshape(-1, 2).T


def decode_ordinates(lines: list[str], count: int) -> tuple[np.ndarray, int]:
    """The `count` y values of an ``(X++(Y..Y))`` table, and how many of its checks failed."""
    try:
        plain = [float(field) for line in lines for field in line.split()[1:]]
    except ValueError:
        plain = []
    if len(plain) == count:
        return np.array(plain), 0

    values, failed_checks, ends_in_difference = array("d"), 0, False
    for line in filter(str.strip, lines):
        row, next_is_check = _decode_line(line, room=count - len(values) + 1)
        if row and ends_in_difference:  # the line begins by repeating the last value
            failed_checks += not math.isclose(row.pop(0), values[-1], rel_tol=1e-9, abs_tol=1e-9)
        values.extend(row)
        ends_in_difference = next_is_check
    if len(values) != count:
        raise ValueError(
            f"##NPOINTS is {count}, but its table holds {len(values)} values; "
            "it is truncated or damaged."
        )
    return np.frombuffer(values), failed_checks


def _decode_line(line: str, room: int) -> tuple["array[float]", bool]:
    """The values after a line's x, and whether the last of them was given as a difference."""
    row = array("d")
    step: float | None = None
    for plain, letter, digits, repeat, count_digits, other in re.findall(_TOKEN, line)[1:]:
        if plain or letter in _VALUES or other == "?":
            row.append(math.nan if other else float(plain or _VALUES[letter] + digits))
            step = None
        elif other or not row:
            token = other or letter or repeat
            raise ValueError(f"its table is damaged at {token!r} in the line {shown(line, 40)}.")
        elif letter:
            step = float(_DIFFERENCES[letter] + digits)
            row.append(row[-1] + step)
        else:
            more = float(_REPEATS[repeat] + count_digits) - 1
            if len(row) + more > room:
                raise ValueError(
                    f"a repeat count in the line {shown(line, 40)} runs past ##NPOINTS; "
                    "it is damaged."
                )
            row.frombytes((row[-1] + (step or 0.0) * np.arange(1, more + 1)).tobytes())
    return row, step is not None
