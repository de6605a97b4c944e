"""Putting new spectra through the steps of a model's recipe that they have yet to go through."""

from collections.abc import Sequence

import xarray as xr

from spectrax.core.axis import Axis, find_axis
from spectrax.core.changes.marks import state_of
from spectrax.core.recipes.comparing import treatment_difference
from spectrax.core.recipes.declaring import declare
from spectrax.core.recipes.history import selection_step
from spectrax.core.recipes.masks import reshapes
from spectrax.core.recipes.plan import quantity_of
from spectrax.core.recipes.recipe import Recipe
from spectrax.core.recipes.runner import run_steps
from spectrax.core.recipes.step import Step
from spectrax.models.treatment import Treatment, check_comparable, recipe_difference

_OF_AN_INSTRUMENT = ("correct_splices", "transfer")  # another one's has other arguments


def as_preprocessed(new: xr.DataArray, own: Axis, expected: Treatment) -> xr.DataArray:
    """Give spectra the `expected` recipe, unless they have one that says otherwise."""
    found, recipe = Treatment.of(new, own), expected.recipe or Recipe()
    if not recipe or any(map(reshapes, found.recipe or ())):
        return new
    # A table is often read with the quantity of the raw spectra.
    stages = {None, *(step._trace.quantity for step in recipe if step._trace)}
    claims = expected.claims if quantity_of(found.claims) in stages else found.claims
    return declare(new, claims.get("quantity"), claims.get("units"), recipe=recipe, dim=own.name)


def caught_up(new: xr.DataArray, own: Axis, expected: Treatment) -> tuple[xr.DataArray, Axis]:
    """The spectra, which lie on `own`, as `expected`; and their axis then."""
    recipe, past = expected.recipe or Recipe(), Treatment.of(new, own).recipe or Recipe()
    if left := _steps_left(recipe, past):
        try:
            result = run_steps(new, own, state_of(new, own), [*_narrowing(left[0], own), *left])
        except ValueError as error:
            hint = "" if past else " If they have been through it, pass preprocessed=True."
            raise ValueError(
                f"The model's recipe cannot take these spectra. {error}{hint}"
            ) from None
        new, own = result, find_axis(result, result.dims[new.dims.index(own.dim)])
    found = Treatment.of(new, own)
    if difference := recipe_difference(expected, found):  # such as in the bands that SNV used
        raise ValueError(_other_recipe(difference))
    check_comparable(expected, found, "the model", "new data")
    return new, own


def _other_recipe(difference: str | None) -> str:
    return (
        f"The new data has another recipe than the model: {difference}. Give the model raw "
        "spectra, and it applies its own recipe."
    )


def _steps_left(recipe: Recipe, past: Recipe) -> list[Step]:
    places = range(len(recipe) + 1)
    differences = [treatment_difference(recipe[:k], past, True) for k in places]
    if all(differences):
        as_far = max(
            k for k in places if sum(map(reshapes, recipe[:k])) <= sum(map(reshapes, past))
        )
        raise ValueError(_other_recipe(differences[as_far]))
    done = differences.index(None)
    # Up to the next step that reshapes, the order is free: trimming, converting and their kin.
    stop = next((k for k in places[done:-1] if reshapes(recipe[k])), len(recipe))
    lately = past[max((k + 1 for k, step in enumerate(past) if reshapes(step)), default=0) :]
    left = [k for k in places[done:-1] if k >= stop or not _is_among(recipe[k], lately)]
    needed = [k for k in left if recipe[k].name != "select_bands" or k < left[-1]]
    if needed and (place := max(recipe._breaks, default=0)) > needed[0]:
        raise ValueError(
            f"The model's spectra were changed outside spectrax after step {place} "
            f"({recipe[place - 1].name}) of its recipe, and it cannot repeat that. Apply "
            f"model.recipe[:{place}] to these and change them in the same way, then predict."
        )
    return [recipe[k] for k in left]


def _is_among(step: Step, others: Sequence[Step]) -> bool:
    is_own = step.name in _OF_AN_INSTRUMENT
    return any(other.name == step.name if is_own else other == step for other in others)


def _narrowing(step: Step, own: Axis) -> list[Step]:
    """Drop the bands that the fitted spectra had lost by plain `sel`, before any recipe began."""
    first = step._trace.axis if step._trace else own
    is_part = len(first) < len(own) and (own.locate(first.positions) >= 0).all()
    return [selection_step(first)] if is_part and not first.differs_in_units(own) else []
