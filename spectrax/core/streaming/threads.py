"""The thread pool behind all in-memory work."""

import collections
import contextlib
import contextvars
import functools
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import TypeVar

from spectrax.core.options import thread_count

Item = TypeVar("Item")
Result = TypeVar("Result")

_TASKS_AHEAD_PER_THREAD = 4
_this_thread = threading.local()


def map_threads(function: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    """Yield `function` of each item, in order.

    Only a few items run ahead, so results do not pile up and Ctrl-C takes effect promptly.
    """
    threads = _usable_threads()
    if min(threads, len(items)) <= 1:
        yield from map(function, items)
        return
    pending: collections.deque[Future[Result]] = collections.deque()
    try:
        for item in items:
            pending.append(_submit(function, item))
            if len(pending) >= _TASKS_AHEAD_PER_THREAD * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        wait([future for future in pending if not future.cancel()])


def run_threads(function: Callable[[Item], object], items: Sequence[Item]) -> None:
    """Call `function` on each item, for its effect."""
    for _ in map_threads(function, items):
        pass


def share_out(work: Callable[[Iterator[Item]], object], items: Sequence[Item]) -> None:
    """Call `work` once on each thread, this one too. They draw the items from one queue."""
    queue, threads = collections.deque(items), _usable_threads()

    def drawn() -> Iterator[Item]:
        with contextlib.suppress(IndexError):
            while True:
                yield queue.popleft()

    def help_out() -> None:
        try:
            work(drawn())
        finally:
            queue.clear()  # after an error, the others stop too

    others: list[Future[None]] = []
    try:
        others.extend(_submit(help_out) for _ in range(min(threads, len(items)) - 1))
        work(drawn())
    finally:
        queue.clear()
        wait([future for future in others if not future.cancel()])
    for future in others:
        if not future.cancelled():
            future.result()


def spans(count: int, size: int) -> list[slice]:
    """Cut `count` items into slices of `size`; the last may be short."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def _usable_threads() -> int:
    return 1 if getattr(_this_thread, "in_pool", False) else thread_count()


def _submit(function: Callable[..., Result], *arguments: object) -> Future[Result]:
    context = contextvars.copy_context()  # which holds the size of the job
    return _pool(thread_count(), os.getpid()).submit(context.run, function, *arguments)


@functools.lru_cache(maxsize=1)
def _pool(threads: int, process_id: int) -> ThreadPoolExecutor:
    # Keyed by process, because a forked child inherits the pool but not its threads.
    return ThreadPoolExecutor(threads, "spectrax", setattr, (_this_thread, "in_pool", True))
