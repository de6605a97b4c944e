"""Where the segments that an instrument's detectors measured begin and end."""

import numpy as np

from spectrax.kernels.jit import helper

_START, _STOP, _JOIN = range(3)  # a segment's unblurred bands, and the join above it


@helper
def find_segments(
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
def ends_of(segments: np.ndarray, segment: int, step: int) -> tuple[int, int]:
    """The first and last bands of a segment, going in the direction `step`."""
    low, high = segments[segment, _START], segments[segment, _STOP] - 1
    return (low, high) if step > 0 else (high, low)


@helper
def next_join(segments: np.ndarray, count: int, inner: int, step: int) -> tuple[int, int]:
    """The join that follows segment `inner`, and the segment past it and any averaged overlap."""
    outer, beyond = inner + step, inner + 2 * step
    join = min(segments[inner, _JOIN], segments[outer, _JOIN])
    if 0 <= beyond < count and min(segments[outer, _JOIN], segments[beyond, _JOIN]) == join:
        return join, beyond
    return join, outer
