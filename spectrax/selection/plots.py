"""The figures of a Selection and of a PCA."""

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from spectrax.core.axis import Axis, stated_units
from spectrax.core.checks import shown, whole_number
from spectrax.core.drawing.figures import GREY, PALETTE, add_legend, axes_for, label_bands
from spectrax.core.drawing.hue import Hue
from spectrax.core.samples import Samples
from spectrax.core.units import axis_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from spectrax.selection.pca import PCA
    from spectrax.selection.result import Selection

_BLUE, _RED = PALETTE[:2]
_POSITION = "position among the samples"
_ROOM_PER_ENTRY = 0.07  # of the height of the data
_MOST_VECTOR_POINTS = 5000
_MOST_LINEAR_LIMITS = 5  # an axis that runs further beyond its limit turns logarithmic there


def plot_selection(picks: "Selection", n_samples: int, ax: Any, components: Any) -> Any:
    """See `Selection.plot`."""
    if picks.scores is None:
        if components is not None:
            raise ValueError(
                f"components={shown(components)} cannot be shown: this selection by "
                f"{picks.method} has no scores. Leave it out."
            )
        points, names = _pick_order(picks, n_samples), [_POSITION, "order of picking"]
    else:
        numbers = _component_numbers(components, picks.scores)
        points, names = _plane(picks.scores, numbers), [f"PC {number}" for number in numbers]
    draw_details = {"puchwein": _draw_loops, "honigs": _draw_bands}.get(picks.method)
    axes = axes_for(ax, 2 if draw_details else 1)
    _draw_picks(axes[0], picks, points)
    _label_plane(axes[0], names)
    if picks.scores is None:
        _count_along(axes[0].xaxis, axes[0].yaxis)
    if draw_details and len(axes) > 1:
        draw_details(axes[1], picks.details)
    return _drawn_on(axes)


def plot_pca(
    model: "PCA", ax: Any, new: Any, hue: Any, components: Any, alpha: float, limits: Any
) -> Any:
    """See `PCA.plot`."""
    numbers = _component_numbers(components, model.scores)
    colouring = None if hue is None else Hue(Samples(model.scores, "component"), hue)
    points = _plane(model.scores, numbers)
    new_points = None if new is None else _plane(model.transform(new), numbers)
    has_limits = np.isfinite(points[:, 1]).sum() >= model.scores.sizes["component"] + 2
    screen = model.outliers(new, alpha=alpha, limits=limits).compute() if has_limits else None

    axes = axes_for(ax, 2 if has_limits or ax is not None else 1)
    if colouring is None:
        _dots(axes[0], points, color=_BLUE, label=None if new is None else "fitted")
    else:
        _draw_coloured(axes[0], points, colouring)
    if new_points is not None:
        _dots(axes[0], new_points, color="black", marker="x", linewidths=0.8, label="new")
    if colouring is None:
        add_legend(axes[0])
    else:
        colouring.explain(axes[0])
    shares = model.explained_variance_ratio.values
    _label_plane(axes[0], [f"PC {number} ({shares[number - 1]:.1%})" for number in numbers])
    if screen is not None and len(axes) > 1:
        _draw_screen(axes[1], screen, "samples" if new is None else "new samples")
    return _drawn_on(axes)


def _drawn_on(axes: "list[Axes]") -> Any:
    return axes[0] if len(axes) == 1 else np.array(axes, dtype=object)


def _component_numbers(components: Any, scores: xr.DataArray) -> list[int]:
    count = scores.sizes["component"]
    if components is None:
        return [1, 2][:count]
    numbers = [whole_number("components", number, 1) for number in np.ravel(components)]
    if len(numbers) not in (1, 2) or max(numbers) > count:
        raise ValueError(
            f"components must be one or two numbers from 1 to {count}; got {shown(components)}."
        )
    return numbers


def _plane(scores: xr.DataArray, numbers: list[int]) -> np.ndarray:
    """A point for each sample: two scores, or its position and one score."""
    chosen = scores.sel(component=numbers).transpose(..., "component")
    columns = chosen.values.reshape(-1, len(numbers))
    return columns if len(numbers) == 2 else np.column_stack([np.arange(len(columns)), columns])


def _label_plane(ax: "Axes", names: list[str]) -> None:
    across, up = [_POSITION, *names][-2:]
    ax.set(xlabel=across, ylabel=up)


def _pick_order(picks: "Selection", n_samples: int) -> np.ndarray:
    """A point for each sample: its position, and when it was picked (0 for never)."""
    order = np.zeros(n_samples)
    picked = [picks.calibration_positions]
    if picks.method == "duplex":
        picked.append(picks.validation_positions)
    for positions in picked:
        order[positions] = np.arange(1, len(positions) + 1)
    return np.column_stack([np.arange(n_samples), order])


def _draw_picks(ax: "Axes", picks: "Selection", points: np.ndarray) -> None:
    calibration, validation = picks.calibration_positions, picks.validation_positions
    neither = np.delete(points, np.concatenate([calibration, validation]), axis=0)
    crowd: dict[str, Any] = {"color": GREY}
    marked: dict[str, Any] = {"edgecolors": "white", "linewidths": 0.4, "alpha": 1, "zorder": 2}
    sets = [("calibration", points[calibration], {"color": _RED, **marked, "zorder": 3})]
    if picks.method == "duplex":  # the only one that picks its validation samples too
        sets.append(("validation", points[validation], {"color": _BLUE, "marker": "^", **marked}))
        sets.append(("neither", neither, crowd))
    else:
        sets.append(("validation", points[validation], crowd))
        sets.append(("neither", neither, {"color": "black", "marker": "x", "linewidths": 0.8}))
    for name, members, style in sets:
        if count := np.isfinite(members).all(axis=1).sum():
            _dots(ax, members, 0.6 if style is crowd else 1.5, label=f"{name} ({count:,})", **style)
    _legend_above(ax)


def _draw_loops(ax: "Axes", details: xr.Dataset) -> None:
    kept = details["kept"].values.reshape(details.sizes["loop"], -1).sum(axis=1)
    excess = details["observed"].values - details["theoretical"].values
    best = int(details["optimal_loop"]) - 1
    ax.plot(kept, excess, color=_BLUE, marker=".", linewidth=1, label="loops")
    name = f"loop {best + 1}, the one returned"
    ax.scatter(kept[best], excess[best], s=60, color=_RED, zorder=3, label=name)
    ax.set(xlabel="samples kept", ylabel="leverage beyond that of\nas many average samples")
    _count_along(ax.xaxis)
    add_legend(ax)


def _draw_bands(ax: "Axes", details: xr.Dataset) -> None:
    bands = details["bands"]
    units = stated_units(bands.attrs)
    _dots(ax, np.column_stack([bands, details["pick"]]), color=_RED, alpha=1)
    label_bands(ax, Axis(bands.values, units, axis_name(units) if units else "band"), bands.attrs)
    ax.set_ylabel("order of picking")
    _count_along(ax.yaxis)


def _draw_coloured(ax: "Axes", points: np.ndarray, hue: Hue) -> None:
    for name, colour, members in hue.named_groups():
        _dots(ax, points[members], among=len(points), color=colour, label=name)
    members, colours = hue.on_scale()
    if len(members):
        _dots(ax, points[members], among=len(points), color=colours)


def _draw_screen(ax: "Axes", screen: xr.Dataset, who: str) -> None:
    points = np.column_stack([screen["t2"].values.ravel(), screen["q"].values.ravel()])
    is_known, is_outlier = np.isfinite(points).all(axis=1), screen["outlier"].values.ravel()
    within, beyond = points[is_known & ~is_outlier], points[is_outlier]
    _dots(ax, within, color=_BLUE, label=f"{who} within ({len(within):,})")
    _dots(ax, beyond, 1.5, color=_RED, marker="^", label=f"{who} beyond ({len(beyond):,})")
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
    _legend_above(ax)


def _legend_above(ax: "Axes") -> None:
    """Add a legend, and room for it above the points, none of which it may hide."""
    n_entries, scale = len(ax.get_legend_handles_labels()[0]), ax.yaxis.get_transform()
    bottom, top = scale.transform(np.array(ax.get_ylim()))
    top += _ROOM_PER_ENTRY * n_entries * (top - bottom)
    ax.set_ylim(top=scale.inverted().transform(np.array([top]))[0], auto=None)
    add_legend(ax)


def _dots(ax: "Axes", points: np.ndarray, size: float = 1, among: int = 0, **style: Any) -> None:
    """Scatter points: the more there are (or they are `among`), the smaller and fainter."""
    crowding = np.log10(max(len(points), among, 1))
    defaults: dict[str, Any] = {
        "s": size * np.interp(crowding, [1.5, 3, 5], [24, 12, 2]),
        "alpha": np.interp(crowding, [2, 5], [0.9, 0.4]),
        "linewidths": 0,
        "rasterized": len(points) > _MOST_VECTOR_POINTS,
    }
    ax.scatter(points[:, 0], points[:, 1], **(defaults | style))


def _count_along(*directions: Any) -> None:
    for direction in directions:
        direction.get_major_locator().set_params(integer=True)
