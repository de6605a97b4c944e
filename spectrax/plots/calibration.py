"""A calibration: predicted against measured, error against components, and coefficients."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from spectrax.core.axis import find_axis
from spectrax.plots.figures import (
    BLUE,
    GREY,
    PALETTE,
    RED,
    axes_for,
    drawn_on,
    label,
    label_bands,
)
from spectrax.plots.points import dots, legend_above

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FIGURES = "n", "rmse", "bias", "r2", "rpiq"
_MOST_NAMED_RECIPES, _NAME_WIDTH = 3, 46


class Pairs(NamedTuple):
    """Values of the property `name`, the figures of their agreement, and where they are from."""

    measured: np.ndarray
    predicted: np.ndarray
    figures: xr.Dataset
    title: str
    name: str
    units: str


def plot_calibration(
    ax: Any, pairs: Pairs, candidates: pd.DataFrame, coefficients: xr.DataArray | None
) -> Any:
    """Draw the panels that there is something to show in."""
    is_linear = candidates["method"].isin(["pls", "mpls"])
    axes = axes_for(ax, 3 if ax is not None else 1 + is_linear.any() + (coefficients is not None))
    _draw_pairs(axes[0], pairs)
    if len(axes) > 1 and is_linear.any():
        _draw_errors(axes[1], candidates[is_linear], candidates[~is_linear], pairs.units)
    if len(axes) > 2 and coefficients is not None:
        _draw_coefficients(axes[2], coefficients)
    return drawn_on(axes)


def _draw_pairs(ax: "Axes", pairs: Pairs) -> None:
    points = np.column_stack([pairs.measured, pairs.predicted])
    points = points[np.isfinite(points).all(axis=1)]
    dots(ax, points, color=BLUE)
    low, high = points.min(), points.max()
    margin = 0.05 * (high - low) or 1
    limits = low - margin, high + margin
    ax.plot(limits, limits, color="0.3", linestyle="--", linewidth=0.9)
    names = [
        label(f"{kind} {pairs.name}", {"units": pairs.units}) for kind in ("measured", "predicted")
    ]
    ax.set(xlim=limits, ylim=limits, xlabel=names[0], ylabel=names[1], aspect="equal")
    n, rmse, bias, r2, rpiq = (pairs.figures[name].item() for name in _FIGURES)
    figures = f"RMSE {rmse:.3g}, bias {bias:.2g}, R² {r2:.3f}, RPIQ {rpiq:.2f}"
    ax.set_title(f"{pairs.title}, n = {n:,}\n{figures}", fontsize="medium")  # hides no point


def _draw_errors(ax: "Axes", linear: pd.DataFrame, others: pd.DataFrame, units: str) -> None:
    """A curve for each recipe; and in a blend, a level for the best of each other method."""
    curves = linear.groupby("recipe", sort=False)
    for rank, (recipe, curve) in enumerate(curves):
        name = str(recipe) if len(str(recipe)) <= _NAME_WIDTH else f"{str(recipe)[:_NAME_WIDTH]}…"
        style: dict[str, Any] = {"color": GREY, "linewidth": 0.7, "zorder": 1}
        style["label"] = "other recipes" if rank == _MOST_NAMED_RECIPES else None
        if rank < _MOST_NAMED_RECIPES:
            style = {
                "color": (BLUE, *PALETTE[2:])[rank],
                "label": name if len(curves) > 1 else None,
            }
        curve = curve.sort_values("n_components")
        ax.plot(curve["n_components"].to_numpy(int), curve["rmse"].to_numpy(), **style)
    best = linear.iloc[0]
    marker = f"best {best['method']}, with its standard error"
    point = best["n_components"], best["rmse"], best["standard_error"]
    ax.errorbar(*point, fmt="o", color=RED, label=marker, capsize=3)
    levels = others.drop_duplicates("method")
    for method, rmse, dashes in zip(
        levels["method"], levels["rmse"], ("-", "--", ":"), strict=False
    ):
        name = "blend" if method == "auto" else f"best {method}"
        ax.axhline(rmse, color="0.2", linestyle=dashes, linewidth=0.9, label=name)
    ax.locator_params("x", integer=True, min_n_ticks=1)
    ax.set(xlabel="components", ylabel=label("cross-validated RMSE", {"units": units}))
    legend_above(ax)


def _draw_coefficients(ax: "Axes", coefficients: xr.DataArray) -> None:
    axis = find_axis(coefficients, coefficients.dims[0])
    gaps = np.flatnonzero(np.diff(axis.runs)) + 1
    x, y = (np.insert(values, gaps, np.nan) for values in (axis.positions, coefficients.values))
    ax.axhline(0, color=GREY, linewidth=0.7)
    ax.plot(x, y, color=BLUE, linewidth=0.9)
    label_bands(ax, axis, coefficients[axis.name].attrs)
    ax.set_ylabel("PLS coefficient")
