"""Joining the segments that an instrument's detectors measured."""

import numpy as np

from spectrax.kernels.jit import helper, kernel
from spectrax.kernels.sides import (
    Side,
    at_most,
    band_range,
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

_START, _STOP, _JOIN = range(3)  # a segment's unblurred bands, and the join above it
_BLURS_IN_A_LINE = 3  # any longer, and the spectrum's own curve would pass for a step
_STRAIGHT_BELOW = 0.3  # of a step: how far the lines of its two sides may part across it
_LARGE_FACTOR = 1.2  # either way: sound detectors differ by a few percent


@kernel
def splice_rows(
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
    """Shift or scale each segment to meet its neighbour on the side of detector `reference`.

    `joins` has a row for each spectrum, or one for all: a blur, then the start of the overlap and
    the splice of each join, rising and padded with NaN. Return whether any splice had
    trouble, and write its position in `troubles`, which is (kind, row of `joins`, join).
    """
    segments = np.zeros((joins.shape[1], 3), np.intp)
    has_trouble = False
    for i in range(len(rows)):
        row, result, own = rows[i], out[i], min(i, len(joins) - 1)
        blur = joins[own, 0]
        if i == own:
            n_segments, kept = _find_segments(joins[i], x, reference, segments)
            if n_segments == 1:
                troubles[OUTSIDE, i, 0], has_trouble = joins[i, 2], True
        _write(row, result, segments[kept, _START], segments[kept, _STOP] - 1, 1.0, 0.0)
        for step in (1, -1):
            origin = _ends(segments, kept, step)[0]
            inner, gain, shift = kept, 1.0, 0.0
            while 0 <= inner + step < n_segments:
                join, outer = _next_join(segments, n_segments, inner, step)
                inner_gain, inner_shift, trouble, has_sunk = gain, shift, _NO_TROUBLE, False
                edge = bridged_from = _ends(segments, inner, step)[1]
                for segment in range(inner + step, outer + step, step):
                    first, last = _ends(segments, segment - step, step)
                    touching, end = _ends(segments, segment, step)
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
                    elif not 1 / _LARGE_FACTOR < gain / inner_gain < _LARGE_FACTOR and is_dark(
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
                    _write(row, result, edge + step, _ends(segments, outer, step)[1], gain, shift)
                elif has_sunk:
                    trouble = NEGATIVE
                if trouble != _NO_TROUBLE:
                    troubles[trouble, own, join], has_trouble = joins[own, 2 + 2 * join], True
                inner = outer
    return has_trouble


@helper
def _ends(segments: np.ndarray, segment: int, step: int) -> tuple[int, int]:
    """The first and last bands of a segment, going in the direction `step`."""
    low, high = segments[segment, _START], segments[segment, _STOP] - 1
    return (low, high) if step > 0 else (high, low)


@helper
def _next_join(segments: np.ndarray, count: int, inner: int, step: int) -> tuple[int, int]:
    """The join that follows segment `inner`, and the segment past it and any averaged overlap."""
    outer, beyond = inner + step, inner + 2 * step
    join = min(segments[inner, _JOIN], segments[outer, _JOIN])
    if 0 <= beyond < count and min(segments[outer, _JOIN], segments[beyond, _JOIN]) == join:
        return join, beyond
    return join, outer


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
        if parting < _STRAIGHT_BELOW * abs(wanted - given[b]):
            return wanted, a, b, True
    is_sure = not parting > 0 or share_above(given, parting / MOST_SPREAD, True) > 0.5
    return wanted, a, b, is_sure


@helper
def _find_segments(
    joins: np.ndarray, x: np.ndarray, reference: int, segments: np.ndarray
) -> tuple[int, int]:
    """List the segments that have bands, as stored. Return their count, and the one that stays.

    An averaged overlap is a segment of its own, with half a step at each end.
    """
    blur, count, kept, start = joins[0], 0, 0, 0
    for place in range(1, joins.size):
        cut, join = joins[place], (place - 1) // 2
        stop, resume = _n_at_or_below(x, cut), _n_at_or_below(x, cut + blur)
        if stop == 0 or resume == x.size:
            continue
        if stop > start:
            segments[count, _START], segments[count, _STOP] = start, stop
            segments[count, _JOIN] = join
            count += 1
        start = resume
        if join < reference:
            kept = count
    segments[count, _START], segments[count, _STOP] = start, x.size
    segments[count, _JOIN] = joins.size
    if x[0] <= x[-1]:
        return count + 1, kept
    rising = segments[: count + 1].copy()
    for k in range(count + 1):
        start, stop, join = rising[count - k]
        segments[k, _START], segments[k, _STOP] = x.size - stop, x.size - start
        segments[k, _JOIN] = join
    return count + 1, count - kept


@helper
def _n_at_or_below(x: np.ndarray, position: float) -> int:
    """Count by bisection, whichever way `x` runs. No band is at or below NaN."""
    low, high, is_rising = 0, x.size, x[0] <= x[-1]
    while low < high:
        middle = (low + high) // 2
        if x[middle if is_rising else x.size - 1 - middle] <= position:
            low = middle + 1
        else:
            high = middle
    return low


@helper
def _write(row: np.ndarray, result: np.ndarray, a: int, b: int, gain: float, shift: float) -> None:
    for j in band_range(a, b):
        value = row[j] * gain + shift
        result[j] = value if abs(value) < np.inf else np.nan


@helper
def _bridge(values: np.ndarray, x: np.ndarray, a: int, b: int) -> None:
    """Put a line in place of the valid bands between bands `a` and `b`."""
    for j in range(min(a, b) + 1, max(a, b)):
        if not np.isnan(values[j]):
            values[j] = values[a] + (values[b] - values[a]) * (x[j] - x[a]) / (x[b] - x[a])
