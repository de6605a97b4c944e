"""Noticing that a Zarr store has lost chunks.

Zarr writes no file for a chunk that is blank, and so reads a lost one as blank. Only what we know
of how a store was written tells the two apart.
"""

import functools
import json
import math
import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from spectrax.core.axis import is_spectral
from spectrax.core.checks import warn
from spectrax.io.stores.packing import NOTES_ATTR, is_packed

_CHUNK_NAME = re.compile(r"c|(c\.)?\d+(\.\d+)*")
_COUNTS = "chunk_files"


def chunk_files(array_folder: Path) -> Iterator[Path]:
    """The chunks of an array, without its metadata and what file managers leave."""
    for folder, _, names in os.walk(array_folder):
        yield from (Path(folder, name) for name in names if _CHUNK_NAME.fullmatch(name))


def names_below(store: Path, folder: str) -> list[str]:
    """The names of all files below a folder of a store, and "c/" if it has that for its chunks."""
    names = [name for _, _, names in os.walk(store / folder) for name in names]
    return names + ["c/"] * (store / folder / "c").is_dir()


def notes_with_counts(notes: str, store: Path, arrays: Mapping[str, Any]) -> str:
    """Add the grid of each array just written to the notes, with how many files it has."""
    counts = {
        name: [_grid(array.shape, array.chunks), _count(names_below(store, name))]
        for name, array in sorted(arrays.items())
    }
    return json.dumps(json.loads(notes) | {_COUNTS: counts})


def warn_of_lost_chunks(
    dataset: xr.Dataset, files_of: Callable[[str], list[str]], source: str
) -> None:
    """Warn of each array that has fewer files than it must."""
    noted = _noted_counts(dataset) if is_packed(dataset, source) else {}
    for name in map(str, dataset.variables):
        files = functools.cache(functools.partial(files_of, name))
        expected = _fewest_files(dataset, name, noted, files)
        if expected and (found := _count(files())) < expected:
            warn(
                f"{source} has only {found} of the {expected} chunks of {name!r}, and the rest "
                "will be blank or 0. If its files were copied, copy them again. If xarray wrote "
                "it, they were blank all along: spx.save what you have read, and use that."
            )


def _fewest_files(
    dataset: xr.Dataset, name: str, noted: Mapping[str, Any], files: Callable[[], list[str]]
) -> int:
    variable = dataset.variables[name]
    piece: Any = variable.encoding.get("shards") or variable.encoding.get("chunks") or ()
    if not variable.size:
        return 0
    if len(piece) != variable.ndim:  # older versions of xarray do not give the chunks of text
        return min(noted[name][1], 1) if name in noted else 0
    grid = _grid(variable.shape, piece)
    if name in dataset.data_vars and NOTES_ATTR in dataset.attrs and variable.ndim:
        return math.prod(grid) if _is_as_we_fill(variable) else 0
    if name in noted and noted[name][0] == grid:
        return noted[name][1]
    if variable.dims != (name,) or _may_be_unlabelled(name, variable, files()):
        return 0
    return grid[0] - (1 in (piece[0], variable.size))  # a chunk with the one label 0 is blank


def _may_be_unlabelled(name: str, labels: xr.Variable, files: list[str]) -> bool:
    """Samples that are all called "" or 0 leave no chunk, nor the folder that would hold them."""
    if labels.dtype.kind in "fmM" or is_spectral(name, labels):
        return False
    return "c/" not in files and not _count(files)


def _is_as_we_fill(variable: xr.Variable) -> bool:
    """We write blank chunks too. A copy in another layout has none of those."""
    codecs = [type(codec).__name__ for codec in variable.encoding.get("compressors", ())]
    return "Crc32cCodec" in codecs and not variable.encoding.get("shards")


def _noted_counts(dataset: xr.Dataset) -> dict[str, Any]:
    try:
        counts = json.loads(dataset.attrs[NOTES_ATTR])[_COUNTS]
        return {name: (grid, int(count)) for name, (grid, count) in counts.items()}
    except (AttributeError, LookupError, RecursionError, TypeError, ValueError):
        return {}  # from release 0.1, or damaged, which unpacking reports


def _grid(shape: Sequence[int], piece: Sequence[int]) -> list[int]:
    return [math.ceil(length / max(size, 1)) for length, size in zip(shape, piece, strict=True)]


def _count(files: list[str]) -> int:
    return sum(1 for name in files if _CHUNK_NAME.fullmatch(name))
