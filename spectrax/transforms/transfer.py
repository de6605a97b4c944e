"""Mapping spectra from one instrument to another."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr

from spectrax.core.axis import Axis, find_axis
from spectrax.core.checks import whole_number
from spectrax.core.recipes.arguments import check_alike, on_axis
from spectrax.core.recipes.plan import Plan, Source
from spectrax.core.recipes.registry import planner
from spectrax.core.recipes.runner import run_step
from spectrax.kernels import banded
from spectrax.transforms import slips, windows
from spectrax.transforms.resampling import locate_between
from spectrax.transforms.standards import paired

_EXHAUSTED_BELOW = 1e-12  # a component's size, relative to the window's values


def transfer(
    spectra: xr.DataArray,
    source: xr.DataArray,
    target: xr.DataArray,
    *,
    window: int | str = 11,
    n_components: int = 2,
    dim: Hashable | None = None,
) -> xr.DataArray:
    """Make spectra look as another instrument measures them (piecewise direct standardisation).

    Each band of `target` is regressed on a window of the nearest bands of `source`, by partial
    least squares on centred values. Windows are cut short at the ends. In chemotools the names
    source and target are swapped, ``window_length`` is half the window, and bands are autoscaled
    unless ``scale=False``.

    Parameters
    ----------
    spectra : DataArray
        Spectra from the instrument of `source`, with any other dimensions. Dask input stays lazy.
    source, target : DataArray
        Standards as the two instruments measured them, paired by their sample labels; those that
        only one measured are left out. The result is on the bands of `target`. The recipe holds
        the paired standards. A band that one of them lacks gives NaN where it is needed.
    window : int or str, default 11
        An odd number of bands, or a width such as "22 nm".
    n_components : int, default 2
        The components of each regression.
    dim : str, optional
        The spectral coordinate, where that is ambiguous.

    References
    ----------
    Wang, Veltkamp and Kowalski (1991), Analytical Chemistry 63, 2750-2756.

    Examples
    --------
    >>> main = spx.datasets.simulate(40)
    >>> field = 0.9 * main + 0.05
    >>> moved = field[30:].spx.transfer(field[:30], main[:30])
    >>> bool(abs(moved - main[30:]).mean() < 0.1 * abs(field - main).mean())
    True
    """
    n_components = whole_number("n_components", n_components, 1)
    sets = {"source": source, "target": target}
    source, target, _ = paired(sets, n_components + 1, f"n_components={n_components}")
    return run_step(
        "transfer",
        spectra,
        dim,
        source=source,
        target=target,
        window=windows.window_argument(window, odd=True),
        n_components=n_components,
    )


@planner(transfer)
def _plan_transfer(
    given: Source, /, source: xr.DataArray, target: xr.DataArray, window: Any, n_components: int
) -> Plan:
    axis = given.axis
    size = windows.window_size(window, axis)
    if n_components > size:
        raise ValueError(
            f"n_components={n_components} is more than the {size} bands of window={window!r}. "
            "Use fewer, or widen the window."
        )
    output = axis.at(axis.positions_of(find_axis(target)))
    starts, stops, is_clear = _windows_around(axis, output, size)
    owners, bands = banded.ranges(starts, stops)

    def fit() -> dict[str, np.ndarray]:
        check_alike("source", source, given.attrs)
        x, y = on_axis("source", source, axis), target.values
        fits = [
            _pls(x[:, start:stop], y[:, band], n_components)
            for band, (start, stop) in enumerate(zip(starts, stops, strict=True))
        ]
        weights, intercept = zip(*fits, strict=True)
        return {"weights": np.concatenate(weights), "intercept": np.array(intercept)}

    weights, intercept = given.learn(fit, weights=owners.shape, intercept=(len(output),))
    operator = banded.sparse(owners, bands, weights, is_clear, intercept=intercept)
    attrs = {
        name: target.attrs.get(name)
        for name in ("quantity", "units")
        if target.attrs.get(name) != source.attrs.get(name)
        and (name in target.attrs or name == "units")
    }
    new_axis = None if axis.matches(output) else output
    return Plan(banded.apply_operators, (operator,), new_axis, attrs=attrs)


def _windows_around(axis: Axis, output: Axis, size: int) -> tuple[np.ndarray, ...]:
    places = locate_between(axis, output.positions)
    nearest = np.where(places.share > 0.5, places.right, places.left)
    centres = np.where(places.nearest >= 0, places.nearest, nearest)
    # Instruments differ by shifts, so a band a step beyond the end is still within reach.
    reach = np.abs(np.diff(axis.positions)).max(initial=0, where=np.diff(axis.runs) == 0)
    is_seen = places.is_inside | (np.abs(axis.positions[centres] - output.positions) <= reach)
    if not is_seen.any():
        raise ValueError(
            f"The target, with {output}, does not overlap the spectra, with {axis}. "
            "Check the units of both axes."
        )
    starts, stops = (
        np.maximum(centres - size // 2, 0),
        np.minimum(centres + size // 2 + 1, len(axis)),
    )
    is_clear = is_seen & (axis.runs[starts] == axis.runs[stops - 1])
    slips.check_windows(axis, is_clear)
    return starts, stops, is_clear


def _pls(x: np.ndarray, y: np.ndarray, n_components: int) -> tuple[np.ndarray, float]:
    """The weights and intercept of a partial least squares regression of one response."""
    if np.isnan(x).any() or np.isnan(y).any():
        return np.zeros(x.shape[1]), np.nan
    means = x.mean(axis=0)
    left, residual = x - means, y - y.mean()
    floor = _EXHAUSTED_BELOW * np.linalg.norm(x)
    weights = np.zeros(x.shape[1])
    earlier: list[tuple[np.ndarray, np.ndarray]] = []
    for _ in range(n_components):
        direction = left.T @ residual
        scores = left @ direction
        if np.linalg.norm(scores) <= floor * np.linalg.norm(direction):
            break
        loadings, slope = left.T @ scores / (scores @ scores), residual @ scores / (scores @ scores)
        rotation = direction - sum(turn * (loading @ direction) for turn, loading in earlier)
        weights += slope * rotation
        earlier.append((rotation, loadings))
        left, residual = left - np.outer(scores, loadings), residual - slope * scores
    return weights, y.mean() - means @ weights
