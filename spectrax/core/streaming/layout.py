"""Cutting an array whose last axis is the bands into pieces of whole spectra."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from spectrax.core.streaming.threads import spans


def float_dtype(dtype: np.dtype) -> np.dtype:
    """The dtype that spectra of `dtype` are worked on in: float32 stays, as small floats become."""
    if dtype.kind not in "fiub":
        raise TypeError(f"Spectra must be real numbers; got dtype {dtype}. Use astype(float).")
    return np.dtype(np.float32 if dtype.kind == "f" and dtype.itemsize <= 4 else np.float64)


def is_lazy(array: Any) -> bool:
    """Whether `array` is a Dask array, without importing Dask."""
    return hasattr(array, "__dask_graph__") and array.__dask_graph__() is not None


class Table:
    """Reads any run of spectra from an in-memory array, without copying the rest of it."""

    def __init__(self, values: np.ndarray) -> None:
        self.n_rows, self.n_bands = math.prod(values.shape[:-1]), values.shape[-1]
        self.dtype = float_dtype(values.dtype)
        try:
            self._values = np.reshape(values, (self.n_rows, self.n_bands), copy=False)
        except ValueError:  # a cube whose pixels are not evenly spaced in memory
            self._values = values
        self.needs_copy = not (
            self._values.flags.c_contiguous and values.flags.aligned and values.dtype == self.dtype
        )

    def read(self, span: slice, buffer: np.ndarray | None = None) -> np.ndarray:
        """Return these rows as contiguous floats: a view if possible, else a copy in `buffer`."""
        if not self.needs_copy:
            return self._values[span]
        count = span.stop - span.start
        rows = np.empty((count, self.n_bands), self.dtype) if buffer is None else buffer[:count]
        filled = 0
        for piece in _pieces(self._values, span.start, span.stop):
            size = piece.size // self.n_bands
            np.copyto(rows[filled : filled + size].reshape(piece.shape), piece)
            filled += size
        return rows


def _pieces(values: np.ndarray, start: int, stop: int) -> Iterator[np.ndarray]:
    """Yield the few views that together hold the spectra from `start` to `stop`."""
    per_slab = math.prod(values.shape[1:-1])
    while start < stop:
        slab, offset = divmod(start, per_slab)
        whole_slabs = 0 if offset else (stop - start) // per_slab
        if whole_slabs:
            yield values[slab : slab + whole_slabs]
            start += whole_slabs * per_slab
        else:
            count = min(per_slab - offset, stop - start)
            yield from _pieces(values[slab], offset, offset + count)
            start += count


def join_bands(array: Any) -> Any:
    """Give each chunk of a Dask array all the bands, and fewer samples so that it does not grow."""
    if len(array.chunks[-1]) == 1:
        return array
    excess = array.shape[-1] / max(array.chunks[-1])
    chunks = list(array.chunks[:-1])
    for dim, sizes in enumerate(chunks):
        largest = max(*sizes, 1)
        limit = max(1, int(largest / excess))
        chunks[dim] = tuple(s.stop - s.start for size in sizes for s in spans(size, limit)) or (0,)
        excess = max(1.0, excess * limit / largest)
    return array.rechunk((*chunks, -1))


def as_row_blocks(array: Any, rows_per_block: int) -> Any:
    """Reshape a Dask array to (spectra, bands), in chunks of exactly `rows_per_block`."""
    if array.ndim > 2:
        # Chunks that are runs of consecutive spectra make the reshape free.
        chunks, room = [], rows_per_block
        for size in reversed(array.shape[:-1]):
            chunks.append(max(1, min(size, room)))
            room //= max(size, 1)
        array = array.rechunk((*reversed(chunks), -1))
    return array.reshape(-1, array.shape[-1]).rechunk((rows_per_block, -1))
