"""Parsing rows of plainly written decimal numbers, each to the nearest float."""

import numpy as np

from spectrax.kernels.jit import strict_helper, strict_kernel

_POWERS = np.array([float(10**power) for power in range(23)])  # all that a float holds exactly
_MOST_DIGITS = 2**62 // 10
_ZERO, _NINE, _MINUS, _PLUS, _LOWER_E, _NEWLINE, _SPACE = b"09-+e\n "
_LOWER_N, _LOWER_A = b"na"
_TO_LOWER = 32


@strict_kernel
def parse_rows(text: np.ndarray, delimiter: int, point: int, out: np.ndarray) -> bool:
    """Fill `out` from bytes whose rows each end in a line feed. Empty, NA and NaN are missing.

    Return False on anything else, on a row of another length, or if a rounding is in doubt.
    """
    at = 0
    for row in range(out.shape[0]):
        for column in range(out.shape[1]):
            if at >= text.size:
                return False
            at, value = _number(text, _after_spaces(text, at), point)
            at = at if at < 0 else _after_spaces(text, at)
            if at < 0 or text[at] != (_NEWLINE if column == out.shape[1] - 1 else delimiter):
                return False
            out[row, column] = value
            at += 1
    return at == text.size


@strict_helper
def _after_spaces(text: np.ndarray, at: int) -> int:
    while text[at] == _SPACE:
        at += 1
    return at


@strict_helper
def _number(text: np.ndarray, at: int, point: int) -> tuple[int, float]:
    """The position after the number at `at` (-1 if it is beyond us), and its value."""
    start = at
    sign = -1.0 if text[at] == _MINUS else 1.0
    at += sign < 0
    first, digits, point_at = at, 0, -1
    while True:
        if _ZERO <= text[at] <= _NINE:
            if digits >= _MOST_DIGITS:
                return -1, 0.0
            digits = 10 * digits + (text[at] - _ZERO)
        elif text[at] == point and point_at < 0:
            point_at = at
        else:
            break
        at += 1
    if at == start:
        if text[at] | _TO_LOWER == _LOWER_N and text[at + 1] | _TO_LOWER == _LOWER_A:
            at += 3 if text[at + 2] | _TO_LOWER == _LOWER_N else 2
        return at, np.nan
    if at - first == (point_at >= 0):
        return -1, 0.0
    power = point_at + 1 - at if point_at >= 0 else 0
    if text[at] | _TO_LOWER == _LOWER_E:
        direction = -1 if text[at + 1] == _MINUS else 1
        at += 2 if direction < 0 or text[at + 1] == _PLUS else 1
        first, exponent = at, 0
        while _ZERO <= text[at] <= _NINE and at < first + 3:
            exponent = 10 * exponent + (text[at] - _ZERO)
            at += 1
        if at == first:
            return -1, 0.0
        power += direction * exponent
    value = _scaled(digits, power)
    return (-1 if np.isnan(value) else at), sign * value


@strict_helper
def _scaled(digits: int, power: int) -> float:
    """The float nearest to digits × 10 ** power, or NaN if that cannot be told here."""
    if abs(power) >= _POWERS.size or (power > 0 and digits > 2**53):
        return np.nan
    high, scale = float(digits), _POWERS[abs(power)]
    if digits <= 2**53:  # both are exact, so one operation rounds correctly (Clinger, 1990)
        return high * scale if power > 0 else high / scale
    # The exact remainder of the division (Dekker, 1971) corrects the quotient.
    quotient = high / scale
    product = quotient * scale
    (a, b), (c, d) = _halves(quotient), _halves(scale)
    lost = ((a * c - product) + a * d + b * c) + b * d
    correction = (((high - product) - lost) + (digits - int(high))) / scale
    value = quotient + correction * (1 - 1e-12)
    return value if value == quotient + correction * (1 + 1e-12) else np.nan


@strict_helper
def _halves(value: float) -> tuple[float, float]:
    """Two floats of 26 bits that add up to `value`, so that their products are exact."""
    spread = value * (2**27 + 1)
    high = spread - (spread - value)
    return high, value - high
