"""The table of transforms, by the names that recipes use."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple, TypeVar

from spectrax.core.recipes.plan import Plan
from spectrax.core.recipes.step import Step

Planner = TypeVar("Planner", bound=Callable[..., Plan])
Needs = Literal["bands", "units", "nothing"]

# Given in place of spectra, this makes a transform check its arguments and return its Step.
NO_SPECTRA: Any = object()


class Transform(NamedTuple):
    """A public function, and the planner that turns its arguments into work on one axis."""

    function: Callable[..., Any]
    plan: Callable[..., Plan]
    needs: Needs
    ordered: bool
    reads_quantity: bool
    is_global: bool


TRANSFORMS: dict[str, Transform] = {}


def planner(
    function: Callable[..., Any],
    *,
    needs: Needs = "bands",
    ordered: bool = True,
    reads_quantity: bool = False,
    is_global: bool = False,
) -> Callable[[Planner], Planner]:
    """Register `plan(source, **arguments)` as the planner of the transform `function`.

    `needs` is what new spectra must share with those of a recipe for the step to mean the same:
    their bands, only the units of their axis, or nothing. `ordered=False` admits an unordered axis.
    `reads_quantity` says that the numbers depend on the `quantity` and `units` attributes, and
    `is_global` that each output depends on every band.
    """

    def register(plan: Planner) -> Planner:
        TRANSFORMS[function.__name__] = Transform(
            function, plan, needs, ordered, reads_quantity, is_global
        )
        return plan

    return register


def checked_step(name: str, arguments: Mapping[str, Any]) -> Step:
    """Build an unfitted step, through the same checks as a call of the transform."""
    if name not in TRANSFORMS:
        raise ValueError(
            f"There is no step called {name!r}. Check the spelling, or upgrade xarray-spectrax."
        )
    function = TRANSFORMS[name].function
    signature = inspect.signature(function)
    known = [parameter for parameter in signature.parameters if parameter not in ("spectra", "dim")]
    if unknown := [argument for argument in arguments if argument not in known]:
        raise ValueError(f"{name} has no argument {unknown[0]!r}; its arguments are {known}.")
    call = signature.bind_partial(NO_SPECTRA)
    call.arguments.update(arguments)
    return function(*call.args, **call.kwargs)
