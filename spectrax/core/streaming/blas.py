"""Calling BLAS from our own threads, with the same rounding whatever their number."""

import contextlib
import ctypes
import functools
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np

_lock = threading.Lock()
_limits: list[Any] = []


@contextlib.contextmanager
def serial_blas() -> Iterator[None]:
    """Limit BLAS to one thread until the last of any overlapping blocks has ended."""
    # The limit is process-wide. Only the first of these remembers the user's own setting, and
    # it is the last to be restored, whichever thread leaves last.
    with _lock:
        _limits.append(None if _limits else _controller().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _lock:
            if limit := _limits.pop():
                limit.restore_original_limits()


def add_cross_products(rows: np.ndarray, total: np.ndarray) -> None:
    """Add `rows.T @ rows` to the lower triangle of `total`, a contiguous float64 array.

    NumPy cannot add to a product in place, and SciPy's `dsyrk` holds the GIL.
    """
    rows = np.ascontiguousarray(rows, np.float64)
    assert (total.shape, total.dtype, total.flags.carray) == (rows.shape[1:] * 2, rows.dtype, True)
    count, size = (ctypes.byref(ctypes.c_int(length)) for length in rows.shape)
    one = ctypes.byref(ctypes.c_double(1))
    # Fortran sees both arrays transposed.
    _dsyrk()(b"U", b"N", size, count, one, rows.ctypes.data, size, one, total.ctypes.data, size)


@functools.cache
def _dsyrk() -> Any:
    from scipy.linalg.cython_blas import __pyx_capi__ as capsules

    capsule, python = ctypes.py_object(capsules["dsyrk"]), ctypes.pythonapi
    name = ctypes.PYFUNCTYPE(ctypes.c_char_p)(("PyCapsule_GetName", python))(capsule)
    address = ctypes.PYFUNCTYPE(ctypes.c_void_p)(("PyCapsule_GetPointer", python))(capsule, name)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 10)(address)


@functools.cache
def _controller() -> Any:
    import scipy.linalg  # noqa: F401  # it brings a BLAS of its own, found only once loaded
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
