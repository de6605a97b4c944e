"""What a transform's planner is told, and what it answers."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from spectrax.core.axis import Axis
from spectrax.core.recipes.step import Step
from spectrax.core.streaming.rows import Rows
from spectrax.kernels.jit import read_only

_SAME: Any = object()


class Plan(NamedTuple):
    """The work of one step on one axis.

    `kernel(rows, out, *constants)` fills `out` from `rows`, both (spectra, bands). With
    `per_sample`, whose last dimension is its own, a block of its rows comes before the constants.

    `flat_gain` is the multiple of a flat spectrum that the step gives: 1 for a smoother, 0 for a
    derivative. It is written exactly, or a later scaling would blow the rounding errors up.
    """

    kernel: Callable[..., None]
    constants: tuple[Any, ...] = ()
    axis: Axis | None = None  # the output's, if its positions or units are new
    kept: np.ndarray | None = None  # the input band that each output is, so its coordinates survive
    band_coords: Mapping[str, tuple[np.ndarray, dict[str, Any]]] = {}  # values and attributes
    attrs: Mapping[str, str | None] = {}  # None removes one
    per_sample: xr.Variable | None = None
    sample_coords: Mapping[str, xr.Variable] = {}  # to add or replace
    flat_gain: float | None = None
    effort: int = 1  # how many times each value counts in the size of the job


class Source:
    """The spectra that a step is about to meet. Their values are read only to fit something."""

    def __init__(
        self,
        step: Step,
        past: tuple[Step, ...],
        axis: Axis,
        coords: Mapping[Any, xr.Variable],
        attrs: Mapping[Any, Any],
        rows: Callable[[], Rows],
        is_scale_settled: bool,
    ) -> None:
        self.axis, self.coords, self.attrs, self.rows = axis, coords, attrs, rows
        self.past, self.quantity = past, quantity_of(attrs)
        self.is_scale_settled = is_scale_settled  # whether percent or not: confirmed, or warned of
        self.fitted: dict[str, Any] = {}
        self._step = step

    def learn(self, fit: Callable[[], Mapping[str, Any]], **shapes: tuple[int, ...]) -> list[Any]:
        """Return the values named in `shapes`: from `fit()`, or from the recipe on a replay."""
        values = fit() if self._step._trace is None else self._step.fitted
        for name, shape in shapes.items():
            # Kernels check no bounds, so a value from a file must be proved to fit.
            if name not in values or np.shape(values[name]) != shape:
                raise ValueError(
                    f"The recipe is damaged: its {self._step.name} step needs a fitted {name!r} "
                    f"of shape {shape}. Fit the recipe again."
                )
            value = read_only(np.array(values[name], dtype=np.float64, order="C"))
            self.fitted[name] = value if shape else value.item()
        return [self.fitted[name] for name in shapes]

    @property
    def fitted_quantity(self) -> str | None:
        """The quantity that the step first met, which on a replay may have been unstated."""
        return self.quantity if self._step._trace is None else self._step._trace.quantity

    def once_left(self, axis: Axis) -> bool:
        """Whether this is a replay of a step that left the bands of `axis` when it was fitted."""
        return self._step._trace is not None and self._step._trace.output_axis.matches(axis)

    def derived(self, phrase: str, units: str | None = _SAME) -> dict[str, str | None]:
        """The attributes of values that become `phrase` of what they were, as in "SNV of {}"."""
        stated = [name for name in ("quantity", "long_name") if self.attrs.get(name)]
        changes: dict[str, str | None] = {name: phrase.format(self.attrs[name]) for name in stated}
        return changes if units is _SAME else {**changes, "units": units}

    def renamed(self, phrase: str) -> dict[str, str | None]:
        """Like `derived`, for values that remain the same quantity."""
        name = self.attrs.get("long_name") or self.attrs.get("quantity")
        return {"long_name": phrase.format(name)} if name else {}


def quantity_of(attrs: Mapping[Any, Any]) -> str | None:
    """The quantity that `attrs` state, in lower case."""
    return str(attrs.get("quantity") or "").strip().lower() or None


def is_percent(units: Any) -> bool:
    """Whether values in these `units` are percentages."""
    return str(units).strip().lower() in ("%", "percent", "per cent", "percentage")
