"""Saying when a step does nothing or leaves nothing, and whether units may be the cause.

All of it is judged from the axis, so no spectrum is read.
"""

from collections.abc import Sequence

import numpy as np

from spectrax.core.axis import Axis
from spectrax.core.checks import warn
from spectrax.core.recipes.arguments import position_of
from spectrax.core.units import UNITS, convert_positions, convertible_units, is_wavenumber

IN_A_GAP = "the new bands lie in a gap in the axis, which is not bridged. Choose other positions."

_NEAR = 1.5  # the factor by which a bound that is merely generous may pass an end of the axis
_UM_IN_NM = 1000
_FAR_MORE = 10  # times as many positions would lie on the axis in other units


def units_advice(axis: Axis, given: Sequence[float | str] | np.ndarray) -> str:
    """What to do about positions that miss `axis`."""
    if likely := likely_slip(axis, given, reciprocal=True):
        return likely
    if axis.units is None:
        return _state_units(axis)
    return f"Check that the positions are in the units of the axis, {axis.units}."


def likely_slip(
    axis: Axis, given: Sequence[float | str] | np.ndarray, *, reciprocal: bool
) -> str | None:
    """Advice, if positions lie far from `axis` and other units would explain that.

    Wavelengths and wavenumbers are numbers of like size, so a slip between them is a weaker guess.
    `reciprocal` allows it.
    """
    if not len(given):
        return None
    positions = np.array([axis.positions_of(position_of(one, axis)).item() for one in given])
    if _is_near(axis, positions).any():
        return None
    positions = positions[positions != 0]  # a start at 0 says nothing of the units
    units = convertible_units(axis.units)
    if any(isinstance(one, str) for one in given):
        if units is None:
            return _state_units(axis)
    elif units is not None and (positions > 0).all():
        for other in UNITS:
            is_allowed = reciprocal or is_wavenumber(other) == is_wavenumber(units)
            if is_allowed and _is_near(axis, convert_positions(positions, other, units)).any():
                return (
                    f"The positions look like {other}, but the units of the axis are {axis.units}. "
                    f"Give the positions in {axis.units}, or call convert_axis({other!r}) first."
                )
    if _is_near(axis, _rescaled(positions)).any():
        return f"The positions are off by a factor of {_UM_IN_NM}. {_state_units(axis)}"
    return None


def check_targets(
    axis: Axis, targets: np.ndarray, is_defined: np.ndarray, why: str, refusal: str = ""
) -> None:
    """Refuse `targets` that all miss the axis. If they only leave no value, say `why`.

    `refusal` is for targets that do not come from the argument `to`.
    """
    n_inside = reaches(axis, targets, targets).sum()
    if is_defined.any():
        # A grid in nm that starts at 0 or 1 has a position or two on an axis in um.
        rescaled = _rescaled(targets)
        if reaches(axis, rescaled, rescaled).sum() > _FAR_MORE * max(n_inside, 1):
            warn(
                f"Nearly every value is NaN: to has {axis.at(targets)}, only {n_inside} of them "
                f"within the measured {axis}. "
                f"{units_advice(axis, targets[~_is_near(axis, targets)])}"
            )
        return
    if not n_inside:
        raise ValueError(
            refusal
            or f"None of the positions in to, {axis.at(targets)}, is within the measured {axis}. "
            f"{units_advice(axis, targets)}"
        )
    warn(f"Every value is NaN: {why}")


def check_windows(axis: Axis, is_clear: np.ndarray) -> None:
    """Warn if no window or bin lies between two gaps."""
    if not is_clear.any():
        warn(
            "Every value is NaN: each window or bin reaches across a gap in the axis, whose "
            f"longest stretch without one has {np.bincount(axis.runs).max()} bands. Use fewer."
        )


def reaches(axis: Axis, low: np.ndarray | float, high: np.ndarray | float) -> np.ndarray:
    """Whether each range has a part between the two ends of `axis`."""
    return (axis.positions.min() <= high) & (low <= axis.positions.max())


def _is_near(axis: Axis, positions: np.ndarray) -> np.ndarray:
    ends = positions / _NEAR, positions * _NEAR
    return reaches(axis, np.minimum(*ends), np.maximum(*ends))


def _rescaled(positions: np.ndarray) -> np.ndarray:
    return np.outer([_UM_IN_NM, 1 / _UM_IN_NM], positions)


def _state_units(axis: Axis) -> str:
    return (
        "Give positions in the same units as the axis, or state its true ones, as in "
        f"spectra[{axis.name!r}].attrs['units'] = 'um', and call convert_axis."
    )
