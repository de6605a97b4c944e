"""Progress bars for loops and for Dask computations."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from typing import Any

from spectrax.core.options import progress_setting

_QUIET_SECONDS = 0.5


@contextlib.contextmanager
def progress_bar(
    total: int | None, label: str, unit: str = "it", *, is_shown: bool = True
) -> Iterator[Callable[..., Any]]:
    """Yield `advance(count=1)`, which moves a bar if one is wanted."""
    if not (is_shown and _is_wanted()):
        yield lambda count=1: None
        return
    with _bar(total, label, unit) as bar:
        yield bar.update


def compute(*collections: Any, label: str) -> tuple[Any, ...]:
    """Like `dask.compute`, with a progress bar on any scheduler."""
    import dask

    if not _is_wanted():
        return dask.compute(*collections)
    client = distributed_client()
    with _bar(None, label, "task") as bar:
        if client is None:
            with _local_callback(bar):
                return dask.compute(*collections)
        return _compute_on_cluster(client, collections, bar)


def distributed_client() -> Any:
    """The client that Dask would compute on, or None for a local scheduler."""
    from dask.base import get_scheduler

    owner = getattr(get_scheduler(), "__self__", None)
    return owner if hasattr(owner, "scheduler_info") else None


def _is_wanted() -> bool:
    setting = progress_setting()
    if setting is not None:
        return setting
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def _bar(total: int | None, label: str, unit: str) -> Any:
    # The text bar works in notebooks too, where the widget one warns without ipywidgets.
    from tqdm import tqdm

    delay = 0 if progress_setting() else _QUIET_SECONDS
    return tqdm(total=total, desc=label, unit=unit, delay=delay, leave=False)


def _local_callback(bar: Any) -> Any:
    from dask.callbacks import Callback

    def count_tasks(graph: Any, state: dict[str, Any]) -> None:
        bar.total = sum(len(state[key]) for key in ("ready", "waiting", "running", "finished"))

    return Callback(start_state=count_tasks, posttask=lambda *task: bar.update())


def _compute_on_cluster(client: Any, collections: tuple[Any, ...], bar: Any) -> tuple[Any, ...]:
    import dask
    from distributed import as_completed, futures_of

    started = dask.persist(*collections)
    futures = futures_of(started)
    bar.total = len(futures)
    try:
        for future in as_completed(futures, loop=client.loop):
            if future.status == "error":
                future.result()
            bar.update()
        return dask.compute(*started)
    except BaseException:
        client.cancel(futures)
        raise
