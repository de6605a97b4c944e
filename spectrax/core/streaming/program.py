"""Running a chain of kernels over spectra, tile by tile while each tile is in cache."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from spectrax.core.options import thread_count
from spectrax.core.streaming.layout import Table, float_dtype, is_lazy, join_bands
from spectrax.core.streaming.threads import share_out
from spectrax.kernels.banded import apply_operators
from spectrax.kernels.jit import read_only
from spectrax.kernels.pointwise import keep_flat
from spectrax.kernels.twins import in_job, is_large, job

_TILE_BYTES = 2**21  # stays in cache, yet threads seldom meet at the GIL between kernels
_LEAST_TILE_BYTES = 2**19
_TILES_A_THREAD = 64  # at least, so that scratch space stays a small share of the input
_MOST_TILES_A_TASK = 8
_BANDS_OF_OVERHEAD = 200  # a definition that loops over spectra is no quicker on fewer


class Stage(NamedTuple):
    """A kernel with its constants, and the number of bands that it writes."""

    kernel: Callable[..., None]
    constants: tuple[Any, ...]
    n_bands: int
    is_per_sample: bool
    flat_gain: float | None = None
    effort: int = 1


def execute(stages: Sequence[Stage], values: Any, per_sample: Sequence[Any]) -> Any:
    """Run `stages` on `values`, whose last axis is the bands. Lazy in, lazy out.

    `per_sample` has an array for each stage that takes one, shaped like `values` but for its last
    axis.
    """
    program = _Program(stages)
    widest = max(_BANDS_OF_OVERHEAD, values.shape[-1], *(stage.n_bands for stage in stages))
    with job(math.prod(values.shape[:-1]) * widest * max(stage.effort for stage in stages)):
        if is_lazy(values):
            return _lazily(program, values, per_sample)
        # Definitions take short steps, between which threads would wait for the GIL.
        return program.run(values, *per_sample, threaded=is_large())


class _Program:
    def __init__(self, stages: Sequence[Stage]) -> None:
        self.stages = tuple(stages)

    def run(self, values: np.ndarray, *per_sample: np.ndarray, threaded: bool) -> np.ndarray:
        table = Table(np.asarray(values))
        extras = [Table(np.asarray(array)) for array in per_sample]
        out = np.empty((table.n_rows, self.stages[-1].n_bands), table.dtype)
        widest = max(table.n_bands, *(stage.n_bands for stage in self.stages))
        tile = _rows_in(self._tile_bytes(values, threaded), widest * table.dtype.itemsize)
        n_buffers = min(2, table.needs_copy + len(self.stages) - 1)
        # Constants arrive writable from a pickle, and numba would compile anew for that.
        stages = [
            stage._replace(constants=tuple(map(_frozen, stage.constants))) for stage in self.stages
        ]

        def run_tasks(tasks: Iterable[slice]) -> None:
            buffers = np.empty((n_buffers, min(tile, table.n_rows) * widest), table.dtype)
            with np.errstate(all="ignore"):  # kernels answer with NaN
                for task in tasks:
                    for start in range(task.start, task.stop, tile):
                        span = slice(start, min(start + tile, task.stop))
                        _run_tile(stages, table, extras, span, buffers, out)

        if threaded:
            share_out(run_tasks, list(_shrinking_tasks(table.n_rows, tile)))
        else:
            run_tasks([slice(0, table.n_rows)])
        return out.reshape(*values.shape[:-1], out.shape[1])

    def _tile_bytes(self, values: np.ndarray, threaded: bool) -> int:
        if threaded:
            share = values.nbytes // (_TILES_A_THREAD * thread_count())
            return min(_TILE_BYTES, max(_LEAST_TILE_BYTES, share))
        # One banded operator makes few copies to keep in cache, and many calls to repeat.
        is_one_product = [stage.kernel for stage in self.stages] == [apply_operators]
        return _TILE_BYTES * (4 if is_one_product and not is_large() else 1)


def _shrinking_tasks(n_rows: int, tile: int) -> Iterator[slice]:
    """Long tasks seldom share a huge page of the output, and short ones end together."""
    start, parts = 0, 2 * thread_count()
    while start < n_rows:
        n_tiles = min(_MOST_TILES_A_TASK, (n_rows - start) // (tile * parts) + 1)
        yield slice(start, start := min(start + n_tiles * tile, n_rows))


def _run_tile(
    stages: Sequence[Stage],
    table: Table,
    extras: Sequence[Table],
    span: slice,
    buffers: np.ndarray,
    out: np.ndarray,
) -> None:
    count = span.stop - span.start

    def buffer(turn: int, n_bands: int) -> np.ndarray:
        return buffers[turn % len(buffers), : count * n_bands].reshape(count, n_bands)

    result = table.read(span, buffer(0, table.n_bands) if table.needs_copy else None)
    unused = iter(extras)
    for turn, stage in enumerate(stages, 1):
        rows = read_only(result)
        result = out[span] if turn == len(stages) else buffer(turn, stage.n_bands)
        extra = (read_only(next(unused).read(span)),) if stage.is_per_sample else ()
        stage.kernel(rows, result, *extra, *stage.constants)
        if stage.flat_gain is not None:
            keep_flat(rows, result, stage.flat_gain)


def _rows_in(size: int, row_size: int) -> int:
    """How many rows fit in `size` bytes: a multiple of the 8 that some kernels take at once."""
    rows = max(1, size // row_size)
    return rows - rows % 8 or rows


def _frozen(constant: Any) -> Any:
    return read_only(constant) if isinstance(constant, np.ndarray) else constant


def _lazily(program: _Program, values: Any, per_sample: Sequence[Any]) -> Any:
    import dask.array
    from dask.base import tokenize

    values = join_bands(values)
    sample_chunks = values.chunks[:-1]
    extras = [dask.array.asarray(array).rechunk((*sample_chunks, -1)) for array in per_sample]
    # Under a key of its own, the program reaches each worker once and not with every chunk.
    shared = dask.delayed(program, name=f"spectrax-program-{tokenize(program)}", traverse=False)
    return dask.array.map_blocks(
        in_job(_transform_chunk),
        shared,
        values,
        *extras,
        chunks=(*sample_chunks, (program.stages[-1].n_bands,)),
        meta=np.empty((0,) * values.ndim, float_dtype(values.dtype)),
    )


def _transform_chunk(program: _Program, chunk: np.ndarray, *per_sample: np.ndarray) -> np.ndarray:
    return program.run(chunk, *per_sample, threaded=False)
