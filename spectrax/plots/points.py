"""Samples as points on a plane, as the plots of picks and of scores show them."""

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from spectrax.core.checks import shown, whole_number
from spectrax.plots.figures import add_legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes

POSITION = "position among the samples"
_ROOM_PER_ENTRY = 0.07  # of the height of the data
_MOST_VECTOR_POINTS = 5000


def component_numbers(components: Any, scores: xr.DataArray) -> list[int]:
    """Check the argument `components`, and return the one or two to show."""
    count = scores.sizes["component"]
    if components is None:
        return [1, 2][:count]
    numbers = [whole_number("components", number, 1) for number in np.ravel(components)]
    if len(numbers) not in (1, 2) or max(numbers) > count:
        raise ValueError(
            f"components must be one or two numbers from 1 to {count}; got {shown(components)}."
        )
    return numbers


def plane(scores: xr.DataArray, numbers: list[int]) -> np.ndarray:
    """A point for each sample: two scores, or its position and one score."""
    chosen = scores.sel(component=numbers).transpose(..., "component")
    columns = chosen.values.reshape(-1, len(numbers))
    return columns if len(numbers) == 2 else np.column_stack([np.arange(len(columns)), columns])


def label_plane(ax: "Axes", names: list[str]) -> None:
    """Name both directions of a `plane`."""
    across, up = [POSITION, *names][-2:]
    ax.set(xlabel=across, ylabel=up)


def legend_above(ax: "Axes") -> None:
    """Add a legend, and room for it above the points, none of which it may hide."""
    n_entries, scale = len(ax.get_legend_handles_labels()[0]), ax.yaxis.get_transform()
    bottom, top = scale.transform(np.array(ax.get_ylim()))
    top += _ROOM_PER_ENTRY * n_entries * (top - bottom)
    ax.set_ylim(top=scale.inverted().transform(np.array([top]))[0], auto=None)
    add_legend(ax)


def dots(ax: "Axes", points: np.ndarray, size: float = 1, among: int = 0, **style: Any) -> None:
    """Draw points: the more there are (or they are `among`), the smaller and fainter."""
    crowding = np.log10(max(len(points), among, 1))
    defaults: dict[str, Any] = {
        "s": size * np.interp(crowding, [1.5, 3, 5], [24, 12, 2]),
        "alpha": np.interp(crowding, [2, 5], [0.9, 0.4]),
        "linewidths": 0,
        "rasterized": len(points) > _MOST_VECTOR_POINTS,
    }
    ax.scatter(points[:, 0], points[:, 1], **(defaults | style))


def count_along(*directions: Any) -> None:
    """Keep the ticks at whole numbers."""
    for direction in directions:
        direction.get_major_locator().set_params(integer=True)
