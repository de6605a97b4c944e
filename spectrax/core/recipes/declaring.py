"""Saying what spectra are, where spectrax cannot know."""

from collections.abc import Hashable

import xarray as xr

from spectrax.core.axis import find_axis
from spectrax.core.changes.degree import Change
from spectrax.core.changes.marks import RECIPE_ATTRIBUTE, State, hand_masks_of, mark, state_of
from spectrax.core.checks import shown
from spectrax.core.recipes.history import history_of
from spectrax.core.recipes.plan import quantity_of
from spectrax.core.recipes.recipe import Recipe, checked_recipe
from spectrax.core.recipes.step_json import history_to_json


def declare(
    spectra: xr.DataArray,
    quantity: str | None = None,
    units: str | None = None,
    *,
    recipe: Recipe | None = None,
    dim: Hashable | None = None,
) -> xr.DataArray:
    """State what the values are, or confirm what their attributes say. No value changes.

    xarray keeps attributes through arithmetic, so ``np.log10(1 / reflectance)`` still claims to be
    reflectance. Steps that rely on the claim then warn, until it is settled here. The recipe goes
    on showing that values were changed between its steps.

    Parameters
    ----------
    spectra : DataArray
        Spectra with any other dimensions. Dask input stays lazy.
    quantity : str, optional
        Such as "reflectance" or "absorbance". The default keeps the attribute.
    units : str, optional
        The units of the values, not of the axis: "%" for percentages, "1" for fractions. The
        default keeps the attribute, unless `quantity` is a new one.
    recipe : Recipe, optional
        The steps that they have been through, for spectra that lost their own, as in a CSV file.
    dim : str, optional
        The spectral coordinate, where that is ambiguous.

    Examples
    --------
    >>> reflectance = spx.from_array([0.1, 0.01], [400, 410], quantity="reflectance")
    >>> np.log10(1 / reflectance).spx.declare("absorbance").spx.to_reflectance().values
    array([[0.1 , 0.01]])
    """
    axis = find_axis(spectra, dim, ordered=False)
    given = {"quantity": quantity, "units": units}
    for name, value in given.items():
        if value is not None and not (isinstance(value, str) and value.strip()):
            raise TypeError(
                f"{name} must be text, such as 'reflectance' or '%'; got {shown(value)}."
            )
    attrs, state = dict(spectra.attrs), state_of(spectra, axis)
    if quantity is not None and quantity_of(attrs) not in (None, quantity_of(given)):
        for name in ("units", "long_name", "standard_name"):  # they were the old quantity's
            attrs.pop(name, None)
    attrs |= {name: value for name, value in given.items() if value is not None}
    hand_masks = None
    if recipe is not None:
        attrs[RECIPE_ATTRIBUTE] = checked_recipe(recipe).to_json()
    elif RECIPE_ATTRIBUTE in attrs:
        history = history_of(attrs, axis, State(state.change))
        attrs[RECIPE_ATTRIBUTE] = history_to_json(history)
        hand_masks = hand_masks_of(spectra, axis, len(history.steps))
    declared = spectra.copy(deep=False)
    declared.attrs = attrs
    # Only a bare call vouches for a change that we did not see.
    is_bare = quantity is None and units is None and recipe is None
    doubt = Change.SLIGHT if is_bare or state.doubt else Change.NONE
    return mark(declared, axis, State(doubt=doubt, is_confirmed=True), hand_masks)
