"""The arguments that selectors share: the spectra, `k` and `group`."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr

from spectrax.core.checks import check_k
from spectrax.core.streaming.complete import CompleteRows


def candidates(spectra: xr.DataArray, dim: Hashable | None) -> CompleteRows:
    """The table of spectra to choose from."""
    table = CompleteRows(spectra, dim)
    check_several(len(table.samples))
    return table


def check_several(n: int) -> None:
    """Refuse a single sample, or none."""
    if n < 2:
        raise ValueError(f"At least 2 samples with values are needed to compare; got {n}.")


def check_available(k: int, table: CompleteRows) -> None:
    """Refuse a `k` above the number of samples that take part."""
    n = len(table.positions)
    check_several(n)
    check_k(k, n, f"there are {n} samples with values")


def group_values(table: CompleteRows, group: Any) -> np.ndarray | None:
    """The group of every sample. This reads no spectra, so a mistake is reported at once."""
    return None if group is None else table.samples.values_of(group, "group")


def group_codes(table: CompleteRows, values: np.ndarray | None) -> np.ndarray | None:
    """Number the groups of the samples that take part, in order of first appearance."""
    return None if values is None else table.samples.codes_of(values, "group", table.positions)[0]
