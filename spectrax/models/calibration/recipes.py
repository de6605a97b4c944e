"""The candidate recipes."""

import inspect
from typing import Any

from spectrax.core.checks import shown, warn
from spectrax.core.recipes.comparing import steps_done
from spectrax.core.recipes.recipe import Recipe
from spectrax.core.recipes.registry import TRANSFORMS
from spectrax.core.recipes.step import Step, summarise

_BANDS_PER_WINDOW, _LEAST_WINDOW = 60, 7


def given_recipes(recipes: Any) -> list[Recipe] | None:
    """Check the argument, and forget what its steps have fitted. None stands for "auto"."""
    if isinstance(recipes, str) and recipes == "auto":
        return None
    given = [Recipe() if recipes is None else recipes]
    if not isinstance(recipes, Recipe | str | dict) and hasattr(recipes, "__iter__"):
        given = [Recipe() if recipe is None else recipe for recipe in recipes]
    if not given or not all(isinstance(recipe, Recipe) for recipe in given):
        raise (ValueError if isinstance(recipes, str) or not given else TypeError)(
            f"recipes must be 'auto' or a list of recipes; got {shown(recipes)}. "
            "Build them as in [Recipe(), Recipe().snv()]."
        )
    for recipe in given:
        if recipe._breaks - {0}:
            raise ValueError(
                f"The recipe {spelled(recipe)} cannot be a candidate: values were changed outside "
                "spectrax between its steps. Calibrate the changed spectra instead."
            )
    return [Recipe(Step(step.name, step.arguments) for step in recipe) for recipe in given]


def check_not_done(past: Recipe, recipes: list[Recipe]) -> None:
    """Warn of a candidate that the spectra have been through."""
    for recipe in recipes:
        if count := steps_done(past, recipe):
            warn(
                f"The spectra have already been through {spelled(recipe[:count])}, and a candidate "
                "recipe repeats that. Unless you mean it twice, calibrate the raw spectra."
            )


def auto_recipes(past: Recipe, n_bands: int) -> list[Recipe]:
    """Those of a small set that do not repeat the `past`."""
    window = max(_LEAST_WINDOW, n_bands // _BANDS_PER_WINDOW | 1)
    starts = [Recipe(), Recipe().snv()]
    slopes = [start.savgol(window, deriv=1) for start in starts]
    recipes = starts + slopes + [start.savgol(2 * window - 1, deriv=2) for start in starts]
    return [recipe for recipe in recipes if not steps_done(past, recipe)]


def spelled(recipe: Recipe) -> str:
    """A recipe on one line, as it would be built, without the default arguments."""
    return ".".join(f"{step.name}({summarise(_chosen(step))})" for step in recipe) or "none"


def _chosen(step: Step) -> dict[str, Any]:
    parameters = inspect.signature(TRANSFORMS[step.name].function).parameters
    return {
        name: value
        for name, value in step.arguments.items()
        if not (isinstance(value, str | float | int | None) and value == parameters[name].default)
    }
