"""Keeping BLAS to one thread, so that its rounding is the same whatever the thread count."""

import contextlib
import functools
import threading
from collections.abc import Iterator
from typing import Any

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


@functools.cache
def _controller() -> Any:
    import scipy.linalg  # noqa: F401  # it brings a BLAS of its own, found only once loaded
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
