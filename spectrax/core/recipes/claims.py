"""The quantity and units that spectra claim: when to doubt them."""

import numpy as np
import xarray as xr

from spectrax.core.axis import Axis
from spectrax.core.changes.degree import Change
from spectrax.core.changes.marks import State
from spectrax.core.changes.witnesses import some_spectra
from spectrax.core.checks import warn
from spectrax.core.recipes.plan import is_percent, quantity_of
from spectrax.core.stored.attributes import PACKING
from spectrax.core.streaming.layout import is_lazy

SETTLING = (
    "Say what they are with spx.declare(quantity=..., units=...), or by changing those "
    "attributes; spx.declare() alone confirms them."
)
_FRACTIONS_BELOW, _FRACTIONS_SHARE = 1.5, 0.85  # outdoors, the water bands may hold anything


def check_claims(
    spectra: xr.DataArray, axis: Axis, state: State, user: str, uses_quantity: bool = True
) -> bool:
    """Warn if the quantity or the percent sign, on which `user` is about to rely, seems false.

    Return whether it did.
    """
    quantity = quantity_of(spectra.attrs) if uses_quantity else None
    in_percent = is_percent(spectra.attrs.get("units"))
    if state.doubt >= Change.CLEAR and (quantity or in_percent):
        is_large = not in_percent and _share_of_fractions(spectra, axis) < 1 - _FRACTIONS_SHARE
        warn(
            f"{user} takes these spectra for {quantity or 'values'}{' in %' * in_percent}, as "
            "their quantity and units attributes say, but their values were changed outside "
            f"spectrax{', and look like percentages' * is_large}. {SETTLING}"
        )
        return True
    if (
        in_percent
        and not state.is_confirmed
        and _share_of_fractions(spectra, axis) > _FRACTIONS_SHARE
    ):
        warn(
            f"{user} takes these spectra for percentages, as their units are '%', but they look "
            f"like fractions (units='1'): nearly all are below {_FRACTIONS_BELOW}. {SETTLING}"
        )
        return True
    return False


def _share_of_fractions(spectra: xr.DataArray, axis: Axis) -> float:
    """NaN where the true values are not at hand."""
    if is_lazy(spectra.variable) or not PACKING.isdisjoint(spectra.attrs):
        return np.nan
    values = some_spectra(spectra, axis.dim)
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return float(np.mean(sizes < _FRACTIONS_BELOW)) if sizes.size else np.nan
