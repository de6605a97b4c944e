"""What the transforms with a moving window share."""

import math
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from spectrax.core.axis import Axis
from spectrax.core.checks import warn, whole_number
from spectrax.core.recipes.plan import Plan, Source
from spectrax.core.units import convert_positions, convertible_units, is_wavenumber, parse_amount
from spectrax.kernels import banded
from spectrax.transforms import slips


def window_argument(window: Any, *, odd: bool = False) -> int | str:
    """Return `window` as a number of bands, or as a width that parses."""
    if isinstance(window, str):
        _width(window)
        return window
    return odd_count("window", window) if odd else whole_number("window", window, 1)


def odd_count(name: str, value: Any) -> int:
    """Return `value` as an odd number of bands."""
    size = whole_number(name, value, 1)
    if size % 2 == 0:
        raise ValueError(f"{name} must be odd; got {size}. Use {size - 1} or {size + 1}.")
    return size


def window_size(window: int | str, axis: Axis, idle: int = 0) -> int:
    """The number of bands in `window`, which must fit on `axis`.

    A window of `idle` bands changes nothing, which is easily missed when it is given as a width.
    """
    if isinstance(window, int):
        return fitting(window, f"window={window}", axis)
    width, units = _width(window)
    axis_units = axis.needs_units(f"window={window!r}")
    if is_wavenumber(units) != is_wavenumber(axis_units):
        raise ValueError(
            f"window={window!r} has no one width on an axis in {axis_units}. "
            f"Give it in {axis_units}, or as a number of bands."
        )
    width = convert_positions(np.array(width), units, axis_units).item()
    step = np.median(np.abs(np.diff(axis.positions))) if len(axis) > 1 else width
    # The slack sends a tie upwards, even when float32 has rounded the positions.
    size = 2 * math.floor(width / step / 2 + 1e-3) + 1
    if size == idle:
        warn(
            f"window={window!r} smooths nothing: it spans only {size} of the bands, which lie "
            f"{axis.spell(step)} apart. Check its units, or widen it."
        )
    return fitting(size, f"window={window!r}", axis)


def fitting(size: int, cause: str, axis: Axis) -> int:
    """Return `size`, the bands that `cause` spans, if the axis has that many."""
    if size > len(axis):
        raise ValueError(
            f"{cause} spans {size} bands, but the spectra have only {axis}. Make it smaller."
        )
    return size


def clear_of_gaps(axis: Axis, size: int, per_band: bool = False) -> np.ndarray:
    """For each window of `size` bands, whether it lies between two gaps."""
    count = len(axis) - size + 1
    is_clear = per_band | (axis.runs[:count] == axis.runs[size - 1 :])
    slips.check_windows(axis, is_clear)
    return is_clear


def mean_positions(axis: Axis, size: int) -> np.ndarray:
    """The mean position of each window of `size` bands."""
    return sliding_window_view(axis.positions, size).mean(axis=1)


def window_plan(
    axis: Axis,
    operator: banded.Stencil | banded.Sparse,
    positions: np.ndarray,
    deriv: int = 0,
    attrs: Any = None,
) -> Plan:
    """Plan a window whose outputs lie at `positions`; centre bands keep their coordinates."""
    plan = Plan(banded.apply_operators, (operator,), attrs=attrs or {}, flat_gain=float(not deriv))
    lost = len(axis) - positions.size
    centres = np.arange(positions.size) + lost // 2
    if lost % 2:
        return plan._replace(axis=axis.at(positions))
    is_centred = np.abs(positions - axis.positions[centres]) <= axis.tolerance
    if is_centred.all():
        return plan._replace(kept=centres)
    return plan._replace(
        axis=axis.at(np.where(is_centred, axis.positions[centres], positions)), kept=centres
    )


def derivative_attrs(source: Source, deriv: int, per_band: bool) -> dict[str, str | None]:
    """The attributes of a derivative of the source."""
    if not deriv:
        return {}
    phrase = {1: "first derivative of {}", 2: "second derivative of {}"}.get(
        deriv, f"derivative {deriv} of {{}}"
    )
    if per_band:
        return source.derived(phrase)
    units, axis_units = source.attrs.get("units"), source.axis.units
    if not units or axis_units is None:
        return source.derived(phrase, units=None)
    per_step = f"{axis_units}-{deriv}"
    if is_wavenumber(axis_units):
        length = str(convertible_units(axis_units)).removesuffix("-1")
        per_step = length if deriv == 1 else f"{length}{deriv}"
    return source.derived(phrase, units=per_step if units == "1" else f"{units} {per_step}")


def _width(window: str) -> tuple[float, str]:
    width = parse_amount(window)
    if width is None or not 0 < width[0] < math.inf:
        raise ValueError(
            f"window must be a number of bands, or a width such as '22 nm'; got {window!r}."
        )
    return width
