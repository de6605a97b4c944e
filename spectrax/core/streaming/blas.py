"""Calling BLAS from our own threads, with the same rounding whatever their number."""

import contextlib
import ctypes
import functools
import importlib
import threading
from collections.abc import Iterator, Sequence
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
    dsyrk = _routine("blas", "dsyrk", 10)
    dsyrk(b"U", b"N", size, count, one, rows.ctypes.data, size, one, total.ctypes.data, size)


def solve_shifted(matrix: np.ndarray, right: np.ndarray, shifts: Sequence[float]) -> np.ndarray:
    """Solve `(matrix + shift I) x = right`, for a column a shift. `matrix` is symmetric.

    All share one reduction to a tridiagonal matrix, which is a third of the work of `eigh`.
    """
    from scipy.linalg import lapack

    n = len(matrix)
    if n < 3:
        return np.column_stack([np.linalg.solve(matrix + s * np.eye(n), right) for s in shifts])
    packed, (diagonal, beside, factors) = np.array(matrix, np.float64, order="F"), np.empty((3, n))
    work = np.empty(64 * n)
    size, room, info = (ctypes.byref(ctypes.c_int(number)) for number in (n, work.size, 0))
    results = (array.ctypes.data for array in (diagonal, beside, factors, work))
    # SciPy's own wrapper holds the GIL.
    _routine("lapack", "dsytrd", 10)(b"L", size, packed.ctypes.data, size, *results, room, info)
    reflectors = np.asfortranarray(packed[1:, :-1]), factors[:-1]

    def turned(way: str, columns: np.ndarray) -> np.ndarray:
        return np.vstack([columns[:1], lapack.dormqr("L", way, *reflectors, columns[1:], 4096)[0]])

    right, beside = turned("T", right[:, None]), beside[:-1]
    solved = [lapack.dgtsv(beside, diagonal + shift, beside, right)[3] for shift in shifts]
    return turned("N", np.hstack(solved))


@functools.cache
def _routine(library: str, name: str, n_arguments: int) -> Any:
    capsules = importlib.import_module(f"scipy.linalg.cython_{library}").__pyx_capi__
    capsule, python = ctypes.py_object(capsules[name]), ctypes.pythonapi
    key = ctypes.PYFUNCTYPE(ctypes.c_char_p)(("PyCapsule_GetName", python))(capsule)
    address = ctypes.PYFUNCTYPE(ctypes.c_void_p)(("PyCapsule_GetPointer", python))(capsule, key)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * n_arguments)(address)


@functools.cache
def _controller() -> Any:
    import scipy.linalg  # noqa: F401  # it brings a BLAS of its own, found only once loaded
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
