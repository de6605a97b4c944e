"""The steps that spectra have been through, including band changes made behind our back."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from spectrax.core.axis import Axis
from spectrax.core.recipes.arguments import number_list
from spectrax.core.recipes.plan import Plan, Source
from spectrax.core.recipes.registry import planner
from spectrax.core.recipes.step import Step, Trace
from spectrax.core.recipes.step_json import steps_from_json
from spectrax.kernels.pointwise import take_bands

RECIPE_ATTRIBUTE = "spectrax_recipe"


def steps_so_far(attrs: Mapping[Any, Any], axis: Axis | None) -> tuple[Step, ...]:
    """The recorded steps, and one more if `axis` is no longer what the last of them left."""
    if RECIPE_ATTRIBUTE not in attrs:
        return ()
    try:
        steps = steps_from_json(attrs[RECIPE_ATTRIBUTE])
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"{error} To go on without it: del spectra.attrs[{RECIPE_ATTRIBUTE!r}]."
        ) from error
    last = steps[-1]._trace if steps else None
    if axis is None or last is None or last.output_axis.matches(axis):
        return steps
    before = last.output_axis
    is_subset = not before.differs_in_units(axis) and (before.locate(axis.positions) >= 0).all()
    step = selection_step(axis) if is_subset else unknown_axis_change(None)
    return (*steps, Step(step.name, step.arguments, {}, Trace(before, axis, None, None)))


def selection_step(axis: Axis) -> Step:
    """The step that picks the bands of `axis`, in its order."""
    return select_bands(None, axis.positions)


def select_bands(spectra: object, positions: Any) -> Step:
    """Stands in a recipe for a plain `sel` or `isel`."""
    return Step("select_bands", {"positions": number_list("positions", positions)})


@planner(select_bands, needs="units")
def _plan_selection(source: Source, positions: np.ndarray) -> Plan:
    kept = source.axis.locate(positions)
    if (kept < 0).any():
        raise ValueError(
            "The recipe selects bands that these spectra lack: "
            f"{source.axis.at(positions).difference(source.axis)}. Resample them first."
        )
    return Plan(take_bands, (kept,), kept=kept)


def unknown_axis_change(spectra: object) -> Step:
    """Stands in a recipe for anything else that changed the axis, such as `interp` or `coarsen`."""
    return Step("unknown_axis_change", {})


@planner(unknown_axis_change, needs="nothing")
def _refuse_to_guess(source: Source) -> Plan:
    raise ValueError(
        "The recipe cannot be replayed: between two of its steps the axis was changed by something "
        "other than spectrax, sel or isel. Use resample, bin_bands or convert_axis for that change."
    )
