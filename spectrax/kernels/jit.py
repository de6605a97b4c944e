"""Serial, GIL-free kernels, compiled on first use."""

import contextlib
import functools
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

_lock = threading.Lock()
_unregistered_helpers: list[tuple[Callable[..., Any], Callable[..., Any], bool]] = []


def kernel(function: Function) -> Function:
    """Compile `function` when it is first called, free to reorder sums so that they vectorise."""
    return _compiled_on_first_call(function, reorder=True)


def strict_kernel(function: Function) -> Function:
    """Like `kernel`, but round as written: equal inputs give equal bits wherever they stand."""
    return _compiled_on_first_call(function, reorder=False)


def helper(function: Function) -> Function:
    """Let kernels call `function`. Keep both in one folder, or the disk cache goes stale."""
    _unregistered_helpers.append((function, function, True))
    return function


def strict_helper(function: Function) -> Function:
    """Like `helper`, with the rounding of `strict_kernel`."""
    _unregistered_helpers.append((function, function, False))
    return function


def in_place_of(plain: Function) -> Callable[[Function], Function]:
    """Mark a strict helper that kernels run where they call `plain`."""

    def register(function: Function) -> Function:
        _unregistered_helpers.append((plain, function, False))
        return function

    return register


def read_only(array: np.ndarray) -> np.ndarray:
    """Return a read-only view. numba compiles apart for writable arrays, so inputs never are."""
    view = array.view()
    view.flags.writeable = False
    return view


def _compiled_on_first_call(function: Function, reorder: bool) -> Function:
    compiled: Callable[..., Any] | None = None

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal compiled
        if compiled is None:
            with _lock:
                compiled = compiled or _compile(function, reorder)
        return compiled(*arguments)

    return cast(Function, call)


def _compile(function: Callable[..., Any], reorder: bool) -> Callable[..., Any]:
    import numba

    from spectrax.kernels import lanes_llvm  # noqa: F401  # it registers itself
    from spectrax.kernels.cache import ForgivingCache

    while _unregistered_helpers:
        _register(*_unregistered_helpers.pop())
    compiled = numba.njit(nogil=True, **_options(reorder))(function)
    with contextlib.suppress(RuntimeError, OSError):  # nowhere to write the cache
        compiled._cache = ForgivingCache(function)  # as cache=True does with numba's own
    return compiled


def _register(called: Callable[..., Any], function: Callable[..., Any], reorder: bool) -> None:
    from numba.extending import overload

    options: Any = {**_options(reorder), "forceinline": True}
    overload(called, jit_options=options, strict=False)(lambda *arguments: function)


def _options(reorder: bool) -> dict[str, Any]:
    # The other fast-math flags would let the compiler assume that NaN never occurs.
    return {"error_model": "numpy", "fastmath": {"reassoc", "contract"} if reorder else False}
