"""Changes to values in memory, judged from a few spectra and a few bands' ranges.

Selecting, masking and joining leave values as they were, and averaging keeps them within their
ranges. So a change is claimed only on evidence that none of those can give.
"""

import math
from collections.abc import Hashable
from typing import Any, TypedDict

import numpy as np
import pandas as pd
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view

from spectrax.core.axis import Axis
from spectrax.core.changes.degree import Change
from spectrax.core.streaming.blas import serial_blas

_WITNESS_VALUES, _FEWEST_WITNESSES, _MOST_WITNESSES = 2**14, 4, 32
_RANGE_VALUES = 2**13  # the pass over all samples must cost next to nothing
_TRUSTED_COUNT = 8  # a join keeps its first part's ranges, which fewer spectra leave too narrow
_RANGE_MARGIN = 0.05
_MANY, _MOST = 1 / 3, 3 / 4  # of the values, beyond their ranges: with other evidence, and alone
_ROWS_LOOKED_AT = 64
_FLOAT32_ROUNDING, _DECIMAL_ROUNDING = 3e-7, 1e-3
_FILTER_REACHES = 6, 15, 50  # between masked ranges, only a short window fits
_FILTERED_VALUES, _SHAPE_POINTS = 1500, 48
_OTHER_SIZE = 40  # percentages are 100 times as large, and bright spectra seldom 40


class Witnesses(TypedDict):
    """What values were. Plain data, since it is pickled with the array."""

    sizes: dict[Hashable, int]  # of the sample dimensions
    rows: np.ndarray  # which spectra were kept
    labels: np.ndarray | None  # theirs, in a table
    values: np.ndarray
    bands: np.ndarray  # which bands' ranges were kept
    ranges: np.ndarray  # lowest and highest


class _Spectra:
    """Spectra in memory, by row."""

    def __init__(self, spectra: xr.DataArray, band_dim: Hashable, order: Any = ()) -> None:
        dims = [dim for dim in spectra.dims if dim != band_dim]
        dims = list(order) if set(order) == set(dims) else dims
        self.sizes = {dim: spectra.sizes[dim] for dim in dims}
        self.count = math.prod(self.sizes.values())
        turn = [spectra.dims.index(dim) for dim in (*dims, band_dim)]
        self._values = np.atleast_2d(spectra.values.transpose(turn))

    def rows(self, rows: np.ndarray) -> np.ndarray:
        index = np.unravel_index(rows, self._values.shape[:-1])
        return self._values[index].astype(np.float64, copy=False)

    def band(self, band: int) -> np.ndarray:
        return self._values[..., band].ravel()

    def bands(self, bands: np.ndarray) -> np.ndarray:
        columns = np.moveaxis(self._values[..., bands], -1, 0)
        return np.array(columns, np.float64, order="C").reshape(-1, self.count)


def witnesses_of(spectra: xr.DataArray, axis: Axis) -> Witnesses:
    """Keep enough of spectra in memory to tell later whether they were changed."""
    table = _Spectra(spectra, axis.dim)
    is_valid = np.isfinite(table.rows(_spread(table.count, _FEWEST_WITNESSES))).any(axis=0)
    bands = np.flatnonzero(is_valid | ~is_valid.any())
    stride = math.ceil(bands.size / max(1, _RANGE_VALUES // table.count))
    bands = bands[stride // 3 :: stride]  # the middle of a field scan is a water band
    columns = table.bands(bands)
    present = np.flatnonzero(np.isfinite(columns).any(axis=0))
    most = min(max(_WITNESS_VALUES // len(axis), _FEWEST_WITNESSES), _MOST_WITNESSES)
    rows = present[_spread(present.size, most)] if present.size else _spread(table.count, most)
    labels = _labels(spectra, table.sizes)
    return Witnesses(
        sizes=table.sizes,
        rows=rows,
        labels=None if labels is None else np.asarray(labels[rows]),
        values=table.rows(rows),
        bands=bands,
        ranges=np.array([np.fmin.reduce(columns, axis=1), np.fmax.reduce(columns, axis=1)]),
    )


def some_spectra(spectra: xr.DataArray, band_dim: Hashable) -> np.ndarray:
    """A few spectra from all over an array in memory, as rows."""
    table = _Spectra(spectra, band_dim)
    return table.rows(_spread(table.count, _ROWS_LOOKED_AT))


def blank_bands(spectra: xr.DataArray, band_dim: Hashable) -> np.ndarray:
    """Whether each band lacks a value in all of `some_spectra`."""
    is_blank = np.isnan(_Spectra(spectra, band_dim).rows(np.zeros(1, np.intp))[0])
    return np.isnan(some_spectra(spectra, band_dim)).all(axis=0) if is_blank.any() else is_blank


def change_in_values(
    spectra: xr.DataArray, band_dim: Hashable, kept: Witnesses, bands: np.ndarray
) -> Change:
    """How `spectra` differ from what was `kept`; `bands` has each band's place in that, or -1."""
    table = _Spectra(spectra, band_dim, kept["sizes"])
    first = kept["rows"][:1]
    if first[0] < table.count and _is_untouched(kept["values"][0], table.rows(first)[0]):
        return Change.NONE  # the usual case, at the least cost
    witnesses, rows = _counterparts(spectra, table, kept)
    with np.errstate(all="ignore"):
        before = np.where(bands >= 0, kept["values"][:, bands], np.nan)
        now = table.rows(rows)
        if _is_any_intact(before[witnesses], now):
            return Change.NONE
        looked_at = some_spectra(spectra, band_dim)
        outside = _share_outside_ranges(looked_at, kept, bands)
        is_outside = outside > _MANY
        if _is_function_of(kept["values"][witnesses], now, bands):
            is_of_kind = _differs_in_kind(before[witnesses], now)
            change = Change.IN_KIND if is_of_kind else Change.CLEAR if is_outside else Change.SLIGHT
        elif (_differs_in_kind if is_outside else _is_mirrored)(before, looked_at):
            change = Change.IN_KIND
        else:
            is_trusted = math.prod(kept["sizes"].values()) >= _TRUSTED_COUNT
            change = Change.SLIGHT if outside > _MOST and is_trusted else Change.NONE
        return Change.NONE if change and _is_any_elsewhere(before, table, looked_at) else change


def follows_from(
    spectra: xr.DataArray, band_dim: Hashable, kept: Witnesses, bands: np.ndarray
) -> bool:
    """Whether `spectra` surely are those that were `kept`, or were calculated from those alone."""
    table = _Spectra(spectra, band_dim, kept["sizes"])
    witnesses, rows = _counterparts(spectra, table, kept)
    whole, now = kept["values"][witnesses], table.rows(rows)
    with np.errstate(all="ignore"):
        before = np.where(bands >= 0, whole[:, bands], np.nan)
        return _is_any_intact(before, now) or _is_function_of(whole, now, bands)


def _spread(count: int, most: int) -> np.ndarray:
    """At most `most` of `count` positions, from the first to the last."""
    return np.arange(count) if count <= most else np.arange(most) * (count - 1) // (most - 1)


def _labels(spectra: xr.DataArray, sizes: dict[Hashable, int]) -> Any:
    """The labels along a table's one sample dimension, of which a single one may be left."""
    labels = spectra.coords.variables.get(next(iter(sizes))) if len(sizes) == 1 else None
    if labels is None or labels.chunks or labels.ndim > 1 or spectra.ndim != labels.ndim + 1:
        return None
    return labels.to_index() if labels.ndim else np.atleast_1d(labels.values)


def _counterparts(
    spectra: xr.DataArray, table: _Spectra, kept: Witnesses
) -> tuple[np.ndarray, np.ndarray]:
    """The witnesses that may still be here, and their rows."""
    rows, wanted = kept["rows"], kept["labels"]
    labels = None if wanted is None else _labels(spectra, kept["sizes"])
    in_place = np.arange(rows.size if table.count == math.prod(kept["sizes"].values()) else 0)
    if labels is None or wanted is None or (in_place.size and _is_same(labels[rows], wanted)):
        return in_place, rows[in_place]
    index = pd.Index(labels)
    first = np.flatnonzero(~index.duplicated())
    found = index[first].get_indexer(pd.Index(wanted))
    if (found < 0).all() and table.count > 1:  # they may have been given other labels
        return in_place, rows[in_place]
    return np.flatnonzero(found >= 0), first[found[found >= 0]]


def _is_same(labels: Any, wanted: np.ndarray) -> bool:
    return list(map(str, np.asarray(labels).tolist())) == list(map(str, wanted.tolist()))


def _is_untouched(before: np.ndarray, now: np.ndarray) -> bool:
    return np.array_equal(before, now) and bool(before.all())


def _is_any_intact(before: np.ndarray, now: np.ndarray) -> bool:
    """Whether some spectrum has a quarter of its values still. Zeros survive too much to count."""
    for old, new in zip(before, now, strict=True):
        gaps = np.abs(new - old)
        is_shared = np.isfinite(gaps) & (old != 0)
        is_kept = is_shared & (gaps <= _FLOAT32_ROUNDING * np.abs(old))
        if 4 * np.count_nonzero(is_kept) > np.count_nonzero(is_shared):
            return True
    return False


def _is_any_elsewhere(before: np.ndarray, table: _Spectra, looked_at: np.ndarray) -> bool:
    """Whether a witness is intact in another row, as after sorting or joining."""
    is_telling = np.isfinite(before) & (before != 0)
    band = int(np.argmax(is_telling.sum(axis=0) * (1 + np.isfinite(looked_at).sum(axis=0))))
    values, wanted = table.band(band).astype(np.float32), before[:, band].astype(np.float32)
    rows = np.flatnonzero(np.isin(values, wanted))[:_ROWS_LOOKED_AT]
    witnesses, places = np.nonzero(wanted[:, None] == values[rows])
    return _is_any_intact(before[witnesses], table.rows(rows[places]))


def _share_outside_ranges(now: np.ndarray, kept: Witnesses, bands: np.ndarray) -> float:
    _, old, new = np.intersect1d(kept["bands"], bands, return_indices=True)
    (low, high), values = kept["ranges"][:, old], now[:, new]
    margin = _RANGE_MARGIN * np.fmax(np.abs(low), np.abs(high))
    is_judged = np.isfinite(values) & (values != 0) & (margin > 0)  # 0 may fill a hole
    is_outside = is_judged & ((values < low - margin) | (values > high + margin))
    return float(is_outside.sum() / max(is_judged.sum(), 1))


def _is_function_of(whole: np.ndarray, now: np.ndarray, bands: np.ndarray) -> bool:
    """Whether `now` follows exactly from the witnesses alone, as no average with others does."""
    before = np.where(bands >= 0, whole[:, bands], np.nan)
    is_shared = np.isfinite(before) & np.isfinite(now)
    if not (is_shared & (before != 0)).any():
        return False
    is_rounded = np.abs(now - before)[is_shared].max() <= _DECIMAL_ROUNDING * np.median(
        np.abs(before[is_shared])
    )
    if not is_rounded and (_is_monotone(before, now) or _is_alike_by_band(before, now)):
        return True
    return any(_is_filtered(whole, now, bands, reach) for reach in _FILTER_REACHES)


def _is_monotone(before: np.ndarray, now: np.ndarray) -> bool:
    """As after a gain, an offset or a logarithm."""
    for old, new in zip(before, now, strict=True):
        is_shared = np.isfinite(old) & np.isfinite(new)
        old, new = old[is_shared], new[is_shared]
        steps = np.diff(new[np.argsort(old)])
        if steps.size and (
            (steps.min() < 0 < steps.max()) or 2 * np.unique(new).size < np.unique(old).size
        ):
            return False
    return True


def _is_alike_by_band(before: np.ndarray, now: np.ndarray) -> bool:
    """As after subtracting one spectrum from all, dividing all by one, or both."""
    is_shared = np.isfinite(before + now).all(axis=0)
    before, now = before[:, is_shared], now[:, is_shared]
    old, new = before - before.mean(axis=0), now - now.mean(axis=0)
    guesses = [before + (now - before)[0], before * (now / before)[0]]
    if len(before) >= _FEWEST_WITNESSES:
        guesses.append(now - new + old * (old * new).sum(axis=0) / (old * old).sum(axis=0))
    rounding = 10 * _FLOAT32_ROUNDING * np.abs(now).max(initial=0)
    is_judged = len(before) > 1 and is_shared.any() and bool(old.any())
    return is_judged and any((np.abs(guess - now) <= rounding).all() for guess in guesses)


def _is_filtered(whole: np.ndarray, now: np.ndarray, bands: np.ndarray, reach: int) -> bool:
    """As after `diff`, `coarsen` or `rolling` along the bands: one weighted sum of neighbours."""
    enough = math.ceil(_FILTERED_VALUES / bands.size)
    whole, now = whole[:enough], now[:enough]
    reach = min(reach, whole.shape[1] // 6, np.isfinite(now).sum() // 8)
    is_inside = (bands >= reach) & (bands < whole.shape[1] - reach)
    windows = sliding_window_view(whole, 2 * reach + 1, axis=1)[:, bands[is_inside] - reach]
    table = np.column_stack([windows.reshape(-1, 2 * reach + 1), now[:, is_inside].ravel()])
    table = table[np.isfinite(table).all(axis=1)]
    if not reach or len(table) < 2 * table.shape[1]:
        return False
    with serial_blas():
        weights = np.linalg.lstsq(table[:, :-1], table[:, -1])[0]
    left, moved = (
        np.abs(table[:, -1] - x).max() for x in (table[:, :-1] @ weights, table[:, reach])
    )
    return bool(left <= min(_FLOAT32_ROUNDING * np.abs(table).max(), moved / 10))


def _differs_in_kind(before: np.ndarray, now: np.ndarray) -> bool:
    """Whether typical spectra differ by more than brightness: in size, sign or slope."""
    old, new = _typical(before, now)
    if not old.size:
        return False
    before, now = before[np.isfinite(before)], now[np.isfinite(now)]
    old_size, new_size = np.median(np.abs(before)), np.median(np.abs(now))
    if old_size > _OTHER_SIZE * new_size or new_size > _OTHER_SIZE * old_size:
        return True
    # The signs and slopes of centred values vary from sample to sample.
    return _is_positive(before) and (not _is_positive(now) or _is_opposed(old, new))


def _is_mirrored(before: np.ndarray, now: np.ndarray) -> bool:
    """Whether every dip has become a peak. Near 0.4, reflectance and absorbance share a range."""
    old, new = _typical(before, now)
    if old.size < _SHAPE_POINTS // 4 or not _is_positive(before[np.isfinite(before)]):
        return False
    coarse = slice(None, None, math.ceil(old.size / _SHAPE_POINTS))  # or noise would prevail
    return _is_opposed(old, new) and _is_opposed(np.diff(old[coarse]), np.diff(new[coarse]))


def _typical(before: np.ndarray, now: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The median of each, in the bands that both have."""
    is_shared = np.isfinite(before).any(axis=0) & np.isfinite(now).any(axis=0)
    return _middle(before[:, is_shared]), _middle(now[:, is_shared])


def _middle(rows: np.ndarray) -> np.ndarray:
    is_valid = np.isfinite(rows)
    rising = np.sort(np.where(is_valid, rows, np.inf), axis=0)
    return rising[is_valid.sum(axis=0) // 2, np.arange(rows.shape[1])]


def _is_positive(values: np.ndarray) -> bool:
    return bool(np.mean(values < 0) < 0.25)


def _is_opposed(first: np.ndarray, second: np.ndarray) -> bool:
    ranks = np.array([np.unique(values, return_inverse=True)[1] for values in (first, second)])
    return first.size > 1 and bool(np.min(np.corrcoef(ranks)) < -0.8)
