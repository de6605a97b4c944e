"""Eight float64 values side by side, for the kernels that the compiler does not vectorise well.

In a kernel, each of these functions is a few vector instructions (see `lanes_llvm.py`), and the
values take `+`, `-`, `*` and `/`, with each other and with numbers. Nothing checks bounds.
"""

from typing import Any

import numpy as np

LANES = 8  # one cache line
Lanes = Any


def repeated(value: float) -> Lanes:
    """The value in every lane."""
    return np.full(LANES, value, np.float64)


def load(values: np.ndarray, start: int) -> Lanes:
    """Consecutive values of a flattened array."""
    return values.reshape(-1)[start : start + LANES].astype(np.float64)


def store(values: np.ndarray, start: int, lanes: Lanes) -> None:
    """The reverse of `load`."""
    values.reshape(-1)[start : start + LANES] = lanes


def load_down(rows: np.ndarray, first: int, band: int) -> Lanes:
    """One band of the rows from `first` on. The last row fills any lanes that are left."""
    return rows[np.minimum(first + np.arange(LANES), len(rows) - 1), band].astype(np.float64)


def store_down(rows: np.ndarray, first: int, band: int, lanes: Lanes) -> None:
    """The reverse of `load_down`."""
    rows[np.minimum(first + np.arange(LANES), len(rows) - 1), band] = lanes


def if_valid(test: Lanes, valid: Lanes, missing: Lanes) -> Lanes:
    """Choose in each lane by whether `test` is finite. Either choice may be a number."""
    return np.where(np.isfinite(test), valid, missing)


def multiply_add(first: Lanes, second: Lanes, third: Lanes) -> Lanes:
    """`first * second + third`, in one instruction where the processor has it."""
    return first * second + third


def finite(lanes: Lanes) -> Lanes:
    """NaN in place of any infinity."""
    return if_valid(lanes, lanes, np.nan)


def all_valid(lanes: Lanes) -> bool:
    """Whether every lane is finite."""
    return bool(np.isfinite(lanes).all())


def if_at_most(test: Lanes, limit: float, within: Lanes, beyond: Lanes) -> Lanes:
    """Choose in each lane by whether `test` is at most `limit`."""
    return np.where(test <= limit, within, beyond)


def fetch(rows: np.ndarray, place: int) -> None:
    """Have memory send the value at this place in the flattened rows, which may lie past their end.

    The processor's own guesses stop while a kernel computes, so that the two would take turns.
    """
