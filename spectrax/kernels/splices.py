"""Joining the segments that an instrument's detectors measured."""

import numpy as np

from spectrax.kernels.jit import helper, kernel

MISSING, NOISY, BLURRED, DARK, NEGATIVE, OUTSIDE = range(6)  # what can go wrong at a splice
_NO_TROUBLE = -1
# What the quantity says of the values: that they may be centred; nothing; that they have a level
# but may dip below 0; that they may not.
SIGNED, UNKNOWN, LEVELLED, POSITIVE = range(4)

_Side = tuple[int, int, int]  # bands beside a splice: the nearest, their direction and their count

_START, _STOP, _JOIN = range(3)  # a segment's unblurred bands, and the join above it
_BLURS_IN_A_LINE = 3  # any longer, and the spectrum's own curve would pass for a step
_STRAIGHT_BELOW = 0.3  # of a step: how far the lines of its two sides may part across it
_NEGATIVE_RUN = 10  # bands; a few dip below 0 in any scan's noise
_BRIGHT_ABOVE = 5  # times the shift: a level that marks unnamed values as more than centred ones

_LARGE_FACTOR = 1.2  # either way: sound detectors differ by a few percent
_DARK_BELOW = 2 / 3  # of the level of the segment that the factor would scale, or of the spectrum
_CLEAN_BELOW = 0.005  # noise, as a share of the value
_LEAP_ABOVE = 0.5  # of the level: a step that is believed only between calm sides
_CALM_BELOW = 0.04  # roughness, as a share of the lower value
_BENT_BELOW = 0.25  # roughness over scatter, which a feature across coarse bands stays under

_JUDGED_BANDS = 10  # on each side of a splice
_MOST_SCATTER = 0.1  # of the level: sound scans reach 0.09, and water vapour starts at 0.3
_PLAINLY_SMOOTH = 0.03  # of a side's own level: so near its chord, it needs no closer look
_CLEAR_STEP = 10  # times the scatter
_WHITE_ABOVE = 0.75  # roughness over scatter, which is 1 for white noise and near 0 for a curve
_RAGGED_ABOVE = 0.4  # the same, for noise that an instrument has interpolated
_FULLY_COARSE = 0.005  # the step between bands, as a share of their position
_MOST_CURVED = 0.25  # the roughness, over the level, that real features give coarse bands
_LOCAL_ABOVE = 10  # times the noise in the quiet parts of the spectrum
_NEARLY_ALL = 0.75  # of the bands: the rest may be noise
_PROBES = 32  # bands that stand for the whole spectrum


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
                        wanted = _line(result, x, runs, _at_most(n_fitted, ours), at)[0]
                        far = _nearest_valid(row, runs, _at_most(n_fitted, theirs))
                    found = np.float64(row[far])
                    gain, shift = (wanted / found, 0.0) if multiply else (1.0, wanted - found)

                    ours = last, -step, abs(last - first) + 1
                    sides = _at_most(_JUDGED_BANDS, ours), _at_most(_JUDGED_BANDS, theirs)
                    if runs[last] != runs[touching] or not abs(gain + shift + found) < np.inf:
                        gain, shift, near = 1.0, 0.0, far
                        if _has_values(row, touching, end):
                            trouble = DARK if multiply and found == 0 else MISSING
                    elif not is_sure or (
                        not _plainly_smooth(row, sides)
                        and (
                            _is_hidden(row, x, runs, sides, wanted, found, multiply, sign, blur)
                            or (
                                sign == POSITIVE
                                and _is_leap(row, x, runs, sides, wanted, near, far, blur)
                            )
                        )
                    ):
                        trouble = BLURRED if blur else NOISY
                    elif not 1 / _LARGE_FACTOR < gain / inner_gain < _LARGE_FACTOR and _is_dark(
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
                        has_sunk |= _sinks(row, touching, end, shift, sign)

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
def _at_most(count: int, side: _Side) -> _Side:
    return side[0], side[1], min(count, side[2])


@helper
def _across_blur(
    given: np.ndarray,
    written: np.ndarray,
    x: np.ndarray,
    runs: np.ndarray,
    ours: _Side,
    theirs: _Side,
    blur: float,
) -> tuple[float, int, int, bool]:
    """The value wanted across a blurred step, the bands it is carried between, and if it is sure.

    A spline rings for one more `blur` on each side. That is passed over where the spectrum is
    straight enough to be extended so far.
    """
    for skipped in (blur, 0.0):
        near = _stretch(x, ours, skipped, _BLURS_IN_A_LINE * blur)
        far = _stretch(x, theirs, skipped, _BLURS_IN_A_LINE * blur)
        slope, other = _line(written, x, runs, near, 0.0)[1], _line(given, x, runs, far, 0.0)[1]
        # Only a slope that both sides share is carried across, as in a monotone cubic.
        shared = 2 * slope * other / (slope + other) if slope * other > 0 else 0.0
        a, b = _nearest_valid(written, runs, near), _nearest_valid(given, runs, far)
        wanted = written[a] + shared * (x[b] - x[a])
        parting = abs((slope - other) * (x[b] - x[a]))
        if parting < _STRAIGHT_BELOW * abs(wanted - given[b]):
            return wanted, a, b, True
    is_sure = not parting > 0 or _share_above(given, parting / _MOST_SCATTER, True) > 0.5
    return wanted, a, b, is_sure


@helper
def _stretch(x: np.ndarray, side: _Side, skipped: float, length: float) -> _Side:
    """The part of a side that begins `skipped` from its first band: two bands, if it has them."""
    first, step, count = side
    start = x[first]
    while count > 2 and abs(x[first] - start) < skipped:
        first, count = first + step, count - 1
    size = min(count, 2)
    while size < count and abs(x[first + step * size] - x[first]) <= length:
        size += 1
    return first, step, size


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
    for j in _bands(a, b):
        value = row[j] * gain + shift
        result[j] = value if abs(value) < np.inf else np.nan


@helper
def _bands(a: int, b: int) -> range:
    """From band `a` to band `b` with both included, rising. Unsigned indices vectorise."""
    return range(np.uintp(min(a, b)), np.uintp(max(a, b) + 1))


@helper
def _bridge(values: np.ndarray, x: np.ndarray, a: int, b: int) -> None:
    """Put a line in place of the valid bands between bands `a` and `b`."""
    for j in range(min(a, b) + 1, max(a, b)):
        if not np.isnan(values[j]):
            values[j] = values[a] + (values[b] - values[a]) * (x[j] - x[a]) / (x[b] - x[a])


@helper
def _plainly_smooth(values: np.ndarray, sides: tuple[_Side, _Side]) -> bool:
    """A quick look that spares most spectra `_is_hidden`."""
    is_smooth = True
    for first, step, count in sides:
        low = np.uintp(min(first, first + step * (count - 1)))
        a, b = values[low], values[low + np.uintp(count - 1)]
        slope, limit = (b - a) / max(count - 1, 1), _PLAINLY_SMOOTH * min(abs(a), abs(b))
        for k in range(count):
            is_smooth &= abs(values[low + np.uintp(k)] - a - k * slope) <= limit
    return is_smooth


@helper
def _is_hidden(
    values: np.ndarray,
    x: np.ndarray,
    runs: np.ndarray,
    sides: tuple[_Side, _Side],
    wanted: float,
    found: float,
    multiply: bool,
    sign: int,
    blur: float,
) -> bool:
    """Whether noise hides the step from `found` to `wanted`; across a blur, a curve does too."""
    ours, theirs = sides
    scatters = (
        _line(values, x, runs, ours, x[ours[0]])[2],
        _line(values, x, runs, theirs, x[theirs[0]])[2],
    )
    if not multiply and abs(wanted - found) > _CLEAR_STEP * max(scatters):
        return False
    for k, side in enumerate(sides):
        scatter = scatters[k]
        if multiply:  # a ratio is only as good as its two values, however bright the rest
            is_scattered = scatter > _MOST_SCATTER * min(abs(wanted), abs(found))
        else:
            is_scattered = _share_above(values, scatter / _MOST_SCATTER, True) <= 0.5
        if not (is_scattered and scatter > 0):
            continue
        curved = _MOST_CURVED * _coarseness(x, side) ** 3 * _median_size(values)
        roughness = _roughness(values, *side)
        if not (blur or roughness > min(curved, _WHITE_ABOVE * scatter)):
            continue
        if sign >= LEVELLED and _share_above(values, 0.0, False) > _NEARLY_ALL:
            return True
        # A centred spectrum has no level to go by: there, only a local and ragged burst counts.
        if roughness > _RAGGED_ABOVE * scatter and (multiply or _is_local(values, scatter)):
            return True
    return False


@helper
def _is_leap(
    values: np.ndarray,
    x: np.ndarray,
    runs: np.ndarray,
    sides: tuple[_Side, _Side],
    wanted: float,
    near: int,
    far: int,
    blur: float,
) -> bool:
    """Whether a huge step has a ragged side: water vapour then made it, however clear it is."""
    low = min(wanted, values[far])
    if _share_above(values, abs(wanted - values[far]) / _LEAP_ABOVE, True) > 0.5:
        return False
    for k, (first, step, count) in enumerate(sides):
        start = far if k else near  # past any ringing
        side = start, step, count - abs(start - first)
        roughness, scatter = _roughness(values, *side), _line(values, x, runs, side, x[start])[2]
        if blur:  # resampling smooths noise into waves, which only their scatter shows
            roughness = scatter
        if roughness > _CALM_BELOW * abs(low) and (low < 0 or roughness > _BENT_BELOW * scatter):
            return _share_above(values, 0.0, False) > _NEARLY_ALL
    return False


@helper
def _is_dark(
    values: np.ndarray,
    x: np.ndarray,
    runs: np.ndarray,
    sides: tuple[_Side, _Side],
    found: float,
    end: int,
    blur: float,
) -> bool:
    """Whether a factor would magnify an error in `found` over the segment, which runs to `end`."""
    touching = sides[1][0]
    segment = values[min(touching, end) : max(touching, end) + 1]
    brighter = max(abs(values[sides[0][0]]), abs(found))
    if (
        _share_above(segment, abs(found) / _DARK_BELOW, True) <= 0.5
        and _share_above(values, brighter / _DARK_BELOW, True) <= 0.5
    ):
        return False
    for side in sides:
        roughness, scatter = _roughness(values, *side), _line(values, x, runs, side, x[touching])[2]
        is_feature = _coarseness(x, side) >= 1 and roughness < _BENT_BELOW * scatter
        # Resampling smooths noise into waves, which only their scatter shows.
        if (scatter if blur else roughness) > _CLEAN_BELOW * abs(found) and not is_feature:
            return True
    return False


@helper
def _coarseness(x: np.ndarray, side: _Side) -> float:
    """From 0 to 1. The coarser the bands, the more sharply a real feature bends between them."""
    first, step, count = side
    return min(abs(x[first + step * (count > 1)] / x[first] - 1) / _FULLY_COARSE, 1.0)


@helper
def _is_local(values: np.ndarray, scatter: float) -> bool:
    """Whether a quarter of the spectrum is far quieter than `scatter`."""
    n_quiet = n_valid = 0
    for first in range(0, values.size - _JUDGED_BANDS + 1, _JUDGED_BANDS):
        roughness = _roughness(values, first, 1, _JUDGED_BANDS)
        n_quiet += _LOCAL_ABOVE * roughness < scatter
        n_valid += roughness >= 0
    return 4 * n_quiet >= n_valid


@helper
def _sinks(values: np.ndarray, a: int, b: int, shift: float, sign: int) -> bool:
    """Whether `shift` takes a run of bands below 0, in a spectrum that should stay above."""
    n_sunk = 0
    for j in _bands(a, b):  # with no branch, for most segments have none
        n_sunk += (values[j] > 0) & (values[j] < -shift)
    if n_sunk < _NEGATIVE_RUN or _share_above(values, 0.0, False) <= _NEARLY_ALL:
        return False
    if sign == UNKNOWN and (
        _share_above(values, 0.0, False) < 1
        or _share_above(values, -_BRIGHT_ABOVE * shift, False) <= 0.5
    ):
        return False
    run = 0
    for j in _bands(a, b):
        run = run + 1 if 0 < values[j] < -shift else 0
        if run == _NEGATIVE_RUN:
            return True
    return False


@helper
def _share_above(values: np.ndarray, floor: float, in_size: bool) -> float:
    """About what share of the valid values, or of their sizes, is above `floor`."""
    n_above = n_valid = 0
    for j in range(0, values.size, max(1, values.size // _PROBES)):
        is_valid = abs(values[j]) < np.inf
        n_above += is_valid & ((abs(values[j]) if in_size else values[j]) > floor)
        n_valid += is_valid
    return n_above / n_valid


@helper
def _median_size(values: np.ndarray) -> float:
    """About the median of the valid values' sizes, found by counting: a sort is slow to compile."""
    median = np.inf
    for j in range(0, values.size, max(1, values.size // _PROBES)):
        size = np.float64(abs(values[j]))
        if size < median and _share_above(values, size, True) <= 0.5:
            median = size
    return median


@helper
def _roughness(values: np.ndarray, first: int, step: int, count: int) -> float:
    """The deviation of the white noise that would give the valid bands' fourth differences."""
    a = b = c = d = np.nan
    n = squares = 0.0
    for k in range(count):
        value = np.float64(values[first + k * step])
        if abs(value) < np.inf:
            difference = a - 4 * b + 6 * c - 4 * d + value
            a, b, c, d = b, c, d, value
            if not np.isnan(difference):
                n += 1
                squares += difference * difference
    return np.sqrt(squares / (70 * n))  # 1 + 16 + 36 + 16 + 1


@helper
def _line(
    values: np.ndarray, x: np.ndarray, runs: np.ndarray, side: _Side, at: float
) -> tuple[float, float, float]:
    """Fit the side's valid bands. Return the line at `at`, its slope, and the scatter about it."""
    first, step, count = side
    run = runs[first]
    n = sum_x = sum_y = sum_xx = sum_xy = sum_yy = 0.0
    for k in range(count):
        j = np.uintp(first + k * step)
        if runs[j] == run and abs(values[j]) < np.inf:
            offset, value = x[j] - at, np.float64(values[j])
            n += 1
            sum_x += offset
            sum_y += value
            sum_xx += offset * offset
            sum_xy += offset * value
            sum_yy += value * value
    covariance = n * sum_xy - sum_x * sum_y
    slope = covariance / (n * sum_xx - sum_x * sum_x) if n > 1 else 0.0
    unexplained = max(n * sum_yy - sum_y * sum_y - slope * covariance, 0.0)
    scatter = np.sqrt(unexplained / (n * (n - 2))) if n > 2 else 0.0
    return (sum_y - slope * sum_x) / n, slope, scatter


@helper
def _nearest_valid(values: np.ndarray, runs: np.ndarray, side: _Side) -> int:
    """The side's first valid band, or its first band if it has none."""
    first, step, count = side
    for k in range(count):
        j = first + k * step
        if runs[j] == runs[first] and abs(values[j]) < np.inf:
            return j
    return first


@helper
def _has_values(values: np.ndarray, a: int, b: int) -> bool:
    found = False
    for j in _bands(a, b):
        found |= 0 < abs(values[j]) < np.inf
    return found
