"""What spectra have been through, and whether new ones were treated like those of a model."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import xarray as xr

from spectrax.core.axis import Axis
from spectrax.core.changes.degree import Change
from spectrax.core.changes.marks import RECIPE_ATTRIBUTE, hand_masks_of, state_of
from spectrax.core.checks import warn
from spectrax.core.recipes.comparing import treatment_difference
from spectrax.core.recipes.history import history_of
from spectrax.core.recipes.masks import withheld_by_hand
from spectrax.core.recipes.plan import is_percent, quantity_of
from spectrax.core.recipes.recipe import Recipe, broken_recipe
from spectrax.core.recipes.registry import TRANSFORMS


class Treatment(NamedTuple):
    """What spectra hold, and what they have been through."""

    claims: dict[str, str]  # the quantity and units, where stated
    recipe: Recipe | None  # None if nobody knows
    doubt: Change
    withheld: int  # bands that hand masks kept from steps such as SNV
    knows_masks: bool = False  # else more may have been withheld

    @classmethod
    def of(cls, spectra: xr.DataArray, axis: Axis) -> "Treatment":
        """That of spectra at hand."""
        state = state_of(spectra, axis)
        steps, breaks = history_of(spectra.attrs, axis, state)
        recipe, masks = broken_recipe(steps, breaks), hand_masks_of(spectra, axis, len(steps))
        withheld = withheld_by_hand(steps, masks)
        return cls(_claims(spectra.attrs), recipe, state.doubt, withheld, masks.is_complete)

    @classmethod
    def from_attrs(cls, attrs: Mapping[Any, Any]) -> "Treatment":
        """That which a model has kept."""
        recipe = Recipe.from_json(attrs[RECIPE_ATTRIBUTE]) if RECIPE_ATTRIBUTE in attrs else None
        return cls(_claims(attrs), recipe, Change(attrs.get("doubt", 0)), attrs.get("withheld", 0))

    @property
    def by_hand(self) -> Change:
        """How far the values were changed outside spectrax. A break among steps outlasts doubt."""
        is_broken = self.recipe is not None and bool(self.recipe._breaks - {0})
        return max(self.doubt, Change.CLEAR if is_broken else Change.NONE)

    def to_attrs(self) -> dict[str, Any]:
        """The attributes in which a model keeps it."""
        recipe = {} if self.recipe is None else {RECIPE_ATTRIBUTE: self.recipe.to_json()}
        withheld = {"withheld": self.withheld} if self.withheld else {}
        return {**self.claims, **recipe, **withheld, "doubt": int(self.doubt)}


def check_comparable(
    expected: Treatment, found: Treatment, owner: str, what: str, ignores_gain: bool = False
) -> None:
    """Refuse or doubt spectra, called `what`, that differ from those of `owner`."""
    ours, theirs = quantity_of(expected.claims), quantity_of(found.claims)
    if ours and theirs and ours != theirs:
        raise ValueError(
            f"The {what} holds {theirs}, but {owner} holds {ours}. Give both the same "
            "preprocessing, as with apply(recipe); or if they have had it, correct the quantity."
        )
    our_units, their_units = expected.claims.get("units"), found.claims.get("units")
    if is_percent(our_units) != is_percent(their_units):
        raise ValueError(
            f"The {what} is in units of {their_units!r}, which cannot be compared with "
            f"{our_units!r} in {owner}. Divide the percentages by 100, and set units to '1'."
        )
    if difference := recipe_difference(expected, found):
        warn(
            f"The {what} has another recipe than {owner}: {difference}. Preprocess raw spectra "
            f"with apply(recipe), giving {owner}'s. If one only lost its recipe, as in a CSV file, "
            "restore it: spectra.spx.declare(quantity, recipe=recipe)."
        )
        return
    if step := _step_on_more_bands(expected, found):
        warn(
            f"In the {what}, {step} used bands that {owner} lacked at that step. "
            f"Mask those bands before {step} in the same way, or use mask_bands on both."
        )
    # New spectra that are merely brighter or noisier are what screening and searching are for.
    is_ours = expected.by_hand >= (Change.IN_KIND if ignores_gain else Change.CLEAR)
    if (is_ours and not found.by_hand) or (found.doubt == Change.IN_KIND and not expected.by_hand):
        changed, other = (owner, f"the {what}") if is_ours else (f"the {what}", owner)
        warn(
            f"The values of {changed} were changed outside spectrax, and those of {other} were not "
            f"seen to be. Treat both alike; if you have, call spx.declare() on the {what}."
        )


def recipe_difference(expected: Treatment, found: Treatment) -> str | None:
    """Say how their steps differ, if both are known and it can matter."""
    if expected.recipe is None or found.recipe is None:
        return None
    are_stated = all(quantity_of(each.claims) for each in (expected, found))
    return treatment_difference(expected.recipe, found.recipe, are_stated)


def _step_on_more_bands(expected: Treatment, found: Treatment) -> str | None:
    """A step that uses every band, where a mask made by hand is in no recipe."""
    if not found.knows_masks or found.withheld >= expected.withheld:
        return None
    names = {step.name: None for step in found.recipe or () if TRANSFORMS[step.name].is_global}
    return " and ".join(names)


def _claims(attrs: Mapping[Any, Any]) -> dict[str, str]:
    return {name: str(attrs[name]) for name in ("quantity", "units") if name in attrs}
