"""The choice between a kernel's NumPy definition and its compiled twin.

Only the size of the whole job decides, so every tile and chunk of one job takes the same path.
"""

import contextlib
import contextvars
import functools
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

LARGE = 10_000_000  # values; on fewer, most definitions have finished before numba has loaded


class Twin(NamedTuple):
    """What runs in place of a definition, in jobs of `least_size` or more."""

    function: Callable[..., Any]
    least_size: int


TWINS: dict[Callable[..., Any], Twin] = {}
_job_size = contextvars.ContextVar("job_size", default=0)


@contextlib.contextmanager
def job(size: int) -> Iterator[None]:
    """Say that this block does a job of `size` values, or a part of any larger one around it."""
    token = _job_size.set(max(size, _job_size.get()))
    try:
        yield
    finally:
        _job_size.reset(token)


def in_job(function: Function, size: int = 0) -> Function:
    """Tie `function` to the job, so that it takes the same path later or in another process."""
    return cast(Function, functools.partial(_run, max(size, _job_size.get()), function))


def _run(size: int, function: Callable[..., Any], *arguments: Any) -> Any:
    with job(size):
        return function(*arguments)


def is_large(least_size: int = LARGE) -> bool:
    """Whether the job at hand is large enough for compiling to pay."""
    return _job_size.get() >= least_size


def definition(function: Function) -> Function:
    """Mark a NumPy function whose twin takes over in large jobs.

    The result is a plain function, so Dask sends it by name and workers find the disk cache.
    """

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        twin = TWINS[call]
        if is_large(twin.least_size):
            return twin.function(*arguments)
        with np.errstate(all="ignore"):  # kernels answer with NaN
            return function(*arguments)

    return cast(Function, call)


def twin_of(plain: Callable[..., Any], least_size: int = LARGE) -> Callable[[Function], Function]:
    """Mark the function that does the work of the definition `plain` in large jobs."""

    def register(function: Function) -> Function:
        TWINS[plain] = Twin(function, least_size)
        return function

    return register
