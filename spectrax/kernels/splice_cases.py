"""Joining segments where the bands beside a splice may be missing, noisy, dark or blurred."""

import numpy as np

from spectrax.kernels.jit import helper, in_place_of
from spectrax.kernels.pointwise import write_scaled
from spectrax.kernels.segments import ends_of, find_segments, next_join
from spectrax.kernels.sides import (
    Side,
    at_most,
    fit_line,
    has_values,
    nearest_valid,
    share_above,
    stretch,
)
from spectrax.kernels.splice_doubts import (
    JUDGED_BANDS,
    MOST_SPREAD,
    POSITIVE,
    UNKNOWN,
    is_dark,
    is_hidden,
    is_leap,
    plainly_smooth,
    sinks,
)

MISSING, NOISY, BLURRED, DARK, NEGATIVE, OUTSIDE = range(6)  # what can go wrong at a splice
_NO_TROUBLE = -1

_BLURS_IN_A_LINE = 3  # any longer, and the spectrum's own curve would pass for a step
_STRAIGHT_BELOW = 0.3  # of a step: how far the lines of its two sides may part across it
LARGE_FACTOR = 1.2  # either way: sound detectors differ by a few percent


def splice_with_care(
    rows: np.ndarray,
    out: np.ndarray,
    troubles: np.ndarray,
    joins: np.ndarray,
    x: np.ndarray,
    runs: np.ndarray,
    reference: int,
    n_fitted: int,
    multiply: bool,
    sign: int,
) -> bool:
    """`splice_rows` for any spectrum, one at a time. This runs both compiled and as it stands."""
    segments = np.zeros((joins.shape[1], 3), np.intp)
    has_trouble = False
    for i in range(len(rows)):
        row, result, own = rows[i], out[i], min(i, len(joins) - 1)
        blur = joins[own, 0]
        if i == own:
            n_segments, kept = find_segments(joins[i], x, reference, segments)
            if n_segments == 1:
                troubles[OUTSIDE, i, 0], has_trouble = joins[i, 2], True
        _write(row, result, *ends_of(segments, kept, 1), 1.0, 0.0)
        for step in (1, -1):
            origin = ends_of(segments, kept, step)[0]
            inner, gain, shift = kept, 1.0, 0.0
            while 0 <= inner + step < n_segments:
                join, outer = next_join(segments, n_segments, inner, step)
                inner_gain, inner_shift, trouble, has_sunk = gain, shift, _NO_TROUBLE, False
                edge = bridged_from = ends_of(segments, inner, step)[1]
                for segment in range(inner + step, outer + step, step):
                    first, last = ends_of(segments, segment - step, step)
                    touching, end = ends_of(segments, segment, step)
                    ours = last, -step, abs(last - origin) + 1
                    theirs = touching, step, abs(end - touching) + 1
                    if blur:
                        wanted, near, far, is_sure = _across_blur(
                            row, result, x, runs, ours, theirs, blur
                        )
                    else:
                        at, near, is_sure = min(x[last], x[touching]), last, True
                        wanted = fit_line(result, x, runs, at_most(n_fitted, ours), at)[0]
                        far = nearest_valid(row, runs, at_most(n_fitted, theirs))
                    found = np.float64(row[far])
                    gain, shift = (wanted / found, 0.0) if multiply else (1.0, wanted - found)

                    ours = last, -step, abs(last - first) + 1
                    sides = at_most(JUDGED_BANDS, ours), at_most(JUDGED_BANDS, theirs)
                    if runs[last] != runs[touching] or not abs(gain + shift + found) < np.inf:
                        gain, shift, near = 1.0, 0.0, far
                        if has_values(row, touching, end):
                            trouble = DARK if multiply and found == 0 else MISSING
                    elif not is_sure or (
                        not plainly_smooth(row, sides)
                        and (
                            is_hidden(row, x, runs, sides, wanted, found, multiply, sign, blur)
                            or (
                                sign == POSITIVE
                                and is_leap(row, x, runs, sides, wanted, near, far, blur)
                            )
                        )
                    ):
                        trouble = BLURRED if blur else NOISY
                    elif not 1 / LARGE_FACTOR < gain / inner_gain < LARGE_FACTOR and is_dark(
                        row, x, runs, sides, found, end, blur
                    ):
                        trouble = DARK
                    if trouble != _NO_TROUBLE:
                        break
                    _write(row, result, last + step, end, gain, shift)
                    if blur and near != far:
                        _bridge(result, x, near, far)
                        bridged_from = near if last == edge else bridged_from
                    if shift < 0 and sign in (UNKNOWN, POSITIVE):
                        has_sunk |= sinks(row, touching, end, shift, sign)

                if trouble != _NO_TROUBLE:  # this undoes the first end of an averaged overlap too
                    gain, shift = 1.0, 0.0
                    _write(row, result, bridged_from, edge, inner_gain, inner_shift)
                    _write(row, result, edge + step, ends_of(segments, outer, step)[1], gain, shift)
                elif has_sunk:
                    trouble = NEGATIVE
                if trouble != _NO_TROUBLE:
                    troubles[trouble, own, join], has_trouble = joins[own, 2 + 2 * join], True
                inner = outer
    return has_trouble


@helper
def _across_blur(
    given: np.ndarray,
    written: np.ndarray,
    x: np.ndarray,
    runs: np.ndarray,
    ours: Side,
    theirs: Side,
    blur: float,
) -> tuple[float, int, int, bool]:
    """The value wanted across a blurred step, the bands it is carried between, and if it is sure.

    A spline rings for one more `blur` on each side. That is passed over where the spectrum is
    straight enough to be extended so far.
    """
    for skipped in (blur, 0.0):
        near = stretch(x, ours, skipped, _BLURS_IN_A_LINE * blur)
        far = stretch(x, theirs, skipped, _BLURS_IN_A_LINE * blur)
        slope, other = (
            fit_line(written, x, runs, near, 0.0)[1],
            fit_line(given, x, runs, far, 0.0)[1],
        )
        # Only a slope that both sides share is carried across, as in a monotone cubic.
        shared = 2 * slope * other / (slope + other) if slope * other > 0 else 0.0
        a, b = nearest_valid(written, runs, near), nearest_valid(given, runs, far)
        wanted = written[a] + shared * (x[b] - x[a])
        parting = abs((slope - other) * (x[b] - x[a]))
        if parting < _STRAIGHT_BELOW * abs(wanted - given[b]) < np.inf:
            return wanted, a, b, True
    is_sure = not parting > 0 or share_above(given, parting / MOST_SPREAD, True) > 0.5
    return wanted, a, b, is_sure


def _write(row: np.ndarray, result: np.ndarray, a: int, b: int, gain: float, shift: float) -> None:
    bands = slice(min(a, b), max(a, b) + 1)
    result[bands] = row[bands] * gain + shift


@in_place_of(_write)
def _write_lanes(
    row: np.ndarray, result: np.ndarray, a: int, b: int, gain: float, shift: float
) -> None:
    start, stop = min(a, b), max(a, b) + 1
    write_scaled(row[start:stop], result[start:stop], 0.0, gain, shift, row.size)


@helper
def _bridge(values: np.ndarray, x: np.ndarray, a: int, b: int) -> None:
    """Put a line in place of the valid bands between bands `a` and `b`."""
    for j in range(min(a, b) + 1, max(a, b)):
        if not np.isnan(values[j]):
            values[j] = values[a] + (values[b] - values[a]) * (x[j] - x[a]) / (x[b] - x[a])
