"""Putting new spectra through the steps of a model's recipe that they have yet to go through."""

from collections.abc import Sequence
from typing import NoReturn

import numpy as np
import xarray as xr

from spectrax.core.axis import Axis, find_axis
from spectrax.core.changes.marks import state_of
from spectrax.core.recipes.comparing import treatment_difference
from spectrax.core.recipes.declaring import declare
from spectrax.core.recipes.history import selection_step
from spectrax.core.recipes.masks import masked_by, reshapes
from spectrax.core.recipes.plan import quantity_of
from spectrax.core.recipes.recipe import Recipe
from spectrax.core.recipes.registry import TRANSFORMS
from spectrax.core.recipes.runner import run_steps
from spectrax.core.recipes.step import Step
from spectrax.core.stored.values import true_values
from spectrax.models.calibration.recipes import spelled
from spectrax.models.treatment import Treatment, check_comparable, recipe_difference

# These say which bands there are: their place is free, and a second time does no harm.
_OF_THE_AXIS = "trim", "mask_bands", "select_bands", "resample", "convert_axis", "merge_overlaps"


def as_preprocessed(new: xr.DataArray, own: Axis, expected: Treatment) -> xr.DataArray:
    """Give spectra the `expected` recipe, unless they have one that says otherwise."""
    found, recipe = Treatment.of(new, own), expected.recipe or Recipe()
    if not recipe or _on_values(found.recipe or ()):
        return new
    # A table is often read with the quantity of the raw spectra.
    stages = {None, *(step._trace.quantity for step in recipe if step._trace)}
    claims = expected.claims if quantity_of(found.claims) in stages else found.claims
    return declare(new, claims.get("quantity"), claims.get("units"), recipe=recipe, dim=own.name)


def caught_up(new: xr.DataArray, own: Axis, expected: Treatment) -> tuple[xr.DataArray, Axis]:
    """The spectra, which lie on `own`, as `expected`; and their axis then."""
    recipe, past = expected.recipe or Recipe(), Treatment.of(new, own).recipe or Recipe()
    result, axis = new, own
    if left := _steps_left(recipe, past):
        try:
            result = run_steps(new, own, state_of(new, own), [*_narrowing(left[0], own), *left])
        except ValueError as error:
            hint = (
                " If they have been through all of it, pass preprocessed=True; if through n steps, "
                "call declare(recipe=model.recipe[:n]) on them."
            )
            raise ValueError(
                f"The model's recipe, {spelled(recipe)}, cannot take these spectra. "
                f"{error}{'' if past else hint}"
            ) from None
        axis = find_axis(result, result.dims[new.dims.index(own.dim)])
    found = Treatment.of(result, axis)
    if difference := recipe_difference(expected, found):  # such as in the bands that SNV used
        _refuse(difference)
    check_comparable(expected, found, "the model", "new data")
    if not expected.withheld and (bands := _used_and_dropped(recipe, len(left), own)).size:
        used = true_values(new, own.dim).variable[{own.dim: bands}]
        is_whole = (abs(used) < np.inf).all([own.dim])
        result = result.copy(data=result.variable.where(is_whole).data)
    return result, axis


def _steps_left(recipe: Recipe, past: Recipe) -> list[Step]:
    """Both are runs of steps that bring spectra to bands and a quantity, between reshaping ones."""
    ours, theirs = _reshaping_places(recipe), _reshaping_places(past)
    count = min(len(ours), len(theirs)) - 2  # of the reshaping steps that are done
    done, stop = ours[count] + 1, ours[count + 1]
    splices = [step for step in recipe[done:stop] if step.name == "correct_splices"]
    if all(treatment_difference([*recipe[:done], *more], past, True) for more in ([], splices)):
        _refuse(treatment_difference(recipe[:stop], past, True))
    for run in range(count):
        steps, had = recipe[ours[run] + 1 : ours[run + 1]], past[theirs[run] + 1 : theirs[run + 1]]
        # Before the first reshaping step, the quantity tells whether a conversion is done.
        wanted = [step for step in _on_values(steps) if run or not step.name.startswith("to_")]
        if not all(_is_among(step, had) for step in wanted):
            _refuse(f"{spelled(past)}, not {spelled(recipe[:done])}")
    lately = past[theirs[count] + 1 :]
    if count and (names := {s.name for s in _on_values(lately)}) - {
        s.name for s in recipe[done:stop]
    }:
        _refuse(f"{' and '.join(sorted(names))} after {recipe[done - 1].name}")

    left = [k for k in range(done, len(recipe)) if k >= stop or not _is_among(recipe[k], lately)]
    needed = [k for k in left if recipe[k].name != "select_bands" or k < left[-1]]
    if needed and (place := max(recipe._breaks, default=0)) > needed[0]:
        raise ValueError(
            f"The model's spectra were changed outside spectrax after step {place} "
            f"({recipe[place - 1].name}) of its recipe, and it cannot repeat that. Apply "
            f"model.recipe[:{place}] to these and change them in the same way, then predict."
        )
    return [recipe[k] for k in left]


def _reshaping_places(recipe: Recipe) -> list[int]:
    return [-1, *(place for place, step in enumerate(recipe) if reshapes(step)), len(recipe)]


def _on_values(steps: Sequence[Step]) -> list[Step]:
    return [step for step in steps if step.name not in _OF_THE_AXIS]


def _is_among(step: Step, others: Sequence[Step]) -> bool:
    """Another instrument has its own splices, standards and blurring."""
    if step in others or step.name in _OF_THE_AXIS:
        return step in others
    other = next((other for other in others if other.name == step.name), None)
    traces = step._trace, other and other._trace
    if (
        traces[0]
        and traces[1]
        and traces[0].axis.matches(traces[1].axis)
        and step.name != "transfer"
    ):
        _refuse(f"{step.name} with other arguments")
    return other is not None


def _refuse(difference: str | None) -> NoReturn:
    raise ValueError(
        f"The new data has another recipe than the model: {difference}. Give the model raw "
        "spectra, and it applies its own recipe; or if these equal spectra after its first n "
        "steps, call declare(recipe=model.recipe[:n]) on them."
    )


def _narrowing(step: Step, own: Axis) -> list[Step]:
    """Drop the bands that the fitted spectra had lost by plain `sel`, before any recipe began."""
    first = step._trace.axis if step._trace else own
    is_part = len(first) < len(own) and (own.locate(first.positions) >= 0).all()
    return [selection_step(first)] if is_part and not first.differs_in_units(own) else []


def _used_and_dropped(recipe: Recipe, n_left: int, own: Axis) -> np.ndarray:
    """The bands of `own` that a step such as SNV uses, if a hole there may later be cut away."""
    for place in reversed(range(len(recipe) - n_left, len(recipe))):
        step, later = recipe[place], recipe[place + 1 :]
        if TRANSFORMS[step.name].is_global and step._trace and _on_values(later) != list(later):
            if own.differs_in_units(step._trace.axis):
                break
            bands = own.locate(step._trace.axis.positions)
            bands = bands[bands >= 0]
            return bands[~masked_by(recipe[:place], own)[bands]]
    return np.empty(0, np.intp)
