"""Colouring samples by one of their coordinates."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from spectrax.core.samples import Samples
from spectrax.plots.figures import GREY, PALETTE, add_legend, label

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.cm import ScalarMappable

_CLASSES = 4
_CLIPPED_PERCENT = 2  # at each end of a scale, so that a few extremes do not take all its colours
_CLIPPED_FROM = 100  # samples
_LONGEST_NAME = 28
_MOST_TICKS = 12


class Group(NamedTuple):
    """Samples that share a colour and an entry in the legend."""

    name: str | None
    colour: Any
    members: np.ndarray


class Hue:
    """A value for each sample: a few categories get a legend, anything else a colour bar."""

    def __init__(self, samples: Samples, hue: Any) -> None:
        values = pd.Series(samples.values_of(hue, "hue")).infer_objects()
        source = samples.coords[hue] if isinstance(hue, str) and hue in samples.coords else hue
        name = hue if isinstance(hue, str) else getattr(hue, "name", None)
        self.title = label(name or "", getattr(source, "attrs", {}))
        if values.dtype.kind == "f":
            values = values.where(np.isfinite(values))
        try:
            codes, self._levels = pd.factorize(values, sort=True)
        except TypeError:  # values that have no order among them
            codes, self._levels = pd.factorize(values)
        is_numeric = values.dtype.kind in "fiu"
        is_few = len(self._levels) <= len(PALETTE)
        self._is_scale = not is_few or (is_numeric and bool((self._levels % 1 != 0).any()))
        self._is_named = not (is_numeric and self._is_scale)
        self._missing = codes < 0
        self._values = np.where(self._missing, np.nan, codes if self._is_named else values)

    def named_groups(self) -> list[Group]:
        """The samples that a legend explains: those with no value, and each category."""
        groups = [Group("no value", GREY, np.flatnonzero(self._missing))] + [
            Group(self._spell(code), PALETTE[code], np.flatnonzero(self._values == code))
            for code in range(0 if self._is_scale else len(self._levels))
        ]
        return [group for group in groups if len(group.members)]

    def on_scale(self) -> tuple[np.ndarray, np.ndarray]:
        """The samples that a colour bar explains, and the colour of each."""
        if not self._is_scale:
            return np.empty(0, np.intp), np.empty((0, 4))
        members = np.flatnonzero(~self._missing)
        return members, self._scale().to_rgba(self._values[members])

    def classes(self) -> list[Group]:
        """Every sample in one of a few groups: a scale is cut into quarters."""
        return self.named_groups() + (self._quarters() if self._is_scale else [])

    def explain(self, ax: "Axes") -> None:
        """Add the key: a colour bar for a scale, and a legend for whatever has a label."""
        if not self._is_scale:
            add_legend(ax, self.title, beside=True)
            return
        add_legend(ax)
        scale = self._scale()
        low, high = scale.get_clim()
        beyond = (np.nanmin(self._values) < low) + 2 * (np.nanmax(self._values) > high)
        extend = ("neither", "min", "max", "both")[beyond]
        bar = ax.figure.colorbar(scale, ax=ax, label=self.title, extend=extend, pad=0.02)
        if self._is_named:
            ticks = range(0, len(self._levels), math.ceil(len(self._levels) / _MOST_TICKS))
            bar.set_ticks(ticks, labels=[self._spell(tick) for tick in ticks])

    def _scale(self) -> "ScalarMappable":
        from matplotlib import cm, colormaps, colors

        known = self._values[~self._missing]
        low, high = np.percentile(known, [_CLIPPED_PERCENT, 100 - _CLIPPED_PERCENT])
        if self._is_named or len(known) < _CLIPPED_FROM or low == high:
            low, high = known.min(), known.max()
        if low == high:
            low, high = low - abs(low) / 10, high + abs(high) / 10
        # Viridis without its last yellows, which vanish as thin lines on white.
        shades = colors.ListedColormap(colormaps["viridis"](np.linspace(0, 0.92, 256)))
        return cm.ScalarMappable(colors.Normalize(low, high), shades)

    def _quarters(self) -> list[Group]:
        edges = np.nanquantile(self._values, np.arange(1, _CLASSES) / _CLASSES)
        classes = np.searchsorted(edges, self._values)
        found = np.unique(classes[~self._missing])
        colours, groups = self._scale().cmap(np.linspace(0, 1, len(found))), []
        for number, colour in zip(found, colours, strict=True):
            members = np.flatnonzero((classes == number) & ~self._missing)
            ends = self._values[members].min(), self._values[members].max()
            groups.append(
                Group(" to ".join(dict.fromkeys(map(self._spell, ends))), colour, members)
            )
        return groups

    def _spell(self, value: float) -> str:
        if not self._is_named:
            return f"{value:.0f}" if 100 <= abs(value) < 1e15 else f"{value:.3g}"
        level = self._levels[int(value)]
        text = str(int(level) if isinstance(level, float) and level % 1 == 0 else level)
        text = text.removesuffix(" 00:00:00")
        if len(text) > _LONGEST_NAME:  # file names differ at either end
            text = f"{text[: _LONGEST_NAME // 2]}…{text[-_LONGEST_NAME // 2 :]}"
        # Matplotlib hides a label that is empty or begins with "_", and reads "$" as maths.
        return " " * (text[:1] in ("", "_")) + text.replace("$", r"\$")
