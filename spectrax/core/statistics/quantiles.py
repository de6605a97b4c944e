"""Quantiles of each band, from a bounded draw of the spectra."""

from collections.abc import Sequence

import numpy as np

from spectrax.core.streaming.rows import Rows

_DRAWN = 5000  # puts a median within about 0.7 percentage points of its rank
_LEAST_PER_GROUP = 1000


def representatives(rows: Rows, groups: Sequence[np.ndarray]) -> tuple[list[np.ndarray], bool]:
    """Load spectra that stand for each group of rows, and say if that is all.

    The draw is random but always the same, and holds no spectrum that lacks every band.
    """
    quota = max(_DRAWN // len(groups), _LEAST_PER_GROUP)
    drawn, is_all = _draw(rows, groups, quota)
    if any(len(group) > quota > 2 * len(found) for group, found in zip(groups, drawn, strict=True)):
        # Mostly empty, as a masked image is: worth a pass to find the spectra that are there.
        present = np.concatenate(rows.map(_has_values, label="Finding spectra"))
        return _draw(rows, [group[present[group]] for group in groups], quota)
    return drawn, is_all


def band_quantiles(values: np.ndarray, shares: Sequence[float]) -> np.ndarray:
    """The quantiles of the finite values in each column, and NaN where there are none."""
    is_finite = np.isfinite(values)
    quantiles = np.full((len(shares), values.shape[1]), np.nan)
    if (used := is_finite.any(axis=0)).any():
        finite = np.where(is_finite, values, np.nan)[:, used]
        quantiles[:, used] = np.nanquantile(finite, shares, axis=0, overwrite_input=True)
    return quantiles


def _draw(rows: Rows, groups: Sequence[np.ndarray], quota: int) -> tuple[list[np.ndarray], bool]:
    random = np.random.default_rng(0)
    chosen = [random.choice(group, min(len(group), quota), replace=False) for group in groups]
    values = rows.take(np.concatenate(chosen))
    parts = np.split(values, np.cumsum([len(picks) for picks in chosen])[:-1])
    return [part[_has_values(part)] for part in parts], len(values) == sum(map(len, groups))


def _has_values(block: np.ndarray, first_row: int = 0) -> np.ndarray:
    return np.isfinite(block).any(axis=1)
