"""Drawing spectra: as lines, or a large library as quantile bands."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from spectrax.core.axis import Axis, find_axis
from spectrax.core.checks import one_of, require
from spectrax.core.samples import Samples
from spectrax.core.statistics.quantiles import band_quantiles, representatives
from spectrax.core.streaming.rows import Rows
from spectrax.plots.figures import (
    PALETTE,
    add_legend,
    axes_for,
    label,
    label_bands,
    unused_colour,
)
from spectrax.plots.hue import Group, Hue

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LINES = 1000
_SHARES = (0.05, 0.25, 0.5, 0.75, 0.95)


def plot(
    spectra: xr.DataArray,
    hue: Any = None,
    ax: "Axes | None" = None,
    *,
    kind: str = "auto",
    dim: Hashable | None = None,
    **style: Any,
) -> "Axes":
    """Draw spectra against their axis, with the quantity and the units in the labels.

    Missing bands and gaps break the lines, and wavenumbers descend. It needs matplotlib.

    Parameters
    ----------
    spectra : DataArray
        In memory or lazy. Every dimension but the spectral one counts as samples.
    hue : str or array, optional
        What to colour by: a coordinate's name, or one value a sample. Up to eight categories get
        a legend, and anything else a colour bar. Samples with no value are grey.
    ax : matplotlib Axes, optional
        Where to draw. The default is a new figure.
    kind : {"auto", "lines", "quantiles"}, default "auto"
        A line for each spectrum, or the median of each band with the middle 50% and 90% around
        it. "auto" draws lines for up to 1,000 spectra. With `hue`, each category, or each quarter
        of a scale, has its own median and middle 50%. The quantiles of a large library are
        estimated from a few thousand spectra drawn at random, and the legend says how many.
    dim : str, optional
        The spectral coordinate, where that is ambiguous.
    **style
        Properties of the lines, such as ``color``, ``linewidth`` or ``label``.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = spx.datasets.simulate(50).spx.plot(hue="carbon", ax=Figure().subplots())
    >>> ax.get_xlabel(), ax.get_ylabel()
    ('wavelength (nm)', 'absorbance')
    >>> ax.figure.savefig("simulated.png")
    """
    axis = find_axis(spectra, dim, ordered=False)
    one_of("kind", kind, ("auto", "lines", "quantiles"))
    line_type = require("matplotlib.lines", "Plotting").Line2D
    style = require("matplotlib.cbook", "Plotting").normalize_kwargs(style, line_type)
    rows, samples = Rows(spectra, axis.dim), Samples(spectra, axis.dim)
    if not rows.n_rows:
        raise ValueError(f"There are no spectra to plot: the sizes are {dict(spectra.sizes)}.")
    as_lines = kind == "lines" or (kind == "auto" and rows.n_rows <= _MOST_LINES)
    if hue is not None and "color" in style:
        raise ValueError(f"hue and color={style['color']!r} both set the colours. Pass only one.")
    if hue is None and as_lines and not {"color", "label"} & set(style):
        is_few = len(samples.dims) == 1 and 1 < rows.n_rows <= len(PALETTE)
        hue = str(samples.dims[0]) if is_few else None
    colouring = None if hue is None else Hue(samples, hue)

    (ax,) = axes_for(ax)
    colour, name = style.pop("color", unused_colour(ax)), style.pop("label", None)
    everything = Group(name, colour, np.arange(rows.n_rows))
    draw = _draw_lines if as_lines else _draw_quantiles
    draw(_Pen(ax, axis, style), rows, everything, colouring)
    label_bands(ax, axis, spectra[axis.name].attrs)
    unstated = "value" if spectra.name in (None, "spectra") else spectra.name
    ax.set_ylabel(label(unstated, spectra.attrs))
    return ax


class _Pen:
    """Draws values by band, and lifts at gaps."""

    def __init__(self, ax: "Axes", axis: Axis, style: dict[str, Any]) -> None:
        self.ax, self._style = ax, style
        self._gaps = np.flatnonzero(np.diff(axis.runs)) + 1
        before, after = axis.positions[self._gaps - 1], axis.positions[self._gaps]
        self._positions = np.insert(axis.positions, self._gaps, (before + after) / 2)

    def line(self, values: np.ndarray, **defaults: Any) -> None:
        values = self._broken(values)
        has_value = np.pad(~np.isnan(values), 1)
        alone = has_value[1:-1] & ~has_value[:-2] & ~has_value[2:]
        if alone.any() and "marker" not in self._style:  # no line would show these bands
            defaults |= {"marker": ".", "markevery": alone.tolist()}
        self.ax.plot(self._positions, values, **(defaults | self._style))

    def band(self, low: np.ndarray, high: np.ndarray, **style: Any) -> None:
        ends = self._broken(low), self._broken(high)
        self.ax.fill_between(self._positions, *ends, linewidth=0, **style)

    def _broken(self, values: np.ndarray) -> np.ndarray:
        return np.insert(np.where(np.isfinite(values), values, np.nan), self._gaps, np.nan)


def _draw_lines(pen: _Pen, rows: Rows, everything: Group, hue: Hue | None) -> None:
    values = rows.take(everything.members)
    crowding = np.log10(rows.n_rows)
    weight = {
        "linewidth": float(np.interp(crowding, [0.5, 2.5], [1.4, 0.5])),
        "alpha": float(np.interp(crowding, [1, 3], [1, 0.3 if hue is None else 0.6])),
    }
    groups = [everything] if hue is None else hue.named_groups()
    turns = [
        (number / len(members), member, colour, None if number else name)
        for name, colour, members in groups
        for number, member in enumerate(members)
    ]
    # The groups take turns, or the last would hide the others.
    for _, member, colour, name in sorted(turns, key=lambda turn: turn[0]):
        pen.line(values[member], color=colour, label=name, **weight)
    if hue is not None:
        for member, colour in zip(*hue.on_scale(), strict=True):
            pen.line(values[member], color=tuple(colour), **weight)
        hue.explain(pen.ax)
    elif everything.name is not None:
        add_legend(pen.ax)


def _draw_quantiles(pen: _Pen, rows: Rows, everything: Group, hue: Hue | None) -> None:
    groups = [everything] if hue is None else hue.classes()
    drawn, is_all = representatives(rows, [group.members for group in groups])
    for (name, colour, _), values in zip(groups, drawn, strict=True):
        lowest, low, median, high, highest = band_quantiles(values, _SHARES)
        if hue is None:
            prefix = "" if name is None else f"{name}: "
            pen.line(median, color=colour, label=f"{prefix}median")
            pen.band(low, high, color=colour, alpha=0.35, label=f"{prefix}middle 50%")
            pen.band(lowest, highest, color=colour, alpha=0.15, label=f"{prefix}middle 90%")
        else:
            pen.line(median, color=colour, label=name)
            pen.band(low, high, color=colour, alpha=0.15)
    title = f"{sum(map(len, drawn)):,} {'' if is_all else f'of {rows.n_rows:,} '}spectra"
    if hue is not None:
        title = f"{title}:\nmedian and middle 50%\n\n{hue.title}".strip()
    add_legend(pen.ax, title, beside=True)
