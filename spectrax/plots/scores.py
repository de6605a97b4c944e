"""Principal component scores, and T² against Q."""

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from spectrax.plots.figures import BLUE, RED, add_legend, axes_for, drawn_on
from spectrax.plots.hue import Hue
from spectrax.plots.points import dots, label_plane, legend_above, plane

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LINEAR_LIMITS = 5  # an axis that runs further beyond its limit turns logarithmic there


def plot_scores(
    ax: Any,
    scores: xr.DataArray,
    shares: xr.DataArray,
    hue: Hue | None,
    new_scores: xr.DataArray | None,
    screen: xr.Dataset | None,
) -> Any:
    """Draw the components that have `shares` of the variance, and beside them any `screen`."""
    numbers = shares["component"].values.tolist()
    points = plane(scores, numbers)
    new_points = None if new_scores is None else plane(new_scores, numbers)

    axes = axes_for(ax, 1 if screen is None and ax is None else 2)
    if hue is None:
        dots(axes[0], points, color=BLUE, label=None if new_points is None else "fitted")
    else:
        _draw_coloured(axes[0], points, hue)
    if new_points is not None:
        dots(axes[0], new_points, color="black", marker="x", linewidths=0.8, label="new")
    if hue is None:
        add_legend(axes[0])
    else:
        hue.explain(axes[0])
    pairs = zip(numbers, shares.values, strict=True)
    label_plane(axes[0], [f"PC {number} ({share:.1%})" for number, share in pairs])
    if screen is not None and len(axes) > 1:
        _draw_screen(axes[1], screen, "samples" if new_points is None else "new samples")
    return drawn_on(axes)


def _draw_coloured(ax: "Axes", points: np.ndarray, hue: Hue) -> None:
    for name, colour, members in hue.named_groups():
        dots(ax, points[members], among=len(points), color=colour, label=name)
    members, colours = hue.on_scale()
    if len(members):
        dots(ax, points[members], among=len(points), color=colours)


def _draw_screen(ax: "Axes", screen: xr.Dataset, who: str) -> None:
    points = np.column_stack([screen["t2"].values.ravel(), screen["q"].values.ravel()])
    is_known, is_outlier = np.isfinite(points).all(axis=1), screen["outlier"].values.ravel()
    within, beyond = points[is_known & ~is_outlier], points[is_outlier]
    dots(ax, within, color=BLUE, label=f"{who} within ({len(within):,})")
    dots(ax, beyond, 1.5, color=RED, marker="^", label=f"{who} beyond ({len(beyond):,})")
    limits = float(screen["t2_limit"]), float(screen["q_limit"])
    dashes: dict[str, Any] = {"color": "0.3", "linestyle": "--", "linewidth": 0.9}
    ax.axvline(limits[0], label=f"limits at α = {screen.attrs['alpha']:g}", **dashes)
    ax.axhline(limits[1], **dashes)
    for side, name, limit, values in zip(
        "xy", ("Hotelling's T²", "residual Q"), limits, points[is_known].T, strict=True
    ):
        if 0 < _MOST_LINEAR_LIMITS * limit < values.max(initial=0):
            turn = float(f"{2 * limit:.1g}")
            decades = np.log10(values.max() / turn)
            ticks = [0, turn / 2, *(float(f"{t:.1g}") for t in np.geomspace(turn, values.max(), 3))]
            getattr(ax, f"set_{side}scale")("symlog", linthresh=turn, linscale=decades)
            getattr(ax, f"set_{side}ticks")(ticks, [f"{tick:g}" for tick in ticks])
            getattr(ax, f"set_{side}ticks")([], minor=True)
            name += f" (logarithmic above {turn:g})"
        ax.autoscale_view()
        ax.set(**{f"{side}label": name, f"{side}lim": (0, None)})
    legend_above(ax)
