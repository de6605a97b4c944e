"""Process-wide settings."""

import os
from typing import Any, Literal

from spectrax.core.checks import flag, whole_number

_UNCHANGED: Any = object()
_options: dict[str, Any] = {"threads": None, "progress": None}


class set_options:
    """Set options for the rest of the program, or for a ``with`` block.

    Parameters
    ----------
    threads : int or None
        Threads for work on spectra in memory. None, the default, uses every core that the process
        may run on. Under Dask, Dask's scheduler alone decides.
    progress : bool or None
        Whether long work shows a progress bar. None, the default, shows one in a terminal or
        notebook and stays quiet in a pipe.

    Examples
    --------
    >>> with spx.set_options(threads=1, progress=False):
    ...     spx.datasets.simulate(5).spx.snv().shape
    (5, 700)
    """

    def __init__(
        self, *, threads: int | None = _UNCHANGED, progress: bool | None = _UNCHANGED
    ) -> None:
        changes: dict[str, Any] = {}
        if threads is not _UNCHANGED:
            changes["threads"] = None if threads is None else whole_number("threads", threads, 1)
        if progress is not _UNCHANGED:
            changes["progress"] = None if progress is None else flag("progress", progress)
        self._previous = {name: _options[name] for name in changes}
        _options.update(changes)

    def __repr__(self) -> str:
        return f"set_options({', '.join(f'{name}={value}' for name, value in _options.items())})"

    def __enter__(self) -> "set_options":
        return self

    def __exit__(self, *exception: object) -> Literal[False]:
        _options.update(self._previous)
        return False


def thread_count() -> int:
    """How many threads in-memory work may use."""
    if _options["threads"] is not None:
        return _options["threads"]
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def progress_setting() -> bool | None:
    """Whether the user asked for progress bars; None leaves it to the surroundings."""
    return _options["progress"]
