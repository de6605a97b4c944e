"""Streaming over spectra as the rows of one table, in memory or under Dask."""

from collections.abc import Callable, Hashable, Iterable
from typing import Any, TypeVar

import numpy as np
import xarray as xr

from spectrax.core.stored.values import true_values, true_variable
from spectrax.core.streaming.layout import (
    Table,
    as_row_blocks,
    float_dtype,
    is_lazy,
    join_bands,
)
from spectrax.core.streaming.progress import compute, progress_bar
from spectrax.core.streaming.threads import map_threads, spans
from spectrax.kernels.jit import read_only
from spectrax.kernels.twins import in_job

Result = TypeVar("Result")

_VALUES_PER_BLOCK = 2**21


class Rows:
    """Spectra as an (n_rows, n_bands) table, other dimensions flattened in their own order.

    Blocks begin where the shape alone says, and their results merge in a fixed order. So a result
    is the same to the last bit in memory and under Dask, for any chunking or thread count.
    """

    def __init__(self, spectra: xr.DataArray | xr.Variable, dim: Hashable) -> None:
        if isinstance(spectra, xr.DataArray):
            variable = true_values(spectra, dim).variable
        else:
            variable = true_variable(spectra, dim)
        self._data = variable.transpose(..., dim).data
        self.dtype = float_dtype(variable.dtype)
        self.is_lazy = is_lazy(self._data)
        self.n_bands = variable.sizes[dim]
        self.n_rows = variable.size // self.n_bands
        self._rows_per_block = max(1, _VALUES_PER_BLOCK // self.n_bands)
        self.spans = spans(self.n_rows, self._rows_per_block)

    def map(self, function: Callable[..., Result], *constants: Any, label: str) -> list[Result]:
        """Return `function(block, first_row, *constants)` for each block, in order.

        A block is a read-only, contiguous float32 or float64 array.
        """
        if not self.n_rows:
            return []
        if not self.is_lazy:
            return list(self._results(function, constants, label))
        from dask import delayed

        tasks = self._tasks(function, constants)
        # Given loose tasks, Dask skips about, and keeps every chunk that two blocks share.
        in_order = _merge_pairwise(tasks, delayed(_after_both))
        return list(compute(*tasks, in_order, label=label))[:-1]

    def reduce(
        self,
        function: Callable[..., Result],
        merge: Callable[[Result, Result], Result],
        *constants: Any,
        label: str,
    ) -> Result:
        """Like `map`, but `merge(earlier, later)` the results, holding only a few at a time."""
        if not self.n_rows:
            raise ValueError("There are no spectra to work on: a sample dimension has length 0.")
        if self.is_lazy:
            from dask import delayed

            tree = _merge_pairwise(self._tasks(function, constants), delayed(merge))
            return compute(tree, label=label)[0]
        return _merge_pairwise(self._results(function, constants, label), merge)

    def take(self, rows: np.ndarray) -> np.ndarray:
        """Load the spectra at these positions, and only the blocks that hold them."""
        if self.is_lazy:
            wanted, order = np.unique(rows, return_inverse=True)
            # A table keeps its own chunks: cutting it anew makes Dask hold many of them at once.
            data = self._data
            table = (
                join_bands(data) if data.ndim == 2 else as_row_blocks(data, self._rows_per_block)
            )
            starts = np.cumsum([0, *table.chunks[0]])
            owner = np.searchsorted(starts, wanted, side="right") - 1
            parts = [
                table.blocks[block].map_blocks(
                    _pick, within, chunks=(within.size, self.n_bands), meta=table._meta
                )
                for block in np.unique(owner).tolist()
                for within in [wanted[owner == block] - starts[block]]
            ]
            loaded = compute(*parts, label="Loading spectra")
            return np.concatenate([np.empty((0, self.n_bands)), *loaded], dtype=self.dtype)[order]
        values = np.atleast_2d(self._data)
        return values[np.unravel_index(rows, values.shape[:-1])].astype(self.dtype)

    def _work(self, function: Callable[..., Any], constants: tuple[Any, ...]) -> "_Work":
        return _Work(in_job(function, self.n_rows * self.n_bands), constants)

    def _results(
        self, function: Callable[..., Result], constants: tuple[Any, ...], label: str
    ) -> Iterable[Result]:
        table, work = Table(np.asarray(self._data)), self._work(function, constants)

        def visit(span: slice) -> Result:
            return work.visit(table.read(span), span.start)

        with progress_bar(len(self.spans), label, "block") as advance:
            for result in map_threads(visit, self.spans):
                advance()
                yield result

    def _tasks(self, function: Callable[..., Any], constants: tuple[Any, ...]) -> list[Any]:
        from dask import delayed

        # One key for the constants keeps them out of every task.
        work = delayed(self._work(function, constants), traverse=False)
        blocks = as_row_blocks(self._data, self._rows_per_block).to_delayed().ravel()
        return [
            delayed(_Work.visit)(work, block, span.start)
            for block, span in zip(blocks, self.spans, strict=True)
        ]


class _Work:
    def __init__(self, function: Callable[..., Any], constants: tuple[Any, ...]) -> None:
        self.function, self.constants = function, constants

    def visit(self, block: np.ndarray, first_row: int) -> Any:
        rows = Table(np.asarray(block)).read(slice(0, len(block)))
        return self.function(read_only(rows), first_row, *self.constants)


def _after_both(first: object, second: object) -> None:
    """A task that only gives Dask an order to work in."""


def _pick(block: np.ndarray, rows: np.ndarray) -> np.ndarray:
    return block[rows]


def _merge_pairwise(results: Iterable[Result], merge: Callable[[Result, Result], Result]) -> Result:
    """Merge in a binary tree whose shape depends only on the number of results."""
    stack: list[Result] = []
    for count, result in enumerate(results, 1):
        while count % 2 == 0:
            result, count = merge(stack.pop(), result), count // 2
        stack.append(result)
    result = stack.pop()
    while stack:
        result = merge(stack.pop(), result)
    return result
