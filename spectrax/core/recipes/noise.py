"""Noticing the wild values that water vapour leaves in outdoor reflectance."""

from collections.abc import Callable
from typing import Any

import numpy as np

from spectrax.core.axis import Axis
from spectrax.core.checks import warn
from spectrax.core.recipes.plan import Plan, Source, is_percent

_WILD, _ORDINARY = 5, 1.5  # as fractions: glint and snow stay far below the first
_FEWEST_BANDS, _ROWS_LOOKED_AT = 3, 4


def wary_of_noise(plan: Plan, source: Source, name: str) -> Plan:
    """Make a step that depends on every band warn if a few wild ones would decide its result."""
    if source.quantity != "reflectance" or plan.per_sample is not None:
        return plan
    whole = 100 if is_percent(source.attrs.get("units")) else 1
    watch = _Watch(name, source.axis, whole, plan.kernel)
    return plan._replace(kernel=_watched, constants=(watch, *plan.constants))


def wild_bands(rows: np.ndarray, whole: float = 1) -> np.ndarray:
    """The bands that are wild in some of these spectra, whose other bands are ordinary."""
    sizes = np.abs(rows)
    is_wild = sizes > _WILD * whole
    if not is_wild.any():
        return np.empty(0, np.intp)
    is_wild &= np.isfinite(sizes)
    n_wild, n_ordinary = is_wild.sum(axis=1), (sizes < _ORDINARY * whole).sum(axis=1)
    return np.flatnonzero(
        is_wild[(n_wild >= _FEWEST_BANDS) & (n_ordinary > 3 * n_wild)].any(axis=0)
    )


class _Watch:
    def __init__(self, name: str, axis: Axis, whole: float, kernel: Callable[..., None]) -> None:
        self.name, self.axis, self.whole, self.kernel = name, axis, whole, kernel
        self.has_warned = False


def _watched(rows: np.ndarray, out: np.ndarray, watch: _Watch, *constants: Any) -> None:
    # A few rows of each tile are enough: such noise is in most scans of a day.
    bands = wild_bands(rows[:: 1 + len(rows) // (_ROWS_LOOKED_AT + 1)], watch.whole)
    if bands.size and not watch.has_warned:
        watch.has_warned = True
        first, last = (watch.axis.spell(watch.axis.positions[band]) for band in bands[[0, -1]])
        warn(
            f"Some spectra have wild values between {first} and {last}, as water vapour leaves "
            f"outdoors, and those will dominate {watch.name}. Mask such bands first, as with "
            "mask_bands((1350, 1450), (1790, 1960), (2400, 2500)) in nm."
        )
    watch.kernel(rows, out, *constants)
