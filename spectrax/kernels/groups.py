"""Sums of rows by group, passing over missing values."""

from typing import NamedTuple

import numpy as np

_VALUES_IN_CACHE = 2**15


class Totals(NamedTuple):
    """A row for each group that was met."""

    groups: np.ndarray  # rising
    sums: np.ndarray
    counts: np.ndarray  # of valid values: a single column while none was missing


def group_totals(rows: np.ndarray, codes: np.ndarray, wanted: slice) -> Totals:
    """Add up the rows whose codes lie in the range `wanted`."""
    from scipy.sparse import csr_array

    members = np.flatnonzero((codes >= wanted.start) & (codes < wanted.stop))
    groups, owners, sizes = np.unique(codes[members], return_inverse=True, return_counts=True)
    values = np.asarray(rows)[members].astype(np.float64, copy=False)
    # For small groups, this product is several times as fast as np.add.reduceat.
    adding = csr_array((np.ones(members.size), (owners, np.arange(members.size))))
    is_valid = np.isfinite(values)
    if is_valid.all():
        return Totals(groups, adding @ values, sizes[:, None].astype(np.uint32))
    values[~is_valid] = 0
    return Totals(groups, adding @ values, (adding @ is_valid).astype(np.uint32))


def merged_totals(*parts: Totals) -> Totals:
    """The totals of the rows of all `parts`."""
    groups = np.unique(np.concatenate([part.groups for part in parts]))
    sums = np.zeros((groups.size, parts[0].sums.shape[1]))
    counts = np.zeros((groups.size, max(part.counts.shape[1] for part in parts)), np.uint32)
    step = max(1, _VALUES_IN_CACHE // sums.shape[1])
    for part in parts:
        places = np.searchsorted(groups, part.groups)
        for start in range(0, places.size, step):  # indexing makes a copy, which should stay small
            some = slice(start, start + step)
            sums[places[some]] += part.sums[some]
            counts[places[some]] += part.counts[some]
    return Totals(groups, sums, counts)


def means_of(totals: Totals, dtype: np.dtype) -> np.ndarray:
    """Each group's mean; NaN in the bands where it has no value."""
    with np.errstate(invalid="ignore"):
        return np.divide(totals.sums, totals.counts, out=np.empty(totals.sums.shape, dtype))
