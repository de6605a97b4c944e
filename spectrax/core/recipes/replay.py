"""Reading the recipe off spectra, and repeating it on others."""

from collections.abc import Hashable, Sequence

import xarray as xr

from spectrax.core.axis import find_axis
from spectrax.core.changes.degree import Change
from spectrax.core.changes.marks import State, state_of
from spectrax.core.checks import warn
from spectrax.core.recipes.claims import SETTLING
from spectrax.core.recipes.comparing import steps_done
from spectrax.core.recipes.history import history_of, recorded_history
from spectrax.core.recipes.recipe import Recipe, broken_recipe, checked_recipe
from spectrax.core.recipes.registry import TRANSFORMS
from spectrax.core.recipes.runner import run_steps
from spectrax.core.recipes.step import Step


def recipe_of(spectra: xr.DataArray) -> Recipe:
    """The `Recipe` of the steps applied so far, with what each fitted.

    Bands dropped with ``sel`` or ``isel`` show as a ``select_bands`` step, and values
    changed outside spectrax as a note.

    Examples
    --------
    >>> spx.datasets.simulate(5).spx.trim(1200, 2400).spx.snv().spx.recipe
    Recipe of 2 steps, fitted on absorbance with 700 bands from 1100 to 2498 nm
      1. trim(start=1200, stop=2400)
      2. snv()
    """
    recorded = recorded_history(spectra.attrs)
    last = recorded.steps[-1]._trace if recorded.steps else None
    named = last.output_axis.name if last and last.output_axis.name in spectra.coords else None
    try:
        axis = find_axis(spectra, named, ordered=False)
    except (TypeError, ValueError):  # a single band, or a sum over them, still has a past
        return broken_recipe(*recorded)
    return broken_recipe(*history_of(spectra.attrs, axis, state_of(spectra, axis)))


def apply(spectra: xr.DataArray, recipe: Recipe, *, dim: Hashable | None = None) -> xr.DataArray:
    """Repeat the steps of a recipe, with the values that they fitted.

    All the steps run on a block of spectra while it is in cache, as one Dask task a chunk.
    Steps that are not fitted yet are fitted on the way. It warns of spectra that have been through
    the recipe already, and of a recipe between whose steps values were changed by hand.

    Parameters
    ----------
    spectra : DataArray
        Spectra of the quantity that the recipe was fitted on, and on its bands. The bands may
        differ if the recipe itself begins by trimming or resampling them.
    recipe : Recipe
        From ``da.spx.recipe``, `Recipe.load`, or built by hand.
    dim : str, optional
        The spectral coordinate, where that is ambiguous.

    Examples
    --------
    >>> clean = spx.datasets.simulate(20).spx.savgol(11).spx.msc()
    >>> new = spx.datasets.simulate(3, seed=1).spx.apply(clean.spx.recipe)
    >>> new.spx.recipe == clean.spx.recipe
    True
    """
    checked_recipe(recipe)
    axis = find_axis(spectra, dim, ordered=False)
    state = state_of(spectra, axis)
    _check_breaks(recipe, state)
    repeated = _repeats(recorded_history(spectra.attrs).steps, recipe)
    try:
        result = run_steps(spectra, axis, state, recipe)
    except ValueError as error:
        if repeated:
            raise ValueError(f"{repeated} A second time fails: {error}") from None
        raise
    if repeated:
        warn(repeated)
    return result


def _repeats(past: Sequence[Step], recipe: Recipe) -> str | None:
    if not (count := steps_done(past, recipe)):
        return None
    names = ", ".join(step.name for step in recipe[:count])
    remedy = "skip this call" if count == len(recipe) else f"apply only recipe[{count}:]"
    return (
        f"These spectra have already been through the recipe's {names}. Unless you mean to apply "
        f"that twice, start from the raw spectra, or {remedy}."
    )


def _check_breaks(recipe: Recipe, state: State) -> None:
    if place := min(recipe._breaks - {0}, default=0):
        # `diff` and its kin drop bands themselves.
        start = place - (recipe[place - 1].name == "select_bands" and place > 1)
        warn(
            f"The recipe is incomplete: after step {start} ({recipe[start - 1].name}), values were "
            f"changed outside spectrax, and that is not replayed. Apply recipe[:{start}], repeat "
            f"all that you did by hand, then apply recipe[{place}:]; or use a spectrax step for it."
        )
    elif 0 in recipe._breaks and not (state.change or state.doubt):
        warn(
            "The recipe began on values that were changed outside spectrax, and that is not "
            "replayed. Change these in the same way first; if you have, call spx.declare() on them."
        )
    elif 0 not in recipe._breaks and state.doubt == Change.IN_KIND and recipe:
        first = recipe[0]._trace
        if first is not None and first.quantity and not TRANSFORMS[recipe[0].name].reads_quantity:
            warn(
                f"The recipe was fitted on {first.quantity}, but the values of these spectra were "
                f"changed outside spectrax. {SETTLING}"
            )
