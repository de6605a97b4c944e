"""Whether a step between detectors can be believed, and whether correcting it does harm."""

import numpy as np

from spectrax.kernels.jit import helper
from spectrax.kernels.sides import (
    Side,
    band_range,
    fit_line,
    median_size,
    roughness_of,
    share_above,
)

# What the quantity says of the values: that they may be centred; nothing; that they have a level
# but may dip below 0; that they may not.
SIGNED, UNKNOWN, LEVELLED, POSITIVE = range(4)

_NEGATIVE_RUN = 10  # bands; a few dip below 0 in any scan's noise
_BRIGHT_ABOVE = 5  # times the shift: a level that marks unnamed values as more than centred ones

_DARK_BELOW = 2 / 3  # of the level of the segment that the factor would scale, or of the spectrum
_CLEAN_BELOW = 0.005  # noise, as a share of the value
_LEAP_ABOVE = 0.5  # of the level: a step that is believed only between calm sides
_CALM_BELOW = 0.04  # roughness, as a share of the lower value
_BENT_BELOW = 0.25  # roughness over spread, which a feature across coarse bands stays under

JUDGED_BANDS = 10  # on each side of a splice
MOST_SPREAD = 0.1  # of the level: sound scans reach 0.09, and water vapour starts at 0.3
PLAINLY_SMOOTH = 0.03  # of a side's own level: so near its chord, it needs no closer look
_CLEAR_STEP = 10  # times the spread
_WHITE_ABOVE = 0.75  # roughness over spread, which is 1 for white noise and near 0 for a curve
_RAGGED_ABOVE = 0.4  # the same, for noise that an instrument has interpolated
_FULLY_COARSE = 0.005  # the step between bands, as a share of their position
_MOST_CURVED = 0.25  # the roughness, over the level, that real features give coarse bands
_LOCAL_ABOVE = 10  # times the noise in the quiet parts of the spectrum
_NEARLY_ALL = 0.75  # of the bands: the rest may be noise


@helper
def plainly_smooth(values: np.ndarray, sides: tuple[Side, Side]) -> bool:
    """A quick look that spares most spectra `is_hidden`."""
    is_smooth = True
    for first, step, count in sides:
        low = np.uintp(min(first, first + step * (count - 1)))
        a, b = values[low], values[low + np.uintp(count - 1)]
        slope, limit = (b - a) / max(count - 1, 1), PLAINLY_SMOOTH * min(abs(a), abs(b))
        for k in range(count):
            is_smooth &= abs(values[low + np.uintp(k)] - a - k * slope) <= limit
    return is_smooth


@helper
def is_hidden(
    values: np.ndarray,
    x: np.ndarray,
    runs: np.ndarray,
    sides: tuple[Side, Side],
    wanted: float,
    found: float,
    multiply: bool,
    sign: int,
    blur: float,
) -> bool:
    """Whether noise hides the step from `found` to `wanted`; across a blur, a curve does too."""
    ours, theirs = sides
    spreads = (
        fit_line(values, x, runs, ours, x[ours[0]])[2],
        fit_line(values, x, runs, theirs, x[theirs[0]])[2],
    )
    if not multiply and abs(wanted - found) > _CLEAR_STEP * max(spreads):
        return False
    for k, side in enumerate(sides):
        spread = spreads[k]
        if multiply:  # a ratio is only as good as its two values, however bright the rest
            is_noisy = spread > MOST_SPREAD * min(abs(wanted), abs(found))
        else:
            is_noisy = share_above(values, spread / MOST_SPREAD, True) <= 0.5
        if not (is_noisy and spread > 0):
            continue
        curved = _MOST_CURVED * _coarseness(x, side) ** 3 * median_size(values)
        roughness = roughness_of(values, *side)
        if not (blur or roughness > min(curved, _WHITE_ABOVE * spread)):
            continue
        if sign >= LEVELLED and share_above(values, 0.0, False) > _NEARLY_ALL:
            return True
        # A centred spectrum has no level to go by: there, only a local and ragged burst counts.
        if roughness > _RAGGED_ABOVE * spread and (multiply or _is_local(values, spread)):
            return True
    return False


@helper
def is_leap(
    values: np.ndarray,
    x: np.ndarray,
    runs: np.ndarray,
    sides: tuple[Side, Side],
    wanted: float,
    near: int,
    far: int,
    blur: float,
) -> bool:
    """Whether a huge step has a ragged side: water vapour then made it, however clear it is."""
    low = min(wanted, values[far])
    if share_above(values, abs(wanted - values[far]) / _LEAP_ABOVE, True) > 0.5:
        return False
    for k, (first, step, count) in enumerate(sides):
        start = far if k else near  # past any ringing
        side = start, step, count - abs(start - first)
        roughness, spread = (
            roughness_of(values, *side),
            fit_line(values, x, runs, side, x[start])[2],
        )
        if blur:  # resampling smooths noise into waves, which only their spread shows
            roughness = spread
        if roughness > _CALM_BELOW * abs(low) and (low < 0 or roughness > _BENT_BELOW * spread):
            return share_above(values, 0.0, False) > _NEARLY_ALL
    return False


@helper
def is_dark(
    values: np.ndarray,
    x: np.ndarray,
    runs: np.ndarray,
    sides: tuple[Side, Side],
    found: float,
    end: int,
    blur: float,
) -> bool:
    """Whether a factor would magnify an error in `found` over the segment, which runs to `end`."""
    touching = sides[1][0]
    segment = values[min(touching, end) : max(touching, end) + 1]
    brighter = max(abs(values[sides[0][0]]), abs(found))
    if (
        share_above(segment, abs(found) / _DARK_BELOW, True) <= 0.5
        and share_above(values, brighter / _DARK_BELOW, True) <= 0.5
    ):
        return False
    for side in sides:
        roughness, spread = (
            roughness_of(values, *side),
            fit_line(values, x, runs, side, x[touching])[2],
        )
        is_feature = _coarseness(x, side) >= 1 and roughness < _BENT_BELOW * spread
        # Resampling smooths noise into waves, which only their spread shows.
        if (spread if blur else roughness) > _CLEAN_BELOW * abs(found) and not is_feature:
            return True
    return False


@helper
def sinks(values: np.ndarray, a: int, b: int, shift: float, sign: int) -> bool:
    """Whether `shift` takes a run of bands below 0, in a spectrum that should stay above."""
    n_sunk = 0
    for j in band_range(a, b):  # with no branch, for most segments have none
        n_sunk += (values[j] > 0) & (values[j] < -shift)
    if n_sunk < _NEGATIVE_RUN or share_above(values, 0.0, False) <= _NEARLY_ALL:
        return False
    if sign == UNKNOWN and (
        share_above(values, 0.0, False) < 1
        or share_above(values, -_BRIGHT_ABOVE * shift, False) <= 0.5
    ):
        return False
    run = 0
    for j in band_range(a, b):
        run = run + 1 if 0 < values[j] < -shift else 0
        if run == _NEGATIVE_RUN:
            return True
    return False


@helper
def _coarseness(x: np.ndarray, side: Side) -> float:
    """From 0 to 1. The coarser the bands, the more sharply a real feature bends between them."""
    first, step, count = side
    return min(abs(x[first + step * (count > 1)] / x[first] - 1) / _FULLY_COARSE, 1.0)


@helper
def _is_local(values: np.ndarray, spread: float) -> bool:
    """Whether a quarter of the spectrum is far quieter than `spread`."""
    n_quiet = n_valid = 0
    for first in range(0, values.size - JUDGED_BANDS + 1, JUDGED_BANDS):
        roughness = roughness_of(values, first, 1, JUDGED_BANDS)
        n_quiet += _LOCAL_ABOVE * roughness < spread
        n_valid += roughness >= 0
    return 4 * n_quiet >= n_valid
