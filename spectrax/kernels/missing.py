"""What the NumPy definitions share: infinities are missing values, as NaN is."""

import collections
from collections.abc import Iterator

import numpy as np


def infinite_to_nan(values: np.ndarray) -> np.ndarray:
    """Mark infinities as missing, in place, and return the array."""
    values[np.isinf(values)] = np.nan
    return values


def with_nan(values: np.ndarray) -> np.ndarray:
    """A float64 copy, with NaN for each infinity."""
    return infinite_to_nan(values.astype(np.float64))


def write(out: np.ndarray, values: np.ndarray) -> None:
    """Fill `out`, with NaN for each infinity."""
    out[...] = values
    infinite_to_nan(out)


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
