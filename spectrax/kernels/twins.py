"""The choice between a kernel's NumPy definition and its compiled twin.

Only the size of the whole job decides, so every tile and chunk of one job takes the same path.
"""

import contextlib
import contextvars
import functools
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

TWINS: dict[Callable[..., Any], Callable[..., Any]] = {}

_LARGE = 10_000_000  # on fewer values, a definition has finished before its twin has compiled
_job_size = contextvars.ContextVar("job_size", default=0)


@contextlib.contextmanager
def job(size: int) -> Iterator[None]:
    """Say that this block does a job of `size`, or a part of any larger one around it.

    The size is a number of values, scaled if each takes far more or less work than in a transform.
    """
    token = _job_size.set(max(size, _job_size.get()))
    try:
        yield
    finally:
        _job_size.reset(token)


def in_job(function: Function, size: int = 0) -> Function:
    """Tie `function` to the job, so that it takes the same path later or in another process."""
    return cast(Function, _Part(function, max(size, _job_size.get())))


class _Part:
    def __init__(self, function: Callable[..., Any], size: int) -> None:
        self.function, self.size = function, size
        self.__name__ = getattr(function, "__name__", "spectrax")  # Dask names tasks by it

    def __call__(self, *arguments: Any) -> Any:
        with job(self.size):
            return self.function(*arguments)


def is_large() -> bool:
    """Whether the job at hand is large enough for compiling to pay."""
    return _job_size.get() >= _LARGE


def definition(function: Function) -> Function:
    """Mark a NumPy function whose twin takes over in large jobs.

    The result is a plain function, so Dask sends it by name and workers find the disk cache.
    """

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        if is_large():
            return TWINS[call](*arguments)
        with np.errstate(all="ignore"):  # kernels answer with NaN
            return function(*arguments)

    return cast(Function, call)


def twin_of(plain: Callable[..., Any]) -> Callable[[Function], Function]:
    """Mark the function that does the work of the definition `plain` in large jobs."""

    def register(function: Function) -> Function:
        TWINS[plain] = function
        return function

    return register
