"""What the NumPy definitions share: infinities are missing values, as NaN is."""

import collections
from collections.abc import Iterator

import numpy as np


def with_nan(values: np.ndarray) -> np.ndarray:
    """A float64 copy, with NaN for each infinity."""
    copy = values.astype(np.float64)
    copy[np.isinf(copy)] = np.nan
    return copy


def write(out: np.ndarray, values: np.ndarray) -> None:
    """Fill `out`, with NaN for each infinity."""
    out[...] = values
    out[np.isinf(out)] = np.nan


def alike_rows(is_valid: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield each group of rows that have the same valid bands, and those bands."""
    for group in equal_rows(is_valid):
        yield group, np.flatnonzero(is_valid[group[0]])


def equal_rows(table: np.ndarray) -> list[np.ndarray]:
    """The numbers of the rows, in groups of equal ones."""
    groups = collections.defaultdict(list)
    for number, row in enumerate(table):
        groups[row.tobytes()].append(number)
    return [np.array(group) for group in groups.values()]
