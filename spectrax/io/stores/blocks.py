"""Filling stored arrays block by block, from memory or on any Dask scheduler."""

import collections
import contextlib
import itertools
import math
import shutil
import threading
from collections.abc import Callable, Hashable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from spectrax.core.streaming.chunks import CHUNK_BYTES, chunk_sizes
from spectrax.core.streaming.layout import is_lazy
from spectrax.core.streaming.progress import compute, progress_bar
from spectrax.core.streaming.threads import map_threads, spans

Region = tuple[slice, ...]

_LARGEST_BLOCK_BYTES = 8 * CHUNK_BYTES

_writes_under_way: collections.Counter[Path] = collections.Counter()
_writes_changed = threading.Condition()


class Target:
    """One stored array, which takes blocks for as long as the file `marker` exists."""

    def __init__(
        self, put: Callable[[Region, np.ndarray], None], block: tuple[int, ...], marker: Path
    ) -> None:
        self.put, self.block, self.marker = put, block, marker

    def write(self, values: np.ndarray, block_id: tuple[int, ...]) -> np.ndarray:
        """Store the block at this place in the grid, and return a token of it for Dask."""
        region = tuple(
            slice(index * size, index * size + length)
            for index, size, length in zip(block_id, self.block, values.shape, strict=True)
        )
        with _counted(self.marker):
            if not self.marker.exists():
                raise FileNotFoundError(
                    f"{self.marker} is gone, or this worker cannot see it. On a cluster, save to "
                    "a folder that every worker has under the same path."
                )
            self.put(region, values)
        return np.ones((1,) * values.ndim, bool)


def block_shape(variable: xr.Variable, band_dim: Hashable | None) -> tuple[int, ...]:
    """The one shape to store blocks in: Dask's own chunks, evened out, unless they are huge."""
    if variable.chunks is not None:
        largest = tuple(max(*sizes, 1) for sizes in variable.chunks)
        if math.prod(largest) * variable.dtype.itemsize <= _LARGEST_BLOCK_BYTES:
            return largest
    band_dim = band_dim if band_dim in variable.dims else None
    chunks = chunk_sizes("auto", variable.sizes, band_dim, variable.dtype)
    return tuple(max(*sizes, 1) for sizes in chunks.values())


def fill(sources: Mapping[str, Any], targets: Mapping[str, Target]) -> None:
    """Write each array to its target. After a failure, no thread of this process still writes."""
    try:
        tasks = []
        for name, source in sources.items():
            if is_lazy(source):
                tasks.append(_write_tasks(source, targets[name]))
            else:
                _write_now(source, targets[name])
        if tasks:
            compute(*tasks, label="Saving")
    except BaseException:
        # Dask leaves its running tasks running, and they would bring back what we clear away.
        for marker in {target.marker for target in targets.values()}:
            with contextlib.suppress(OSError):
                marker.unlink()
            with _writes_changed:
                while _writes_under_way[marker]:
                    _writes_changed.wait()
        raise


def put_in_zarr(
    store: Path, name: str, writes_blanks: bool, region: Region, values: np.ndarray
) -> None:
    """Write to a Zarr array by its path, so that any process can."""
    import zarr

    try:
        array: Any = zarr.open_array(store / name, mode="r+", zarr_format=3)
        config: Any = {"write_empty_chunks": writes_blanks}
        zarr.Array(zarr.AsyncArray(array.metadata, array.store_path, config))[region] = values
    finally:
        if not (store / "zarr.json").exists():  # given up meanwhile, by another process
            shutil.rmtree(store, ignore_errors=True)


def _write_now(source: Any, target: Target) -> None:
    grid = [spans(length, size) for length, size in zip(source.shape, target.block, strict=True)]
    block_ids = list(itertools.product(*(range(len(cuts)) for cuts in grid)))

    def write(block_id: tuple[int, ...]) -> None:
        target.write(
            source[tuple(cuts[i] for cuts, i in zip(grid, block_id, strict=True))], block_id
        )

    with progress_bar(len(block_ids), "Saving", "block") as advance:
        for _ in map_threads(write, block_ids):
            advance()


def _write_tasks(source: Any, target: Target) -> Any:
    from uuid import uuid4

    blocks = source.rechunk(target.block)
    return blocks.map_blocks(
        target.write,
        chunks=(1,) * blocks.ndim,
        meta=np.empty((0,) * blocks.ndim, bool),
        name=f"save-{uuid4().hex}",
    )


@contextlib.contextmanager
def _counted(marker: Path) -> Iterator[None]:
    with _writes_changed:
        _writes_under_way[marker] += 1
    try:
        yield
    finally:
        with _writes_changed:
            _writes_under_way[marker] -= 1
            if not _writes_under_way[marker]:
                del _writes_under_way[marker]
            _writes_changed.notify_all()
