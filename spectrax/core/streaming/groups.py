"""The mean of each group of spectra, in memory or under Dask.

The result is cut into runs of groups, and each run is summed from the blocks of spectra that hold
its members. The cuts follow from the groups alone, so any chunking gives the same bits.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from spectrax.core.streaming.layout import Table, as_row_blocks, float_dtype, is_lazy
from spectrax.core.streaming.threads import run_threads, spans
from spectrax.kernels.groups import group_totals, means_of, merged_totals

_VALUES_PER_BLOCK = 2**21
_VISITS_PER_BLOCK = 2  # on average, beside one for each run
_MERGED_AT_ONCE = 8

Run = tuple[slice, list[int]]  # some groups, and the blocks that hold their members


def group_means(values: Any, codes: np.ndarray) -> Any:
    """A row for each group, from `values` with the bands last and a code from 0 for each spectrum.

    Every code up to the largest must occur. Lazy stays lazy.
    """
    n_bands, dtype = values.shape[-1], float_dtype(values.dtype)
    height = max(1, _VALUES_PER_BLOCK // n_bands)
    blocks = spans(codes.size, height)
    codes = codes.astype(np.min_scalar_type(codes.size))  # they travel in the graph
    runs = _runs([codes[block] for block in blocks], height)
    if is_lazy(values):
        return _lazy_means(as_row_blocks(values, height), [codes[b] for b in blocks], runs, dtype)
    table, means = Table(np.asarray(values)), np.empty((runs[-1][0].stop, n_bands), dtype)

    def fill(run: Run) -> None:
        groups, holders = run
        totals = _merged(
            [blocks[holder] for holder in holders],
            lambda block: group_totals(table.read(block), codes[block], groups),
            merged_totals,
        )
        means[groups] = means_of(totals, dtype)

    run_threads(fill, runs)
    return means


def _runs(codes_by_block: Sequence[np.ndarray], length: int) -> list[Run]:
    """The shortest runs that keep the work in proportion to the number of blocks.

    Scattered members would otherwise need a task for every pair of a run and a block.
    """
    n_groups = max(int(codes.max()) for codes in codes_by_block) + 1
    met = [np.unique(codes.astype(np.intp) // length) for codes in codes_by_block]
    while sum(map(len, met)) > _VISITS_PER_BLOCK * len(met) + n_groups // length:
        length, met = 2 * length, [np.unique(numbers // 2) for numbers in met]
    runs: list[Run] = [(groups, []) for groups in spans(n_groups, length)]
    for block, numbers in enumerate(met):
        for number in numbers:
            runs[number][1].append(block)
    return runs


def _lazy_means(
    table: Any, codes_by_block: Sequence[np.ndarray], runs: Sequence[Run], dtype: np.dtype
) -> Any:
    import dask.array
    from dask import delayed

    blocks = table.to_delayed().ravel()

    def means(groups: slice, holders: list[int]) -> Any:
        totals = _merged(
            holders,
            lambda block: delayed(group_totals)(blocks[block], codes_by_block[block], groups),
            delayed(merged_totals),
        )
        shape = groups.stop - groups.start, table.shape[1]
        return dask.array.from_delayed(delayed(means_of)(totals, dtype), shape, dtype)

    return dask.array.concatenate([means(*run) for run in runs])


def _merged(blocks: Sequence[Any], visit: Callable[[Any], Any], merge: Callable[..., Any]) -> Any:
    """Visit blocks and merge by halves, which holds few results at a time."""
    if len(blocks) <= _MERGED_AT_ONCE:
        return merge(*map(visit, blocks)) if len(blocks) > 1 else visit(blocks[0])
    half = len(blocks) // 2
    return merge(_merged(blocks[:half], visit, merge), _merged(blocks[half:], visit, merge))
