"""Picked samples among all the others, and what a selector found on its way."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import xarray as xr

from spectrax.core.axis import Axis, stated_units
from spectrax.core.units import axis_name
from spectrax.plots.figures import BLUE, GREY, RED, add_legend, axes_for, drawn_on, label_bands
from spectrax.plots.points import (
    POSITION,
    component_numbers,
    count_along,
    dots,
    label_plane,
    legend_above,
    plane,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Sets(NamedTuple):
    """The positions of two sets among the samples. Validation is picked too, or is the rest."""

    n_samples: int
    calibration: np.ndarray
    validation: np.ndarray
    are_both_picked: bool


def plot_picks(
    ax: Any,
    sets: Sets,
    scores: xr.DataArray | None,
    components: Any,
    draw_details: "Callable[[Axes, xr.Dataset], None] | None",
    details: xr.Dataset,
) -> Any:
    """Draw the sets among the scores, or else in the order of picking; and any details beside."""
    if scores is None:
        points, names = _pick_order(sets), [POSITION, "order of picking"]
    else:
        numbers = component_numbers(components, scores)
        points, names = plane(scores, numbers), [f"PC {number}" for number in numbers]
    axes = axes_for(ax, 2 if draw_details else 1)
    _draw_sets(axes[0], sets, points)
    label_plane(axes[0], names)
    if scores is None:
        count_along(axes[0].xaxis, axes[0].yaxis)
    if draw_details and len(axes) > 1:
        draw_details(axes[1], details)
    return drawn_on(axes)


def draw_loops(ax: "Axes", details: xr.Dataset) -> None:
    """Draw the leverage that each loop of `puchwein` kept."""
    kept = details["kept"].values.reshape(details.sizes["loop"], -1).sum(axis=1)
    excess = details["observed"].values - details["theoretical"].values
    best = int(details["optimal_loop"]) - 1
    ax.plot(kept, excess, color=BLUE, marker=".", linewidth=1, label="loops")
    name = f"loop {best + 1}, the one returned"
    ax.scatter(kept[best], excess[best], s=60, color=RED, zorder=3, label=name)
    ax.set(xlabel="samples kept", ylabel="leverage beyond that of\nas many average samples")
    count_along(ax.xaxis)
    add_legend(ax)


def draw_bands(ax: "Axes", details: xr.Dataset) -> None:
    """Draw the band of each pick of `honigs`."""
    bands = details["bands"]
    units = stated_units(bands.attrs)
    dots(ax, np.column_stack([bands, details["pick"]]), color=RED, alpha=1)
    label_bands(ax, Axis(bands.values, units, axis_name(units) if units else "band"), bands.attrs)
    ax.set_ylabel("order of picking")
    count_along(ax.yaxis)


def _pick_order(sets: Sets) -> np.ndarray:
    """A point for each sample: its position, and when it was picked (0 for never)."""
    order = np.zeros(sets.n_samples)
    order[sets.calibration] = np.arange(1, len(sets.calibration) + 1)
    if sets.are_both_picked:
        order[sets.validation] = np.arange(1, len(sets.validation) + 1)
    return np.column_stack([np.arange(sets.n_samples), order])


def _draw_sets(ax: "Axes", sets: Sets, points: np.ndarray) -> None:
    calibration, validation = points[sets.calibration], points[sets.validation]
    neither = np.delete(points, np.concatenate([sets.calibration, sets.validation]), axis=0)
    crowd: dict[str, Any] = {"color": GREY}
    marked: dict[str, Any] = {"edgecolors": "white", "linewidths": 0.4, "alpha": 1, "zorder": 2}
    groups = [("calibration", calibration, {"color": RED, **marked, "zorder": 3})]
    if sets.are_both_picked:
        groups.append(("validation", validation, {"color": BLUE, "marker": "^", **marked}))
        groups.append(("neither", neither, crowd))
    else:
        groups.append(("validation", validation, crowd))
        groups.append(("neither", neither, {"color": "black", "marker": "x", "linewidths": 0.8}))
    for name, members, style in groups:
        if count := np.isfinite(members).all(axis=1).sum():
            dots(ax, members, 0.6 if style is crowd else 1.5, label=f"{name} ({count:,})", **style)
    legend_above(ax)
