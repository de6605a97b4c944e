"""The recipe: steps that can be built, fitted, stored and replayed."""

import functools
import html
import os
from collections.abc import Callable, Hashable, Iterable, Sequence
from pathlib import Path
from typing import Any, overload

import xarray as xr

from spectrax.core.axis import find_axis
from spectrax.core.checks import shown
from spectrax.core.files import replacing
from spectrax.core.recipes.history import steps_so_far
from spectrax.core.recipes.pipeline import Pipeline
from spectrax.core.recipes.registry import NO_SPECTRA, TRANSFORMS
from spectrax.core.recipes.runner import plan_steps, run_steps
from spectrax.core.recipes.step import Step, summarise
from spectrax.core.recipes.step_json import MOST_CHARACTERS, steps_from_json, steps_to_json


class Recipe(Sequence[Step]):
    """An immutable sequence of transforms, with what each has fitted.

    Every transform is a method that returns a longer recipe. ``da.spx.recipe`` holds the steps
    that `da` has been through; plain arithmetic between them cannot be seen, and is not in it.
    Two recipes are equal when their steps have the same names, arguments and fitted values.

    Parameters
    ----------
    steps : iterable of Step, optional
        Steps of other recipes.

    Examples
    --------
    >>> recipe = spx.Recipe().savgol(11, deriv=1).msc().fit(spx.datasets.simulate(20))
    >>> recipe.save("recipe.json")
    >>> spx.datasets.simulate(3, seed=1).spx.apply(spx.Recipe.load("recipe.json")).shape
    (3, 690)
    """

    __slots__ = ("_steps",)

    def __init__(self, steps: Iterable[Step] = ()) -> None:
        self._steps = tuple(steps)
        if strays := [step for step in self._steps if not isinstance(step, Step)]:
            raise TypeError(
                f"A recipe is made of steps; got {shown(strays[0])}. Build it as in Recipe().snv()."
            )

    @property
    def is_fitted(self) -> bool:
        """Whether every step has met data, so that `apply` will fit nothing."""
        return all(step._trace is not None for step in self)

    def fit(self, spectra: xr.DataArray, *, dim: Hashable | None = None) -> "Recipe":
        """Return the recipe with every step fitted anew on `spectra`."""
        pipeline = Pipeline(spectra, find_axis(spectra, dim, ordered=False))
        return Recipe(plan_steps(pipeline, [Step(step.name, step.arguments) for step in self]))

    def to_json(self) -> str:
        """Return the recipe as versioned JSON text."""
        return steps_to_json(self)

    @classmethod
    def from_json(cls, text: str) -> "Recipe":
        """Read the text of `to_json`. It holds data only: no code in it is ever run."""
        return cls(steps_from_json(text))

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the recipe to a JSON file, replacing one only with ``overwrite=True``."""
        text = self.to_json()
        with replacing(path, overwrite) as aside:
            Path(aside).write_text(text + "\n", encoding="utf-8")

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Recipe":
        """Read a file that `save` wrote."""
        with Path(path).expanduser().open("rb") as file:
            content = file.read(MOST_CHARACTERS + 8)  # enough to see that it is too large
        try:
            return cls.from_json(content.decode("utf-8-sig", errors="replace").removesuffix("\n"))
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from error

    def __getattr__(self, name: str) -> Callable[..., "Recipe"]:
        if name not in TRANSFORMS:
            raise AttributeError(f"Recipe has no attribute or transform called {name!r}.")
        transform = TRANSFORMS[name].function

        @functools.wraps(transform)
        def extend(recipe: Recipe, /, *args: Any, **kwargs: Any) -> Recipe:
            if "dim" in kwargs:
                raise TypeError("A recipe's steps take no dim=. Pass it to fit or apply.")
            return Recipe([*recipe, transform(NO_SPECTRA, *args, **kwargs)])

        return extend.__get__(self)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *TRANSFORMS]

    def __len__(self) -> int:
        return len(self._steps)

    @overload
    def __getitem__(self, index: int) -> Step: ...
    @overload
    def __getitem__(self, index: slice) -> "Recipe": ...
    def __getitem__(self, index: int | slice) -> "Step | Recipe":
        return Recipe(self._steps[index]) if isinstance(index, slice) else self._steps[index]

    def __add__(self, other: "Recipe") -> "Recipe":
        return Recipe([*self, *other]) if isinstance(other, Recipe) else NotImplemented

    def __eq__(self, other: object) -> bool:
        return self._steps == other._steps if isinstance(other, Recipe) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._steps)

    def __reduce__(self) -> tuple[Any, ...]:
        # As JSON, so that a copy's arrays are read-only again.
        return Recipe.from_json, (self.to_json(),)

    def __repr__(self) -> str:
        lines = [
            f"  {number}. {step}" + (f"; fitted {summarise(step.fitted)}" if step.fitted else "")
            for number, step in enumerate(self, 1)
        ]
        return "\n".join([self._heading(), *lines])

    def _repr_html_(self) -> str:
        rows = [("Step", "Arguments", "Fitted")]
        rows += [(step.name, summarise(step.arguments), summarise(step.fitted)) for step in self]
        cells = [
            "".join(f"<{tag} style='text-align:left'>{html.escape(text)}</{tag}>" for text in row)
            for tag, row in zip(["th", *["td"] * len(self)], rows, strict=True)
        ]
        body = "".join(f"<tr>{row}</tr>" for row in cells)
        return f"<p>{html.escape(self._heading())}</p><table>{body}</table>"

    def _heading(self) -> str:
        heading = f"Recipe of {len(self)} step{'s' * (len(self) != 1)}"
        trace = self[0]._trace if self else None
        if trace is None or not self.is_fitted:
            return f"{heading}, not fitted" if self else heading
        return f"{heading}, fitted on {trace.quantity or 'spectra'} with {trace.axis}"


def recipe_of(spectra: xr.DataArray) -> Recipe:
    """The `Recipe` of the steps applied so far, with what each fitted.

    Bands dropped with ``sel`` or ``isel`` show as a ``select_bands`` step. Plain arithmetic
    between steps cannot be seen.

    Examples
    --------
    >>> spx.datasets.simulate(5).spx.trim(1200, 2400).spx.snv().spx.recipe
    Recipe of 2 steps, fitted on absorbance with 700 bands from 1100 to 2498 nm
      1. trim(start=1200, stop=2400)
      2. snv()
    """
    steps = steps_so_far(spectra.attrs, None)
    last = steps[-1]._trace if steps else None
    named = last.output_axis.name if last and last.output_axis.name in spectra.coords else None
    try:
        axis = find_axis(spectra, named, ordered=False)
    except (TypeError, ValueError):  # a single band, or a sum over them, still has a past
        return Recipe(steps)
    return Recipe(steps_so_far(spectra.attrs, axis))


def apply(spectra: xr.DataArray, recipe: Recipe, *, dim: Hashable | None = None) -> xr.DataArray:
    """Repeat the steps of a recipe, with the values that they fitted.

    All the steps run on a block of spectra while it is in cache, as one Dask task a chunk.
    Steps that are not fitted yet are fitted on the way.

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
    if not isinstance(recipe, Recipe):
        raise TypeError(
            f"recipe must be a Recipe; got {shown(recipe)}. "
            "Use spectra.spx.recipe, Recipe.load(path) or Recipe.from_json(text)."
        )
    return run_steps(spectra, recipe, dim)
