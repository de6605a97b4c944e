"""The numbers of a JCAMP-DX table, plain or in its compressed forms (PAC, SQZ, DIF and DUP)."""

import itertools
import math
import re
from array import array
from typing import NamedTuple

import numpy as np

from spectrax.core.checks import shown

# "E" is also the compressed digit 5, so it begins an exponent only before a sign and two digits,
# or one digit if the number has decimals.
_NUMBER = r"[-+]?(?:\d*\.\d+(?:[Ee][-+]\d+)?|\d+\.?(?:[Ee][-+]\d{2,})?)"
_TOKEN = rf"({_NUMBER})|([@A-Ia-i%J-Rj-r])(\d*\.?\d*)|([S-Zs])(\d*)|([^\s,;])"
_DECIMAL_COMMAS = r"\d+(?:,\d+)?, +-?\d+(?:,\d+)?(?:[Ee][-+]?\d+)?"  # 587,37, 12694,539
_VALUES = dict(zip("ihgfedcba@ABCDEFGHI", map(str, range(-9, 10)), strict=True))
_DIFFERENCES = dict(zip("rqponmlkj%JKLMNOPQR", map(str, range(-9, 10)), strict=True))
_REPEATS = dict(zip("STUVWXYZs", map(str, range(1, 10)), strict=True))


class Ordinates(NamedTuple):
    """The values of an ``(X++(Y..Y))`` table, and what it repeats so that they can be checked."""

    values: np.ndarray
    failed_checks: int
    line_starts: np.ndarray  # two rows: the index of each line's first value, and the line's x


def decode_pairs(lines: list[str], count: float) -> np.ndarray:
    """The x and y of an ``(XY..XY)`` table that is said to have `count` pairs, as two rows."""
    lines = list(filter(None, lines))
    fields = re.findall(r"[^\s,;()]+", " ".join(lines))
    if len(fields) != 2 * count and all(re.fullmatch(_DECIMAL_COMMAS, line) for line in lines):
        fields = [field.strip(",").replace(",", ".") for field in " ".join(lines).split()]
    try:
        numbers = [math.nan if field == "?" else float(field) for field in fields]
    except ValueError as error:
        raise ValueError(f"its table of pairs is damaged: {error}.") from None
    if len(numbers) % 2:
        raise ValueError("its table of pairs ends in half a pair; it is truncated or damaged.")
    return np.array(numbers).reshape(-1, 2).T


def decode_ordinates(lines: list[str], count: int) -> Ordinates:
    """The `count` y values of an ``(X++(Y..Y))`` table."""
    lines = list(filter(str.strip, lines))
    plain = _plain_ordinates(lines)
    if plain is not None and len(plain.values) == count:
        return plain

    values, failed_checks, ends_in_difference = array("d"), 0, False
    starts = []
    for line in lines:
        x, row, next_is_check = _decode_line(line, room=count - len(values) + 1)
        if row and x:
            starts.append((len(values) - ends_in_difference, float(x)))
        if row and ends_in_difference:  # the line begins by repeating the last value
            failed_checks += not math.isclose(row.pop(0), values[-1], rel_tol=1e-9, abs_tol=1e-9)
        values.extend(row)
        ends_in_difference = next_is_check
    if len(values) != count:
        raise ValueError(
            f"##NPOINTS is {count}, but its table holds {len(values)} values; "
            "it is truncated or damaged."
        )
    return Ordinates(np.frombuffer(values), failed_checks, np.reshape(starts, (-1, 2)).T)


def _plain_ordinates(lines: list[str]) -> Ordinates | None:
    """Read numbers that stand apart; None if anything else is among them."""
    rows = list(map(str.split, "\n".join(lines).replace(",", " ").replace(";", " ").split("\n")))
    try:
        numbers = np.fromiter(map(float, itertools.chain.from_iterable(rows)), float)
    except ValueError:
        return None
    firsts = np.cumsum([0, *filter(None, map(len, rows))])[:-1]
    starts = np.array([firsts - np.arange(firsts.size), numbers[firsts]])
    return Ordinates(np.delete(numbers, firsts), 0, starts)


def _decode_line(line: str, room: int) -> tuple[str, "array[float]", bool]:
    """A line's x, the values after it, and whether the last was given as a difference."""
    row = array("d")
    step: float | None = None
    tokens = re.findall(_TOKEN, line)
    for plain, letter, digits, repeat, count_digits, other in tokens[1:]:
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
    return tokens[0][0] if tokens else "", row, step is not None
